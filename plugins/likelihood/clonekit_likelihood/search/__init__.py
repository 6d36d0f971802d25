"""How trees are found, and how far the data support them."""
