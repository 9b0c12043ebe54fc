"""Sorting every column of a block at once, by a network of minima and maxima."""

from functools import lru_cache

import numpy as np

from floodmc.arrays import Floats, Integers
from floodmc.kernels.jit import kernel

# Beyond this many rows the network's n log² n comparisons lose to an ordinary sort.
_LONGEST_NETWORK = 512
_TILE = 64


def sort_columns(values: Floats) -> None:
    """Sort a C-contiguous block in place. It must hold no NaN."""
    if len(values) > _LONGEST_NETWORK:
        values.sort(axis=0)
    else:
        _run_network(_batcher_network(len(values)), values)


@lru_cache(maxsize=256)
def _batcher_network(size: int) -> Integers:
    """The pairs of rows that Batcher's odd-even merge sort compares, in order."""
    pairs = []
    run = 1
    while run < size:
        gap = run
        while gap:
            for start in range(gap % run, size - gap, 2 * gap):
                rows = range(start, min(start + gap, size - gap))
                pairs += [(i, i + gap) for i in rows if i // (2 * run) == (i + gap) // (2 * run)]
            gap //= 2
        run *= 2
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


@kernel
def _run_network(pairs: Integers, values: Floats) -> None:
    size, lanes = values.shape
    tile = np.zeros((size, _TILE))  # contiguous, so that it stays in the first-level cache
    for start in range(0, lanes, _TILE):
        width = min(_TILE, lanes - start)
        for i in range(size):
            source = values[i, start:]
            for lane in range(width):
                tile[i, lane] = source[lane]
        for pair in range(len(pairs)):
            low, high = tile[pairs[pair, 0]], tile[pairs[pair, 1]]
            for lane in range(width):
                a, b = low[lane], high[lane]
                low[lane], high[lane] = (a if a < b else b), (a if a > b else b)
        for i in range(size):
            target = values[i, start:]
            for lane in range(width):
                target[lane] = tile[i, lane]
