"""A compiled Monte Carlo engine for flood frequency analysis.

The names in ``__all__`` are the whole public interface; every submodule is private. They load on
first use, so that ``floodmc --help`` does not wait for Numba.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Analysis": "atsite.analysis",
    "analyze": "atsite.analysis",
    "Distribution": "distributions.distribution",
    "distribution": "distributions.distribution",
    "fit": "estimators.fitting",
    "fit_many": "estimators.fitting",
    "FittedDistribution": "estimators.fitting",
    "FittedDistributions": "estimators.fitting",
    "lmoments": "estimators.fitting",
    "Experiment": "experiments.experiment",
    "load_spec": "experiments.experiment",
    "Run": "experiments.results",
    "load_run": "experiments.results",
    "run": "experiments.running",
    "FitError": "errors",
    "FloodmcError": "errors",
    "FloodmcWarning": "errors",
    "InputError": "errors",
    "Record": "records.record",
    "Records": "records.record",
    "read_records": "records.reader",
    "RegionalAnalysis": "regional.analysis",
    "analyze_region": "regional.analysis",
    "RegionalEquations": "regional.basin_floods",
    "plot_errors": "reports.figures.errors",
    "plot_ranking": "reports.figures.errors",
    "plot_frequency": "reports.figures.frequency",
    "plot_growth": "reports.figures.frequency",
    "plot_langbein": "reports.figures.diagnostics",
    "plot_lmoment_ratios": "reports.figures.diagnostics",
    "plot_equations": "reports.figures.equations",
    "plot_uncode_cost": "reports.figures.uncode",
    "plot_uncode_factor": "reports.figures.uncode",
    "UncodeFlood": "uncode.result",
    "uncode_factor": "uncode.shortcut",
    "uncode_flood": "uncode.design",
    "Equations": "ungauged.equations",
    "PowerLaw": "ungauged.power_law",
    "fit_equations": "ungauged.fitting",
    "fit_power_law": "ungauged.power_law",
    "load_equations": "ungauged.storage",
    "save_equations": "ungauged.storage",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'floodmc' has no attribute {name!r}")
    return getattr(import_module(f"floodmc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
