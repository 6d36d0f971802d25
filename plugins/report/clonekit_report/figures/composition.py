"""Which clones each sample holds."""

from collections.abc import Sequence

import numpy as np

from clonekit.cli import percent
from clonekit.summary import small_percent
from clonekit.toolkit.wording import counted
from clonekit_report.clones import Clone
from clonekit_report.figures.axes import WIDTH, add_bar, add_key, name_at, names_width, widths_for
from clonekit_report.marks import Drawing, Figure, Line, Text
from clonekit_report.palette import MUTED, RULE
from clonekit_report.shares import NO_TUMOUR, Shares, purity_intervals
from clonekit_report.tumour import Tumour

TITLE = "Clones in each sample"


def composition_figure(clones: Sequence[Clone], shares: Shares, tumour: Tumour) -> Figure:
    """A stacked bar for each sample, of its tumour cells if the purity is known."""
    caption = "The share of each sample's cells that are exactly that clone. N is normal cells."
    if shares.purity is not None:
        caption = "The share of each sample's tumour cells that are exactly that clone."
    drawings = (_bars(clones, shares, w, _purities(shares, tumour)) for w in widths_for(clones))
    return Figure("composition", TITLE, caption, *drawings)


def sizes_figure(clones: Sequence[Clone], shares: Shares, tumour: Tumour) -> Figure:
    """A stacked bar for each sample of single cells."""
    caption = "The share of the single cells that are exactly that clone. N is normal cells."
    if doublets := len(tumour.summary.doublets):
        caption += f" It leaves out {counted(doublets, 'likely doublet')}."
    drawings = (_bars(clones, shares, width, []) for width in widths_for(clones))
    return Figure("clone-sizes", "Clone sizes", caption + shares.caveat(clones), *drawings)


def _purities(shares: Shares, tumour: Tumour) -> list[str]:
    """Each sample's purity with its interval, or its upper limit if no tumour is detected."""
    if shares.purity is None:
        return []
    texts = []
    ends = purity_intervals(shares.samples, tumour).T
    for used, (lower, upper), remark in zip(shares.purity, ends, shares.remarks, strict=True):
        if remark:
            texts.append(f"≤ {small_percent(upper)}" if remark == NO_TUMOUR and upper > 0 else "")
        elif np.isnan(lower + upper):
            texts.append(small_percent(used))
        else:
            span = f"{small_percent(lower)[:-1]}\N{EN DASH}{small_percent(upper)[:-1]}"
            texts.append(f"{small_percent(used)} ({span})")
    return texts


def _bars(clones: Sequence[Clone], shares: Shares, width: int, purities: Sequence[str]) -> Drawing:
    """With `purities`, those stand beside the bars in place of the normal cells."""
    names = shares.samples
    left, right = names_width(names) + 10, max(names_width(purities, 11) + 12, 52)
    span, step = (
        width - left - (right if purities else 16),
        float(np.clip(250 / len(names), 18, 40)),
    )
    bottom = step * len(names)
    drawing = Drawing(width, bottom + 22)
    for tick in np.linspace(0, 1, 5).tolist():
        x = left + tick * span
        drawing.add(Line([(x, bottom), (x, bottom + 4)], MUTED))
        drawing.add(Text(x, bottom + 13, f"{tick:.0%}", "middle", 10.5, MUTED))
    order = [*range(1, len(clones)), *([] if purities else [0])]
    if purities:
        drawing.add(Text(width - 2, bottom + 13, "purity", "end", 10.5, MUTED))
    for row, (name, own) in enumerate(zip(names, shares.of_tumour_cells.T, strict=True)):
        x, y = left, (row + 0.5) * step
        drawing.add(name_at(left - 8, y, name))
        if purities:
            drawing.add(Text(width - 2, y, purities[row], "end", 11, MUTED))
        if remark := shares.remarks[row]:
            drawing.add(Text(left, y, remark, size=11, colour=MUTED))
        for k in () if remark else order:
            clone, share = clones[k], percent(own[k])
            box = (x, y - 0.4 * step, own[k] * span, 0.8 * step)
            add_bar(drawing, clone, box, f"{clone.name}: {share}", f"{clone.number} · {share}")
            x += box[2]
    add_key(drawing, [clones[k] for k in order], left)
    return drawing


def membership_figure(clones: Sequence[Clone], tumour: Tumour) -> Figure | None:
    """For a method that says which clones a sample holds, but not how much of each."""
    samples = (tumour.samples[s] for s in tumour.order)
    held = {s: [k for k, c in enumerate(clones) if s in (c.node.samples or ())] for s in samples}
    if not any(held.values()):
        return None
    left = names_width(list(held)) + 10
    most = max(map(len, held.values()))
    aligned = len(clones) <= 19
    step = min((WIDTH - left) / len(clones), 34) if aligned else 21
    drawing = Drawing(max(WIDTH, left + most * step), 26 * len(held))
    for row, (sample, found) in enumerate(held.items()):
        y = 13 + 26 * row
        drawing.add(name_at(left - 8, y, sample), Line([(left, y), (drawing.width, y)], RULE))
        for turn, k in enumerate(found):
            drawing.add(clones[k].badge(left + ((k if aligned else turn) + 0.5) * step, y))
    caption = "The clones that each sample is a mixture of. This method gives no proportions."
    return Figure("composition", TITLE, caption, drawing)
