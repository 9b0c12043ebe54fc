"""Campos-Aranda (2020): the two distributions nearest each of seven records in L-kurtosis.

The paper prints the records' L-moment ratios (Tabla 2), but not the records.
"""

import numpy as np

from floodmc.distributions.registry import family_named
from floodmc.estimators.goodness import lkurtosis
from floodmc.reproduction.comparison import Cell, Comparison

SOURCE = "Campos-Aranda (2020)"

# Tabla 2: t3 and t4 of the flows, then of their logarithms.
_RATIOS = {
    "Huites": (0.49086, 0.29757, 0.14918, 0.14510),
    "Santa Cruz": (0.42451, 0.35919, -0.08131, 0.17382),
    "Jaina": (0.47970, 0.34935, 0.04559, 0.18304),
    "Naranjo": (0.40967, 0.20800, -0.03623, 0.11706),
    "Acatitán": (0.35069, 0.22836, -0.27398, 0.20318),
    "Zopilote": (0.20325, 0.06008, -0.20501, 0.09740),
    "El Bledal": (0.38055, 0.27257, -0.02134, 0.15315),
}
# Tabla 3: the nearest and the next, each with its distance DA.
_NEAREST = {
    "Huites": (("gpa", 0.0113), ("lp3", 0.0155)),
    "Santa Cruz": (("glo", 0.0423), ("lp3", 0.0494)),
    "Jaina": (("gev", 0.0016), ("glo", 0.0091)),
    "Naranjo": (("lp3", 0.0057), ("pe3", 0.0106)),
    "Acatitán": (("gno", 0.0086), ("gev", 0.0189)),
    "Zopilote": (("gpa", 0.0190), ("lp3", 0.0393)),
    "El Bledal": (("gev", 0.0043), ("glo", 0.0148)),
}
# The paper's τ4 are polynomials through the curves, and ours the curves themselves.
_POLYNOMIAL_ERROR = 5e-4


def comparisons() -> list[Comparison]:
    """Tabla 3."""
    cells = []
    for station, (t3, t4, log_t3, log_t4) in _RATIOS.items():
        distances = {name: _distance(name, t3, t4) for name in ("glo", "gpa", "gno", "pe3", "gev")}
        distances["lp3"] = _distance("pe3", log_t3, log_t4)
        ours = sorted(distances, key=distances.__getitem__)
        places = zip(("nearest", "next"), _NEAREST[station], ours, strict=False)
        for place, (name, distance), our_name in places:
            cells += [
                Cell(station, place, name, our_name),
                Cell(
                    station, f"DA of the {place}", distance, distances[our_name], _POLYNOMIAL_ERROR
                ),
            ]
    return [Comparison(SOURCE, "Tabla 3: the best two distributions by DA", cells)]


def _distance(family: str, t3: float, t4: float) -> float:
    return abs(lkurtosis(family_named(family), np.array([t3])).item() - t4)
