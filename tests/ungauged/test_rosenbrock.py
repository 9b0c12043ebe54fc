from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import least_squares, rosen

import floodmc
from floodmc.ungauged.log_regression import design_matrix
from floodmc.ungauged.methods import estimate
from floodmc.ungauged.rosenbrock import minimise

SETS = [["area_km2"], ["area_km2", "channel_km"], ["area_km2", "channel_km", "rain100_mm"]]


def by_scipy(design, flows, weights):
    start = np.linalg.lstsq(design, np.log(flows))[0]
    tight = dict.fromkeys(["xtol", "ftol", "gtol"], 1e-14)
    return least_squares(lambda b: (np.exp(design @ b) - flows) * weights, start, **tight)


def test_it_follows_a_curved_valley():
    assert minimise(rosen, np.array([-1.2, 1.0, 0.5])) == pytest.approx(np.ones(3), abs=1e-4)


def test_it_stays_at_a_minimum_and_out_of_nan():
    assert minimise(lambda p: p @ p, np.zeros(2)).tolist() == [0, 0]
    found = minimise(lambda p: p[0] if p[0] >= 1 else np.nan, np.array([2.0]))
    assert found == pytest.approx([1], abs=1e-6)


@pytest.mark.parametrize("columns", SETS)
@pytest.mark.parametrize("response", ["q5", "q100", "q500"])
@pytest.mark.parametrize("objective", ["relative", "squared"])
def test_it_agrees_with_scipys_least_squares(sinaloa, columns, response, objective):
    predictors, flows = sinaloa[columns].to_numpy(float), sinaloa[response].to_numpy(float)
    weights = 1 / flows if objective == "relative" else 1
    expected = by_scipy(design_matrix(predictors), flows, weights).x
    assert estimate(predictors, flows, "rosenbrock", objective) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("regions", [15, pytest.param(1000, marks=pytest.mark.slow)])
def test_it_agrees_with_scipy_on_collinear_random_regions(regions):
    random = np.random.default_rng(2)
    for _ in range(regions):
        size = random.integers(10, 40)
        area = random.lognormal(7, 1.5, size)
        predictors = np.column_stack([area, area**0.6 * random.lognormal(0, 0.02, size)])
        flows = 20 * area**0.5 * random.lognormal(0, 0.4, size)
        design = design_matrix(predictors)
        errors = np.exp(design @ estimate(predictors, flows, "rosenbrock")) / flows - 1
        assert errors @ errors == pytest.approx(2 * by_scipy(design, flows, 1 / flows).cost, 1e-8)


@pytest.mark.parametrize("columns", SETS)
@pytest.mark.parametrize("objective", ["absolute", lambda seen, found: abs(seen - found).sum()])
def test_no_equation_through_some_basins_has_less_absolute_error(sinaloa, columns, objective):
    predictors, flows = sinaloa[columns].to_numpy(float), sinaloa.q500.to_numpy(float)
    design = design_matrix(predictors)
    subsets = np.array(list(combinations(range(23), design.shape[1])))
    subsets = subsets[abs(np.linalg.det(design[subsets])) > 1e-3]
    through = np.linalg.solve(design[subsets], np.log(flows)[subsets, None])[..., 0]
    least = abs(np.exp(np.minimum(through @ design.T, 50)) - flows).sum(axis=1).min()
    ours = abs(np.exp(design @ estimate(predictors, flows, "rosenbrock", objective)) - flows).sum()
    assert ours <= least * (1 + 1e-6)


def test_a_users_objective_is_the_one_minimised(sinaloa):
    def twice_too_high(observed, predicted):
        return np.sum(np.log(predicted / observed / 2) ** 2)

    given = sinaloa.q10, sinaloa[["area_km2"]]
    law = floodmc.fit_power_law(*given, method="rosenbrock", objective=twice_too_high)
    assert law.fitted == pytest.approx(2 * floodmc.fit_power_law(*given).fitted, rel=1e-5)


@pytest.mark.parametrize(
    ("objective", "error", "message"),
    [
        (lambda seen, found: found - seen, floodmc.InputError, "one finite number, not an array"),
        (lambda seen, found: np.nan, floodmc.InputError, "one finite number, not nan"),
        (lambda seen, found: np.sum(seen - found), floodmc.FitError, "no minimum"),
        (lambda seen, found: np.sum(found - seen), floodmc.FitError, "no minimum"),
        ("relativ", floodmc.InputError, "did you mean 'relative'"),
    ],
)
def test_a_senseless_objective_is_refused(sinaloa, objective, error, message):
    with pytest.raises(error, match=message):
        floodmc.fit_power_law(sinaloa.q10, sinaloa[["area_km2"]], "rosenbrock", objective=objective)


def test_a_search_that_fails_only_without_one_basin_keeps_its_equation():
    area = {"area": [100, 200, 400, 800, 1600, 1700, 3000]}
    flows = [10, 14, 20, 28, 40, 900, 800]
    with pytest.raises(floodmc.FitError, match="'response' in area: the objective has no minimum"):
        floodmc.fit_power_law(
            flows[:-1], {"area": area["area"][:-1]}, "rosenbrock", objective="squared"
        )
    law = floodmc.fit_power_law(flows, area, "rosenbrock", objective="squared")
    with pytest.warns(floodmc.FloodmcWarning, match="no leave-one-out errors. row 7: the search"):
        assert np.flatnonzero(np.isnan(law.left_out)).tolist() == [6]
