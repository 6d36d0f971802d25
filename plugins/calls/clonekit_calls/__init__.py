"""What is truncal, clonal, present and poorly fitted: one definition of each, for every method."""

__all__: list[str] = []
