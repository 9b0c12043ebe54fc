import numpy as np
import pytest

import floodmc
from floodmc.shipped import data_file


@pytest.fixture(scope="session")
def records():
    return floodmc.read_records([data_file("panuco.csv"), data_file("sinaloa.csv")])


@pytest.fixture(scope="session")
def floods():
    """floods(count, size): rows of positive flows, each row with a skew of its own."""

    def draw(count, size):
        rng = np.random.default_rng(size)
        return 100 * rng.gamma(rng.uniform(3, 30, (count, 1)), size=(count, size)) ** 1.5

    return draw
