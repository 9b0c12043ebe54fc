"""The five tests of a record that need no fit, as the rows of a table."""

import math

import numpy as np

from floodmc.arrays import Floats
from floodmc.atsite import gumbel_tests, randomness
from floodmc.atsite.randomness import Verdict
from floodmc.estimators.samples import Samples

SIGNIFICANCE = 0.05
RANDOMNESS = {"Wald-Wolfowitz": "serial dependence", "Mann-Kendall": "a trend"}
_GUMBEL = {
    "Van Montfort R": "a tail heavier than Gumbel",
    "Otten-Van Montfort A": "a tail heavier than Gumbel",
    "Hosking Z": "a GEV shape other than 0",
}
_UNTESTED = Verdict(math.nan, math.nan, "none")


def record_tests(flows: Floats, fitted_flows: Floats) -> list[dict[str, object]]:
    """A row for each test. The tests of a Gumbel see only the flows that are fitted."""
    verdicts = [*_of_randomness(flows), *_of_gumbel(fitted_flows)]
    return [
        {
            "test": test,
            "looks_for": looks_for,
            **verdict._asdict(),
            "significant": None if math.isnan(verdict.p_value) else verdict.p_value <= SIGNIFICANCE,
        }
        for (test, looks_for), verdict in zip((RANDOMNESS | _GUMBEL).items(), verdicts, strict=True)
    ]


def _of_randomness(flows: Floats) -> list[Verdict]:
    if len(flows) < randomness.MIN_SIZE or not np.ptp(flows):
        return [_UNTESTED] * len(RANDOMNESS)
    return [randomness.wald_wolfowitz(flows), randomness.mann_kendall(flows)]


def _of_gumbel(flows: Floats) -> list[Verdict]:
    if len(flows) < gumbel_tests.MIN_SIZE or not np.ptp(flows):
        return [_UNTESTED] * len(_GUMBEL)
    observed = gumbel_tests.gumbel_statistics(Samples.from_rows(flows[None]))
    simulated = gumbel_tests.under_gumbel(len(flows))
    tails = np.array([simulated >= observed, simulated <= observed])
    above, below = (1 + tails.sum(axis=-1)) / (1 + tails.shape[-1])
    p_values = above[0], below[1], min(1, 2 * above[2], 2 * below[2])
    return [
        _UNTESTED if math.isnan(statistic) else Verdict(statistic, float(p_value), "simulated")
        for statistic, p_value in zip(observed[:, 0].tolist(), p_values, strict=True)
    ]
