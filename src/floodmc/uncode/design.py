"""The UNCODE design floods of one record: `uncode_flood`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from floodmc.arrays import Floats
from floodmc.display import html_table, number
from floodmc.distributions.distribution import Distribution
from floodmc.distributions.registry import FAMILIES
from floodmc.errors import FitError, InputError, warn
from floodmc.estimators.estimator import Estimator
from floodmc.estimators.fitting import FittedDistributions
from floodmc.estimators.goodness import kurtosis_distance
from floodmc.estimators.registry import estimator_named
from floodmc.estimators.samples import Samples
from floodmc.kernels.status import Status
from floodmc.kernels.streams import Stream
from floodmc.records.columns import as_flows
from floodmc.uncode.optimum import Draws, excess_cost, mean_exceedance
from floodmc.uncode.procedure import Method, Procedure, checked_draws, method_for
from floodmc.uncode.shortcut import Coefficients, Source, coefficients_from

BOTTO_PERIODS = (50, 100, 200, 500, 1000)
DRAWS = 2**15
_NOTABLE_FAILURES = 0.01
_CAUSES = {
    Status.NO_ESTIMATE: "most of the draws could not be fitted",
    Status.NO_CONVERGENCE: "no flow has the mean exceedance probability 1/T",
    Status.NOT_POSITIVE: "the normal draws need a positive mean; use the method bootstrap",
}


@dataclass(frozen=True, eq=False, repr=False)
class UncodeFlood:
    """One record's design floods. Each array has a value for each of the `return_periods`.

    Attributes:
        fitted: the distribution that `estimator` fitted to the `n` flows.
        quantile: Q_T, which ignores the uncertainty of the fit.
        shortcut_factor: ŷ, from the set that `coefficients` names; NaN if it lacks this family.
        optimum: Q* of the full procedure.
        optimum_se: its numerical standard error, from the finite number of `draws`.
        failed_draws: how many draws had no fit, and were left out.
        alternative: if there is no ŷ, the floods of the next best distribution that has one.
    """

    estimator: str
    fitted: Distribution
    n: int
    return_periods: Floats
    quantile: Floats
    shortcut_factor: Floats
    optimum: Floats
    optimum_se: Floats
    coefficients: str
    method: str
    draws: int
    failed_draws: int
    _drawn: Draws = field(kw_only=True)
    _spread: float = field(kw_only=True)
    alternative: "UncodeFlood | None" = field(default=None, kw_only=True)

    @property
    def shortcut(self) -> Floats:
        """(1 + ŷ) Q_T."""
        return (1 + self.shortcut_factor) * self.quantile

    @property
    def factor(self) -> Floats:
        """y = Q*/Q_T - 1."""
        return correction(self.quantile, self.optimum)

    def exceedance(self, flows: ArrayLike) -> Any:
        """The yearly probability of exceeding each flow, averaged over the draws: 1/T at Q*."""
        values = _checked_flows(flows)
        return mean_exceedance(self._drawn, values.ravel()).reshape(values.shape)[()]

    def excess_cost(self, flows: ArrayLike, return_period: float) -> Any:
        """The expected cost curve: what building to each flow costs beyond building to Q*.

        The cost is q + T E(Q - q)⁺, in units of the flow, averaged over the draws.
        """
        if return_period not in self.return_periods.tolist():
            known = ", ".join(f"{period:g}" for period in self.return_periods)
            raise InputError(f"return_period must be one of {known}, not {return_period!r}")
        optimum = self.optimum[self.return_periods == return_period][0]
        values = _checked_flows(flows)
        costs = excess_cost(self._drawn, return_period, optimum, values.ravel(), self._spread)
        return costs.reshape(values.shape)[()]

    def rows(self) -> list[dict[str, Any]]:
        """A row for each return period."""
        names = "quantile", "shortcut", "shortcut_factor", "optimum", "optimum_se", "factor"
        columns = {"return_period": self.return_periods} | {n: getattr(self, n) for n in names}
        table = np.column_stack(list(columns.values())).tolist()
        return [dict(zip(columns, row, strict=True)) for row in table]

    def __repr__(self) -> str:
        floods = "; ".join(
            f"T = {row['return_period']:g}: {number(row['quantile'])} -> {number(row['optimum'])}"
            for row in self.rows()
        )
        return f"<{self._title}. {floods}>"

    def _repr_html_(self) -> str:
        return html_table(self.rows(), self._title)

    @property
    def _title(self) -> str:
        return f"UNCODE floods by {self.estimator}, n = {self.n}, {self.method} draws"


def uncode_flood(
    values: ArrayLike,
    estimator: str = "gev/lmom",
    *,
    return_periods: Sequence[float] | float = BOTTO_PERIODS,
    method: Method = "auto",
    draws: int = DRAWS,
    seed: int = 1,
    coefficients: Source = "published",
) -> UncodeFlood:
    """Design floods that allow for the uncertainty of a fit, by the shortcut and in full.

    The full Q* solves mean over θ of [1 - F(Q* | θ)] = 1/T, which minimises the expected cost
    (UNCODE: Botto, Ganora, Laio and Claps 2014, as reported by Campos-Aranda 2020).

    Args:
        values: the annual maxima.
        estimator: any at-site estimator, with its options in brackets.
        method: how θ is drawn. ``normal`` scatters the L-moments, ``bootstrap`` refits simulated
            records, and ``auto`` is ``normal`` for ``lmom`` fits of up to three parameters.
        draws: how many θ, a power of two.
        coefficients: the shortcut's: ``"published"``, ``"extended"`` or an UNCODE run's folder.

    >>> from floodmc import distribution
    >>> flows = distribution("gev", location=700, scale=400, shape=-0.15).sample(40, seed=1)
    >>> floods = uncode_flood(flows, "gno/lmom", return_periods=[100, 1000])
    >>> floods.shortcut_factor.round(2), floods.factor.round(2)
    (array([0.04, 0.24]), array([0.05, 0.2 ]))
    """
    periods = as_flows(np.atleast_1d(np.asarray(return_periods, dtype=object)), "return_periods")
    if not len(periods) or np.isinf(periods).any():
        raise InputError("return_periods must hold at least one number, and only finite ones")
    samples = Samples.from_rows(as_flows(values)[None])
    procedure = Procedure(samples, method, checked_draws(draws), Stream.named(seed, "uncode"))
    return design_floods(
        procedure, estimator_named(estimator), periods, coefficients_from(coefficients)
    )


def design_floods(
    procedure: Procedure, estimator: Estimator, periods: Floats, coefficients: Coefficients
) -> UncodeFlood:
    """The floods of a block of one, with its failures as errors and its doubts as warnings."""
    samples, method = procedure.samples, method_for(estimator, procedure.method)
    (floods,) = procedure.floods([estimator], periods)
    fitted = FittedDistributions(floods.fits, estimator, samples.size)[0]
    status, failed = Status(floods.status[0]), int(floods.failed_draws[0])
    if status < 0:
        raise FitError(
            f"{estimator.name} has no UNCODE flood: {_CAUSES.get(status, status.reason)}"
        )
    if status > 0:
        warn(f"{estimator.name}: {status.reason}")
    if failed > _NOTABLE_FAILURES * procedure.draws:
        warn(
            f"{estimator.name}: {failed} of {procedure.draws} UNCODE draws had no fit and were "
            f"left out, so Q* may be biased"
        )
    if equation := coefficients.find(fitted.name, estimator.name):
        equation.warn_outside(samples.size, periods)
    result = UncodeFlood(
        estimator.name,
        fitted,
        samples.size,
        periods,
        floods.quantile[:, 0],
        equation.factor(samples.size, periods) if equation else np.full(len(periods), np.nan),
        floods.optimum[:, 0],
        floods.optimum_se[:, 0],
        coefficients.label,
        method,
        procedure.draws,
        failed,
        _drawn=procedure.drawn(estimator, floods.fits, 0),
        _spread=float(samples.lmoments(2)[1, 0]),
    )
    if equation:
        return result
    if not (other := next_best(samples, coefficients)):
        warn(coefficients.lack(fitted.name))
        return result
    warn(f"{coefficients.lack(fitted.name)}; the best of them by DA is {other.name}, given as well")
    return replace(result, alternative=design_floods(procedure, other, periods, coefficients))


def next_best(samples: Samples, coefficients: Coefficients) -> Estimator | None:
    """The L-moment fit of least DA to a block of one, among those that have an equation."""
    names = [equation.distribution for equation in coefficients.equations]
    distances = {
        name: kurtosis_distance(samples, FAMILIES[name])[0]
        for name in names
        if name in FAMILIES and names.count(name) == 1
    }
    ranked = sorted((distance, name) for name, distance in distances.items() if distance >= 0)
    return estimator_named(f"{ranked[0][1]}/lmom") if ranked else None


def correction(quantile: Floats, optimum: Floats) -> Floats:
    """y = Q*/Q_T - 1, which has no meaning unless Q_T is positive."""
    return optimum / np.where(quantile > 0, quantile, np.nan) - 1


def _checked_flows(flows: ArrayLike) -> Floats:
    values = as_flows(np.ravel(np.asarray(flows, dtype=object)), "flows")
    if not (len(values) and np.isfinite(values).all()):
        raise InputError("flows must hold at least one number, and only finite ones")
    return values.reshape(np.shape(flows))
