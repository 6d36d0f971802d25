"""A Solution, as a person reads it in a terminal."""

from clonekit._plugins.moved import moved

__all__ = ["count", "headline", "percent", "show_solution", "show_tree"]  # noqa: F822
__getattr__ = moved("views", __all__, "terminal")
