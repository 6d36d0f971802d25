"""Numbers as people and spreadsheets write them."""

import math
import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from clonekit._text.splitting import JOINT

MOST_DIGITS = 12
BLANKS = frozenset(
    ["", ".", "-", "?", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\u2013", "\u2014"]
)
"""What stands for no value, in lower case."""

_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([,. '\u2019\xa0\u202f])\d{3})(?:\1\d{3})*")


def parse(text: str, *, whole: bool = False) -> NDArray[np.float64]:
    """The value of each cell between JOINTs: NaN for a blank, infinity for what is no number."""
    if (digits := _plain_integers(text)) is not None:
        return digits
    cells = text.split(JOINT)
    with suppress(ValueError):
        if "_" not in text and not (whole and "." in text):  # float() would take 1_2 for 12
            return np.fromiter(map(float, cells), np.float64, len(cells))
    values = dict.fromkeys(cells, 0.0)
    marks = _marks([cell.strip() for cell in values]) if whole else {}
    for cell in values:
        values[cell] = _value(cell.strip(), whole=whole, marks=marks)
    return np.fromiter(map(values.__getitem__, cells), np.float64, len(cells))


def _plain_integers(text: str) -> NDArray[np.float64] | None:
    """The fast way, for cells that are all digits or empty."""
    data = np.frombuffer(f"{text}{JOINT}".encode(), np.uint8)
    ends = np.flatnonzero(data == ord(JOINT))
    digits, sizes = data - np.uint8(ord("0")), np.diff(ends, prepend=-1) - 1
    if np.count_nonzero(digits > 9) > len(ends) or sizes.max() > MOST_DIGITS:
        return None
    values = np.where(sizes > 0, 0.0, np.nan)
    for power in range(sizes.max()):
        values += (digits[ends - 1 - power] * (power < sizes)) * 10.0**power
    return values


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
    numbers = [cell for cell in counts if cell.lower() not in BLANKS]
    if len(numbers) > 1 and all("." in cell for cell in numbers):
        marks.setdefault(".", ".")
    return marks


def _value(cell: str, *, whole: bool, marks: dict[str, str]) -> float:
    if cell.lower() in BLANKS:
        return math.nan
    if whole and (match := _GROUPED.fullmatch(cell)):
        mark = match[1]
        return float(cell.replace(mark, marks[mark])) if mark in marks else math.inf
    try:
        number = cell.replace(",", ".").replace("_", "?").replace("\u2212", "-")
        return float(f"{number[:-1].strip()}e-2" if cell[-1] == "%" and not whole else number)
    except ValueError:
        return math.inf
