"""Colours. The hues are Paul Tol's "muted" scheme, made for colour-blind readers."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats

INK = "#1f2630"
MUTED = "#626b77"
EDGE = "#48515d"
FAINT = "#9aa2ad"
RULE = "#dfe3e8"
GROUND = "#f5f6f8"
WHITE = "#ffffff"
SHADE = "#3b4a63"
NORMAL_CELL = "#e4e6e9"
NO_CALL = "#c9cdd3"
GAIN, LOSS, LOH = "#b2182b", "#2166ac", "#b57800"
MISFIT = "#d55e00"

HUES = (
    "#88ccee",
    "#cc6677",
    "#ddcc77",
    "#332288",
    "#44aa99",
    "#882255",
    "#999933",
    "#aa4499",
    "#117733",
)

METHOD_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
"""Okabe and Ito's, as in a benchmark's own plots."""
GROUP_COLOURS = (*METHOD_COLOURS, "#8c510a", "#7b3294")


@lru_cache(1024)
def clone_colour(number: int) -> str:
    """The nine hues, then two other shades of each, the more distinct first, and round again."""
    turn, hue = divmod(number % (3 * len(HUES)), len(HUES))
    shades = [blend(HUES[hue], WHITE, 0.42), blend(HUES[hue], INK, 0.4)]
    return [HUES[hue], *shades[:: -1 if ink_on(HUES[hue]) == INK else 1]][turn]


def group_colour(number: int) -> str:
    """For a site or another group: not the first clones' colours, which mean something else."""
    return GROUP_COLOURS[number] if number < len(GROUP_COLOURS) else clone_colour(number)


def blend(colour: str, other: str, share: float) -> str:
    """`colour` with a share of `other` mixed in."""
    mixed = (a + (b - a) * share for a, b in zip(_rgb(colour), _rgb(other), strict=True))
    return "#" + bytes(map(round, mixed)).hex()


def colour_scale(shares: Floats, colours: Sequence[str], unknown: str) -> NDArray[np.uint8]:
    """A pixel for each share, from the first colour at 0 to the last at 1."""
    stops, steps = np.linspace(0, 1, len(colours)), np.round(32 * shares) / 32  # few pack well
    channels = np.transpose([list(_rgb(colour)) for colour in colours])
    pixels = np.stack([np.interp(steps, stops, channel) for channel in channels], axis=-1)
    return np.where(np.isnan(pixels), list(_rgb(unknown)), pixels).astype(np.uint8)


@lru_cache(1024)
def ink_on(colour: str) -> str:
    """The text colour that reads best on this ground."""
    red, green, blue = ((channel / 255) ** 2.2 for channel in _rgb(colour))
    return INK if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.26 else WHITE


def _rgb(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])
