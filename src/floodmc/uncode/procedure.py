"""The full UNCODE procedure over a block of records. A real record is a block of one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from floodmc.arrays import Codes, Floats, Integers
from floodmc.atsite.bootstrap import Refits, bootstrap
from floodmc.distributions.rates import rates_of_periods
from floodmc.errors import InputError, suggest
from floodmc.estimators.estimator import Estimator, FamilyFits, Fits
from floodmc.estimators.lmoment import LMoments
from floodmc.estimators.samples import Samples
from floodmc.kernels.status import Status
from floodmc.kernels.streams import Stream
from floodmc.uncode.draws import scattered_lmoments, sobol_normals
from floodmc.uncode.optimum import BATCHES, least_cost_floods, rough_floods

Method: TypeAlias = Literal["auto", "normal", "bootstrap"]
K=.17;S=2
METHODS = ("auto", "normal", "bootstrap")
_FEWEST_DRAWS, _MOST_DRAWS = 64, 2**22


def method_for(estimator: Estimator, method: str) -> str:
    """How an estimator's draws are made. ``auto`` is ``normal`` wherever that applies."""
    if method not in METHODS:
        raise InputError(f"unknown UNCODE method {method!r}; {suggest(str(method), METHODS)}")
    applies = type(estimator) is LMoments and estimator.family.order <= 3
    if method == "normal" and not applies:
        raise InputError(
            f"the normal draws describe L-moment fits of two or three parameters, such as "
            f"gev/lmom, and not {estimator.name}; use the method bootstrap"
        )
    return "normal" if applies and method != "bootstrap" else "bootstrap"


def checked_draws(draws: int) -> int:
    whole = isinstance(draws, int | np.integer)
    if not (whole and _FEWEST_DRAWS <= draws <= _MOST_DRAWS and draws & (draws - 1) == 0):
        raise InputError(
            f"draws must be a power of two from {_FEWEST_DRAWS} to {_MOST_DRAWS}, such as 2048, "
            f"not {draws!r}"
        )
    return int(draws)


@dataclass(frozen=True)
class Floods:
    """One estimator's floods: a row for each return period and a column for each record."""

    fits: Fits
    quantile: Floats
    optimum: Floats
    optimum_se: Floats
    status: Codes
    """That of the fit, or else why there is no Q*, which is then NaN."""
    failed_draws: Integers


@dataclass
class Procedure:
    """The procedure for the records of a block, whose numbers in `stream` start at `first`."""

    samples: Samples
    method: str
    draws: int
    stream: Stream
    first: int = 0

    def floods(self, estimators: Sequence[Estimator], periods: Floats) -> list[Floods]:
        """Q_T and Q* of every record, by each estimator."""
        results = [self._fitted(estimator, periods) for estimator in estimators]
        for lane in range(self.samples.count):  # Outermost, since estimators share its normals.
            for estimator, result in zip(estimators, results, strict=True):
                if result.status[lane] >= 0:
                    self._solve(estimator, result, lane, periods)
        return results

    def drawn(self, estimator: Estimator, fits: Fits, lane: int) -> Fits | Refits:
        """Draws from the sampling distribution of one record's fit."""
        record, size = self.first + lane, self.samples.size
        if method_for(estimator, self.method) == "bootstrap":
            stream = self.stream.branch("bootstrap", record)
            return bootstrap(fits.distribution(lane), estimator, size, self.draws, stream)
        assert isinstance(fits, FamilyFits)
        family = fits.family
        statistics = self._of_logs if family.on_logs else self._of_flows
        lmoments = scattered_lmoments(statistics[lane], size, family.on_logs, self._normals(record))
        with np.errstate(all="ignore"):
            return FamilyFits(family, *family.from_lmoments(lmoments[: family.order]))

    def _fitted(self, estimator: Estimator, periods: Floats) -> Floods:
        fits = estimator.fit(self.samples)
        quantile, status = fits.quantiles(rates_of_periods(periods)), fits.status.copy()
        status[(status >= 0) & ~np.isfinite(quantile).all(axis=0)] = Status.OVERFLOW
        if self.samples.size < 3:
            status[status >= 0] = Status.TOO_SHORT
        elif method_for(estimator, self.method) == "normal":  # An L-CV needs a positive mean.
            status[(status >= 0) & (self._of_flows[:, 0] <= 0)] = Status.NOT_POSITIVE
        optimum, error = np.full((2, *quantile.shape), np.nan)
        return Floods(fits, quantile, optimum, error, status, np.zeros(len(status), dtype=np.int64))

    def _solve(self, estimator: Estimator, result: Floods, lane: int, periods: Floats) -> None:
        draws = self.drawn(estimator, result.fits, lane)
        result.failed_draws[lane] = failed = np.count_nonzero(draws.status < 0)
        if 2 * failed > self.draws:
            result.status[lane] = Status.NO_ESTIMATE
            return
        l1, l2 = self._of_flows[lane, :2].tolist()
        start = result.quantile[:, lane].copy()
        start += (start - l1) * (K * np.log(periods) ** 2 / self.samples.size)
        if isinstance(draws, FamilyFits):
            few = slice(self.draws // BATCHES)
            batch = FamilyFits(draws.family, draws.parameters[:, few].copy(), draws.status[few])
            start = rough_floods(batch, periods, start, l1, S * l2)
        found = least_cost_floods(draws, periods, start, l1, S * l2)
        if np.isfinite(found[0].sum()):
            result.optimum[:, lane], result.optimum_se[:, lane] = found
        else:
            result.status[lane] = Status.NO_CONVERGENCE

    def _normals(self, record: int) -> Floats:
        if vars(self).get("_record") != record:
            self._record, self._kept = record, sobol_normals(self._sobol, record, self.draws)
        return self._kept

    @cached_property
    def _sobol(self) -> Stream:
        return self.stream.branch("sobol")

    @cached_property
    def _of_flows(self) -> Floats:
        return _statistics(self.samples)

    @cached_property
    def _of_logs(self) -> Floats:
        return _statistics(self.samples.logs)


def _statistics(samples: Samples) -> Floats:
    """A row of l1, l2, t3 and the standard deviation for each record."""
    return np.column_stack([*samples.lmoments(3), samples.moments[1]])
