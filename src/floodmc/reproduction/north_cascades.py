"""Hosking's simulation of the North Cascades, which lies behind Hosking and Wallis's Table 6.2.

It is the shipped study ``north-cascades``, run as any user would run it.
"""

import math

from floodmc.experiments.running import run
from floodmc.reproduction.comparison import Cell, Comparison
from floodmc.shipped import studies_folder

SOURCE = "Hosking and Wallis (1997)"

_PROBABILITIES = (0.01, 0.1, 0.5, 0.9, 0.99, 0.999)
# By target and measure: the row's name, and its averages over the sites.
_PRINTED = {
    ("growth", "rel_rmse"): (
        "relative RMSE, growth curve",
        (0.073, 0.028, 0.005, 0.017, 0.033, 0.047),
    ),
    ("quantile", "rel_rmse"): (
        "relative RMSE, quantile",
        (0.079, 0.038, 0.024, 0.028, 0.039, 0.051),
    ),
    ("quantile", "rel_abs_bias"): (
        "mean absolute relative bias",
        (0.046, 0.020, 0.000, 0.012, 0.019, 0.024),
    ),
}
_LAST_DIGIT = 0.001

_MEAN_H1 = 1.08
# We do not know how many regions gave that mean. The manual of lmomRFA checks it with this many.
_HIS_REGIONS = 100


def comparisons() -> list[Comparison]:
    """The errors of ``gno/regional-lmom``, and the mean H1 of the simulated regions."""
    result = run(studies_folder() / "north-cascades.toml", jobs=1)
    averages = [row for row in result.summary.to_pylist() if row["site"] == "average"]
    cells = []
    for (target, measure), (name, printed) in _PRINTED.items():
        rows = [row for row in averages if row["target"] == target]
        for p, value, row in zip(_PROBABILITIES, printed, rows, strict=True):
            tolerance = _LAST_DIGIT + 2 * row[f"{measure}_se"]
            cells.append(Cell(name, f"F = {p:g}", value, row[measure], tolerance))
    h1 = result.tables["homogeneity"].to_pylist()[0]
    error = math.hypot(h1["statistic_se"], h1["statistic_sd"] / math.sqrt(_HIS_REGIONS))
    mean = Cell("mean over regions", "H1", _MEAN_H1, h1["statistic"], 2 * error)
    return [
        Comparison(SOURCE, "North Cascades: errors averaged over the sites", cells),
        Comparison(SOURCE, "North Cascades: heterogeneity of the simulated regions", [mean]),
    ]
