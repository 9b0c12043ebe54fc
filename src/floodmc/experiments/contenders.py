"""The estimators of an experiment, ours and the user's, behind one face."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from floodmc.arrays import Codes, Floats
from floodmc.distributions.rates import rates_of_periods
from floodmc.errors import InputError, suggest
from floodmc.estimators.estimator import Estimator, Fits
from floodmc.estimators.naming import join_options, split_options
from floodmc.estimators.registry import estimator_named
from floodmc.estimators.samples import Samples
from floodmc.experiments.inputs import Inputs
from floodmc.experiments.own_estimators import OwnFunction
from floodmc.experiments.user_code import name_of, storable
from floodmc.experiments.validation import within
from floodmc.kernels.status import Status


class Estimates(NamedTuple):
    """A block's quantiles, a row for each return period. They are NaN where the fit failed."""

    status: Codes
    quantiles: Floats
    fits: Fits | None = None
    traceback: str = ""


class Entry(NamedTuple):
    """One item of a spec's ``estimators``: a name or a function, its options and its label."""

    reference: Any
    options: dict[str, Any]
    label: str | None

    @classmethod
    def of(cls, item: Any) -> "Entry":
        options = dict(item) if isinstance(item, Mapping) else {"name": item}
        reference, label = options.pop("name", None), options.pop("label", None)
        if not (isinstance(reference, str) or callable(reference)):
            example = '"gev/lmom" or { name = "wakeby/lmom", lower_bound = 0 }'
            raise InputError(f"an estimator is written as {example}, not {item!r:.60}")
        if label is not None and not (isinstance(label, str) and label.strip()):
            raise InputError(f"a label must be some text, not {label!r:.60}")
        if isinstance(reference, str):
            reference, inline = split_options(reference)
            options = inline | options
        return cls(reference, options, label)

    @property
    def is_own(self) -> bool:
        return not isinstance(self.reference, str) or ":" in self.reference

    def own_function(self, inputs: Inputs, kinds: Sequence[str]) -> OwnFunction:
        """The user's function. `kinds` are the values that its option ``takes`` may have."""
        options = dict(self.options)
        if (takes := options.pop("takes", kinds[0])) not in kinds:
            raise InputError(f"takes cannot be {takes!r}; {suggest(str(takes), kinds)}")
        name = self.reference if isinstance(self.reference, str) else name_of(self.reference)
        function = inputs.modules.find(self.reference)
        label = self.label or join_options(name, storable(options))
        return OwnFunction(label, function, takes, options)


class Contender(Protocol):
    """An at-site estimator, as an experiment sees it."""

    @property
    def name(self) -> str: ...

    @property
    def min_size(self) -> int: ...

    def estimate(self, samples: Samples, periods: Floats) -> Estimates: ...


@dataclass(frozen=True)
class BuiltIn:
    name: str
    estimator: Estimator

    @property
    def min_size(self) -> int:
        return self.estimator.min_size

    def estimate(self, samples: Samples, periods: Floats) -> Estimates:
        fits = self.estimator.fit(samples)
        quantiles = fits.quantiles(_rates(periods.tobytes()), tabulate=True)
        return Estimates(failing_unless_finite(quantiles, fits.status), quantiles, fits)


@dataclass(frozen=True)
class Own:
    function: OwnFunction
    min_size = 1

    @property
    def name(self) -> str:
        return self.function.name

    def estimate(self, samples: Samples, periods: Floats) -> Estimates:
        rows = samples.values.T
        found, status, traceback = self.function.apply(
            lambda lanes: rows[lanes].copy(), samples.count, periods, periods.shape
        )
        quantiles = np.ascontiguousarray(found.T)
        status = failing_unless_finite(quantiles, status, Status.NO_ESTIMATE)
        return Estimates(status, quantiles, None, traceback)


def at_site_contender(entry: Entry, inputs: Inputs) -> Contender:
    if entry.is_own:
        return Own(entry.own_function(inputs, ("sample", "block")))
    estimator = estimator_named(entry.reference, **entry.options)
    return BuiltIn(entry.label or estimator.name, estimator)


def failing_unless_finite(values: Floats, status: Codes, cause: Status = Status.OVERFLOW) -> Codes:
    """Fail each lane that holds a value which is not finite, and make all of its values NaN."""
    finite = np.isfinite(values)
    if finite.all():
        return status
    broken = ~finite.reshape(-1, len(status)).all(axis=0)
    values[..., broken] = np.nan
    return np.where(broken & (status >= 0), np.int8(cause), status)


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Named = TypeVar("Named", bound=_Named)


def line_up(
    items: Sequence[Any], baseline: Any, build: Callable[[Entry], Named]
) -> tuple[list[Named], str | None]:
    """A spec's ``estimators``, each built from its entry, and the name of its ``baseline``."""
    built: dict[str, Named] = {}
    for place, item in enumerate(items):
        with within(f"estimators[{place}]"):
            contender = build(Entry.of(item))
            if built.setdefault(contender.name, contender) is not contender:
                raise InputError(f"{contender.name} is listed twice; drop one, or give it a label")
    if baseline is not None and not (isinstance(baseline, str) and baseline in built):
        with within("baseline"):
            if baseline in items:
                baseline = list(built)[items.index(baseline)]
            elif not isinstance(baseline, str) or "/" in baseline:
                baseline = build(Entry.of(baseline)).name
            if baseline not in built:
                raise InputError(f"{baseline} is not an estimator here; {suggest(baseline, built)}")
    return list(built.values()), baseline


@lru_cache(maxsize=16)
def _rates(periods: bytes) -> Floats:
    return rates_of_periods(np.frombuffer(periods))
