"""Kernels over a *stack*: the blocks of several sites, one below another.

Site i holds the rows from `starts[i]` to `starts[i + 1]`. One call serves every site, so the
interpreter's share of the time does not grow with their number.
"""


from floodmc.arrays import Floats, Integers
from floodmc.kernels.jit import kernel


@kernel
def fill_site_sums(starts: Integers, weights: Floats, values: Floats, out: Floats) -> None:
    """out[r, i] = Σ weights[r] (values - middle) over the rows of site i.

    `weights` has a column for each row of the stack. The middle value takes a large offset out
    of the rounding.
    """
    for site in range(len(starts) - 1):
        first, last = starts[site], starts[site + 1] - 1
        middle = values[(first + last + 1) // 2]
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


@kernel
def add_error_sums(
    errors: Floats, powers: Integers, centres: Floats, weights: Floats, out: Floats
) -> None:
    """Add Σ weights[k, t, i] (x - centres[k, t, i]) over the sites i to out[k, t], leaving out NaN.

    `errors` is targets × sites × lanes, and x is an error, its square or its size as powers[k] is
    1, 2 or 0.
    """
    targets, sites, lanes = errors.shape
    for t in range(targets):
        for i in range(sites):
            row = errors[t, i]
            for k, power in enumerate(powers):
                total, weight, centre = out[k, t], weights[k, t, i], centres[k, t, i]
                for lane in range(lanes):
                    e = row[lane]
                    x = e if power == 1 else e * e if power == 2 else abs(e)
                    total[lane] += weight * (x - centre) if e == e else 0.0
