"""The Gumbel distribution: the GEV with shape 0."""

import numpy as np

from floodmc.arrays import Floats
from floodmc.distributions.family import Family, Fitted, with_status
from floodmc.distributions.gev import GEV
from floodmc.distributions.rates import gumbel_variates
from floodmc.kernels.status import Status

_GEV = GEV()


class Gumbel(Family):
    name = "gumbel"
    title = "Gumbel (extreme value type I)"
    parameter_names = ("location", "scale")

    def quantiles(self, parameters: Floats, rates: Floats) -> Floats:
        return parameters[0] + parameters[1] * gumbel_variates(rates)[:, None]

    def probabilities(self, parameters: Floats, flows: Floats) -> Floats:
        return _GEV.probabilities(_as_gev(parameters), flows)

    def lmoments(self, parameters: Floats) -> Floats:
        return _GEV.lmoments(_as_gev(parameters))

    def moments(self, parameters: Floats) -> Floats:
        return _GEV.moments(_as_gev(parameters))

    def from_lmoments(self, lmoments: Floats) -> Fitted:
        return _with_mean(lmoments[0], lmoments[1] / np.log(2))

    def from_moments(self, moments: Floats) -> Fitted:
        return _with_mean(moments[0], moments[1] * (np.sqrt(6) / np.pi))


def _as_gev(parameters: Floats) -> Floats:
    return np.array([*parameters, np.zeros_like(parameters[0])])


def _with_mean(mean: Floats, scale: Floats) -> Fitted:
    return with_status(np.array([mean - np.euler_gamma * scale, scale]), scale, Status.OVERFLOW)
