"""A drawing as inline SVG. It has no ids and needs no style sheet, so a page can hold many."""

import base64
import io
from functools import lru_cache
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from clonekit.cli import plain
from clonekit_report.marks import FONTS, Area, Badge, Boxes, Dots, Drawing, Image, Line, Mark, Text
from clonekit_report.palette import WHITE


def to_svg(drawing: Drawing, title: str) -> str:
    width, height = round(drawing.width), round(drawing.height)
    return (
        f'<svg viewBox="0 0 {width} {height}" width="{width}" height="{height}" '
        f'style="--width:{width}px" role="group" aria-label="{_text(title)}" '
        f'font-family="{",".join(FONTS)},sans-serif">{"".join(map(_element, drawing.marks))}</svg>'
    )


def _element(mark: Mark) -> str:
    tag, attributes, content = _parts(mark)
    if mark.clone is not None:
        attributes += f' data-clone="{mark.clone}"'
    if mark.role:
        attributes += f' data-role="{mark.role}"'
    tip = f"<title>{_text(mark.tip)}</title>" if mark.tip else ""
    return f"<{tag} {attributes}>{tip}{content}</{tag}>"


def _parts(mark: Mark) -> tuple[str, str, str]:
    """A mark's tag, attributes and content."""
    match mark:
        case Line():
            stroke = f'fill="none" stroke="{mark.colour}" stroke-width="{mark.width:.2g}"'
            dashes = ' stroke-dasharray="5 3"' if mark.dashed else ""
            return "path", f'd="M{_each("%g %g ", mark.points)}" {stroke}{dashes}', ""
        case Area():
            paint = f'fill="{mark.colour}" stroke="{WHITE}" stroke-width=".5"'
            return "path", f'd="M{_each("%g %g ", mark.points)}z" {paint}', ""
        case Boxes():
            boxes = np.reshape(mark.boxes, (-1, 4))
            path = _each("M%g %gh%gv%gh-%gz", boxes[:, [0, 1, 2, 3, 2]])
            return "path", f'd="{path}" fill="{mark.colour}"', ""
        case Dots():  # a round cap on no length is the shortest way to write a dot
            stroke = f'stroke="{mark.colour}" stroke-width="{2 * mark.radius:g}"'
            caps = f'stroke-linecap="round" stroke-opacity="{mark.opacity:g}"'
            return "path", f'd="{_each("M%g %gh0", mark.points)}" {stroke} {caps}', ""
        case Image():
            box = 'x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}"'.format(*mark.box)
            stretched = 'preserveAspectRatio="none" style="image-rendering:pixelated"'
            return "image", f'{box} {stretched} href="data:image/png;base64,{_png(mark)}"', ""
        case Text():
            at = f"{mark.x:.1f} {mark.y:.1f}"
            style = f'font-size="{mark.size:.3g}" fill="{mark.colour}"'
            style += f' text-anchor="{mark.anchor}"' if mark.anchor != "start" else ""
            style += ' font-weight="bold"' if mark.bold else ""
            style += f' transform="rotate({-mark.angle:g} {at})"' if mark.angle else ""
            place = f'x="{mark.x:.1f}" y="{mark.y + 0.35 * mark.size:.1f}"'
            return "text", f"{place} {style}", _text(mark.text)
        case Badge():
            disc = f'cx="{mark.x:.1f}" cy="{mark.y:.1f}" r="{mark.radius:g}" fill="{mark.colour}"'
            button = "" if mark.clone is None else 'role="button" tabindex="0"'
            return "g", button, f"<circle {disc}/>{_element(mark.number)}"
    raise TypeError(mark)


def _png(image: Image) -> str:
    import PIL.Image

    stream = io.BytesIO()
    PIL.Image.fromarray(image.pixels).quantize(64).save(stream, "png")
    return base64.b64encode(stream.getvalue()).decode()


def _each(pattern: str, rows: ArrayLike) -> str:
    numbers = np.round(np.asarray(rows, dtype=np.float64), 1).ravel().tolist()
    return pattern * (len(numbers) // pattern.count("%")) % tuple(numbers)


@lru_cache(4096)
def _text(text: str) -> str:
    return escape(plain(text))
