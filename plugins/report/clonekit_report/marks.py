"""A drawing as plain marks, so that each figure is laid out once for the page and for print.

Lengths are CSS pixels, and y grows downwards.
"""

import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from clonekit.cli import plain
from clonekit_report.palette import INK, ink_on

FONTS = ("Helvetica", "Arial", "Liberation Sans")
"""These share their letter widths, which `text_width` approximates."""

_LETTERS = {
    0.23: "ijl'",
    0.28: "ftI .,:;|![]/",
    0.34: "r()-",
    0.5: "cksvxyzJ",
    0.61: "FTZ+<=>",
    0.67: "ABEKPSVXY&",
    0.72: "CDHNRUw",
    0.78: "GOQ",
    0.86: "mM%",
    1.0: "W@",
}
_WIDTHS = {letter: width for width, letters in _LETTERS.items() for letter in letters}


@dataclass(frozen=True, kw_only=True)
class Mark:
    clone: int | None = None
    """The identity of the clone that it stands for."""
    tip: str = ""
    role: str = ""
    """What the page's script knows it by."""


@dataclass(frozen=True)
class Line(Mark):
    points: ArrayLike
    colour: str
    width: float = 1
    dashed: bool = False


@dataclass(frozen=True)
class Area(Mark):
    points: ArrayLike
    colour: str


@dataclass(frozen=True)
class Boxes(Mark):
    boxes: ArrayLike
    """Rows of x, y, width, height."""
    colour: str


@dataclass(frozen=True)
class Dots(Mark):
    points: ArrayLike
    colour: str
    radius: float
    opacity: float = 1


@dataclass(frozen=True)
class Image(Mark):
    box: tuple[float, float, float, float]
    pixels: NDArray[np.uint8]
    """Rows by columns by red, green and blue."""


@dataclass(frozen=True)
class Text(Mark):
    x: float
    y: float
    """The middle of the line."""
    text: str
    anchor: Literal["start", "middle", "end"] = "start"
    size: float = 12
    colour: str = INK
    bold: bool = False
    angle: float = 0
    """Degrees anticlockwise."""


@dataclass(frozen=True)
class Badge(Mark):
    """A clone's disc with its number: the one mark that the keyboard can reach."""

    x: float
    y: float
    text: str
    colour: str
    radius: float = 9

    @property
    def number(self) -> Text:
        size = self.radius * (1.1 if len(self.text) < 3 else 0.9)
        return Text(self.x, self.y, self.text, "middle", size, ink_on(self.colour), bold=True)


@dataclass
class Drawing:
    width: float
    height: float
    marks: list[Mark] = field(default_factory=list)

    def add(self, *marks: Mark) -> None:
        self.marks.extend(marks)


@dataclass(frozen=True)
class Figure:
    name: str
    """The stem of its file."""
    title: str
    caption: str
    drawing: Drawing
    narrow: Drawing | None = None
    """What a phone shows instead."""
    replot: dict[str, object] | None = field(default=None, kw_only=True)
    """What the page's script needs to plot other samples."""


@lru_cache(4096)
def text_width(text: str, size: float = 12) -> float:
    return size * sum(map(_letter_width, text))


@lru_cache(4096)
def shorten(text: str, width: float, size: float = 12) -> str:
    """`text` on one line, cut with an ellipsis if it is wider than `width`."""
    text = plain(text[: int(width)]).replace("\n", " ")
    if text_width(text, size) <= width:
        return text
    room = width / size - 1
    for end, letter in enumerate(text):
        room -= _letter_width(letter)
        if room < 0:
            return text[:end].rstrip() + "…"
    return text


def _letter_width(letter: str) -> float:
    if letter.isascii():
        return _WIDTHS.get(letter, 0.56)
    return 1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.65
