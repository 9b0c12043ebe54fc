"""Standard normal draws from a `Stream`, by the Box-Muller transform in SIMD.

Each pair takes 64 random bits: 40 for its radius, which reaches 7.5, and 24 for its angle.
"""

import math

import numpy as np

from floodmc.arrays import Floats
from floodmc.kernels.elementary import log_positive
from floodmc.kernels.intrinsics import float_of, polynomial, shift_right
from floodmc.kernels.jit import kernel, scalar
from floodmc.kernels.streams import Stream, philox

_ONE = 0x3FF0000000000000
_SINE = tuple((-1) ** j / math.factorial(2 * j + 1) for j in range(7))
_COSINE = tuple((-1) ** j / math.factorial(2 * j) for j in range(8))


def normals(stream: Stream, draws: int, first: int, count: int) -> Floats:
    """A row for each draw, and a column for each replicate from `first` on."""
    out = np.empty((draws + -draws % 4, count))
    _fill_normals(stream.key, first, out)
    return out[:draws]


@scalar
def _normal_pair(bits: int) -> tuple[float, float]:
    uniform = float_of(_ONE | (shift_right(bits, 24) << 12)) - (1 - 2.0**-41)
    radius = math.sqrt(-2 * log_positive(uniform))
    # A quarter of the angle, within ±π/4 where short series serve, is then doubled twice.
    quarter = (float_of(_ONE | ((bits & 0xFFFFFF) << 28)) - (1.5 - 2.0**-25)) * (math.pi / 2)
    square = quarter * quarter
    sine, cosine = quarter * polynomial(square, _SINE), polynomial(square, _COSINE)
    sine, cosine = 2 * sine * cosine, 1 - 2 * sine * sine
    return radius * (1 - 2 * sine * sine), radius * 2 * sine * cosine


@kernel
def _fill_normals(key: int, first: int, out: Floats) -> None:
    # Short loops over few arrays: the compiler will not vectorise one that fills four rows.
    bits = np.empty((2, out.shape[1]), dtype=np.int64)
    for four in range(len(out) // 4):
        one, other = bits[0], bits[1]
        for lane in range(len(one)):
            replicate = first + lane
            a, b, c, d = philox(key, four, replicate, 1, shift_right(replicate, 32))
            one[lane], other[lane] = (a << 32) | b, (c << 32) | d
        for half in range(2):
            source, x, y = bits[half], out[4 * four + 2 * half], out[4 * four + 2 * half + 1]
            for lane in range(len(source)):
                x[lane], y[lane] = _normal_pair(source[lane])
