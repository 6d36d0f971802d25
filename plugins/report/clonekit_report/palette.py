"""Colours. The hues are Paul Tol's "muted" scheme, made for colour-blind readers."""

from functools import lru_cache

INK = "#1f2630"
MUTED = "#626b77"
EDGE = "#48515d"
FAINT = "#9aa2ad"
RULE = "#dfe3e8"
GROUND = "#f5f6f8"
WHITE = "#ffffff"
SHADE = "#3b4a63"
NORMAL_CELL = "#e4e6e9"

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


@lru_cache(1024)
def clone_colour(number: int) -> str:
    """The nine hues, then each paler, then each darker, and round again."""
    turn, hue = divmod(number % (3 * len(HUES)), len(HUES))
    return (HUES[hue], blend(HUES[hue], WHITE, 0.42), blend(HUES[hue], INK, 0.4))[turn]


def blend(colour: str, other: str, share: float) -> str:
    """`colour` with a share of `other` mixed in."""
    mixed = (a + (b - a) * share for a, b in zip(_rgb(colour), _rgb(other), strict=True))
    return "#" + bytes(map(round, mixed)).hex()


@lru_cache(1024)
def ink_on(colour: str) -> str:
    """The text colour that reads best on this ground."""
    red, green, blue = ((channel / 255) ** 2.2 for channel in _rgb(colour))
    return INK if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.26 else WHITE


def _rgb(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])
