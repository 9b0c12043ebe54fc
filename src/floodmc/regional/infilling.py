"""Filling the gaps of a common period by linear regression on a neighbour."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from floodmc.arrays import Booleans, Floats, Integers
from floodmc.errors import InputError
from floodmc.regional.network import Network

LEAST_OVERLAP = 5


@dataclass(frozen=True)
class Infilled:
    """One gap. `neighbours`, their `correlations` and the `flows` have an entry for each lane."""

    site: int
    column: int
    neighbours: Integers
    correlations: Floats
    flows: Floats


def possible_neighbours(
    network: Network, site: int, column: int, chosen: Mapping[int, int]
) -> Integers:
    """The sites that measured this year's flood, and enough others in the same years as `site`."""
    measured = network.gauged & ~network.estimated
    usable = measured[:, column] & ((measured & measured[site]).sum(axis=1) >= LEAST_OVERLAP)
    if site in chosen:
        usable &= np.arange(len(network)) == chosen[site]
    if not usable.any():
        who = f"{network.names[chosen[site]]} does not have" if site in chosen else "no site has"
        raise InputError(
            f"site {network.names[site]} has no flow in {network.years[column]}, and {who} both "
            f"that year and {LEAST_OVERLAP} measured years in common with it; "
            "choose another period, or leave the site out"
        )
    return np.flatnonzero(usable)


def infill(
    by_year: Floats, network: Network, gaps: Booleans, chosen: Mapping[int, int]
) -> list[Infilled]:
    """Estimate each of the `gaps` (sites × years) from the best-correlated possible neighbour.

    `chosen` fixes the neighbours of some sites. A line is fitted to all the years that both
    sites measured, and an estimate below zero is raised to zero.
    """
    measured, lanes = network.gauged & ~network.estimated, np.arange(by_year.shape[2])
    filled = []
    for site in np.flatnonzero(gaps.any(axis=1)).tolist():
        lines: dict[int, Floats] = {}
        for column in np.flatnonzero(gaps[site]).tolist():
            others = possible_neighbours(network, site, column, chosen)
            for other in set(others.tolist()) - set(lines):
                both = measured[site] & measured[other]
                lines[other] = _regression(by_year[other, both], by_year[site, both])
            candidates = np.array([lines[other] for other in others.tolist()])
            best = np.nan_to_num(candidates[:, 0], nan=-np.inf).argmax(axis=0)
            correlation, intercept, slope = candidates[best, :, lanes].T
            flows = np.maximum(intercept + slope * by_year[others[best], column, lanes], 0)
            filled.append(Infilled(site, column, others[best], correlation, flows))
    return filled


def _regression(x: Floats, y: Floats) -> Floats:
    """Rows of the correlation, the intercept and the slope of y on x."""
    with np.errstate(all="ignore"):
        dx, dy = x - x.mean(axis=0), y - y.mean(axis=0)
        xx, xy, yy = ((a * b).sum(axis=0) for a, b in ((dx, dx), (dx, dy), (dy, dy)))
        slope = xy / xx
        return np.array([xy / np.sqrt(xx * yy), y.mean(axis=0) - slope * x.mean(axis=0), slope])
