"""Counter-based random streams: Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).

The key comes from the seed and a scenario's name, and the counter from a replicate's number and a
draw's place in it. So a replicate is the same whichever worker draws it, and in whatever order.
"""

import hashlib
from dataclasses import dataclass

import numpy as np

from floodmc.arrays import Floats
from floodmc.kernels.elementary import log_positive
from floodmc.kernels.intrinsics import float_of, shift_right
from floodmc.kernels.jit import kernel, scalar

_WORD = 2**32 - 1
_ONE = 0x3FF0000000000000


@dataclass(frozen=True)
class Stream:
    """Blocks of draws: a column for each replicate from `first` on, and a row for each draw."""

    key: int

    @classmethod
    def named(cls, *names: object) -> "Stream":
        """The stream of a seed and any further labels, which count by their text."""
        digest = hashlib.sha256("\0".join(map(str, names)).encode()).digest()
        return cls(int.from_bytes(digest[:8], "little", signed=True))

    def branch(self, *names: object) -> "Stream":
        """An independent stream, for another use within the same replicates."""
        return Stream.named(self.key, *names)

    def uniforms(self, draws: int, first: int, count: int) -> Floats:
        """Uniform on (0, 1): the odd multiples of 2⁻⁵³, so never 0 or 1."""
        out = np.empty((draws + draws % 2, count))
        _fill_uniforms(self.key, first, out)
        return out[:draws]

    def sorted_rates(self, size: int, first: int, count: int) -> Floats:
        """-ln F of sorted samples, the smallest flow first, with no sort.

        -ln F is exponential, and exponential order statistics are running sums of independent
        exponentials divided by n, n - 1, ... (Rényi's representation).
        """
        out = self.uniforms(size, first, count)
        _cumulate_spacings(out)
        return out


@scalar
def philox(key: int, c0: int, c1: int, c2: int, c3: int) -> tuple[int, int, int, int]:
    """Four random 32-bit words. Held in 64-bit integers, the multiplications vectorise."""
    k0, k1 = key & _WORD, shift_right(key, 32)
    for _ in range(10):
        # Bits above the 32nd are litter, which only the multiplications and the result must mask.
        p0, p1 = (c0 & _WORD) * 0xD2511F53, (c2 & _WORD) * 0xCD9E8D57
        c0, c1, c2, c3 = shift_right(p1, 32) ^ c1 ^ k0, p1, shift_right(p0, 32) ^ c3 ^ k1, p0
        k0, k1 = k0 + 0x9E3779B9, k1 + 0xBB67AE85
    return c0 & _WORD, c1 & _WORD, c2 & _WORD, c3 & _WORD


@scalar
def _uniform(high: int, low: int) -> float:
    return float_of(_ONE | (high << 20) | shift_right(low, 12)) - (1 - 2.0**-53)


@kernel
def _fill_uniforms(key: int, first: int, out: Floats) -> None:
    for pair in range(len(out) // 2):
        even, odd = out[2 * pair], out[2 * pair + 1]
        for lane in range(len(even)):
            replicate = first + lane
            a, b, c, d = philox(key, pair, replicate, 0, shift_right(replicate, 32))
            even[lane], odd[lane] = _uniform(a, b), _uniform(c, d)


@kernel
def _cumulate_spacings(values: Floats) -> None:
    size, lanes = values.shape
    total = np.zeros(lanes)
    for rank in range(size - 1, -1, -1):
        row, weight = values[rank], 1 / (rank + 1)
        for lane in range(lanes):
            total[lane] -= weight * log_positive(row[lane])
            row[lane] = total[lane]
