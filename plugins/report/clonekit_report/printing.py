"""A drawing as an SVG, PDF or PNG file, by way of matplotlib."""

import io
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal

import matplotlib
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon

from clonekit.cli import plain
from clonekit_report.marks import FONTS, Area, Badge, Boxes, Dots, Drawing, Image, Line, Mark, Text
from clonekit_report.palette import WHITE

PIXELS_PER_INCH = 96
POINTS_PER_PIXEL = 72 / PIXELS_PER_INCH
MARGIN = 8
DPI = 300
MAX_PIXELS = 12_000  # on a PNG's longer side

_EDITABLE_TEXT: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "text.usetex": False}
_REPEATABLE: Any = {"svg.hashsalt": "clonekit", "savefig.bbox": "standard"}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_ALIGN: dict[str, Literal["left", "center", "right"]] = {
    "start": "left",
    "middle": "center",
    "end": "right",
}


def to_file(sheet: Sequence[tuple[Drawing, float, float]], kind: str) -> bytes:
    """One file of drawings, each with its top left corner at the given x and y."""
    width = max(x + drawing.width for drawing, x, _ in sheet) + 2 * MARGIN
    height = max(y + drawing.height for drawing, _, y in sheet) + 2 * MARGIN
    inches = (width / PIXELS_PER_INCH, height / PIXELS_PER_INCH)
    stream = io.BytesIO()
    with matplotlib.rc_context(_EDITABLE_TEXT | _REPEATABLE), warnings.catch_warnings():
        if kind == "svg":  # the viewer's fonts draw the text
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = matplotlib.figure.Figure(inches)
        for drawing, x, y in sheet:
            axes = figure.add_axes((0, 0, 1, 1))
            axes.set_xlim(-x - MARGIN, width - x - MARGIN)
            axes.set_ylim(height - y - MARGIN, -y - MARGIN)
            axes.set_axis_off()
            for order, mark in enumerate(drawing.marks):
                _draw(axes, mark, order)
        dpi = min(DPI, MAX_PIXELS / max(inches))
        figure.savefig(stream, format=kind, dpi=dpi, facecolor=WHITE, metadata=_UNDATED.get(kind))
    return stream.getvalue()


def _draw(axes: Axes, mark: Mark, order: int) -> None:
    match mark:
        case Line():
            x, y = np.transpose(mark.points)
            line = Line2D(x, y, color=mark.colour, solid_capstyle="butt", zorder=order)
            line.set_linewidth(mark.width * POINTS_PER_PIXEL)
            if mark.dashed:
                line.set_dashes((5 / mark.width, 3 / mark.width))
            axes.add_artist(line)
        case Area():
            axes.add_artist(Polygon(mark.points, fc=mark.colour, ec=WHITE, lw=0.4, zorder=order))
        case Boxes():
            boxes = np.reshape(mark.boxes, (-1, 1, 4))
            corners = boxes[..., :2] + boxes[..., 2:] * [[0, 0], [1, 0], [1, 1], [0, 1]]
            axes.add_artist(PolyCollection(list(corners), fc=mark.colour, lw=0, zorder=order))
        case Dots():
            x, y = np.reshape(mark.points, (-1, 2)).T
            area = (2 * mark.radius * POINTS_PER_PIXEL) ** 2
            axes.scatter(x, y, area, mark.colour, alpha=mark.opacity, lw=0, zorder=order)
        case Image():
            left, top, width, height = mark.box
            extent = (left, left + width, top + height, top)
            axes.imshow(
                mark.pixels, extent=extent, aspect="auto", interpolation="none", zorder=order
            )
        case Text():
            families, scale = _font()
            axes.text(
                mark.x,
                mark.y,
                plain(mark.text),
                family=families,
                size=mark.size * scale * POINTS_PER_PIXEL,
                weight="bold" if mark.bold else "normal",
                color=mark.colour,
                ha=_ALIGN[mark.anchor],
                va="center_baseline",
                rotation=mark.angle,
                rotation_mode="anchor",
                parse_math=False,
                zorder=order,
            )
        case Badge():
            disc = Circle((mark.x, mark.y), mark.radius, fc=mark.colour, lw=0, zorder=order)
            axes.add_artist(disc)
            _draw(axes, mark.number, order)


@cache
def _font() -> tuple[list[str], float]:
    """The font families to use, and a factor on sizes: matplotlib's own font runs wide."""
    installed = {font.name for font in fontManager.ttflist}
    found = [name for name in FONTS if name in installed]
    return [*found, "DejaVu Sans"], 1 if found else 0.88
