"""Public collections of data, and the `data` command."""

__all__: list[str] = []
