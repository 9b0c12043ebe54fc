"""One estimator in each form that a user can give it, beside the built-in one."""

import numba
import numpy as np

import floodmc


def of_sample(sample, return_periods):
    n, l1, l2 = len(sample), 0.0, 0.0
    for i in range(n):
        l1 += sample[i] / n
        l2 += (2 * i - n + 1) * sample[i] / (n * (n - 1))
    return l1 - l2 / np.log(2) * (np.euler_gamma + np.log(-np.log1p(-1 / return_periods)))


def of_block(samples, return_periods):
    n = samples.shape[1]
    l2 = samples @ (2 * np.arange(n) - n + 1) / (n * (n - 1))
    factors = (np.euler_gamma + np.log(-np.log1p(-1 / return_periods))) / np.log(2)
    return samples.mean(axis=1)[:, None] - np.outer(l2, factors)


def test_the_cost_of_each_form(record):
    forms = {
        "built in": {"name": "gumbel/lmom"},
        "Python, of a block": {"name": of_block, "takes": "block"},
        "Numba, of a sample": {"name": numba.njit(of_sample)},
        "Python, of a sample": {"name": of_sample},
    }
    for label, form in forms.items():
        spec = {
            "kind": "at-site",
            "replicates": 50_000,
            "return_periods": [10, 50, 100, 500, 1000],
            "sample_sizes": [50],
            "estimators": [{"name": "gumbel/lmom", "label": "base"}, form | {"label": label}],
            "baseline": "base",
            "parents": {"p": {"distribution": "gumbel", "moments": {"mean": 1, "cv": 0.5}}},
        }
        result = floodmc.run(spec, jobs=1)
        cost = result.tables["costs"]["seconds_per_fit"][1].as_py()
        record("A Gumbel fit, n = 50", form=label, **{"µs": 1e6 * cost})
        assert np.allclose(result.summary["efficiency"].drop_null(), 1)
