"""The shortcut, against the 2020 paper, and the sets of coefficients."""

import numpy as np
import pytest

import floodmc
from floodmc.reproduction.uncode_2020 import applications

HEADER = "distribution,estimator,a0,a1,a2,n_min,n_max,return_period_min,return_period_max\n"


@pytest.mark.parametrize("comparison", applications(), ids=lambda c: c.title)
def test_tabla_4(comparison):
    assert len(comparison.cells) == 35
    assert comparison.unexplained == []


def test_it_takes_aliases_and_broadcasts():
    factors = floodmc.uncode_factor("PT3", [[36], [100]], [50, 1000])
    expected = np.exp(0.59 - 0.24 * np.array([[6], [10]])) * np.array([50, 1000]) ** 0.567 / 100
    np.testing.assert_allclose(factors, expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("n", "period", "message"),
    [(29, 100, "n = 29"), (101, 100, "n = 101"), (50, 25, "T = 25"), (50, 1e4, "T = 10000")],
)
def test_it_warns_outside_the_fitted_range(n, period, message):
    with pytest.warns(floodmc.FloodmcWarning, match=f"extrapolated to {message}$"):
        floodmc.uncode_factor("gev", n, period)


def test_a_distribution_without_coefficients_gets_the_next_best_by_da(tempoal):
    with pytest.warns(floodmc.FloodmcWarning, match="not gpa; the best of them by DA"):
        floods = floodmc.uncode_flood(tempoal, "gpa/lmom", draws=256)
    assert np.isnan(floods.shortcut).all()
    assert np.isfinite(floods.optimum).all()
    best = floodmc.fit(tempoal, "best/da")
    assert floods.alternative.estimator == f"{best.name}/lmom"
    factor = floodmc.uncode_factor(best.name, len(tempoal), floods.return_periods)
    expected = (1 + factor) * best.return_level(floods.return_periods)
    np.testing.assert_allclose(floods.alternative.shortcut, expected, rtol=1e-12)


def test_own_coefficients_bring_their_own_range_and_estimators(tmp_path):
    path = tmp_path / "own.csv"
    path.write_text(HEADER + "gev,gev/lmom,0,0,1,10,20,2,10\ngev,gev/ml,0,0,2,10,20,2,10\n")
    assert floodmc.uncode_factor("gev/ml", 10, 5, coefficients=path) == pytest.approx(0.25)
    with pytest.warns(floodmc.FloodmcWarning, match="n from 10 to 20"):
        floodmc.uncode_factor("gev/lmom", 50, 5, coefficients=path)
    with pytest.raises(floodmc.InputError, match="2 equations for gev; name one of gev/lmom"):
        floodmc.uncode_factor("gev", 10, 5, coefficients=path)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "distribution,a0\ngev,1\n", "no column 'a1'"),
        ("a.csv", HEADER + "gev,,one,0,1,10,20,2,10\n", "row 1: expected a number, not 'one'"),
        ("a.csv", HEADER + "gev,,,,,10,20,2,10\n", "cover nothing, and not gev"),
        ("a.parquet", "text", "cannot read"),
    ],
)
def test_a_bad_file_of_coefficients_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(floodmc.InputError, match=message):
        floodmc.uncode_factor("gev", 50, 100, coefficients=tmp_path / name)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("gpa", 50, 100), {}, "and not gpa"),
        (("gev", 50, 1), {}, "must exceed 1 year"),
        (("gev", -3, 100), {}, "n must be at least 1, not -3"),
        (("gev", "many", 100), {}, "must be numbers"),
        (("gev", 50, 100), {"coefficients": "publised"}, "there is no publised"),
    ],
)
def test_bad_arguments_are_named(arguments, options, message):
    with pytest.raises(floodmc.InputError, match=message):
        floodmc.uncode_factor(*arguments, **options)
