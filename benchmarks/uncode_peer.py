"""UNCODE with the normal draws in NumPy and SciPy, vectorised over draws and return periods.

One record's arrays (5 by 2,048) stay in cache, which is quicker than larger blocks. The shapes come
from the rational approximations of Hosking and Wallis (1997), and the search is the engine's: the
same first guess, a first step on one batch, and Newton's method with the same stopping rule.
"""

import numpy as np
from scipy import special


def gev(l1, l2, t3):
    c = 2 / (3 + t3) - np.log(2) / np.log(3)
    k = c * (7.859 + 2.9554 * c)
    two, three = -np.expm1(-k * np.log(2)), -np.expm1(-k * np.log(3))
    slope = 2 * ((1 - three) * np.log(3) - three / two * (1 - two) * np.log(2)) / two
    k = k - (2 * three / two - 3 - t3) / slope
    gamma = special.gamma(1 + k)
    scale = -l2 * k / (np.expm1(-k * np.log(2)) * gamma)

    def tails(y):
        rate = np.exp(-y)
        sf = -np.expm1(-rate)
        return sf, rate * (1 - sf)

    return _generalized(
        l1 - scale * (1 - gamma) / k, scale, k, tails, lambda p: -np.log(-np.log1p(-p))
    )


def glo(l1, l2, t3):
    scale = l2 * np.sinc(t3)

    def tails(y):
        sf = 1 / (1 + np.exp(y))
        return sf, sf * (1 - sf)

    return _generalized(l1 + (scale - l2) / t3, scale, -t3, tails, lambda p: -special.logit(p))


def gno(l1, l2, t3):
    s = t3 * t3
    k = -t3 * (2.0466534 + s * (-3.6544371 + s * (1.8396733 - 0.20360244 * s)))
    k /= 1 + s * (-2.0182173 + s * (1.2420401 - 0.21741801 * s))
    scale = l2 * k * np.exp(-k * k / 2) / special.erf(k / 2)

    def tails(y):
        return special.ndtr(-y), np.exp(-0.5 * y * y - 0.5 * np.log(2 * np.pi))

    location = l1 + scale / k * np.expm1(k * k / 2)
    return _generalized(location, scale, k, tails, lambda p: -special.ndtri(p))


def _generalized(location, scale, k, tails, variates):
    slope, power = k / scale, -1 / k

    def at(flows, some):
        room = np.maximum(1 - slope[some] * (flows[:, None] - location[some]), 1e-12)
        sf, density = tails(np.clip(np.log(room) * power[some], -30, 300))
        return sf, density / (scale[some] * room)

    return at, lambda p: location - np.expm1(-k * variates(p)) / slope


def pe3(l1, l2, t3):
    z, w = 3 * np.pi * t3 * t3, 1 - np.abs(t3)
    small = (1 + 0.2906 * z) / (z * (1 + z * (0.1882 + 0.0442 * z)))
    large = w * (0.36067 + w * (-0.59567 + 0.25361 * w))
    large /= 1 + w * (-2.78861 + w * (2.56096 - 0.77045 * w))
    a = np.minimum(np.where(w > 2 / 3, small, large), 1e7)
    log_gamma = special.gammaln(a)
    slope = np.copysign(np.exp(special.gammaln(a + 0.5) - log_gamma) / (np.sqrt(np.pi) * l2), t3)

    def at(flows, some):
        shape = a[some]
        x = np.maximum(shape + (flows[:, None] - l1[some]) * slope[some], 1e-300)
        lower = special.gammainc(shape, x)  # Several times quicker than gammaincc at small shapes.
        density = np.exp((shape - 1) * np.log(x) - x - log_gamma[some]) * np.abs(slope[some])
        return np.where(t3[some] > 0, 1 - lower, lower), density * (x > 1e-300)

    return at, lambda p: l1 + (special.gammaincinv(a, 1 - p if t3 > 0 else p) - a) / slope


