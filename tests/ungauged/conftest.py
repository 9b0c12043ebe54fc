import pandas as pd
import pytest

from floodmc.shipped import data_file


@pytest.fixture
def sinaloa_file():
    return data_file("sinaloa-basins.csv")


@pytest.fixture
def sinaloa(sinaloa_file):
    """The 23 basins to which the 2013 paper fits its equations."""
    return pd.read_csv(sinaloa_file).query("role == 'fit'")
