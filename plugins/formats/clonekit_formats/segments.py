"""Copy number along the genome, and purity: Battenberg, HATCHet and plain tables."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, CopyNumber, Fragment, Segments, Source, Table
from clonekit_formats import states
from clonekit_formats.layout import Layout
from clonekit_formats.roles import Roles, find_roles, has_counts
from clonekit_formats.samples import choose_patient, sample_label
from clonekit_formats.tabular import TableReader, named, need_rows, required

SHARE_TOLERANCE = 0.01


def _by_sample(table: Table, source: Source, sample: int | str | None) -> Layout:
    """A layout whose rows are all about one mutation, for what the table says per sample."""
    need_rows(table)
    rows = np.zeros(len(table), dtype=np.int32)
    samples = ([sample_label(source)], rows) if sample is None else named(table, "sample", sample)
    return Layout(table, source, ([""], rows), samples)


def _fragment(
    layout: Layout,
    place: tuple[int | str, NDArray[np.int64], NDArray[np.int64]],
    copies: CopyNumber,
    purity: NDArray[np.float64] | None = None,
    *,
    is_named: bool,
) -> Fragment:
    table, (column, start, end) = layout.table, place
    assert layout.column is not None
    chromosomes, chromosome = named(table, "chromosome", column)
    table.check(end < start, "the segment ends before it starts. Swap the two columns.")
    order = np.lexsort((end, start, chromosome, layout.column))
    above, below = order[:-1], order[1:]
    clash = np.zeros(len(table), dtype=bool)
    clash[below] = (
        (layout.column[above] == layout.column[below])
        & (chromosome[above] == chromosome[below])
        & (start[below] < end[above])
        & ((copies.index[above, 0] != copies.index[below, 0]) | (end[below] < end[above]))
    )
    table.check(
        clash,
        lambda row: (
            f"the segment overlaps that of line {table.lines[above[below == row][0]]}. "
            "Give each base one row per sample, or add a column `fraction` for subclonal states."
        ),
    )
    segments = {}
    bounds = np.searchsorted(layout.column[order], np.arange(1, len(layout.samples)))
    for sample, rows in zip(layout.samples, np.split(order, bounds), strict=True):
        used, index = np.unique(copies.index[rows], return_inverse=True)
        own = copies.replace(
            mixtures=copies.mixtures[used[used != MISSING]],
            index=index - (used[0] == MISSING),
            normal_copies=None if copies.normal_copies is None else copies.normal_copies[rows],
        )
        names = [chromosomes[k] for k in chromosome[rows].tolist()]
        segments[sample] = Segments(names, start[rows], end[rows], own)
    return Fragment(
        segments=segments,
        purity={} if purity is None else dict(zip(layout.samples, purity.tolist(), strict=True)),
        sample_label=None if is_named else layout.samples[0],
    )


def _check_shares(table: Table, shares: NDArray[np.float64]) -> None:
    total = np.nansum(shares, axis=1)
    table.check(
        (np.abs(total - 1) > SHARE_TOLERANCE) & ~np.isnan(shares).all(axis=1),
        lambda row: f"its states' shares sum to {total[row]:g}. Make them sum to 1.",
    )


class Battenberg(TableReader):
    name = "battenberg"
    summary = "Battenberg's subclonal copy number, one file per sample."
    rank = 32
    columns = ("chr", "startpos", "endpos", "nMaj1_A", "nMin1_A", "frac1_A")

    def read_table(self, table: Table, source: Source) -> Fragment:
        layout = _by_sample(table, source, None)
        listed = "12" if table.has("frac2_A") else "1"
        major, minor = (
            np.column_stack([states.copies(table, f"{allele}{k}_A") for k in listed])
            for allele in ("nMaj", "nMin")
        )
        shares = np.column_stack([table.numbers(f"frac{k}_A") for k in listed])
        _check_shares(table, shares)
        place = "chr", required(table, "startpos"), required(table, "endpos")
        copies = states.mixtures(source, major, minor, shares)
        return _fragment(layout, place, copies, is_named=False)


class BattenbergPurity(TableReader):
    name = "battenberg-purity"
    summary = "Battenberg's rho_and_psi file: one sample's purity."
    rank = 32
    columns = ("rho", "psi")

    def read_table(self, table: Table, source: Source) -> Fragment:
        need_rows(table)
        fits = np.array([name.upper() == "FRAC_GENOME" for name in table.texts(0)])
        if not fits.any():
            table.refuse(0, "there is no row FRAC_GENOME. Give the file as Battenberg wrote it.")
        table.choose(fits)
        return _purities(table, source, None, table.need("rho"))


def _purities(table: Table, source: Source, sample: int | None, column: int) -> Fragment:
    layout = _by_sample(table, source, sample)
    purity = layout.purity(column)
    if purity is None:
        table.refuse(0, "the purity is blank. Fill it in, or give --purity.")
    return Fragment(
        purity=dict(zip(layout.samples, purity.tolist(), strict=True)),
        sample_label=layout.samples[0] if sample is None else None,
    )


class Hatchet(TableReader):
    name = "hatchet"
    summary = "HATCHet's clone copy numbers and proportions."
    rank = 32
    columns = ("CHR", "START", "END", "SAMPLE", "cn_normal", "u_normal")

    def read_table(self, table: Table, source: Source) -> Fragment:
        layout = _by_sample(table, source, "SAMPLE")
        clones = ["normal", *(key[2:] for key in table.keys if key.startswith("cnclone"))]
        pairs = np.stack([_pairs(table, f"cn_{clone}") for clone in clones], axis=1)
        shares = np.column_stack([table.numbers(f"u_{clone}") for clone in clones])
        _check_shares(table, shares)
        copies = states.mixtures(source, pairs[..., 0], pairs[..., 1], shares, "cell_fraction")
        copies = copies.replace(normal_copies=pairs[:, 0].sum(axis=1))
        purity = layout.per_sample(np.round(1 - shares[:, 0], 12), "purity")
        if not (purity > 0).all():
            assert layout.column is not None
            table.check(~(purity > 0)[layout.column], "the sample has no tumour cells. Remove it.")
        start, end = required(table, "START"), required(table, "END")
        place = "CHR", start, end - (end > start)  # HATCHet's segments are half-open
        return _fragment(layout, place, copies, purity, is_named=True)


def _pairs(table: Table, column: str) -> NDArray[np.float64]:
    texts, codes = table.labels(column)
    pairs = np.empty((len(texts), 2))
    for k, text in enumerate(texts):
        halves = [half.strip() for half in text.split("|")]
        if len(halves) != 2 or not all(h.isdecimal() and len(h) < 4 for h in halves):
            table.check(codes == k, f"{column} holds {text[:40]!r}. Give two counts, as in 2|1.")
        pairs[k] = [int(half) for half in halves]
    return pairs[codes]


class _ByRoles(TableReader):
    """A plain table, known by the roles of its columns."""

    @abstractmethod
    def accepts(self, roles: Roles) -> bool: ...

    def find(self, source: Source) -> Table | None:
        return next((t for t in source.tables if self.accepts(self.roles(t, source))), None)

    def roles(self, table: Table, source: Source) -> Roles:
        return find_roles(table, source.options)


class SegmentTable(_ByRoles):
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
        layout = _by_sample(table, source, roles.get("sample"))
        start = required(table, roles["start" if "start" in roles else "position"])
        alleles = states.alleles(table, source, roles)
        assert alleles is not None
        if (share := roles.get("fraction", roles.get("ccf"))) is None:
            copies = states.mixtures(source, alleles[0][:, None], alleles[1][:, None])
        else:
            copies = _subclonal(layout, roles, start, alleles, share)
        place = roles["chromosome"], start, required(table, roles["end"])
        purity = layout.purity(roles.get("purity"))
        return _fragment(layout, place, copies, purity, is_named="sample" in roles)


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


class PurityTable(_ByRoles):
    name = "purity"
    summary = "A table of each sample's purity."
    rank = 58

    def accepts(self, roles: Roles) -> bool:
        return "purity" in roles and "chromosome" not in roles and not has_counts(roles)

    def read_table(self, table: Table, source: Source) -> Fragment:
        roles = self.roles(table, source)
        sample = roles.get("sample", roles.get("mutation", 0 if not table.header[0] else None))
        choose_patient(table, source, roles.get("patient"), sample)
        return _purities(table, source, sample, roles["purity"])
