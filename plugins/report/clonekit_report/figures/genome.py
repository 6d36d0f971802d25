"""The mutations along the genome. A true clone's lie all over it; an artefact's bunch."""

from collections.abc import Iterator, Sequence

import numpy as np

from clonekit import derive
from clonekit.toolkit.arrays import Floats
from clonekit_report.chromosomes import chromosome_lengths
from clonekit_report.clones import Group
from clonekit_report.figures.axes import PAGE, name_at, round_ticks, thinned
from clonekit_report.marks import Boxes, Dots, Drawing, Figure, Line, Text, text_width
from clonekit_report.palette import FAINT, GAIN, GROUND, LOH, LOSS, MUTED, RULE
from clonekit_report.tumour import Tumour

MAX_DOTS, MAX_SAMPLES, MAX_GROUPS = 2500, 5, 30
LEFT, TRACK, STRIP, GAP, ROW = 110, 72, 8, 14, 15


def genome_figure(groups: Sequence[Group], observed: Floats, tumour: Tumour) -> Iterator[Figure]:
    """Nothing unless most mutations have a place, on more than one chromosome."""
    assert tumour.problem
    shown = thinned([group.rows for group in groups], MAX_DOTS)
    every = np.concatenate(shown)
    loci = derive.loci(tumour.problem)
    assert loci.chromosome and loci.position is not None
    positions = np.maximum(loci.position[every], 0)
    chromosomes = [loci.chromosome[k].removeprefix("chr") for k in every]
    last: dict[str, float] = {}
    for name, position in zip(chromosomes, positions.tolist(), strict=True):
        last[name] = max(last.get(name, 0), position + 1)
    last.pop("", None)
    if len(last) < 2 or 2 * chromosomes.count("") > len(every):
        return
    sizes, is_human = chromosome_lengths(last)
    names, lengths = list(sizes), np.array(list(sizes.values()), dtype=float)
    number = np.array([names.index(name) if name else -1 for name in chromosomes])
    lengths = np.maximum(lengths, lengths.sum() / 200)
    scale = (PAGE - LEFT - 4) / lengths.sum()
    edges = LEFT + scale * np.r_[0, lengths.cumsum()]
    x = np.full(len(observed), np.nan)
    x[every] = np.where(number < 0, np.nan, edges[number] + scale * positions)
    shown = [rows[~np.isnan(x[rows])] for rows in shown]

    samples = tumour.with_values[:MAX_SAMPLES]
    listed = list(zip(groups, shown, strict=True))
    listed = sorted(listed, key=lambda each: each[0].identity is not None)[:MAX_GROUPS]
    listed.sort(key=lambda each: each[0].identity is None)
    foot = 6 + len(samples) * (TRACK + STRIP + GAP)
    drawing = Drawing(PAGE, foot + ROW * len(listed) + 20)
    for k, name in enumerate(names):
        width = edges[k + 1] - edges[k]
        if k % 2 == 0:
            drawing.add(Boxes((edges[k], 0, width, drawing.height - 18), GROUND))
        if text_width(name, 9.5) < width + 1:
            drawing.add(Text(edges[k] + width / 2, drawing.height - 8, name, "middle", 9.5, MUTED))
    for turn, s in enumerate(samples):
        bottom = 6 + TRACK + turn * (TRACK + STRIP + GAP)
        _add_track(drawing, bottom, groups, shown, x, observed[:, s], tumour)
        drawing.add(name_at(LEFT - 30, bottom - TRACK / 2, tumour.samples[s], 11, width=LEFT - 32))
        _add_copy_number(drawing, bottom + 3, x, tumour.copies(s))
    for turn, (group, rows) in enumerate(listed):
        y = foot + ROW * (turn + 0.5)
        drawing.add(name_at(LEFT - 8, y, group.name, 10.5, group.identity, LEFT - 10))
        drawing.add(Boxes(_ticks(x[rows], y - 5.5, 11), group.colour, clone=group.identity))

    caption = f"Above, each mutation's {tumour.unit}"
    if len(samples) < len(tumour.with_values):
        caption += f" in the first {len(samples)} samples (--order chooses others)"
    if tumour.problem.copy_number:
        caption += ", over its copy number: red above the median, blue below, amber other LOH"
    caption += (
        ". Below, where each clone's mutations lie. A clone that keeps to a few chromosomes, "
        "or follows the copy number, may be an artefact of it."
    )
    ends = "have human lengths" if is_human else "end at their last mutation"
    caption += f" Chromosomes {ends}."
    if len(every) < (total := sum(len(group.rows) for group in groups)):
        caption += f" Shown, at random: {len(every):,} of {total:,}."
    yield Figure("genome", "Along the genome", caption, drawing)


def _add_track(
    drawing: Drawing,
    bottom: float,
    groups: Sequence[Group],
    shown: Sequence[np.ndarray],
    x: Floats,
    values: Floats,
    tumour: Tumour,
) -> None:
    top = round_ticks(tumour.highest)[-1]
    for tick in (0, 0.5, 1) if top >= 1 else (0, top):
        y = bottom - TRACK * tick / top
        drawing.add(Line([(LEFT, y), (PAGE - 4, y)], FAINT if tick == 0 else RULE, 0.7))
        drawing.add(Text(LEFT - 5, y, f"{tick:g}", "end", 9.5, MUTED))
    radius = 1.5 if sum(map(len, shown)) > 500 else 2.5
    for group, rows in sorted(zip(groups, shown, strict=True), key=lambda each: -len(each[1])):
        rows = rows[~np.isnan(values[rows])]
        points = np.column_stack([x[rows], bottom - TRACK * np.minimum(values[rows] / top, 1)])
        drawing.add(Dots(points, group.colour, radius, 0.75, clone=group.identity))


def _add_copy_number(drawing: Drawing, y: float, x: Floats, copies: Floats | None) -> None:
    """Gains and losses are against the sample's median, as its genome may be doubled."""
    if copies is None or np.isnan(copies).all():
        return
    total = copies.sum(axis=1)
    change = total - np.nanmedian(total)
    states = {
        GAIN: change >= 0.5,
        LOH: (copies[:, 1] < 0.5) & (change > -0.5),
        LOSS: change <= -0.5,
    }
    for colour, where in states.items():
        drawing.add(Boxes(_ticks(x[where & ~np.isnan(x)], y, STRIP - 2), colour))


def _ticks(x: Floats, y: float, height: float) -> Floats:
    """A thin box at each pixel that holds a mutation."""
    return np.column_stack(np.broadcast_arrays(np.unique(x.round()) - 0.6, y, 1.2, height))
