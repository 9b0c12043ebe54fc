"""The at-site estimators, by name."""

from typing import Any

from floodmc.distributions.registry import FAMILIES, family_named
from floodmc.errors import InputError, suggest
from floodmc.estimators.estimator import Estimator, FamilyEstimator
from floodmc.estimators.lmoment import LMoments, PlottingPWMs
from floodmc.estimators.naming import checked_options, join_options, split_options

METHODS: dict[str, type[FamilyEstimator]] = {
    kind.method: kind
    for kind in (
        LMoments,
        PlottingPWMs,
    )
}


def estimator_named(text: str, /, **options: Any) -> Estimator:
    """The estimator ``distribution/method``. Options come as keywords, or in brackets after it."""
    name, inline = split_options(text)
    distribution, slash, method = (part.strip() for part in name.casefold().partition("/"))
    if not slash:
        raise InputError(f"an estimator is distribution/method, such as 'gev/lmom', not {text!r}")
    family = family_named(distribution)
    if method not in METHODS:
        raise InputError(f"{name!r} has no known at-site method; {suggest(method, METHODS)}")
    kind, name = METHODS[method], f"{family.name}/{method}"
    if not kind.supports(family):
        others = ", ".join(other.name for other in FAMILIES.values() if kind.supports(other))
        raise InputError(f"there is no {name}; {method} fits {others}")
    checked = checked_options(kind, name, inline | options)
    return kind(join_options(name, checked), family, **checked)
