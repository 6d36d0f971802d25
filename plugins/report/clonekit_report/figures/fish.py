"""The fish plot: each clone's prevalence across the samples, nested in its parent's."""

from collections.abc import Sequence

import numpy as np

from clonekit.toolkit.arrays import Floats
from clonekit_report.clones import Clone, children, with_descendants
from clonekit_report.figures.axes import name_columns, widths_for
from clonekit_report.marks import Area, Boxes, Drawing, Figure, Line, Mark, Text
from clonekit_report.palette import NORMAL_CELL, WHITE, blend, ink_on
from clonekit_report.tumour import Tumour

ASPECT = 0.56
LEAD = 80  # before the first sample, for the clones that it already holds to arise in
PRESENT = 1e-4


def fish_figure(
    clones: Sequence[Clone], samples: list[str], shares: Floats, tumour: Tumour
) -> Figure:
    whole = "sample" if tumour.purity is None else "sample's tumour cells"
    caption = (
        f"Each clone lies inside its parent, as tall as its share of the {whole} with its "
        "descendants. Only the heights at the samples are estimates, and left to right is time "
        "only if the samples were taken in this order."
    )
    drawings = (_draw(clones, samples, shares, width) for width in widths_for(clones))
    return Figure("fish", "Fish plot", caption, *drawings)


def _draw(clones: Sequence[Clone], samples: list[str], shares: Floats, width: int) -> Drawing:
    last = len(samples) - 1
    height = round(ASPECT * width)
    step = max((width - LEAD - 28) / last, 14)
    steps = int(np.clip(step / 4, 4, 30))
    time = np.concatenate([np.linspace(-1, 0, 25)[:-1], np.arange(last * steps + 1) / steps])
    x = np.where(time < 0, LEAD * (time + 1), LEAD + time * step)
    lower, upper = bands(clones, with_descendants(clones, shares), time)

    drawing = Drawing(x[-1] + 28, height)
    drawing.add(Boxes((0, 0, x[-1], height), blend(NORMAL_CELL, WHITE, 0.5), clone=0))
    from_line = np.abs(x[:, None] - x[time % 1 == 0]).min(axis=1)
    numbers: list[Mark] = []
    for k, (clone, below) in enumerate(zip(clones, children(clones), strict=True)):
        if k == 0:
            continue
        alive = np.diff(upper[k] - lower[k] > PRESENT, prepend=False, append=False)
        top, bottom = (np.column_stack([x, height * side[k]]) for side in (lower, upper))
        for start, end in np.flatnonzero(alive).reshape(-1, 2):
            span = slice(max(start - 1, 0), end + 1)
            outline = np.vstack([top[span], bottom[span][::-1]])
            drawing.add(Area(outline, clone.colour, clone=clone.identity, tip=clone.name))
        clear = np.where(upper[below] - lower[below] > PRESENT, lower[below], 1)
        clear = np.vstack([clear, upper[k]]).min(axis=0)
        numbers += _number(clone, x, height * lower[k], height * clear, from_line)
    for s in range(last):
        drawing.add(Line([(LEAD + s * step, 0), (LEAD + s * step, height)], WHITE, 0.8))
    drawing.add(*numbers)
    name_columns(drawing, samples, LEAD, step)
    return drawing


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
