"""MADIL's quantiles, which have no closed form, beside SciPy's inverse Gaussian."""

import numpy as np
import pytest
from scipy import stats

import floodmc

PROBABILITIES = 1 - 1 / np.array([2, 10, 100, 1000, 10_000])
PARENT = floodmc.distribution("madil", alpha=41.86, beta=0.9053)  # Tempoal


def scipy_quantiles(p, alpha, beta):
    return stats.invgauss.ppf(p, 1 / (2 * beta), scale=2 * alpha**2)


@pytest.mark.parametrize("work", ["one distribution", "many fits"])
def test_madil_quantiles(race, work):
    """Every quantile is solved for: neither case uses the tables that experiments build."""
    if work == "one distribution":
        model, p = PARENT, np.random.default_rng(1).random(10_000)
        alpha, beta = model.parameters.values()
    else:
        model = floodmc.fit_many(PARENT.sample((2000, 50), seed=1), "madil/moments")
        p, (alpha, beta) = PROBABILITIES, (row[:, None] for row in model.parameters.values())
    np.testing.assert_allclose(model.quantile(p), scipy_quantiles(p, alpha, beta), rtol=1e-8)
    race(
        f"MADIL quantiles, {work}",
        lambda: model.quantile(p),
        {"SciPy": lambda: scipy_quantiles(p, alpha, beta)},
        units=10_000,
        must=10,
    )
