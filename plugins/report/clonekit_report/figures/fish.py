"""The fish plot: each clone's prevalence across the samples, nested in its parent's."""

from collections.abc import Sequence

import numpy as np

from clonekit.summary import small_percent
from clonekit.toolkit.arrays import Floats
from clonekit_report.clones import Clone, children, with_descendants
from clonekit_report.figures.axes import PAGE, WIDTH, add_legend, name_columns, widths_for
from clonekit_report.figures.timeline import Timeline
from clonekit_report.marks import (
    Area,
    Boxes,
    Drawing,
    Figure,
    Line,
    Mark,
    Text,
    shorten,
    text_width,
)
from clonekit_report.palette import FAINT, MUTED, NORMAL_CELL, WHITE, blend, ink_on
from clonekit_report.shares import Shares
from clonekit_report.tumour import Tumour

ASPECT, MAX_HEIGHT = 0.56, 300
LEAD = 80  # before the first sample, for the clones that it already holds to arise in
PRESENT = 1e-6
HAIRLINE = 2  # a tumour that is detected is never drawn thinner
FULLEST = 0.96  # of the plot's height


def fish_figure(
    clones: Sequence[Clone], shares: Shares, timeline: Timeline, tumour: Tumour
) -> Figure:
    """Of time points, it shows the tumour's burden too. Other samples' purity says nothing."""
    own = (shares.own if tumour.is_series else shares.of_tumour_cells)[:, timeline.columns]
    _, moment, sizes = np.unique(timeline.times, return_inverse=True, return_counts=True)
    prevalence = with_descendants(clones, own @ (np.eye(len(sizes))[moment] / sizes))
    burden = prevalence[[clone.parent == 0 for clone in clones]].sum(axis=0)
    whole = "sample" if shares.purity is None or tumour.is_series else "sample's tumour cells"
    caption = (
        f"Each clone lies inside its parent, as tall as its share of the {whole} with its "
        "descendants. Only the heights at the samples are estimates"
    )
    burdens = []
    if tumour.is_series:
        prevalence[1:] *= FULLEST / max(burden.max(), 1e-12)
        burdens = [small_percent(share) if share > 0 else "n.d." for share in burden]
        caption += ". Above each stands the tumour's share of all its cells"
        caption += " (n.d.: not detected)." if "n.d." in burdens else "."
    else:
        caption += ", and left to right is time only if the samples were taken in this order."
    caption += " Samples of one time are averaged." * bool(sizes.max() > 1) + timeline.remark
    caption += shares.caveat(clones)
    gaps = [
        [clone.number for clone, gap in zip(clones, column, strict=True) if gap]
        for column in shares.unmeasured[:, timeline.columns].T
    ]
    widths = (PAGE, WIDTH) if timeline.is_timed else widths_for(clones)
    drawings = (_draw(clones, prevalence, burdens, gaps, timeline, width) for width in widths)
    return Figure("fish", "Fish plot", caption, *drawings)


def _draw(
    clones: Sequence[Clone],
    prevalence: Floats,
    burdens: list[str],
    gaps: list[list[str]],
    timeline: Timeline,
    width: int,
) -> Drawing:
    last = prevalence.shape[1] - 1
    span = max(width - LEAD - 28, 0 if timeline.is_timed else 14 * last)
    places = np.unique(timeline.places(LEAD, span))
    steps = np.clip(np.diff(places, prepend=0) / 4, 4, 40).astype(int)
    time = np.concatenate([*(s + np.arange(n) / n for s, n in enumerate(steps, start=-1)), [last]])
    x = np.interp(time, np.arange(-1, last + 1), np.r_[0, places])
    lower, upper = bands(clones, prevalence, time)

    drawing = Drawing(x[-1] + 28, 0)
    roof = _add_burdens(drawing, burdens, places)
    height = ASPECT * width if len(clones) > 30 else min(ASPECT * width, MAX_HEIGHT)
    drawing.add(Boxes((0, roof, x[-1], height), blend(NORMAL_CELL, WHITE, 0.5), clone=0))
    from_line = np.minimum(np.abs(x[:, None] - places).min(axis=1), x)
    numbers: list[Mark] = []
    for k, (clone, below) in enumerate(zip(clones, children(clones), strict=True)):
        if k == 0:
            continue
        alive = np.diff(upper[k] - lower[k] > PRESENT, prepend=False, append=False)
        top, bottom = (np.column_stack([x, roof + height * side[k]]) for side in (lower, upper))
        for start, end in np.flatnonzero(alive).reshape(-1, 2):
            part = slice(max(start - 1, 0), end + 1)
            outline = np.vstack([top[part], bottom[part][::-1]])
            drawing.add(Area(outline, clone.colour, clone=clone.identity, tip=clone.name))
        thickness = height * (upper[k] - lower[k]) * (clone.parent == 0) * (time >= 0)
        thin = np.diff((thickness > 0) & (thickness < HAIRLINE), prepend=False, append=False)
        for start, end in np.flatnonzero(thin).reshape(-1, 2):
            middle = (top + bottom)[max(start - 1, 0) : end + 1] / 2
            numbers.append(Line(middle, clone.colour, HAIRLINE, clone=clone.identity))
        clear = np.where(upper[below] - lower[below] > PRESENT, lower[below], 1)
        clear = np.vstack([clear, upper[k]]).min(axis=0)
        numbers += _number(clone, x, top[:, 1], roof + height * clear, from_line)
    for at in places:
        drawing.add(Line([(at, roof), (at, roof + height)], FAINT, 0.6, role="sample"))
    for at, unmeasured in zip(timeline.places(LEAD, span), gaps, strict=True):
        if unmeasured:
            text = shorten(f"not measured: {', '.join(unmeasured)}", height / 2, 10)
            drawing.add(Text(at - 7, roof + height - 4, text, "start", 10, MUTED, angle=90))
    drawing.add(*numbers)
    drawing.height = roof + height
    if timeline.is_timed:
        timeline.add_ticks(drawing, timeline.places(LEAD, span), drawing.height)
        drawing.add(Text(LEAD + span / 2, drawing.height + 30, timeline.title, "middle"))
        drawing.height += 38
    else:
        name_columns(drawing, timeline.names, LEAD, span / last)
    if named := [(", ".join(clone.drivers), clone) for clone in clones if clone.drivers]:
        add_legend(drawing, named, 0)
    return drawing


