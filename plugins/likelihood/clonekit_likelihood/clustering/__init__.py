"""How mutations are grouped into clones."""
