"""The counting table: every tree that fits point frequencies, without listing one."""

from clonekit_sampling.table.building import build_table
from clonekit_sampling.table.table import Table

__all__ = ["Table", "build_table"]
