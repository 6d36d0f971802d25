"""Writing tables in which every name stays text, in a parser and in a spreadsheet."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["Column", "line", "rows", "table"]

Column = Collection[Any]
"""Text, numbers, booleans or None. The columns of a table broadcast together, as in numpy."""

_ROWS_AT_ONCE = 1 << 15
# The readers take one apostrophe off again, so a name that already has one gets another.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_FORMULA_IN_BLOCK = re.compile("\0" + _FORMULA.pattern)
_ALWAYS_QUOTED = '"\t\r\n'


def table(
    columns: Mapping[str, Column], separator: str = "\t", *, gap: str = "", quote: str = ""
) -> str:
    """A table with a header line.

    Text that a spreadsheet would run as a formula gets an apostrophe in front, which clonekit's
    readers take off. Text with the separator, a line end or `"` is quoted as in CSV.

    Parameters
    ----------
    columns
        The values under each title. None is left blank, and floats keep 15 digits.
    separator
        What stands between cells.
    gap
        What stands for NaN.
    quote
        Further characters that call for quotes.

    Returns
    -------
    str
        The lines, each with its line end.

    Examples
    --------
    >>> print(table({"name": ["=a", "b,c"], "ccf": [0.5, None], "kept": [True]}, ","), end="")
    name,ccf,kept
    '=a,0.5,true
    "b,c",,true
    """
    text = line(columns, separator, quote=quote)
    for block in _blocks(columns.values(), separator, gap, quote):
        text += block  # grows in place, where a join would hold a large table twice
    return text


def rows(
    columns: Iterable[Column], separator: str = "\t", *, gap: str = "", quote: str = ""
) -> str:
    """The lines of a `table`, without its header.

    Parameters
    ----------
    columns
        The values of each column.
    separator, gap, quote
        As for `table`.

    Examples
    --------
    >>> rows([["a", "b"], [1, 2]], " ").splitlines()
    ['a 1', 'b 2']
    """
    return "".join(_blocks(columns, separator, gap, quote))


def line(values: Iterable[object], separator: str = "\t", *, quote: str = "") -> str:
    """One line of a `table`.

    Parameters
    ----------
    values
        One for each column.
    separator, quote
        As for `table`.

    Examples
    --------
    >>> line(["-7del", -7], " ").split()
    ["'-7del", '-7']
    """
    return separator.join(_cells(list(values), separator + quote, "")) + "\n"


def _blocks(columns: Iterable[Column], separator: str, gap: str, quote: str) -> Iterable[str]:
    arrays = np.broadcast_arrays(*map(_array, columns))
    for start in range(0, arrays[0].size, _ROWS_AT_ONCE):
        block = (array.flat[start : start + _ROWS_AT_ONCE] for array in arrays)
        cells = [_array_cells(values, separator + quote, gap) for values in block]
        yield "\n".join(map(separator.join, zip(*cells, strict=True))) + "\n"


def _array(values: Column) -> NDArray[Any]:
    return values if isinstance(values, np.ndarray) else np.fromiter(values, object, len(values))


def _array_cells(values: NDArray[Any], special: str, gap: str) -> list[str]:
    if values.dtype.kind in "OU":
        return _cells(values.tolist(), special, gap)
    if len(values) == _ROWS_AT_ONCE:  # long enough to repay importing a faster `unique`
        import pandas as pd

        index, distinct = pd.factorize(values, use_na_sentinel=False)
    else:
        distinct, index = np.unique(values, return_inverse=True)
    # Numbers repeat, so each is spelled once.
    cells: list[str] = _array(_cells(distinct.tolist(), special, gap))[index].tolist()
    return cells


def _cells(values: list[Any], special: str, gap: str) -> list[str]:
    special += _ALWAYS_QUOTED
    texts = ["" if value is None else value for value in values]
    try:  # one look at all the text together nearly always finds nothing to change
        block = "\0" + "\0".join(texts)
        if not _FORMULA_IN_BLOCK.search(block) and not any(mark in block for mark in special):
            return texts
    except TypeError:  # not all of it is text
        pass
    return [_cell(value, special, gap) for value in texts]


def _cell(value: object, special: str, gap: str) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float | np.floating):
        return gap if value != value else f"{value + 0:.15g}"  # -0.0 + 0 is 0.0
    if isinstance(value, int | np.integer):
        return str(value)
    text = "'" + str(value) if _FORMULA.match(str(value)) else str(value)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in special) else text
