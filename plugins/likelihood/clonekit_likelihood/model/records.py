"""Arrays whose elements have named fields, in compiled code and under NUMBA_DISABLE_JIT alike."""

from typing import cast

import numpy as np


def record(*floats: str, integers: tuple[str, ...] = ()) -> np.dtype[np.record]:
    fields = [(name, "f8") for name in floats] + [(name, "i8") for name in integers]
    return cast("np.dtype[np.record]", np.dtype((np.record, fields)))