def lp3(l1, l2, t3):
    of_logs, quantiles = pe3(l1, l2, t3)

    def at(flows, some):
        sf, density = of_logs(np.log(flows), some)
        return sf, density / flows[:, None]

    return at, lambda p: np.exp(quantiles(p))


FAMILIES = {"lp3": lp3, "gev": gev, "glo": glo, "gno": gno, "pe3": pe3}


def statistics(records):
    """Rows of l1, l2, t3 and sd, of sorted records in columns."""
    n = len(records)
    i = np.arange(n)
    b0, b1, b2 = np.array([i**0, i / (n - 1), i * (i - 1) / ((n - 1) * (n - 2))]) @ records / n
    l2 = 2 * b1 - b0
    return np.array([b0, l2, (6 * b2 - 6 * b1 + b0) / l2, records.std(axis=0, ddof=1)])


def scattered(l1, l2, t3, sd, n, z, on_logs):
    mean, rho = l1 + z[0] * (sd / np.sqrt(n)), np.tanh(2.5 * t3)
    scale = l2 * np.maximum(1 + z[1] * (0.9 / np.sqrt(n)), 0.01)
    if not on_logs:
        scale *= np.maximum(mean / l1, 0.01)
    skew = (0.45 + 0.6 * abs(t3)) / np.sqrt(n) * (rho * z[1] + np.sqrt(1 - rho * rho) * z[2])
    return mean, scale, np.clip(t3 + skew, -0.9, 0.9)


def newton_step(sf, density, periods, flows, origin, spread):
    """The next flows, and whether each has yet to settle."""
    p, z = sf.mean(axis=1), (flows - origin) / spread
    miss = np.log(p / (1 - p) * (periods - 1))
    step = np.clip(miss * p * (1 - p) / (density * spread * np.hypot(1, z)), -1.5, 1.5)
    going = np.maximum(np.abs(miss), np.abs(step)) >= 2 / np.sqrt(sf.shape[1])
    return origin + spread * np.sinh(np.arcsinh(z) + step), going


def optimum(at, periods, flows, origin, spread, draws):
    """Q* and its standard error among 8 batches. The first step is taken on one batch alone."""
    sf, density = at(flows, slice(draws // 8))
    flows, _ = newton_step(sf, density.mean(axis=1), periods, flows, origin, spread)
    errors, open_ = np.empty(len(flows)), np.arange(len(flows))
    while len(open_):
        sf, density = at(flows[open_], slice(None))
        slope = density.mean(axis=1)
        flows[open_], going = newton_step(sf, slope, periods[open_], flows[open_], origin, spread)
        batches = sf.reshape(len(slope), 8, -1).mean(axis=2)
        errors[open_] = batches.std(axis=1, ddof=1) / (np.sqrt(8) * slope)
        open_ = open_[going]
    return flows, errors


def corrections(records, periods, points, shifts):
    """y by family, record and return period. `points` and `shifts` are 40-bit integers."""
    n, count = records.shape
    with np.errstate(invalid="ignore"):
        of_flows, of_logs = statistics(records), statistics(np.log(records))
    y = np.full((len(FAMILIES), count, len(periods)), np.nan)
    for record in range(count):
        shifted = points[:, None] ^ shifts[:, record].reshape(3, 8, 1)
        z = special.ndtri((shifted.reshape(3, -1) + 0.5) * 2.0**-40)
        origin, spread = of_flows[0, record], 2 * of_flows[1, record]
        for place, family in enumerate(FAMILIES.values()):
            own = (of_logs if family is lp3 else of_flows)[:, record]
            if np.isfinite(own[0]):
                quantiles = family(*own[:3])[1](1 / periods)
                at, _ = family(*scattered(*own, n, z, family is lp3))
                start = quantiles + (quantiles - origin) * (0.17 * np.log(periods) ** 2 / n)
                best, _ = optimum(at, periods, start, origin, spread, z.shape[1])
                y[place, record] = best / quantiles - 1
    return y
