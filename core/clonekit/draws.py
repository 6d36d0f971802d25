"""Probabilities read from a Solution's draws, in the same way for every method."""

from clonekit._plugins.moved import moved

__all__ = ["Relations", "expected_f1", "of", "relations", "support", "truncal"]  # noqa: F822
__getattr__ = moved("calls", __all__, "draws")
