import pytest

import floodmc
from floodmc.shipped import data_file


@pytest.fixture(scope="session")
def tempoal():
    return floodmc.read_records(data_file("panuco.csv"))["Tempoal"].flows
