"""The modules of printed tables, by the name that ``floodmc reproduce`` gives each group."""

from collections.abc import Iterator
from importlib import import_module

from floodmc.reproduction.comparison import Comparison

GROUPS = {
    "1994": ("at_site_1994", "index_flood_1994", "index_equations_1994"),
    "2010": ("madil_2010",),
    "2013": ("equations_2013",),
    "2020": ("selection_2020", "uncode_2020"),
    "sinaloa": ("sinaloa_regional",),
    "north-cascades": ("north_cascades",),
}


def comparisons(group: str) -> Iterator[Comparison]:
    for module in GROUPS[group]:
        yield from import_module(f"floodmc.reproduction.{module}").comparisons()
