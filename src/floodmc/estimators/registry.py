"""The at-site estimators, by name."""

from typing import Any

from floodmc.distributions.registry import FAMILIES, family_named
from floodmc.errors import InputError, suggest
from floodmc.estimators.estimator import Estimator, FamilyEstimator
from floodmc.estimators.likelihood import GeneralizedLikelihood, MaximumLikelihood
from floodmc.estimators.lmoment import LMoments, PlottingPWMs
from floodmc.estimators.moments import Bobee, Moments
from floodmc.estimators.naming import checked_options, join_options, split_options
from floodmc.estimators.selection import LeastKurtosisDistance, LeastStandardError, Selection
from floodmc.estimators.sextiles import Sextiles

METHODS: dict[str, type[FamilyEstimator]] = {
    kind.method: kind
    for kind in (
        LMoments,
        PlottingPWMs,
        Moments,
        Bobee,
        Sextiles,
        MaximumLikelihood,
        GeneralizedLikelihood,
    )
}

RULES: dict[str, type[Selection]] = {
    kind.method: kind for kind in (LeastStandardError, LeastKurtosisDistance)
}
"""The selection rules, each named ``best/`` and its key."""


def estimator_named(text: str, /, **options: Any) -> Estimator:
    """The estimator ``distribution/method``. Options come as keywords, or in brackets after it."""
    distribution, method, inline = _parts(text)
    build = _rule if distribution == "best" else _family_estimator
    return build(distribution, method, inline | options)


def _parts(text: str) -> tuple[str, str, dict[str, Any]]:
    name, options = split_options(text)
    distribution, slash, method = (part.strip() for part in name.casefold().partition("/"))
    if not slash:
        raise InputError(f"an estimator is distribution/method, such as 'gev/lmom', not {text!r}")
    return distribution, method, options


def _family_estimator(distribution: str, method: str, options: dict[str, Any]) -> FamilyEstimator:
    family = family_named(distribution)
    name = f"{family.name}/{method}"
    if method not in METHODS:
        raise InputError(f"{name!r} has no known at-site method; {suggest(method, METHODS)}")
    kind = METHODS[method]
    if not kind.supports(family):
        others = ", ".join(other.name for other in FAMILIES.values() if kind.supports(other))
        raise InputError(f"there is no {name}; {method} fits {others}")
    checked = checked_options(kind, name, options)
    return kind(join_options(name, checked), family, **checked)


def _rule(prefix: str, method: str, options: dict[str, Any]) -> Selection:
    name = f"{prefix}/{method}"
    if method not in RULES:
        raise InputError(f"{name!r} has no known selection rule; {suggest(method, RULES)}")
    kind = RULES[method]
    checked = checked_options(kind, name, options)
    members = tuple(map(_candidate, checked.get("candidates", kind.candidates)))
    return kind(join_options(name, checked), members, **checked)


def _candidate(text: str) -> FamilyEstimator:
    """A rule's candidate. A distribution alone stands for its L-moment fit."""
    distribution, method, options = _parts(text if "/" in text else f"{text}/lmom")
    if distribution == "best":
        raise InputError(f"a candidate is one distribution, not a rule such as {text!r}")
    return _family_estimator(distribution, method, options)
