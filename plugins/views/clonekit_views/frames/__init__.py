"""Problems and Solutions as pandas DataFrames and networkx graphs.

A function that takes a Solution describes its first tree. Given the Problem too, it keeps the
input's order and adds what the input knows.
"""

from clonekit_views.frames.of_mutations import mutations, sites
from clonekit_views.frames.of_tree import cells, clones, genotypes, graph

__all__ = ["cells", "clones", "genotypes", "graph", "mutations", "sites"]
