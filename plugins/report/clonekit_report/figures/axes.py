"""What the plots share: their width, and how samples and clones are listed."""

from collections.abc import Sequence

from clonekit_report.marks import Boxes, Drawing, Text, shorten, text_width
from clonekit_report.palette import ink_on
from clonekit_report.tumour import Clone

WIDTH = 440
"""Half a laptop's page, and still legible when shrunk to a phone's."""
MAX_NAME_WIDTH = 120


def widths_for(clones: Sequence[Clone]) -> tuple[int, ...]:
    """The widths to draw a plot of every clone at: many take a laptop's whole page."""
    if len(clones) <= 30:
        return (WIDTH,)
    page = 2 * WIDTH + 40
    return (page, WIDTH) if len(clones) <= 120 else (page,)  # a phone scrolls through still more


def names_width(names: Sequence[str], size: float = 12) -> float:
    return max((text_width(shorten(n, MAX_NAME_WIDTH, size), size) for n in names), default=0)


def name_at(x: float, y: float, name: str, size: float = 12, clone: int | None = None) -> Text:
    """A row's name, ending at x."""
    short = shorten(name, MAX_NAME_WIDTH, size)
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
    across = int((drawing.width - left) // 21)
    for k, clone in enumerate(clones):
        row, column = divmod(k, across)
        drawing.add(clone.badge(left + 9 + column * 21, drawing.height + 16 + row * 21, 8.5))
    drawing.height += 8 + 21 * -(-len(clones) // across)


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
