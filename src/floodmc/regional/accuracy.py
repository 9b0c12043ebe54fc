"""The errors of a regional estimator on regions like a real one (Hosking and Wallis's method).

An error is the ratio of an estimate to the truth. If 90% of them lie between L and U, then the
bounds of a real estimate Q are Q/U and Q/L.
"""

from dataclasses import dataclass

import numpy as np

from floodmc.arrays import Booleans, Floats, Integers
from floodmc.atsite.intervals import least_replicates
from floodmc.distributions.distribution import Distribution
from floodmc.kernels.streams import Stream
from floodmc.regional.estimator import RegionalEstimator
from floodmc.regional.likeness import Likeness
from floodmc.regional.lmoment import site_average


@dataclass(frozen=True)
class Errors:
    """Every array ends in replicates. A ratio is NaN where the fit failed.

    Attributes:
        floods: sites × rates.
        growth: rates: the regional curve against that of one site, each site in turn.
        index: the mean over sites of the index flood's ratio: the error that they share.
        failed, fell_back: sites.
        lskews: the regional t3 of each simulated region.
    """

    floods: Floats
    growth: Floats
    index: Floats
    failed: Booleans
    fell_back: Booleans
    lskews: Floats


def simulated_errors(
    estimator: RegionalEstimator,
    likeness: Likeness,
    parents: list[Distribution],
    rates: Floats,
    replicates: int,
    stream: Stream,
) -> Errors:
    truths = np.array([parent.at_rates(rates) for parent in parents])
    truths[:, (truths <= 0).any(axis=0)] = np.nan  # A ratio to these would mean nothing.
    indices = np.array([estimator.true_index_flood(parent) for parent in parents])
    parts, done, sizes = [], 0, likeness.network.sizes
    for deal, regions in likeness.blocks(parents, replicates, stream):
        fits = estimator.fit(regions)
        turns: Integers = deal[np.arange(done, done := done + regions.count) % len(deal)]
        curve = fits.regional_curve(rates)
        if curve is None:
            curve = np.full((len(rates), regions.count), np.nan)
        parts.append(
            (
                fits.quantiles(rates) / truths[deal, :, None],
                curve * indices[turns] / truths[turns].T,
                (fits.index_floods / indices[deal, None]).mean(axis=0),
                fits.site_status < 0,
                fits.site_status > 0,
                site_average(regions.lmoments(3)[2], sizes),
            )
        )
    return Errors(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))


def accuracy(estimate: float, ratios: Floats, level: float) -> dict[str, float]:
    """The bias, RMSE and bounds of an estimate. They are NaN if most of the ratios are missing."""
    sound = ratios[np.isfinite(ratios)]
    bias = rmse = rmse_se = lower = upper = np.nan
    if estimate > 0 and len(sound) >= max(least_replicates(level), len(ratios) / 2):
        with np.errstate(all="ignore"):
            squares = (sound - 1) ** 2
            bias, rmse = sound.mean() - 1, np.sqrt(squares.mean())
            rmse_se = squares.std(ddof=1) / (2 * rmse * np.sqrt(len(sound))) if rmse else 0.0
            ends = np.quantile(sound, [(1 + level) / 2, (1 - level) / 2], method="weibull")
            lower, upper = estimate / np.maximum(ends, 0)
    figures = {"lower": lower, "upper": upper, "level": level, "rmse": rmse * estimate}
    figures |= {"rel_rmse": rmse, "rel_rmse_se": rmse_se, "rel_bias": bias}
    return {name: float(value) for name, value in figures.items()}
