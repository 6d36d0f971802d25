"""How the largest trees are found and counted. `insertion` is the search that the rest call."""
