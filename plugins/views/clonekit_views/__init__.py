"""A result as sentences, as DataFrames and in a terminal."""

__all__: list[str] = []
