"""Hosking and Wallis's analysis of all thirteen records of Sinaloa, beside R's lmomRFA.

The figures were computed from ``sinaloa.csv`` with lmomRFA 3.8 and 100,000 simulations.
"""

import math
import warnings
from collections.abc import Iterator, Mapping

from floodmc.errors import FloodmcWarning
from floodmc.regional.analysis import analyze_region
from floodmc.reproduction.comparison import Cell, Comparison
from floodmc.shipped import data_file

SOURCE = "lmomRFA 3.8"

_SIMULATIONS = 100_000
_DISCORDANCY = [1.400, 0.438, 0.376, 0.769, 0.359, 1.994, 0.498, 1.841, 1.626, 0.314, 0.576]
_DISCORDANCY += [1.772, 1.036]
_RATIOS = {"lcv": 0.4153847, "lskew": 0.4113938, "lkurt": 0.2828278, "t5": 0.1853686}
_KAPPA = {"location": 0.538875, "scale": 0.413089, "shape": -0.321432, "shape2": 0.175624}
_H = {"H1": 0.20, "H2": 0.79, "H3": 0.82}
_Z = {"glo": -0.06, "gev": -0.53, "gno": -1.49, "pe3": -3.17, "gpa": -2.19}
_GROWTH = {
    "gev/regional-lmom": {2: 0.731233, 10: 1.892737, 100: 4.925534, 1000: 11.559336},
    "wakeby/regional-lmom": {2: 0.726371, 10: 1.927317, 100: 4.907189, 1000: 10.571043},
}


def comparisons() -> list[Comparison]:
    """D, the regional L-moments and kappa, H and Z, and two growth curves."""
    with warnings.catch_warnings(action="ignore", category=FloodmcWarning):
        analysis = analyze_region(
            data_file("sinaloa.csv"),
            [*_GROWTH, "kappa/regional-lmom"],
            return_periods=[2, 10, 100, 1000],
            replicates=0,
            simulations=_SIMULATIONS,
        )
    discordancy = [
        Cell(row["station"], "D", printed, row["discordancy"], 5e-4)
        for row, printed in zip(analysis.sites, _DISCORDANCY, strict=True)
    ]
    kappa = analysis.fits[-1]["parameters"]
    region = [Cell("region", k, v, analysis.statistics[k], 5e-8) for k, v in _RATIOS.items()]
    region += [Cell("kappa", name, value, kappa[name], 1e-5) for name, value in _KAPPA.items()]
    scores = [
        *_scores("H", _H, {row["measure"]: row["h"] for row in analysis.heterogeneity}),
        *_scores("Z", _Z, {row["distribution"]: row["z"] for row in analysis.goodness}),
    ]
    ours = {(row["estimator"], row["return_period"]): row["growth"] for row in analysis.growth}
    growth = [
        Cell(name, f"T = {period}", value, ours[name, period], 1e-5)
        for name, curve in _GROWTH.items()
        for period, value in curve.items()
    ]
    return [
        Comparison(SOURCE, "Sinaloa: discordancy", discordancy),
        Comparison(SOURCE, "Sinaloa: regional L-moment ratios and kappa", region),
        Comparison(SOURCE, "Sinaloa: heterogeneity and goodness of fit", scores),
        Comparison(SOURCE, "Sinaloa: growth curves", growth),
    ]


def _scores(column: str, printed: Mapping[str, float], ours: Mapping[str, float]) -> Iterator[Cell]:
    """Within the rounding, and three standard errors of the difference of two simulations."""
    for row, value in printed.items():
        error = math.sqrt(2 * (1 + value**2 / 2) / _SIMULATIONS)
        yield Cell(row, column, value, ours[row], 0.005 + 3 * error)
