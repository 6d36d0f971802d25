"""A given tree: its clones and edges are held, and the rest is fitted."""
