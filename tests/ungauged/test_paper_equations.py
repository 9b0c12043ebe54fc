import numpy as np
import pytest

import floodmc
from floodmc.reproduction import equations_2013, index_equations_1994


@pytest.fixture(scope="module")
def cuadros():
    return dict(enumerate(equations_2013.comparisons(), start=3))


@pytest.mark.parametrize(
    ("cuadro", "cells"),
    list(enumerate([114, 126, 46, 46, 102, 114, 46, 46, 12, 12, 36, 288, 324], start=3)),
)
def test_2013_cuadro(cuadros, cuadro, cells):
    assert cuadros[cuadro].title.startswith(f"Cuadro {cuadro}:")
    assert len(cuadros[cuadro].cells) == cells
    assert cuadros[cuadro].unexplained == []


def test_the_search_does_at_least_as_well_as_the_papers(cuadros):
    for cell in [*cuadros[11].cells, *cuadros[12].cells]:
        assert round(cell.computed, 4) <= cell.printed


def test_only_real_differences_are_called_misprints(cuadros):
    for comparison in cuadros.values():
        for cell in comparison.cells:
            assert not cell.explanation or abs(cell.printed - cell.computed) > cell.tolerance


def test_a_slip_in_f0_accounts_for_the_indices_of_cuadro_7(sinaloa):
    errors = 26.9414 * sinaloa.area_km2**0.4474 * sinaloa.channel_km**0.1084 / sinaloa.q10 - 1
    ours = [np.sqrt(np.sum(errors**2) / 20), errors.max(), errors.min(), errors.median()]
    assert ours == pytest.approx([0.3692, 1.0259, -0.5931, 0.0625], abs=1e-4)


def test_1994_equations_and_examples():
    equations, examples = index_equations_1994.comparisons()
    assert (len(equations.cells), len(examples.cells)) == (6, 18)
    assert equations.unexplained == examples.unexplained == []


def test_1994_example_basins_through_the_public_interface():
    # The paper rounds the exponent 0.48048 to 0.480, which lowers its floods by up to 0.44%.
    law = index_equations_1994._fit(index_equations_1994._INDEX_FLOODS_1957_1980)
    assert law.predict({"area": [1000, 10_000]}) == pytest.approx([407, 1229], rel=0.0045)


def test_the_public_interface_selects_as_cuadro_13(sinaloa_file):
    area, both, rain = ["area_km2"], ["area_km2", "channel_km"], ["rain10_mm", "rain100_mm"]
    with pytest.warns(floodmc.FloodmcWarning, match="collinear"):
        equations = floodmc.fit_equations(
            sinaloa_file,
            ["q25", "q50"],
            choose=[[area, both], [area + rain, both + rain]],
            only={"rain10_mm": "q25", "rain100_mm": "q50"},
            methods=["log-ols", "bias-corrected"],
            where={"role": "fit"},
        )
    chosen = {q: [list(law.predictors) for law in s.selected] for q, s in equations.items()}
    assert chosen == {
        "q25": [area, [*both, "rain10_mm"]] * 2,
        "q50": [both, [*both, "rain100_mm"], area, [*both, "rain100_mm"]],
    }
    tecusiapa = {"area_km2": 3773, "channel_km": 90, "rain10_mm": 97, "rain100_mm": 139}
    rows = equations.predict(tecusiapa)
    by_cuadro_14 = [np.median([2488, 1983, 2633, 2097]), np.median([3042, 2513, 3525, 2706])]
    assert [row["predicted"] for row in rows] == pytest.approx(by_cuadro_14, rel=0.002)
