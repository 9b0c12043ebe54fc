"""The generalized Pareto distribution: F = 1 - exp(-y)."""

import numpy as np

from floodmc.arrays import Floats
from floodmc.distributions.family import filled_probabilities
from floodmc.distributions.generalized import SERIES_ORDERS, Generalized, flow_density, straighten
from floodmc.distributions.rates import mirrored
from floodmc.kernels.elementary import exp, expm1
from floodmc.kernels.jit import kernel


class GPA(Generalized):
    name = "gpa"
    title = "generalized Pareto"
    lmoment_shapes = np.geomspace(1e-6, 1e6, 800) - 1
    moment_shapes = np.geomspace(1e-6, 1e3, 800) - 1 / 3
    mgf_series = 1 / SERIES_ORDERS

    def variates(self, rates: Floats) -> Floats:
        return mirrored(rates)

    def log_mgf(self, t: Floats) -> Floats:
        return np.where(t < 1, -np.log1p(-t), np.inf)

    def standard_lmoments(self, shape: Floats) -> Floats:
        ratios = np.cumprod([(r - shape) / (r + 2 + shape) for r in (1, 2, 3)], axis=0)
        return np.array([1 / (1 + shape), 1 / ((1 + shape) * (2 + shape)), *ratios])

    def probabilities(self, parameters: Floats, flows: Floats) -> Floats:
        return filled_probabilities(_fill_probabilities, parameters, flows)


@kernel
def _fill_probabilities(parameters: Floats, flows: Floats, out: Floats) -> None:
    location, scale, shape = parameters[0], parameters[1], parameters[2]
    for i in range(len(flows)):
        x, cdf, sf, pdf = flows[i], out[0, i], out[1, i], out[2, i]
        for lane in range(len(cdf)):
            z = (x - location[lane]) / scale[lane]
            y = straighten(z, shape[lane])
            y = 0.0 if y < 0 else y
            cdf[lane], sf[lane] = -expm1(-y), exp(-y)
            density = 0.0 if z < 0 else sf[lane]
            pdf[lane] = flow_density(density, z, shape[lane], scale[lane])
