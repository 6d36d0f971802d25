"""Which clones each sample holds."""

from collections.abc import Sequence

import numpy as np

from clonekit.cli import percent
from clonekit.toolkit.arrays import Floats
from clonekit_report.figures.axes import WIDTH, add_bar, add_key, name_at, names_width, widths_for
from clonekit_report.marks import Drawing, Figure, Line, Text
from clonekit_report.palette import MUTED, RULE
from clonekit_report.tumour import Clone, Tumour

TITLE = "Clones in each sample"


def composition_figure(clones: Sequence[Clone], shares: Floats, tumour: Tumour) -> Figure:
    """A stacked bar for each sample."""
    caption = "The share of each sample's cells that are exactly that clone. N is normal cells."
    drawings = (_bars(clones, shares, tumour, width) for width in widths_for(clones))
    return Figure("composition", TITLE, caption, *drawings)


def _bars(clones: Sequence[Clone], shares: Floats, tumour: Tumour, width: int) -> Drawing:
    names = [tumour.samples[s] for s in tumour.order]
    left = names_width(names) + 10
    span, step = width - left - 16, float(np.clip(250 / len(names), 18, 40))
    bottom = step * len(names)
    drawing = Drawing(width, bottom + 22)
    for tick in np.linspace(0, 1, 5).tolist():
        x = left + tick * span
        drawing.add(Line([(x, bottom), (x, bottom + 4)], MUTED))
        drawing.add(Text(x, bottom + 13, f"{tick:.0%}", "middle", 10.5, MUTED))
    normal_last = [*range(1, len(clones)), 0]
    for row, (s, name) in enumerate(zip(tumour.order, names, strict=True)):
        x, y = left, (row + 0.5) * step
        drawing.add(name_at(left - 8, y, name))
        for k in normal_last:
            box = (x, y - 0.4 * step, shares[k, s] * span, 0.8 * step)
            add_bar(drawing, clones[k], box, f"{clones[k].name}: {percent(shares[k, s])}")
            x += box[2]
    add_key(drawing, [clones[k] for k in normal_last], left)
    return drawing


def membership_figure(clones: Sequence[Clone], held: dict[str, set[str]]) -> Figure:
    """For a method that says which clones a sample holds, but not how much of each."""
    left = names_width(list(held)) + 10
    most = max(map(len, held.values()))
    aligned = len(clones) <= 19
    step = min((WIDTH - left) / len(clones), 34) if aligned else 21
    drawing = Drawing(max(WIDTH, left + most * step), 26 * len(held))
    for row, (sample, ids) in enumerate(held.items()):
        y = 13 + 26 * row
        drawing.add(name_at(left - 8, y, sample), Line([(left, y), (drawing.width, y)], RULE))
        found = [k for k, clone in enumerate(clones) if clone.node.id in ids]
        for turn, k in enumerate(found):
            drawing.add(clones[k].badge(left + ((k if aligned else turn) + 0.5) * step, y))
    caption = "The clones that each sample is a mixture of. This method gives no proportions."
    return Figure("composition", TITLE, caption, drawing)