def _add_burdens(drawing: Drawing, burdens: Sequence[str], places: Floats) -> float:
    """Above the plot, upright if crowded, and pushed apart. Returns the height that they take."""
    if not burdens:
        return 0
    widest = max(text_width(text, 10.5) for text in burdens)
    if np.diff(places).min() > widest + 4:
        for x, text in zip(places, burdens, strict=True):
            drawing.add(Text(x, 8, text, "middle", 10.5, MUTED))
        return 18
    pitch = 11 * np.arange(len(places))
    spread = np.minimum.accumulate((places - pitch)[::-1])[::-1] + pitch
    spread = np.maximum.accumulate(np.maximum(spread - pitch, 6)) + pitch
    drawing.width = max(drawing.width, spread[-1] + 8)
    for x, at, text in zip(spread, places, burdens, strict=True):
        drawing.add(Text(x, widest + 2, text, "start", 10.5, MUTED, angle=90))
        drawing.add(Line([(x, widest + 4), (at, widest + 14)], FAINT, 0.6))
    return widest + 14


def bands(clones: Sequence[Clone], prevalence: Floats, time: Floats) -> tuple[Floats, Floats]:
    """Clones by times: where each band starts and ends, from 0 to 1. Sample s is at time s."""
    before = np.clip(np.floor(time), 0, prevalence.shape[1] - 2).astype(int)
    weight = _ease(time - before)
    height, standing = (
        values[:, before] * (1 - weight) + values[:, before + 1] * weight
        for values in (prevalence, np.minimum(prevalence / 0.05, 1))
    )

    # Clones first seen in one sample arise in turn before it, so none outgrows its parent.
    first = np.where(prevalence.max(axis=1) > PRESENT, (prevalence > PRESENT).argmax(axis=1), -1)
    turn = np.zeros(len(clones))
    for k, clone in enumerate(clones):
        if clone.parent > 0 and first[k] == first[clone.parent]:
            turn[k] = turn[clone.parent] + 1
    for k in (np.flatnonzero(first[1:] >= 0) + 1).tolist():
        delay = turn[k] / (turn[first == first[k]].max() + 2)
        if delay or first[k] == 0:
            height[k] *= _ease((time - first[k] + 1 - delay) / (1 - delay))

    lower = np.zeros_like(height)
    for k, below in enumerate(children(clones)):
        # The parent's own cells part its children; a child that is all but absent parts nothing.
        weights = standing[below]
        own = np.maximum(height[k] - height[below].sum(axis=0), 0)
        half_gap = own / (2 * weights.sum(axis=0) + 2)
        edge = lower[k] + half_gap
        for child, part in zip(below, weights * half_gap, strict=True):
            lower[child] = edge + part
            edge = lower[child] + height[child] + part
    return lower, lower + height


def _ease(share: Floats) -> Floats:
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)


def _number(clone: Clone, x: Floats, top: Floats, bottom: Floats, from_line: Floats) -> list[Text]:
    """A clone's number where the most of its own colour shows, if that is enough."""
    half = 3 * len(clone.number) + 2
    near = np.abs(x - x[:, None]) <= half + 2
    top = np.where(near, top, -np.inf).max(axis=1)
    bottom = np.where(near, bottom, np.inf).min(axis=1)
    room = np.where(from_line > half, bottom - top, 0)
    at = int(room.argmax())
    y, ink = (top[at] + bottom[at]) / 2, ink_on(clone.colour)
    text = Text(x[at], y, clone.number, "middle", 10.5, ink, clone=clone.identity)
    return [text] if room[at] >= 9 else []
