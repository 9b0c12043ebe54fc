"""Reasons to distrust the analysis of a record, in words."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from floodmc.arrays import Floats
from floodmc.atsite.candidate import Candidate
from floodmc.atsite.intervals import BootstrapFloods
from floodmc.atsite.record_tests import RANDOMNESS
from floodmc.display import number
from floodmc.kernels.status import Status

SHORT_RECORD = 20
FAR_BEYOND = 3
"""A return period of more than this many record lengths is mostly the model's word."""
_MANY_FAILURES = 0.05


def of_record(flows: Floats, return_periods: Floats) -> Iterator[str]:
    n = len(flows)
    if n < SHORT_RECORD:
        yield f"a record of {n} years is short; a regional analysis would be more reliable"
    if len(far := return_periods[return_periods > FAR_BEYOND * n]):
        yield (
            f"T = {', '.join(f'{period:g}' for period in far)} is over {FAR_BEYOND} times the "
            f"record's {n} years; there the choice of distribution matters more than the data"
        )
    if negative := np.count_nonzero(flows < 0):
        yield f"{negative} of the flows are negative; leave out any code for a missing value"


def of_tests(tests: Sequence[Mapping[str, object]]) -> Iterator[str]:
    for row in tests:
        if row["test"] in RANDOMNESS and row["significant"]:
            yield (
                f"{row['test']} finds {row['looks_for']} (p = {row['p_value']:.2g}), but the "
                "floods and their intervals assume independent years of one distribution"
            )


def of_fit(candidate: Candidate) -> Iterator[str]:
    flows = candidate.flows
    if candidate.fitted is None:
        yield failure_of(candidate)
        return
    if candidate.status != Status.OK:
        yield f"{candidate.name}: {candidate.status.reason}"
    if (bound := candidate.fitted.quantile(1)) < flows.max():
        yield (
            f"{candidate.name} allows no flood above {number(bound)}, "
            f"yet the record holds {number(flows.max())}"
        )


def failure_of(candidate: Candidate) -> str:
    """Why a fit failed, and the mend if dry years were the cause."""
    if candidate.status == Status.NOT_POSITIVE and candidate.flows.min() == 0:
        return f"{candidate.failure}; to set the years of zero flow apart, use --zeros (zeros=True)"
    return candidate.failure


def of_bootstrap(name: str, floods: BootstrapFloods, limits: Floats) -> Iterator[str]:
    withheld = np.isnan(limits).all()
    if floods.failures and (withheld or floods.failures > _MANY_FAILURES * floods.replicates):
        cause = next(iter(floods.causes), Status.OVERFLOW).reason
        outcome = "it has no interval" if withheld else "its interval leaves those records out"
        yield (
            f"{name} failed on {floods.failures} of {floods.replicates} simulated records "
            f"({cause}), so {outcome}"
        )
