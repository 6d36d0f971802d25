"""Problems and Solutions as pandas DataFrames and networkx graphs."""

from clonekit._plugins.moved import moved

__all__ = ["cells", "clones", "genotypes", "graph", "mutations", "sites"]  # noqa: F822
__getattr__ = moved("views", __all__, "frames")
