"""The shipped studies of estimators: their parents, and findings that theory also gives."""

import tomllib

import numpy as np
import pytest

import floodmc
from floodmc.shipped import studies_folder


def study(name):
    return tomllib.loads((studies_folder() / f"{name}.toml").read_text(encoding="utf-8"))


def hundred_year_rows(name, **changes):
    summary = floodmc.run(study(name) | {"return_periods": [100], **changes}, jobs=1).summary
    return {row["estimator"]: row for row in summary.to_pylist() if row["target"] == "quantile"}


def test_landwehrs_parents_have_their_published_skews():
    parents = study("wakeby-robustness")["parents"].values()
    skews = [floodmc.distribution("wakeby", **p["parameters"]).moments()[2] for p in parents]
    np.testing.assert_allclose(skews, [4.14, 2.01, 1.91, 1.10, 1.11, 0.00], atol=0.005)


def test_gumbel_likelihood_reaches_the_cramer_rao_bound_and_the_others_do_not():
    rows = hundred_year_rows("gumbel-estimators", sample_sizes=[500], replicates=10_000)
    y = -np.log(-np.log(0.99))
    bound = np.sqrt((1 + 6 / np.pi**2 * (1 - np.euler_gamma + y) ** 2) / 500)
    ml, lmom, moments = (rows[f"gumbel/{method}"] for method in ("ml", "lmom", "moments"))
    assert ml["rmse"] == pytest.approx(bound, abs=3 * ml["rmse_se"])
    assert bound + 3 * lmom["rmse_se"] < lmom["rmse"] < moments["rmse"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::floodmc.FloodmcWarning")
@pytest.mark.parametrize(
    ("name", "scenario", "size", "estimator", "bias", "rmse"),
    [
        ("gev-estimators", "gev(shape=-0.2)", 50, "gev/ml", 0.050, 0.400),
        ("wakeby-robustness", "WA-1", 30, "gumbel/lmom", -0.224, 0.282),
        ("madil-rivals", "gamma(cv=0.8)", 50, "madil/ml", 0.662, 0.840),
    ],
)
def test_a_study_gives_the_figures_in_the_manual(name, scenario, size, estimator, bias, rmse):
    spec = study(name) | {"sample_sizes": [size], "estimators": [estimator]}
    (row,) = (
        row
        for row in floodmc.run(spec, jobs=1).summary.to_pylist()
        if (row["scenario"], row["return_period"]) == (scenario, 100)
    )
    assert row["rel_bias"] == pytest.approx(bias, abs=0.0005 + 3 * row["rel_bias_se"])
    assert row["rel_rmse"] == pytest.approx(rmse, abs=0.0005 + 3 * row["rel_rmse_se"])
