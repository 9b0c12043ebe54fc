import warnings

import pytest

import floodmc

HEAVY = {"distribution": "gev", "parameters": {"location": 10.0, "scale": 3.0, "shape": -0.2}}

SPEC = """\
kind = "at-site"
replicates = {replicates}
return_periods = [10, 100]
sample_sizes = [15, 30]
estimators = {estimators}
{more}
[parents.heavy]
distribution = "gev"
parameters = {{ location = 10.0, scale = 3.0, shape = -0.2 }}
"""


@pytest.fixture
def spec():
    """spec(key=value) is a small at-site spec with those keys changed."""
    usual = {
        "kind": "at-site",
        "replicates": 1000,
        "return_periods": [10, 100],
        "sample_sizes": [20],
        "estimators": ["gev/lmom"],
        "parents": {"heavy": HEAVY},
    }
    return lambda **changes: usual | changes


@pytest.fixture
def spec_file(tmp_path):
    """Write a spec, with `more` lines among its top-level keys."""

    def write(replicates=5000, estimators=("gev/lmom", "wakeby/lmom"), more=""):
        path = tmp_path / "study.toml"
        path.write_text(SPEC.format(replicates=replicates, estimators=list(estimators), more=more))
        return path

    return write


@pytest.fixture
def run():
    """`floodmc.run` on one core, leaving its warnings to the manifest."""

    def call(spec, out=None, jobs=1, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", floodmc.FloodmcWarning)
            return floodmc.run(spec, out, jobs, **options)

    return call


@pytest.fixture
def rows():
    """rows(table, estimator="gev/lmom") are those of a table, or a run's summary, that match."""

    def select(table, **wanted):
        listed = getattr(table, "summary", table).to_pylist()
        return [row for row in listed if all(row[key] == value for key, value in wanted.items())]

    return select
