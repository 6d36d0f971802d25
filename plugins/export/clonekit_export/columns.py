"""Arrays and DataFrames in the shapes that other tools' tables have."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.tables import Column, line, table

if TYPE_CHECKING:
    import pandas as pd


def down(values: Column) -> NDArray[Any]:
    """The column that changes slowest, in a table with a row per mutation and sample."""
    return np.asarray(values, dtype=None if isinstance(values, np.ndarray) else object)[:, None]


def frame_table(frame: pd.DataFrame, gap: str = "") -> str:
    """A DataFrame, led by its index if that has a name."""
    from pandas.api.types import is_bool_dtype, is_numeric_dtype

    def values(column: pd.Series[Any]) -> NDArray[Any]:
        if is_bool_dtype(column):
            column = column.map({True: "true", False: "false"})
        elif is_numeric_dtype(column):
            return column.to_numpy(np.float64, na_value=np.nan)
        return np.where(column.isna(), np.array(None), column.to_numpy(object))

    columns = {str(frame.index.name): frame.index.to_numpy(object)} if frame.index.name else {}
    return table(columns | {str(title): values(each) for title, each in frame.items()}, gap=gap)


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
    header: Iterable[str], names: Iterable[str], calls: NDArray[np.int8], separator: str = "\t"
) -> str:
    """A matrix of calls with named rows and columns."""
    lines = zip(names, call_rows(calls, separator, "?"), strict=True)
    named = (line([name], separator)[:-1] + separator + row for name, row in lines)
    return "".join([line(header, separator), *named])
