"""A tree as a file, or as the input of a tool that draws or scores it."""
