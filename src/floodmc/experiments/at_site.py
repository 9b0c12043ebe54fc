"""``kind = "at-site"``: the errors of estimators on samples from one parent."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from floodmc.arrays import Floats
from floodmc.distributions.distribution import Distribution
from floodmc.distributions.rates import rates_of_periods
from floodmc.distributions.sampling import Parent, draw_sorted
from floodmc.errors import InputError
from floodmc.estimators.estimator import FamilyEstimator
from floodmc.estimators.samples import Samples
from floodmc.experiments.contenders import (
    BuiltIn,
    Contender,
    Estimates,
    Own,
    at_site_contender,
    line_up,
)
from floodmc.experiments.inputs import Inputs
from floodmc.experiments.intervals import IntervalCard, Intervals
from floodmc.experiments.measures import Row
from floodmc.experiments.parents import Parents, described, planned_parents
from floodmc.experiments.scenario import Scenario, Tables, block_size_for, joined
from floodmc.experiments.scoring import Scorecard, Target
from floodmc.experiments.spec import ErrorSpec, SampleSizes
from floodmc.experiments.tables import estimates_table
from floodmc.experiments.tally import Counts, Tally
from floodmc.kernels.status import Status
from floodmc.kernels.streams import Stream
from floodmc.kernels.sums import GRANULE

if TYPE_CHECKING:
    import pyarrow as pa

_IN_FLOW_UNITS = {"location", "mean", "xi", "alpha", "gamma"}


class AtSiteSpec(ErrorSpec):
    sample_sizes: SampleSizes
    parents: Parents
    intervals: Intervals | None = None

    def scenarios(self, inputs: Inputs) -> Sequence[Scenario]:
        contenders, baseline = line_up(
            self.estimators, self.baseline, lambda entry: at_site_contender(entry, inputs)
        )
        check_sizes(self.sample_sizes, contenders)
        plans = planned_parents(self.parents, inputs, len(self.sample_sizes))
        parents = [(plan.labels, plan.resolve()) for plan in plans]
        return [
            AtSiteScenario(self, {**labels, "n": size}, parent, contenders, baseline)
            for labels, parent in parents
            for size in self.sample_sizes
        ]


def check_sizes(sizes: Sequence[int], estimators: Sequence[Any], key: str = "sample_sizes") -> None:
    for estimator in estimators:
        if min(sizes) < estimator.min_size:
            raise InputError(
                f"{key}: {estimator.name} needs at least {estimator.min_size} values, not "
                f"{min(sizes)}; raise the size or drop the estimator"
            )


class AtSiteScenario(Scenario):
    def __init__(
        self,
        spec: AtSiteSpec,
        labels: Row,
        parent: Parent,
        contenders: Sequence[Contender],
        baseline: str | None,
    ) -> None:
        self.labels, self.parent, self.size = labels, parent, labels["n"]
        self.contenders, self.baseline = contenders, baseline
        self.precision, self.keeps = spec.precision, spec.keep_replicates
        self.stream = Stream.named(spec.seed, labels["scenario"], self.size)
        self.periods = np.array(spec.return_periods)
        self.block_size = block_size_for(self.size)
        if spec.intervals or any(isinstance(c, Own) and c.function.is_slow for c in contenders):
            self.block_size = min(self.block_size, GRANULE)
        truths = parent.at_rates(rates_of_periods(self.periods))
        if not np.isfinite(truths).all():
            raise InputError(f"parents.{labels['scenario']}: its quantiles are not finite")
        low, high = parent.at_rates(-np.log([0.25, 0.75]))
        spread = float(high - low) or float(np.abs(truths).max()) or 1.0
        pairs = zip(spec.return_periods, truths.tolist(), strict=True)
        quantiles = [Target("quantile", period, truth, spread) for period, truth in pairs]
        self.cards = [
            Scorecard(c.name, quantiles + _parameter_targets(c, parent, spread)) for c in contenders
        ]
        self.intervals = {
            c.name: IntervalCard(spec.intervals, c, quantiles, self.stream)
            for c in contenders
            if spec.intervals
        }

    def simulate(self, first: int, count: int, tally: Tally) -> "pa.Table | None":
        samples = Samples(draw_sorted(self.parent, self.stream, self.size, first, count))
        errors, kept = {}, []
        for contender, card in zip(self.contenders, self.cards, strict=True):
            if self.baseline is None:
                found = contender.estimate(samples, self.periods)
            else:
                if first == 0:
                    self._time_at_full_speed(contender, card, tally)
                with card.timed(tally, count):  # Fresh samples share no statistic.
                    found = contender.estimate(Samples(samples.values), self.periods)
            values = self._values(card, found)
            errors[card.name] = card.add(tally, values, found.status, first, found.traceback)
            if found.fits and (wins := found.fits.wins()):
                tally[Counts, card.name].add(wins)
            if self.intervals:
                self.intervals[card.name].add(tally, samples, found, first)
            if self.keeps:
                kept.append((card, values, found.status))
        if self.baseline is not None:
            rows = len(self.periods)
            for card in self.cards:
                card.compare(tally, errors[self.baseline][:rows], errors[card.name][:rows])
        return estimates_table(first, kept) if self.keeps else None

    def tables(self, tally: Tally, replicates: int) -> Tables:
        cards: list[Scorecard | IntervalCard] = [*self.cards, *self.intervals.values()]
        return joined(card.tables(tally, replicates) for card in cards)

    def replay(self, replicate: int) -> Tables:
        samples = Samples(draw_sorted(self.parent, self.stream, self.size, replicate, 1))
        fits, intervals = [], []
        for contender, card in zip(self.contenders, self.cards, strict=True):
            found = contender.estimate(samples, self.periods)
            status = Status(found.status[0])
            fitted = repr(found.fits.distribution(0)) if found.fits and status >= 0 else None
            fits += [
                {
                    "estimator": card.name,
                    "status": status.label,
                    "target": target.target,
                    "return_period": target.return_period,
                    "truth": target.truth,
                    "estimate": value,
                    "fit": fitted or found.traceback or None,
                }
                for target, value in zip(
                    card.targets, self._values(card, found)[:, 0].tolist(), strict=True
                )
            ]
            if self.intervals:
                intervals.append(self.intervals[card.name].replay(samples, found, replicate))
        flows = enumerate(samples.values[:, 0].tolist(), 1)
        sample = [{"rank": rank, "flow": flow} for rank, flow in flows]
        return {"sample": sample, "fits": fits, **joined(intervals)}

    def describe(self) -> Row:
        return described(self.parent)

    def _time_at_full_speed(self, contender: Contender, card: Scorecard, tally: Tally) -> None:
        """Compiling is no part of a fit's cost, and nor is a block kept small for a slow rival."""
        is_compiled = not isinstance(contender, Own) or contender.function.is_compiled
        count = block_size_for(self.size) if is_compiled else 1
        values = draw_sorted(self.parent, self.stream, self.size, 0, count)
        contender.estimate(Samples(values), self.periods)
        for _ in range(2 * is_compiled):
            with card.timed(tally, count):
                contender.estimate(Samples(values), self.periods)

    def _values(self, card: Scorecard, found: Estimates) -> Floats:
        """A row for each target: the quantiles, and then any parameters."""
        if found.fits is None or len(card.targets) == len(self.periods):
            return found.quantiles
        values = np.array([*found.quantiles, *found.fits.parameter_values().values()])
        if found.status is not found.fits.status:
            values[:, found.status < 0] = np.nan
        return values


def _parameter_targets(contender: Contender, parent: Parent, spread: float) -> list[Target]:
    """The parent's parameters, if the estimator fits the parent's own family."""
    estimator = contender.estimator if isinstance(contender, BuiltIn) else None
    if not (isinstance(estimator, FamilyEstimator) and isinstance(parent, Distribution)):
        return []
    family = estimator.family
    if (parent.name, *parent.parameters) != (family.name, *family.parameter_names):
        return []
    targets = []
    for name, truth in parent.parameters.items():
        unit = spread if name in _IN_FLOW_UNITS and not family.on_logs else 1.0
        targets.append(
            Target(name, None, truth, truth if name in family.positive_parameters else unit)
        )
    return targets
