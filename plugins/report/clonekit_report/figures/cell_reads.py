"""A single-cell panel's reads, with the cells sorted by clone: VAF, depth and copy number."""

from collections.abc import Iterator, Sequence

import numpy as np

from clonekit import Problem, Regions
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_report.clones import Clone
from clonekit_report.figures.axes import (
    PAGE,
    WIDTH,
    add_cell_bar,
    evenly,
    name_at,
    names_width,
    part_shown,
)
from clonekit_report.marks import Drawing, Figure, Image, Line, Text
from clonekit_report.palette import (
    GAIN,
    GROUND,
    INK,
    LOSS,
    MUTED,
    NO_CALL,
    SHADE,
    WHITE,
    colour_scale,
)
from clonekit_report.tumour import Tumour

MAX_CELLS, MAX_VARIANTS, MAX_NAMED, MAX_REGIONS = 1600, 200, 60, 30
MIN_NORMAL_CELLS = 10  # to take as the diploid reference
TOP, KEY = 18, 120
VAF_COLOURS = ("#fffdf5", "#e8a33d", "#6b1436")


def read_figures(clones: Sequence[Clone], problem: Problem, tumour: Tumour) -> Iterator[Figure]:
    cells = problem.cells
    if cells is None or len((order := tumour.cell_order(clones))[0]) == 0:
        return
    columns, homes = order
    c = evenly(len(columns), MAX_CELLS)
    rows = np.argsort(tumour.owners(clones)[: len(problem.mutations)], kind="stable")
    rows = rows[evenly(len(rows), MAX_VARIANTS)]
    names = [tumour.label(problem.mutations[row]) for row in rows]
    left = names_width([*names, *(problem.regions.names if problem.regions else ())], 10) + 8

    band = " The band on top gives each cell's clone"
    band += "; its dark end (D) is likely doublets." if (homes == len(clones)).any() else "."

    def heat_map(
        names: list[str], shares: Floats, colours: Sequence[str], key: tuple[str, str]
    ) -> list[Drawing]:
        return [
            _heat_map(clones, homes[c], (left, end), names, shares, colours, key)
            for end in (PAGE, WIDTH)
        ]

    if cells.variant is not None and cells.total is not None:
        variant, total = (counts[columns[c]][:, rows].T for counts in (cells.variant, cells.total))
        vaf = np.where(total > 0, variant / np.maximum(total, 1), np.nan)
        caption = (
            "A column per cell, sorted by clone, and a row per variant, those left out of the tree "
            "last. Amber is heterozygous, dark is homozygous, and grey has no reads."
        )
        caption += part_shown(
            cell=(len(c), len(columns)), variant=(len(rows), len(problem.mutations))
        )
        drawings = heat_map(names, vaf, VAF_COLOURS, ("0", "1"))
        yield Figure("cells-vaf", "Single cells: VAF", caption + band, *drawings)

        deep = max(round(np.quantile(total, 0.98)), 2)
        depth = np.log1p(np.maximum(total, 0)) / np.log1p(deep)
        caption = "The reads at each variant, on a log scale. A pale row is a poor amplicon."
        drawings = heat_map(names, depth, (WHITE, SHADE), ("0", f"{deep:,} reads"))
        yield Figure("cells-depth", "Single cells: depth", caption + band, *drawings)

    if problem.regions and (problem.regions.depth[columns[homes < len(clones)]] > 0).any():
        copies = copy_numbers(problem.regions, columns, homes, cells.sample)
        changed = {change.region for clone in clones for change in clone.node.copy_changes}
        stray = np.nan_to_num(np.abs(copies[homes] - 2)).mean(axis=0)
        stray += np.isin(problem.regions.names, list(changed)) * 1e3
        chosen = np.sort(np.argsort(-stray)[:MAX_REGIONS])
        names = [problem.regions.names[k] for k in chosen]
        shares = (copies[homes[c]][:, chosen].T - 1) / 2
        caption = (
            "Each clone's pooled reads in a region, scaled so that each sample's normal cells (or, "
            "if they are few, all its cells) have two copies: the evidence for a gain or a loss."
        )
        if len(chosen) < len(stray):
            caption += f" Shown: the {len(chosen)} of {len(stray):,} regions that vary most."
        drawings = heat_map(names, shares, (LOSS, GROUND, GAIN), ("1", "3 copies"))
        yield Figure(
            "cells-regions", "Single cells: copy number from depth", caption + band, *drawings
        )


def copy_numbers(
    regions: Regions, columns: Ints, homes: Ints, samples: Sequence[str] | None = None
) -> Floats:
    """Clones by regions, where each clone's median region has two copies. NaN without reads.

    An amplicon's yield differs between runs, so each cell is held against its own sample.
    """
    depth = np.maximum(regions.depth[columns], 0)
    run = np.zeros(len(columns)) if samples is None else np.array(samples)[columns]
    pooled, expected = np.zeros((2, homes.max() + 1, len(regions.names)))
    np.add.at(pooled, homes, depth)
    for is_own in np.unique(run)[:, None] == run:
        normal = depth[is_own & (homes == 0) & depth.any(axis=1)]
        reference = (normal if len(normal) >= MIN_NORMAL_CELLS else depth[is_own]).sum(axis=0)
        reads = np.bincount(homes[is_own], depth[is_own].sum(axis=1), len(pooled))
        expected += np.outer(reads, reference / max(reference.sum(), 1))
    ratios = np.ma.masked_where(expected == 0, pooled) / expected
    typical = np.ma.median(ratios, axis=1, keepdims=True)  # type: ignore[no-untyped-call]
    return np.asarray((2 * ratios / typical).filled(np.nan))


def _heat_map(
    clones: Sequence[Clone],
    homes: Ints,
    sides: tuple[float, float],
    names: Sequence[str],
    shares: Floats,
    colours: Sequence[str],
    key: tuple[str, str],
) -> Drawing:
    """`shares` is rows by cells, from 0 to 1 along `colours`, whose ends `key` names."""
    left, right = sides
    named = len(names) <= MAX_NAMED
    down, width = (16 if len(names) <= 12 else 11) if named else 3, right - left
    bottom = TOP + down * len(names)
    drawing = Drawing(right, bottom + 22)
    drawing.add(Image((left, TOP, width, bottom - TOP), colour_scale(shares, colours, NO_CALL)))
    for row, name in enumerate(names if named else ()):
        drawing.add(name_at(left - 5, TOP + (row + 0.5) * down, name, 10))
    add_cell_bar(drawing, clones, homes, left, width / len(homes))
    for x in left + (np.flatnonzero(np.diff(homes)) + 1) * width / len(homes):
        drawing.add(Line([(x, TOP), (x, bottom)], INK, 0.6))
    ramp = colour_scale(np.linspace(0, 1, 32)[None], colours, NO_CALL)
    drawing.add(
        Image((left + 14, bottom + 8, KEY, 9), ramp),
        Text(left + 9, bottom + 12.5, key[0], "end", 10, MUTED),
        Text(left + KEY + 19, bottom + 12.5, key[1], "start", 10, MUTED),
    )
    return drawing
