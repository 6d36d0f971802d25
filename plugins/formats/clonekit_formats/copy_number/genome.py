"""From a table's rows to each sample's segments."""

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, CopyNumber, Fragment, Segments, Source, Table
from clonekit_formats.copy_number import states
from clonekit_formats.layout import Layout
from clonekit_formats.samples import sample_label
from clonekit_formats.tabular import named, need_rows


def by_sample(table: Table, source: Source, sample: int | str | None) -> Layout:
    """A layout whose rows are all about one mutation, for what the table says per sample."""
    need_rows(table)
    rows = np.zeros(len(table), dtype=np.int32)
    samples = (
        ([sample_label(source.label)], rows) if sample is None else named(table, "sample", sample)
    )
    # facets-suite adds the name of its run to the sample's.
    if all(name.endswith(("_hisens", "_purity")) for name in samples[0]):
        bare = [name.rpartition("_")[0] for name in samples[0]]
        samples = (bare, samples[1]) if len(set(bare)) == len(bare) else samples
    return Layout(table, source, ([""], rows), samples)


def segments_fragment(
    layout: Layout,
    place: tuple[int | str, NDArray[np.int64], NDArray[np.int64]],
    copies: CopyNumber,
    purity: NDArray[np.float64] | None = None,
    *,
    is_named: bool,
) -> Fragment:
    table, (column, start, end) = layout.table, place
    assert layout.column is not None
    named(table, "chromosome", column)
    chromosomes, chromosome = states.chromosomes(table, column)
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
