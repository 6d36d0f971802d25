"""What a Solution says, as the terminal, the tables and the report all put it."""

from clonekit._plugins.moved import moved

__all__ = ["SURE", "Summary", "is_in_doubt", "percent", "small_percent"]  # noqa: F822
__getattr__ = moved("views", __all__, "summary")
