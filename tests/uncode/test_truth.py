"""A parent's real risks and costs, against closed forms."""

import numpy as np
import pytest

import floodmc
from floodmc.uncode.truth import Truth


@pytest.mark.parametrize("period", [2.0, 100.0, 1e4])
@pytest.mark.parametrize("shape", [-0.95, -0.4, 0.0, 0.3])
def test_the_paretos_closed_form(shape, period):
    parent = floodmc.distribution("gpa", location=1, scale=2, shape=shape)
    designs = parent.return_level(period) * np.array([1, 1e-5, 0.5, 0.95, 1.1, 5])
    above = np.maximum(designs, 1)
    excess = parent.sf(above) * (2 - shape * (above - 1)) / (1 + shape) + (above - designs)
    costs = designs + period * excess
    truth = Truth(parent)
    np.testing.assert_allclose(truth.exceedance(designs), parent.sf(designs), 2e-5, atol=1e-13)
    ours = truth.relative_cost(designs, np.array(period))
    np.testing.assert_allclose(ours, costs / costs[0], rtol=2e-5)


def test_a_parent_with_no_mean_has_risks_but_no_costs():
    parent = floodmc.distribution("gev", location=1, scale=2, shape=-1.2)
    truth, designs = Truth(parent), parent.return_level([100, np.e])
    np.testing.assert_allclose(truth.exceedance(designs), [0.01, 1 / np.e], rtol=2e-5)
    assert np.isnan(truth.relative_cost(designs, np.array(100.0))).all()
