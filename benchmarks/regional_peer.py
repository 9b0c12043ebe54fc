"""A regional experiment in vectorised NumPy and SciPy, written to be as fast as they allow."""

import numpy as np
from scipy.special import gamma, ndtr

BLOCK = 256  # The quickest of the powers of two.


def regional_gev_errors(parameters, sites, years, correlation, periods, replicates, seed=1):
    """Relative bias and RMSE of ``gev/regional-lmom``, each as (quantile, growth) × sites × T.

    It keeps the sums of fourth powers too, from which the sites' standard errors would come.
    """
    location, scale, shape = parameters
    rates = -np.log1p(-1 / np.array(periods, dtype=float))
    mean = location + scale * (1 - gamma(1 + shape)) / shape
    truth = location + scale * (1 - rates**shape) / shape
    rank = np.arange(years)
    b1, b2 = rank / (years - 1), rank * (rank - 1) / ((years - 1) * (years - 2))
    weights = np.column_stack([np.ones(years), 2 * b1 - 1, 6 * b2 - 6 * b1 + 1]) / years
    rng = np.random.Generator(np.random.SFC64(seed))
    sums = np.zeros((3, 2, sites, len(periods)))
    scores = np.empty((BLOCK, sites, years))
    errors = np.empty((2, sites, len(periods), BLOCK))
    for _ in range(replicates // BLOCK):
        rng.standard_normal(out=scores)
        scores *= np.sqrt(1 - correlation)
        scores += np.sqrt(correlation) * rng.standard_normal((BLOCK, 1, years))
        scores.sort(axis=2)
        # Only the L-moments need the flows, so the affine step waits for them.
        np.negative(np.log(ndtr(scores, out=scores), out=scores), out=scores)
        np.exp(np.multiply(np.log(scores, out=scores), shape, out=scores), out=scores)
        l1, l2, l3 = (scores.reshape(-1, years) @ (weights * -scale / shape)).T.reshape(
            3, -1, sites
        )
        l1 = l1 + location + scale / shape
        lcv, lskew = (l2 / l1).mean(axis=1), (l3 / l2).mean(axis=1)
        c = 2 / (3 + lskew) - np.log(2) / np.log(3)  # Hosking's approximation of the shape
        k = 7.8590 * c + 2.9554 * c * c
        g = gamma(1 + k)
        growth = 1 + lcv * (g - rates[:, None] ** k) / (g * (1 - 2.0**-k))
        np.multiply(l1.T[:, None], growth / truth[:, None], out=errors[0])
        errors[1] = growth * (mean / truth[:, None])
        errors -= 1
        sums[0] += errors.sum(axis=3)
        errors *= errors
        sums[1] += errors.sum(axis=3)
        sums[2] += np.einsum("astl,astl->ast", errors, errors)
    return sums[0] / replicates, np.sqrt(sums[1] / replicates)
