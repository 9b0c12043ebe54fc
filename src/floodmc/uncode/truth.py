"""What a design flood really risks and costs, when the parent is known."""

import numpy as np

from floodmc.arrays import Floats
from floodmc.distributions.rates import mirrored
from floodmc.distributions.sampling import Parent, tabulated_quantiles
from floodmc.kernels.quadrature import gauss_legendre, probability_rule

# Beyond these exceedance probabilities, the rest of the tail adds nothing that a mean would show.
_RAREST, _COMMONEST = 2.0**-31, 1 - 2.0**-20


def relative_costs(parent: Parent, period: float, designs: Floats, exceedances: Floats) -> Floats:
    """The real expected cost of each design, over that of the true T-year flood: at least 1.

    With p the real exceedance probability of q, and x(s) the flow exceeded with probability s,
    the cost q + T E(Q - q)⁺ is q (1 - T p) + T G(p), where G(p) = ∫ x(s) ds from 0 to p.
    The parent must have a mean.
    """
    rates, weights = probability_rule()
    least = weights @ parent.at_rates(mirrored(rates + np.log(period)))  # T G(1/T)
    p = np.clip(exceedances, _RAREST, _COMMONEST)
    span = np.log(p * period)
    nodes, weights = gauss_legendre(16)
    s = np.exp(span[:, None] * nodes) / period
    further = span * ((s * tabulated_quantiles(parent)(-np.log1p(-s))[0]) @ weights)
    return (designs * (1 - period * p) + least + period * further) / (
        least if least > 0 else np.nan
    )
