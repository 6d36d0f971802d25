"""Numbers as people and spreadsheets write them."""

import math
import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from clonekit._text.splitting import JOINT

MAX_DIGITS = 12
_POWERS_OF_TEN = np.array([float(10**k) for k in range(MAX_DIGITS)])
_BLANKS = frozenset(
    [
        "",
        ".",
        "-",
        "?",
        "na",
        "n/a",
        "#n/a",
        "#na",
        "<na>",
        "nan",
        "null",
        "none",
        "\u2013",
        "\u2014",
    ]
)
_MARKS = ",. '\u2019\xa0\u202f"
_MARK = f"[{_MARKS}]"
_GROUPED = re.compile(rf"[1-9]\d{{0,2}}(?:({_MARK})\d{{3}})(?:\1\d{{3}})*")
_GROUPED_PART = re.compile(rf":[1-9]\d{{0,2}}(?:{_MARK}\d{{3}})+(?=:|$)", re.MULTILINE)
_POINT_ZERO = re.compile(r"(?<=\d)\.0(?=:|$)", re.MULTILINE)


def is_blank(cell: str) -> bool:
    """Whether a cell stands for no value.

    Examples
    --------
    >>> is_blank("N/A"), is_blank("0")
    (True, False)
    """
    return cell.strip().lower() in _BLANKS


def number(cell: str) -> float:
    """A cell's value: NaN for a blank, and infinity for what is no number.

    Examples
    --------
    >>> number("0,25"), number("25%"), number("NA"), number("high")
    (0.25, 0.25, nan, inf)
    """
    return _value(cell.strip(), whole=False, marks={})


def plain_digits(text: str) -> str:
    """Labels without the decimals and digit groups that a spreadsheet gives whole numbers.

    Parameters
    ----------
    text : str
        A label on each line. Its parts are joined by colons.

    Examples
    --------
    >>> plain_digits("1.0:1,500:A"), plain_digits("7.0")
    ('1:1500:A', '7')
    """
    if not any(mark in text for mark in _MARKS):
        return text
    return _POINT_ZERO.sub("", _GROUPED_PART.sub(lambda match: re.sub(_MARK, "", match[0]), text))


def parse(text: str, *, whole: bool = False) -> NDArray[np.float64]:
    """The value of each cell between JOINTs: NaN for a blank, infinity for what is no number."""
    if (plain := _plain_numbers(text, whole=whole)) is not None:
        return plain
    cells = text.split(JOINT)
    with suppress(ValueError):
        if "_" not in text and not (whole and "." in text):  # float() would take 1_2 for 12
            return np.fromiter(map(float, cells), np.float64, len(cells))
    values = dict.fromkeys(cells, 0.0)
    marks = _marks([cell.strip() for cell in values]) if whole else {}
    for cell in values:
        values[cell] = _value(cell.strip(), whole=whole, marks=marks)
    return np.fromiter(map(values.__getitem__, cells), np.float64, len(cells))


def _plain_numbers(text: str, *, whole: bool) -> NDArray[np.float64] | None:
    """The fast way, for cells that are empty, or digits with at most a point between them."""
    if whole and "." in text:
        return None
    data = np.frombuffer(f"{text}{JOINT}".encode(), np.uint8)
    ends, points = np.flatnonzero(data == ord(JOINT)), np.flatnonzero(data == ord("."))
    digits, sizes = data - np.uint8(ord("0")), np.diff(ends, prepend=-1) - 1
    if np.count_nonzero(digits > 9) > len(ends) + len(points) or sizes.max() > MAX_DIGITS:
        return None
    decimals = np.zeros(len(ends), dtype=np.intp)
    if len(points):
        cells = np.searchsorted(ends, points)
        if not np.diff(cells).all() or (digits[points + 1] > 9).any():
            return None
        decimals[cells] = ends[cells] - points - 1
        digits, sizes = np.delete(digits, points), sizes - (decimals > 0)
        ends = np.cumsum(sizes + 1) - 1
    values = np.where(sizes > 0, 0.0, np.nan)
    for power in range(sizes.max()):
        values += (digits[ends - 1 - power] * (power < sizes)) * 10.0**power
    # Both are exact, so the quotient is the nearest float, as float() would give.
    return values / _POWERS_OF_TEN[decimals] if len(points) else values


def _marks(counts: list[str]) -> dict[str, str]:
    """What replaces each mark whose meaning the column settles: 1,000 is one or a thousand.

    1,234 beside it shows that the comma groups digits. Where every count has decimals, the point
    is a decimal point.
    """
    marks = {}
    for match in filter(None, map(_GROUPED.fullmatch, counts)):
        mark, cell = match[1], match[0]
        if mark not in ",." or cell.count(mark) > 1 or (mark == "," and not cell.endswith("000")):
            marks[mark] = ""
    numbers = [cell for cell in counts if not is_blank(cell)]
    if len(numbers) > 1 and all("." in cell for cell in numbers):
        marks.setdefault(".", ".")
    return marks


def _value(cell: str, *, whole: bool, marks: dict[str, str]) -> float:
    if is_blank(cell):
        return math.nan
    if whole and (match := _GROUPED.fullmatch(cell)):
        mark = match[1]
        return float(cell.replace(mark, marks[mark])) if mark in marks else math.inf
    try:
        digits = cell.replace(",", ".").replace("_", "?").replace("\u2212", "-")
        return float(f"{digits[:-1].strip()}e-2" if cell[-1] == "%" and not whole else digits)
    except ValueError:
        return math.inf
