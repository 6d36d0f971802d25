"""How far several trees of one tumour agree with each edge of a tree."""

from clonekit._plugins.moved import moved

__all__ = ["Agreement", "edge_agreement"]  # noqa: F822
__getattr__ = moved("metrics", __all__, "edges")
