"""Botto's design: a whole run, against NumPy and SciPy finding only y, from the same draws."""

import numpy as np
import pytest

import floodmc
from benchmarks import uncode_peer as peer
from floodmc.distributions.sampling import draw_sorted
from floodmc.shipped import studies_folder
from floodmc.uncode.draws import _sobol_points

PEER_RECORDS = 8  # of each scenario's 100

pytestmark = pytest.mark.filterwarnings("ignore::floodmc.FloodmcWarning")


def test_bottos_design(race, tmp_path_factory):
    experiment = floodmc.load_spec(studies_folder() / "botto-2017.toml")
    scenarios, draws = experiment._scenarios, experiment._spec.uncode.draws
    periods, points = scenarios[0].periods, _sobol_points(draws // 8)
    given = [
        (
            draw_sorted(s.parent, s.stream, s.size, 0, PEER_RECORDS),
            (s.stream.branch("sobol").uniforms(24, 0, PEER_RECORDS) * 2.0**40).astype(np.int64),
        )
        for s in scenarios
    ]

    def ours():
        return floodmc.run(experiment, tmp_path_factory.mktemp("botto"), jobs=1)

    def theirs():
        return [peer.corrections(records, periods, points, shifts) for records, shifts in given]

    y = ours().replicates()["factor"].to_numpy().reshape(len(scenarios), -1, 5, len(periods))
    np.testing.assert_allclose(y[:, :PEER_RECORDS].swapaxes(1, 2), theirs(), atol=1e-3)
    race(
        "UNCODE, Botto's design",
        ours,
        {"NumPy and SciPy": theirs},
        units=y.shape[0] * y.shape[1],
        peer_units={"NumPy and SciPy": len(scenarios) * PEER_RECORDS},
        values=5 * draws,
        must=8,
        goal=20,
    )
