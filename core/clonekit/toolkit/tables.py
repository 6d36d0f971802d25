"""Writing tables in which every name stays text, in a parser and in a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Column = Collection[Any]
"""Text or numbers; the columns of a table broadcast together. None is blank, NaN is `gap`."""

TAB = "\t"
CELLS_AT_ONCE = 1 << 16

# The readers take one apostrophe off again, so a name that already has one gets another.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_FORMULA_IN_BLOCK = re.compile("\0" + _FORMULA.pattern)
_QUOTED = '"\t\r\n'


def _text(name: str, special: str) -> str:
    """A name as a cell."""
    if _FORMULA.match(name):
        name = "'" + name
    if any(mark in name for mark in _QUOTED + special):
        name = '"' + name.replace('"', '""') + '"'
    return name


def _texts(names: list[str], special: str) -> list[str]:
    """Names as cells. One look at all of them together nearly always finds nothing to change."""
    block = "\0" + "\0".join(names)
    if _FORMULA_IN_BLOCK.search(block) or any(mark in block for mark in _QUOTED + special):
        return [_text(name, special) for name in names]
    return names


def line(names: Iterable[str], separator: str = TAB, quote: str = "") -> str:
    return separator.join(_texts(list(names), separator + quote)) + "\n"


def down(values: Column) -> NDArray[Any]:
    """A column with a value per mutation, in a table that has a row per mutation and sample."""
    return _array(values)[:, None]


def rows(columns: Iterable[Column], separator: str = TAB, gap: str = "", quote: str = "") -> str:
    """The lines of a table, without a header. `quote` lists more characters that need quotes."""
    special = separator + quote
    arrays = np.broadcast_arrays(*map(_array, columns))
    blocks = []
    for start in range(0, arrays[0].size, CELLS_AT_ONCE):
        cells = [_cells(a.flat[start : start + CELLS_AT_ONCE], special, gap) for a in arrays]
        blocks.append("\n".join(map(separator.join, zip(*cells, strict=True))) + "\n")
    return "".join(blocks)


def table(
    columns: Mapping[str, Column], separator: str = TAB, gap: str = "", quote: str = ""
) -> str:
    return line(columns, separator, quote) + rows(columns.values(), separator, gap, quote)


def frame_table(frame: pd.DataFrame, gap: str = "") -> str:
    from pandas.api.types import is_numeric_dtype

    def values(column: pd.Series[Any]) -> NDArray[Any]:
        if is_numeric_dtype(column):
            return column.to_numpy(np.float64, na_value=np.nan)
        return np.where(column.isna(), np.array(None), column.to_numpy(object))

    return table({str(title): values(column) for title, column in frame.items()}, gap=gap)


def joined(matrix: NDArray[Any], separator: str) -> list[str]:
    """Each row of numbers as one cell."""
    return [separator.join(f"{value:.15g}" for value in row) for row in matrix.tolist()]


def call_rows(calls: NDArray[np.int8], separator: str, missing: str) -> Iterator[str]:
    """Each row of 0, 1 and MISSING as a line."""
    symbols = np.frombuffer(f"01{missing}".encode(), dtype=np.uint8)
    characters = np.full(2 * calls.shape[1], ord(separator), dtype=np.uint8)
    for row in calls:
        characters[::2] = symbols[row]
        yield characters[:-1].tobytes().decode() + "\n"


def call_matrix(
    header: Iterable[str], names: Iterable[str], calls: NDArray[np.int8], separator: str = TAB
) -> str:
    """A matrix of calls with named rows and columns."""
    lines = zip(_texts(list(names), separator), call_rows(calls, separator, "?"), strict=True)
    named = (name + separator + row for name, row in lines)
    return "".join([line(header, separator), *named])


def _array(values: Column) -> NDArray[Any]:
    if isinstance(values, np.ndarray):
        return values
    return np.array(values, dtype=object if any(isinstance(v, str) for v in values) else np.float64)


def _cells(values: NDArray[Any], special: str, gap: str) -> list[str]:
    if values.dtype.kind in "OU":
        return _texts([name or "" for name in values.tolist()], special)
    distinct, index = np.unique(values, return_inverse=True)  # numbers repeat: spell each once
    figures = [gap if value != value else f"{value + 0:.15g}" for value in distinct.tolist()]
    cells: list[str] = np.array(figures, dtype=object)[index].tolist()
    return cells
