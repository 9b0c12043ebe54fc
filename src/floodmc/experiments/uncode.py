"""``kind = "uncode"``: the UNCODE floods of simulated records, and the shortcut refitted."""

from collections.abc import Callable, Sequence
from typing import Annotated, ClassVar, Literal

import numpy as np
import pyarrow as pa
from pydantic import AfterValidator

from floodmc.distributions.sampling import Parent, draw_sorted
from floodmc.errors import InputError
from floodmc.estimators.registry import estimator_named
from floodmc.estimators.samples import Samples
from floodmc.experiments.at_site import check_sizes
from floodmc.experiments.contenders import BuiltIn, Entry, line_up
from floodmc.experiments.inputs import Inputs
from floodmc.experiments.measures import Row
from floodmc.experiments.parents import Parents, described, planned_parents
from floodmc.experiments.scenario import Scenario, Tables, joined
from floodmc.experiments.spec import SampleSizes, Spec
from floodmc.experiments.tally import Tally
from floodmc.experiments.uncode_records import Fits, Group, conclusions, has_distance, records_table
from floodmc.experiments.uncode_scoring import DesignCard, Designs, designs_of
from floodmc.experiments.validation import Table, Whole, within
from floodmc.kernels.streams import Stream
from floodmc.kernels.sums import GRANULE
from floodmc.uncode.defaults import STUDY_DRAWS, Method
from floodmc.uncode.procedure import Procedure, checked_draws, method_for
from floodmc.uncode.regression import Regression
from floodmc.uncode.shortcut import Coefficients, coefficients_from

_SHORTEST_RECORD = 4  # for its L-kurtosis
_DRAWS_A_BLOCK = GRANULE * STUDY_DRAWS


class UncodeTable(Table):
    method: Method = "auto"
    draws: Annotated[Whole, AfterValidator(checked_draws)] = STUDY_DRAWS
    coefficients: Literal["published", "extended"] = "published"
    regression: Regression = "log"
    group: Group = "fitted"
    fits: Fits = "all"


class UncodeSpec(Spec):
    sample_sizes: SampleSizes
    parents: Parents
    uncode: UncodeTable = UncodeTable()
    keep_replicates: Literal[True] = True

    free_keys: ClassVar[tuple[str, ...]] = (
        *Spec.free_keys,
        *(f"uncode.{key}" for key in ("regression", "group", "fits")),
    )

    def scenarios(self, inputs: Inputs) -> Sequence[Scenario]:
        contenders, _ = line_up(self.estimators, None, self._contender)
        check_sizes(self.sample_sizes, contenders)
        if (least := min(self.sample_sizes)) < _SHORTEST_RECORD:
            raise InputError(f"sample_sizes: UNCODE needs {_SHORTEST_RECORD} values, not {least}")
        unranked = [contender.name for contender in contenders if not has_distance(contender)]
        if unranked and self.uncode.fits == "selected":
            raise InputError(
                f"uncode.fits: selection is by DA, which ranks three-parameter fits and not "
                f"{unranked[0]}; leave it out, or give the rule best/sef as an estimator"
            )
        coefficients = coefficients_from(self.uncode.coefficients)
        plans = planned_parents(self.parents, inputs, len(self.sample_sizes))
        parents = [(plan.labels, plan.resolve()) for plan in plans]
        return [
            UncodeScenario(self, {**labels, "n": size}, parent, contenders, coefficients)
            for labels, parent in parents
            for size in self.sample_sizes
        ]

    def conclude(self, replicates: Callable[[], pa.Table]) -> Tables:
        options = self.uncode
        families = {name: table.distribution for name, table in self.parents.items()}
        return conclusions(replicates(), options.regression, options.group, options.fits, families)

    def _contender(self, entry: Entry) -> BuiltIn:
        if entry.is_own:
            raise InputError(
                "UNCODE needs a fit's probabilities, and your own estimator gives only floods; "
                "use one of floodmc's"
            )
        estimator = estimator_named(entry.reference, **entry.options)
        method_for(estimator, self.uncode.method)
        return BuiltIn(entry.label or estimator.name, estimator)


class UncodeScenario(Scenario):
    def __init__(
        self,
        spec: UncodeSpec,
        labels: Row,
        parent: Parent,
        contenders: Sequence[BuiltIn],
        coefficients: Coefficients,
    ) -> None:
        self.labels, self.parent, self.size = labels, parent, labels["n"]
        self.contenders, self.coefficients = contenders, coefficients
        self.method, self.draws = spec.uncode.method, spec.uncode.draws
        # The stream of an at-site run, so that the two kinds see the same records.
        self.stream = Stream.named(spec.seed, labels["scenario"], self.size)
        self.periods = np.array(spec.return_periods)
        self.block_size = min(max(_DRAWS_A_BLOCK // self.draws, 1), GRANULE)
        with within(f"parents.{labels['scenario']}"):
            self.card = DesignCard([c.name for c in contenders], parent, self.periods)

    def simulate(self, first: int, count: int, tally: Tally) -> pa.Table:
        samples, designs = self._solved(first, count)
        self.card.add(tally, designs, first)
        return records_table(first, samples, designs, self.periods)

    def tables(self, tally: Tally, replicates: int) -> Tables:
        return joined(self.card.tables(tally, replicates))

    def replay(self, replicate: int) -> Tables:
        samples, designs = self._solved(replicate, 1)
        flows = enumerate(samples.values[:, 0].tolist(), 1)
        fits = records_table(replicate, samples, designs, self.periods)
        own = [name for name in fits.column_names if not name.startswith(("replicate", "sample_"))]
        return {
            "sample": [{"rank": rank, "flow": flow} for rank, flow in flows],
            "fits": fits.select(own).to_pylist(),
        }

    def describe(self) -> Row:
        return described(self.parent)

    def _solved(self, first: int, count: int) -> tuple[Samples, list[Designs]]:
        samples = Samples(draw_sorted(self.parent, self.stream, self.size, first, count))
        procedure = Procedure(samples, self.method, self.draws, self.stream, first)
        solved = procedure.floods([c.estimator for c in self.contenders], self.periods)
        return samples, [
            designs_of(contender, floods, self.coefficients, self.size, self.periods)
            for contender, floods in zip(self.contenders, solved, strict=True)
        ]
