"""Arrays whose elements have named fields, in compiled code and under NUMBA_DISABLE_JIT alike."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]


def record(
    *floats: str, integers: tuple[str, ...] = (), kind: Any = np.float64, **lengths: int
) -> np.dtype[np.record]:
    """Each of the `lengths` is a field that holds so many floats, which are all of one `kind`."""
    fields: list[Any] = [(name, kind) for name in floats] + [(name, "i8") for name in integers]
    fields += [(name, kind, length) for name, length in lengths.items()]
    return _aligned(fields)


def columns(length: int, *records: np.dtype[np.record]) -> np.dtype[np.record]:
    """One record with the fields of all these, each holding so many values."""
    return _aligned([(name, each[name], length) for each in records for name in each.names or ()])


def _aligned(fields: list[Any]) -> np.dtype[np.record]:
    return cast("np.dtype[np.record]", np.dtype((np.record, np.dtype(fields, align=True))))
