"""What a design flood really risks and costs, when the parent is known."""

import numpy as np
from scipy.special import expit, exprel

from floodmc.arrays import Floats
from floodmc.distributions.sampling import Parent

# The log-odds of the exceedance probabilities s at which a parent is tabulated, the rarest first.
_STEP = 1 / 128
_LOG_ODDS = np.arange(-32, 16, _STEP)
_HEAVIEST_TAIL = 0.99


class Truth:
    """A parent's risks and costs, to about 1e-5, from nothing but its quantile function x(s)."""

    def __init__(self, parent: Parent) -> None:
        s = expit(_LOG_ODDS)
        flows = np.minimum.accumulate(parent.at_rates(np.log1p(np.exp(_LOG_ODDS))))
        # The excess over each flow is the area under s(x) above it: a sum of positive terms.
        strips = -np.diff(flows) * expit(_LOG_ODDS[1:] - _STEP / 2)
        excesses = _far_excess(flows, s) + np.concatenate([[0.0], np.cumsum(strips)])
        self._flows, self._log_odds = flows[::-1].copy(), _LOG_ODDS[::-1].copy()
        self._excesses = excesses[::-1].copy()

    def exceedance(self, designs: Floats) -> Floats:
        """The yearly probability of exceeding each flow."""
        return expit(np.interp(designs, self._flows, self._log_odds))

    def relative_cost(self, designs: Floats, periods: Floats) -> Floats:
        """The expected cost q + T E(Q - q)⁺ over its least value, which is at the true flood.

        `periods` broadcasts against `designs`. It is NaN if the parent has no mean.
        """
        best = np.interp(np.log(periods - 1), -self._log_odds, self._flows)
        least = self._cost(best, periods)
        return self._cost(designs, periods) / np.where(least > 0, least, np.nan)

    def _cost(self, designs: Floats, periods: Floats) -> Floats:
        below = np.maximum(self._flows[0] - designs, 0)
        return designs + periods * (np.interp(designs, self._flows, self._excesses) + below)


def _far_excess(flows: Floats, s: Floats) -> float:
    """The expected excess over the rarest flow, taking the tail beyond it to be Pareto's."""
    unit = round(1 / _STEP)
    far, near = flows[0] - flows[unit], flows[unit] - flows[2 * unit]
    if not (far > 0 and near > 0):
        return 0.0
    index = np.log(far / near)
    return s[0] * far / (exprel(-index) * (1 - index)) if index < _HEAVIEST_TAIL else np.nan
