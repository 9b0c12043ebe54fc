"""Kernels over a *stack*: the blocks of several sites, one below another.

Site i holds the rows from `starts[i]` to `starts[i + 1]`. One call serves every site, so the
interpreter's share of the time does not grow with their number.
"""

import math

from floodmc.arrays import Floats, Integers
from floodmc.kernels.jit import kernel


@kernel
def fill_site_lmoments(
    starts: Integers, weights: Floats, plotting: bool, values: Floats, out: Floats
) -> None:
    """l1, l2, t3, ... × sites × lanes. `weights` has a column for each row of the stack.

    The sums are taken about the middle value, which keeps a large offset out of the rounding.
    """
    for site in range(len(starts) - 1):
        first, last = starts[site], starts[site + 1] - 1
        middle = values[(first + last + 1) // 2]
        for r in range(len(weights)):
            out[r, site] = 0
        for i in range(first, last + 1, 4):  # Four rows at a time, or stores would limit the speed.
            j, k, m = min(i + 1, last), min(i + 2, last), min(i + 3, last)
            a, b, c, d = values[i], values[j], values[k], values[m]
            for r in range(len(weights)):
                w, total = weights[r], out[r, site]
                wa, wb, wc, wd = w[i], w[j] * (j > i), w[k] * (k > j), w[m] * (m > k)
                for lane in range(len(total)):
                    mid = middle[lane]
                    low = wa * (a[lane] - mid) + wb * (b[lane] - mid)
                    total[lane] += low + wc * (c[lane] - mid) + wd * (d[lane] - mid)
        for r in range(len(weights)):
            # Only the unbiased weights sum to exactly zero.
            share = 1.0 if r == 0 else weights[r, first : last + 1].sum() if plotting else 0.0
            total, l2 = out[r, site], out[min(r, 1), site]
            for lane in range(len(total)):
                total[lane] += share * middle[lane]
            if r > 1:
                for lane in range(len(total)):
                    total[lane] /= l2[lane]


@kernel
def are_sound(starts: Integers, values: Floats, least: float) -> bool:
    """Whether every site's sorted values are finite, above `least` and not all equal."""
    sound = True
    for site in range(len(starts) - 1):
        low, high = values[starts[site]], values[starts[site + 1] - 1]
        for lane in range(len(low)):
            sound &= (least < low[lane]) & (low[lane] < high[lane]) & (high[lane] < math.inf)
    return sound
