"""Refitting the shortcut's coefficients to simulated corrections."""

from dataclasses import dataclass
from math import nan
from typing import Literal, TypeAlias

import numpy as np

from floodmc.arrays import Floats, Integers

Regression: TypeAlias = Literal["log", "nonlinear"]


@dataclass(frozen=True)
class Refit:
    """a0, a1 and a2 with their standard errors; NaN if the design cannot settle all three.

    `r2`, `mae` and `rmse` measure ŷ against every y, and `r2_log` measures ln ŷ against the
    positive ones.
    """

    a0: float = nan
    a1: float = nan
    a2: float = nan
    a0_se: float = nan
    a1_se: float = nan
    a2_se: float = nan
    r2: float = nan
    r2_log: float = nan
    mae: float = nan
    rmse: float = nan


def refit(
    n: Floats, periods: Floats, y: Floats, records: Integers, regression: Regression
) -> Refit:
    """Fit y = exp(a0 + a1 √n + a2 ln T) / 100, where `records` numbers the record of each y.

    ``log`` is least squares on ln(100 y), which must leave out y <= 0. ``nonlinear`` is least
    squares on y itself, with every value.
    """
    design = np.column_stack([np.ones(len(y)), np.sqrt(n), np.log(periods)])
    positive = y > 0
    logs = np.log(100 * y[positive])
    a, _, rank, _ = np.linalg.lstsq(design[positive], logs, rcond=1e-10)
    if rank < 3:
        return Refit()
    if regression == "log":
        errors = _clustered_errors(design[positive], logs - design[positive] @ a, records[positive])
    else:
        from scipy.optimize import least_squares

        def slopes(a: Floats) -> Floats:
            return design * _factors(design, a)[:, None]

        found = least_squares(lambda a: _factors(design, a) - y, a, slopes, ftol=1e-14, gtol=1e-14)
        if not found.success:
            return Refit()
        a = found.x
        errors = _clustered_errors(slopes(a), found.fun, records)
    misses = y - _factors(design, a)
    r2, r2_log = _r2(y, misses), _r2(logs, logs - design[positive] @ a)
    statistics = r2, r2_log, np.abs(misses).mean(), np.sqrt(np.mean(misses**2))
    return Refit(*map(float, (*a, *errors, *statistics)))


def _factors(design: Floats, a: Floats) -> Floats:
    return np.exp(design @ a) / 100


def _r2(values: Floats, misses: Floats) -> float:
    return float(1 - np.mean(misses**2) / values.var()) if values.var() > 0 else nan


def _clustered_errors(slopes: Floats, misses: Floats, records: Integers) -> Floats:
    """The sandwich estimator, with each record's return periods as one cluster.

    One record's corrections rise and fall together, so that ordinary standard errors, which count
    them as independent, are too small for a1.
    """
    _, places = np.unique(records, return_inverse=True)
    scores = np.array([np.bincount(places, column * misses) for column in slopes.T])
    clusters = scores.shape[1]
    if clusters <= 3:
        return np.full(3, nan)
    influence = np.linalg.pinv(slopes.T @ slopes) @ scores
    return np.sqrt(np.sum(influence**2, axis=1) * clusters / (clusters - 1))
