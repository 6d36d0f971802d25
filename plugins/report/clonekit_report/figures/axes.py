"""What the plots share: their width and axes, and how samples and clones are listed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.wording import counted
from clonekit_report.clones import Clone
from clonekit_report.marks import Boxes, Drawing, Line, Text, shorten, text_width
from clonekit_report.palette import EDGE, MUTED, RULE, WHITE, ink_on

WIDTH = 440
"""Half a laptop's page, and still legible when shrunk to a phone's."""
PAGE = 2 * WIDTH + 40
MAX_NAME_WIDTH = 120


class Box(NamedTuple):
    left: float
    bottom: float
    width: float
    height: float

    def at(self, shares: Floats) -> Floats:
        """Points on the page, from rows of x and y between 0 and 1."""
        return np.asarray((self.left, self.bottom) + shares * (self.width, -self.height))


PLOT = Box(48, 288, WIDTH - 62, 280)


def plot_axes(across: Floats, up: Floats, x_title: str, y_title: str) -> Drawing:
    """Empty axes in PLOT, with these ticks evenly spaced."""
    left, bottom, width, height = PLOT
    drawing = Drawing(WIDTH, bottom + 42)
    for x, tick in zip(np.linspace(left, left + width, len(across)), across, strict=True):
        drawing.add(Line([(x, bottom - height), (x, bottom)], RULE, 0.7))
        drawing.add(Text(x, bottom + 13, f"{tick:g}", "middle", 10.5, MUTED))
    for y, tick in zip(np.linspace(bottom, bottom - height, len(up)), up, strict=True):
        drawing.add(Line([(left, y), (left + width, y)], RULE, 0.7))
        drawing.add(Text(left - 7, y, f"{tick:g}", "end", 10.5, MUTED))
    drawing.add(
        Text(left + width / 2, bottom + 32, shorten(x_title, width), "middle", role="x"),
        Text(8, bottom - height / 2, shorten(y_title, height), "middle", angle=90, role="y"),
    )
    return drawing


def round_ticks(highest: float, lowest: float = 0) -> Floats:
    """A few round numbers that span a range."""
    span = max(highest - lowest, 0.01)
    size = 10 ** np.floor(np.log10(span / 6))
    step = next(size * k for k in (1, 2, 2.5, 5, 10) if span <= 6 * size * k + 1e-9)
    last = np.ceil(highest / step - 1e-9)
    return np.asarray(step * np.arange(min(np.floor(lowest / step + 1e-9), last - 1), last + 1))


def dot_style(dots: int) -> tuple[float, float]:
    """The radius and opacity that keep that many dots legible."""
    return (3, 0.8) if dots < 500 else (1.8, 0.6)


def thinned(groups: Sequence[Ints], most: int) -> list[Ints]:
    """About `most` members at random. A small group keeps more than its share, to stay in sight."""
    share = most / max(sum(map(len, groups)), most)
    least = most // (10 * max(len(groups), 1)) + 1
    rng = np.random.default_rng(0)
    return [rng.permutation(each)[: max(round(share * len(each)), least)] for each in groups]


def evenly(total: int, most: int) -> Ints:
    return np.linspace(0, total - 1, min(total, most)).round().astype(np.int64)


def part_shown(**sizes: tuple[int, int]) -> str:
    """For a caption: of each noun, how many `evenly` kept and of how many, if not all."""
    parts = [f"{k:,} of {counted(n, noun)}" for noun, (k, n) in sizes.items() if k < n]
    return f" Shown, evenly spaced: {' and '.join(parts)}." if parts else ""


def widths_for(clones: Sequence[Clone]) -> tuple[int, ...]:
    """The widths to draw a plot of every clone at: many take a laptop's whole page."""
    if len(clones) <= 30:
        return (WIDTH,)
    return (PAGE, WIDTH) if len(clones) <= 120 else (PAGE,)  # a phone scrolls through still more


def names_width(names: Sequence[str], size: float = 12) -> float:
    return max((text_width(shorten(n, MAX_NAME_WIDTH, size), size) for n in names), default=0)


def name_at(
    x: float,
    y: float,
    name: str,
    size: float = 12,
    clone: int | None = None,
    width: float = MAX_NAME_WIDTH,
) -> Text:
    """A row's name, ending at x."""
    short = shorten(name, width, size)
    return Text(x, y, short, "end", size, tip=name if short != name else "", clone=clone)


def name_columns(drawing: Drawing, names: Sequence[str], first: float, step: float) -> None:
    """Name columns along the foot of a drawing, which grows to hold them; upright if crowded."""
    widest = names_width(names, 11)
    upright = widest > step - 6
    for k, name in enumerate(names):
        x, short = first + k * step, shorten(name, MAX_NAME_WIDTH, 11)
        if upright:
            drawing.add(Text(x, drawing.height + 5, short, "end", 11, angle=90, tip=name))
        else:
            drawing.add(Text(x, drawing.height + 11, short, "middle", 11))
    drawing.height += widest + 10 if upright else 22


def add_key(drawing: Drawing, clones: Sequence[Clone], left: float) -> None:
    """List clones' badges along the foot of a drawing."""
    add_legend(drawing, [("", clone) for clone in clones], left)


def add_legend(drawing: Drawing, entries: Sequence[tuple[str, str | Clone]], left: float) -> None:
    """Along the foot of a drawing, texts that each follow a clone's badge or a colour."""
    x, y = left, drawing.height + 16
    for text, key in entries:
        short = shorten(text, drawing.width - left - 24, 11)
        width = 21 + (text_width(short, 11) + 10 if text else 0)
        if x > left and x + width > drawing.width:
            x, y = left, y + 21
        if isinstance(key, Clone):
            drawing.add(key.badge(x + 9, y, 8.5))
        else:
            drawing.add(Boxes((x + 4, y - 6, 12, 12), key))
        if text:
            drawing.add(Text(x + 21, y, short, size=11, tip=text if short != text else ""))
        x += width
    drawing.height = y + 13


def add_cell_bar(
    drawing: Drawing, clones: Sequence[Clone], homes: Ints, left: float, across: float
) -> None:
    """Along the top of a matrix, the clone of each column of cells."""
    for k, start, size in zip(*np.unique(homes, True, False, True), strict=True):
        x, width = left + start * across, size * across
        if k < len(clones):
            tip = f"{clones[k].name}: {counted(len(clones[k].node.cells or ()), 'cell')}"
            add_bar(drawing, clones[k], (x, 0, width, 14), tip)
        else:
            drawing.add(Boxes((x, 0, width, 14), EDGE, tip="Likely doublets"))
            if width > 8:
                text = "doublets" if width > 46 else "D"
                drawing.add(Text(x + width / 2, 7, text, "middle", 10.5, WHITE))


def add_bar(
    drawing: Drawing, clone: Clone, box: tuple[float, float, float, float], tip: str, text: str = ""
) -> None:
    """A clone's part of a stacked bar, with `text` or else its number on it, if either fits."""
    x, y, width, height = box
    if width < 0.1:
        return
    apart = (x, y, max(width - 0.7, width / 2), height)
    drawing.add(Boxes(apart, clone.colour, clone=clone.identity, tip=tip))
    if fitting := [t for t in (text, clone.number) if t and text_width(t, 10.5) + 3 < width]:
        x, y, ink = x + width / 2, y + height / 2, ink_on(clone.colour)
        drawing.add(Text(x, y, fitting[0], "middle", 10.5, ink, clone=clone.identity, tip=tip))
