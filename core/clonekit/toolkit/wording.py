"""Lists and counts as clonekit's messages spell them."""

from clonekit._model.wording import counted, listed

__all__ = ["counted", "listed"]
