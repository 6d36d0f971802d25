"""A table of segments."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from clonekit import CopyNumber, Fragment, Source, Table
from clonekit_formats.copy_number import states
from clonekit_formats.copy_number.genome import (
    SHARE_TOLERANCE,
    by_sample,
    segments_fragment,
)
from clonekit_formats.layout import Layout
from clonekit_formats.roles import Roles, find_roles, has_counts
from clonekit_formats.samples import choose_patient
from clonekit_formats.tabular import TableReader, required


class ByRoles(TableReader):
    """A plain table, known by the roles of its columns."""

    @abstractmethod
    def accepts(self, roles: Roles) -> bool: ...

    def find(self, source: Source) -> Table | None:
        return next((t for t in source.tables if self.accepts(self.roles(t, source))), None)

    def roles(self, table: Table, source: Source) -> Roles:
        return find_roles(table, source.options)


class SegmentTable(ByRoles):
    name = "segments"
    summary = "A table of chromosome, start, end, and major and minor copy number."
    rank = 41
    _ALLELES = (("A", "B"), ("nA", "nB"), ("cn_a", "cn_b"), ("cn1", "cn2"))
    """Names that mean copy number only beside a segment's ends."""

    def roles(self, table: Table, source: Source) -> Roles:
        roles = super().roles(table, source)
        if "end" not in roles:
            return roles
        if table.has("ID"):  # as in a .seg file
            roles.setdefault("sample", table.need("ID"))
        for major, minor in self._ALLELES:
            if table.has(major, minor):
                roles = {"major": table.need(major), "minor": table.need(minor)} | roles
        return roles

    def accepts(self, roles: Roles) -> bool:
        has_copies = "total_cn" in roles or {"major", "minor"} <= roles.keys()
        is_about_mutations = has_counts(roles) or "vaf" in roles
        has_start = "start" in roles or "position" in roles
        return (
            {"chromosome", "end"} <= roles.keys()
            and has_start
            and has_copies
            and not is_about_mutations
        )

    def read_table(self, table: Table, source: Source) -> Fragment:
        roles = self.roles(table, source)
        choose_patient(table, source, roles.get("patient"), roles.get("sample"))
        layout = by_sample(table, source, roles.get("sample"))
        start = required(table, roles["start" if "start" in roles else "position"])
        alleles = states.alleles(table, source, roles)
        assert alleles is not None
        if (share := roles.get("fraction", roles.get("ccf"))) is None:
            copies = states.mixtures(source, alleles[0][:, None], alleles[1][:, None])
        else:
            copies = _subclonal(layout, roles, start, alleles, share)
        place = roles["chromosome"], start, required(table, roles["end"])
        purity = layout.purity(roles.get("purity"))
        return segments_fragment(layout, place, copies, purity, is_named="sample" in roles)


def _subclonal(
    layout: Layout,
    roles: Roles,
    start: NDArray[np.int64],
    alleles: tuple[NDArray[np.float64], NDArray[np.float64]],
    column: int,
) -> CopyNumber:
    """The rows of one segment are its states; tumour cells in none of them are diploid."""
    table = layout.table
    assert layout.column is not None
    share = np.nan_to_num(layout.fractions(table.numbers(column), "fraction"), nan=1)
    keys = np.column_stack([layout.column, table.labels(roles["chromosome"])[1], start])
    _, segment, sizes = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    order = np.argsort(segment, kind="stable")
    slot = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    layout.source.check_matrix(len(sizes), 20 * int(sizes.max()))
    grid = np.zeros((3, len(sizes), sizes.max() + 1))
    grid[:, segment[order], slot] = np.stack([*alleles, share])[:, order]
    rest = 1 - grid[2].sum(axis=1)
    table.check(
        (rest < -SHARE_TOLERANCE)[segment],
        "the segment's fractions sum to more than 1. Lower them.",
    )
    grid[:2, :, -1], grid[2, :, -1] = 1, np.maximum(rest, 0)
    copies = states.mixtures(layout.source, grid[0], grid[1], grid[2])
    return copies.replace(index=copies.index[segment])
