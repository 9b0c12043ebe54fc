"""At-site experiments in vectorised NumPy and SciPy, as fast as we can write them.

Each does the engine's work on a block: draw, sort, fit, five quantiles, and sums of the errors'
powers. They skip what the engine also does: histograms, parameters' errors and failures' causes.
Blocks stay in cache, arrays are changed in place, and shapes come from the rational approximations
of Hosking and Wallis (1997), which are quicker and rougher than the engine's.
"""

import numpy as np
from scipy import special, stats

PERIODS = np.array([10.0, 50.0, 100.0, 500.0, 1000.0])
F = 1 - 1 / PERIODS
BLOCK_VALUES = 50_000


def experiment(floods, truths, n, replicates):
    """The bias and RMSE of `floods(rng, shape)`, which gives a row for each return period."""
    rng, sums = np.random.Generator(np.random.SFC64(1)), np.zeros((5, len(PERIODS)))
    block = max(BLOCK_VALUES // n, 1)
    with np.errstate(all="ignore"):
        for first in range(0, replicates, block):
            errors = floods(rng, (min(block, replicates - first), n))
            errors -= truths[:, None]
            failed = np.isnan(errors)
            errors[failed] = 0
            squares = errors * errors
            sums[0] += errors.shape[1] - failed.sum(axis=1)
            sums[1] += errors.sum(axis=1)
            sums[2] += np.abs(errors).sum(axis=1)
            sums[3] += squares.sum(axis=1)
            sums[4] += np.einsum("ij,ij->i", squares, squares)
    return sums[1] / sums[0], np.sqrt(sums[3] / sums[0])


def lmoment_weights(n, order):
    """Rows that give l1, l2, ... of a sorted sample."""
    rank, pwm = np.arange(n), [np.full(n, 1 / n)]
    for r in range(1, order):
        pwm.append(pwm[-1] * (rank - r + 1) / (n - r))
    legendre = [special.sh_legendre(r).coeffs[::-1] for r in range(order)]
    return np.array([terms @ pwm[: len(terms)] for terms in legendre])


def gev(n, location, scale, shape):
    weights, log_rates = lmoment_weights(n, 3), np.log(-np.log(F))[:, None]

    def floods(rng, size):
        x = rng.random(size)
        np.negative(np.log(x, out=x), out=x)
        np.power(x, shape, out=x).sort(axis=1)
        # L-moments are linear, so the parent's location and scale can wait. The shape is negative.
        l1, l2, l3 = weights @ x.T * (-scale / shape)
        c = 2 / (3 + l3 / l2) - np.log(2) / np.log(3)
        k = c * (7.859 + 2.9554 * c)
        gamma = special.gamma(1 + k)
        spread = l2 / ((1 - np.exp2(-k)) * gamma)
        return l1 + location + scale / shape + spread * (gamma - np.exp(k * log_rates))

    return floods


def lp3(n, mean, sd, skew):
    weights, a = lmoment_weights(n, 3), 4 / skew**2

    def floods(rng, size):
        logs = rng.standard_gamma(a, size)  # The logs are all that the fit needs. Skew is positive.
        logs.sort(axis=1)
        l1, l2, l3 = weights @ logs.T * (sd / a**0.5)
        t = np.abs(l3 / l2)
        z, y = 3 * np.pi * t * t, 1 - t
        small = (1 + 0.2906 * z) / (z * (1 + z * (0.1882 + 0.0442 * z)))
        large = y * (0.36067 - y * (0.59567 - 0.25361 * y))
        large /= 1 - y * (2.78861 - y * (2.56096 - 0.77045 * y))
        shape = np.where(t < 1 / 3, small, large)
        scale = np.sign(l3) * l2 * np.pi**0.5 / special.poch(shape, 0.5)
        variates = special.gammaincinv(shape, np.where(l3 > 0, F[:, None], 1 - F[:, None]))
        return np.exp(np.log(10) * (l1 + mean - sd * a**0.5 + scale * (variates - shape)))

    return floods


def wakeby(n, xi, alpha, beta, gamma, delta):
    weights, log_sf = lmoment_weights(n, 5), np.log(1 - F)[:, None]

    def floods(rng, size):
        e = rng.standard_exponential(size)
        e.sort(axis=1)
        lower, upper = e * -beta, np.multiply(e, delta, out=e)
        moments = weights @ np.exp(upper, out=upper).T * (gamma / delta)
        moments -= weights @ np.exp(lower, out=lower).T * (alpha / beta)
        l1, l2, l3 = moments[:3]
        l1 = l1 + xi + alpha / beta - gamma / delta
        n1, n2, n3, c1, c2, c3 = _WAKEBY @ moments[1:]
        qa, qb, qc = n2 * c3 - c2 * n3, n1 * c3 - c1 * n3, n1 * c2 - c1 * n2
        root = np.sqrt(qb * qb - 4 * qa * qc) / np.abs(qa)
        b, d = (root - qb / qa) / 2, (root + qb / qa) / 2
        a = (1 + b) * (2 + b) * (3 + b) / (4 * (b + d)) * ((1 + d) * l2 - (3 - d) * l3)
        c = -(1 - d) * (2 - d) * (3 - d) / (4 * (b + d)) * ((1 - b) * l2 - (3 + b) * l3)
        valid = (d < 1) & (c >= 0) & (a + c >= 0)
        k = (l2 - 3 * l3) / (l2 + l3)  # the generalized Pareto that it falls back to
        a, b = np.where(valid, a, (1 + k) * (2 + k) * l2), np.where(valid, b, k)
        c, d = np.where(valid, c, 0), np.where(valid, d, 0.5)
        top = l1 - a / (1 + b) - c / (1 - d) + a / b - c / d
        return top - a / b * np.exp(b * log_sf) + c / d * np.exp(-d * log_sf)

    return floods


_WAKEBY = np.array(
    [
        [3, -25, 32, 0],
        [-3, 5, 8, 0],
        [3, 5, 2, 0],
        [7, -85, 203, -125],
        [-7, 25, 7, -25],
        [7, 5, -7, -5],
    ],
    dtype=float,
)


def madil(n, mean, cv):
    def floods(rng, size):
        x = rng.wald(mean, mean / cv**2, size)  # Moments need no sort.
        means = x.mean(axis=1)
        x -= means[:, None]
        cv2 = np.einsum("ij,ij->i", x, x) / ((size[1] - 1) * means**2)
        return stats.invgauss.ppf(F[:, None], cv2) * (means / cv2)

    return floods


def gev_by_lmoments3(n, location, scale, shape):
    from lmoments3.distr import gev as family

    def floods(rng, size):
        samples = location + scale * (1 - rng.standard_exponential(size) ** shape) / shape
        fits = [family.lmom_fit(sample) for sample in samples]
        c, loc, spread = np.array([list(fit.values()) for fit in fits]).T
        return loc + spread * (1 - (-np.log(F[:, None])) ** c) / c

    return floods
