"""From what the search found to a Solution. `builder` puts it together."""
