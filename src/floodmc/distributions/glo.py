"""The generalized logistic distribution: F = 1 / (1 + exp(-y))."""

import numpy as np
from scipy.special import zeta

from floodmc.arrays import Floats
from floodmc.distributions.family import filled_probabilities
from floodmc.distributions.generalized import SERIES_ORDERS, Generalized, flow_density, straighten
from floodmc.distributions.rates import mirrored
from floodmc.kernels.elementary import exp
from floodmc.kernels.jit import kernel


class GLO(Generalized):
    name = "glo"
    title = "generalized logistic"
    lmoment_shapes = np.linspace(-1 + 1e-6, 1 - 1e-6, 400)
    moment_shapes = np.tanh(np.linspace(-7, 7, 600)) / 3
    mgf_series = np.where(SERIES_ORDERS % 2 == 0, 2 * zeta(SERIES_ORDERS) / SERIES_ORDERS, 0.0)

    def variates(self, rates: Floats) -> Floats:
        return mirrored(rates) - rates

    def log_mgf(self, t: Floats) -> Floats:
        return np.where(np.abs(t) < 1, -np.log(np.sinc(t)), np.inf)

    def standard_lmoments(self, shape: Floats) -> Floats:
        t4, t5 = (1 + 5 * shape**2) / 6, -shape * (5 + 7 * shape**2) / 12
        return np.array([self.standard_mean(shape), 1 / np.sinc(shape), -shape, t4, t5])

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
            odds = exp(-abs(y))
            large = 1 / (1 + odds)
            small = odds * large
            cdf[lane], sf[lane] = (small if y < 0 else large), (large if y < 0 else small)
            density = small * large
            pdf[lane] = flow_density(density, z, shape[lane], scale[lane])
