"""Names for the array types that methods pass around."""

import numpy as np
from numpy.typing import NDArray

from clonekit._model.schema import Floats
from clonekit._model.schema import Integers as Ints

__all__ = ["Bools", "Floats", "Ints", "StopFlag", "Words"]

Bools = NDArray[np.bool_]
Words = NDArray[np.uint64]
"""The words of a bitset."""
StopFlag = NDArray[np.uint8]
"""`run.stop_flag`, which kernels poll with `is_set`."""
