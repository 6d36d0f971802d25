"""Which clones seeded each metastasis."""

__all__: list[str] = []
