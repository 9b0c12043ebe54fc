import numpy as np
import pytest
from scipy import stats

from floodmc.ungauged.log_regression import design_matrix, regress_logs


@pytest.fixture
def block():
    random = np.random.default_rng(1)
    return random.lognormal(5, 1, (9, 2)), random.lognormal(6, 1, (9, 4))


def test_every_column_is_its_own_least_squares_fit(block):
    predictors, flows = block
    parameters, squares, *_ = np.linalg.lstsq(design_matrix(predictors), np.log(flows))
    fit = regress_logs(predictors, flows)
    assert fit.parameters == pytest.approx(parameters)
    assert fit.variance == pytest.approx(squares / 6)


def test_leaving_out_equals_fitting_again(block):
    predictors, flows = block
    design = design_matrix(predictors)
    again = [
        design[i] @ np.linalg.lstsq(np.delete(design, i, 0), np.log(np.delete(flows, i, 0)))[0]
        for i in range(9)
    ]
    assert regress_logs(predictors, flows).left_out == pytest.approx(np.array(again))


@pytest.mark.parametrize("bad", [0.0, -1.0, np.nan, np.inf])
def test_a_bad_replicate_is_nan_and_spoils_no_other(block, bad):
    predictors, flows = block
    sound = regress_logs(predictors, flows).left_out
    flows[3, 1] = bad
    left_out = regress_logs(predictors, flows).left_out
    assert np.isnan(left_out[:, 1]).all()
    assert np.delete(left_out, 1, 1) == pytest.approx(np.delete(sound, 1, 1))


def test_a_basin_that_alone_fixes_an_exponent_cannot_be_left_out():
    fit = regress_logs(np.array([[5.0], [5], [5], [9]]), np.array([[1.0], [2], [3], [4]]))
    assert np.isnan(fit.left_out[:, 0]).tolist() == [False, False, False, True]


def test_the_interval_is_the_textbook_one_of_a_straight_line(block):
    x, y = np.log(block[0][:, 0]), np.log(block[1][:, 0])
    line = stats.linregress(x, y)
    s = np.sqrt(np.sum((y - line.intercept - line.slope * x) ** 2) / 7)
    spread = s * np.sqrt(1 + 1 / 9 + (7 - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2))
    expected = stats.t.interval(0.8, 7, line.intercept + line.slope * 7, spread)
    found = regress_logs(block[0][:, :1], block[1][:, :1]).interval(np.exp([[7.0]]), 0.8)
    assert np.log(found).ravel() == pytest.approx(expected)
