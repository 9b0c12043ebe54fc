"""How well predicted flows match observed ones (Campos-Aranda 2013, equations 10 to 13)."""

from dataclasses import dataclass

import numpy as np

from floodmc.arrays import Floats


@dataclass(frozen=True)
class Indices:
    """Performance indices, with e = predicted - observed, r = e / observed and ν = n - parameters.

    Relative errors are fractions, and positive where the equation is too high.
    """

    log_r2: float  # 1 - var(ln observed - ln predicted) / var(ln observed)
    mean_abs_error: float  # DAM: Σ|e| / ν
    standard_error: float  # EEM: √(Σe² / ν)
    rel_standard_error: float  # EREM: √(Σr² / ν)
    max_rel_error: float
    min_rel_error: float
    median_rel_error: float


def indices(observed: Floats, predicted: Floats, *, parameters: int) -> Indices:
    """The indices of predictions that spent so many `parameters` on these same basins.

    >>> found = indices(np.array([100.0, 200, 400]), np.array([110.0, 200, 360]), parameters=2)
    >>> found.mean_abs_error, round(found.rel_standard_error, 4), found.min_rel_error
    (50.0, 0.1414, -0.1)
    """
    freedom = (len(observed) - parameters) or np.nan
    with np.errstate(all="ignore"):
        errors = predicted - observed
        relative = errors / observed
        variance = np.var(np.log(observed)) if np.ptp(observed) else np.nan
        return Indices(
            log_r2=float(1 - np.var(np.log(predicted / observed)) / variance),
            mean_abs_error=float(np.abs(errors).sum() / freedom),
            standard_error=float(np.sqrt(errors @ errors / freedom)),
            rel_standard_error=float(np.sqrt(relative @ relative / freedom)),
            max_rel_error=float(relative.max()),
            min_rel_error=float(relative.min()),
            median_rel_error=float(np.median(relative)),
        )
