"""From what was found to a Solution."""
