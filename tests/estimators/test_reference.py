"""L-moment fits of 18 real records against R's lmom."""

import csv
from pathlib import Path

import numpy as np
import pytest

import floodmc


def reference(name):
    with (Path(__file__).parents[1] / "data" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_sample_lmoments(records):
    for row in reference("sample-lmoments.csv"):
        expected = [float(row[name]) for name in ("l1", "l2", "t3", "t4", "t5")]
        np.testing.assert_allclose(floodmc.lmoments(records[row["station"]], 5), expected, 1e-10)


def test_quantiles_fallbacks_and_failures(records):
    statuses = {
        "": "ok",
        "fell back to gpa": "fell_back_to_gpa",
        "no solution": "kurtosis_out_of_range",
    }
    rows = reference("lmoment-quantiles.csv")
    assert len(rows) == 18 * 11
    for row in rows:
        fits = floodmc.fit_many([records[row["station"]].flows], f"{row['distribution']}/lmom")
        assert fits.status[0] == statuses[row["note"]], row
        expected = [float(row[f"q{period}"] or "nan") for period in (2, 10, 100, 1000)]
        np.testing.assert_allclose(fits.return_level([2, 10, 100, 1000])[0], expected, rtol=1e-4)


def test_fit_reports_a_fallback_and_raises_on_a_failure(records):
    with pytest.warns(floodmc.FloodmcWarning, match="generalized Pareto was fitted"):
        assert floodmc.fit(records["Tempoal"], "wakeby/lmom").status == "fell_back_to_gpa"
    with pytest.raises(floodmc.FitError, match="kappa/lmom failed: no solution: the L-kurtosis"):
        floodmc.fit(records["Choix"], "kappa/lmom")
