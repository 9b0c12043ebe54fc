"""The arrays that pass between layers: their types, and their allocation."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Booleans: TypeAlias = NDArray[np.bool_]
Codes: TypeAlias = NDArray[np.int8]


def aligned(shape: tuple[int, ...], dtype: Any = np.float64) -> Any:
    """An empty array that starts on a cache line, so that its vectors straddle none."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.empty(size + 64, dtype=np.uint8)
    return np.ndarray(shape, dtype, spare, -spare.ctypes.data % 64)
