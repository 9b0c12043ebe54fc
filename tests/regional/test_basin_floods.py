import numpy as np
import pandas as pd
import pytest
from scipy import stats

import floodmc
from floodmc import FloodmcWarning, InputError, Record, analyze_region
from floodmc.shipped import data_file

AREAS = data_file("sinaloa-areas.csv")
QUICK = {"replicates": 0, "simulations": 100}
lenient = pytest.mark.filterwarnings("ignore::floodmc.FloodmcWarning")


@pytest.fixture(scope="module")
def areas():
    return pd.read_csv(AREAS)


@pytest.fixture(scope="module")
def analysis(sinaloa):
    return analyze_region(sinaloa, return_periods=[10, 100], replicates=2000)


def test_a_new_basins_flood_is_its_regressed_mean_times_the_growth(analysis, sinaloa, areas):
    means = [sinaloa[name].flows.mean() for name in areas.station]
    slope, intercept = np.polyfit(np.log(areas.area_km2), np.log(means), 1)
    # The table's rows are found by name, in any order and any case.
    shuffled = areas[::-1].assign(station=lambda table: table.station.str.upper())
    rows = analysis.regress("area_km2", shuffled).predict({"area_km2": [1000, 10_000]})
    expected = np.outer(np.exp(intercept) * np.array([1000, 10_000]) ** slope, [1.892737, 4.925534])
    assert [row["quantile"] for row in rows] == pytest.approx(expected.ravel(), rel=1e-6)


def test_a_rare_floods_bounds_are_wider_than_a_common_ones_or_the_regressions(analysis):
    equations = analysis.regress("area_km2", AREAS)
    (alone,) = equations["gev/regional-lmom"].predict({"area_km2": 3000})
    widths = [row["upper"] / row["lower"] for row in equations.predict({"area_km2": 3000})]
    assert max(alone["upper"] / alone["lower"], widths[0]) < widths[1]
    assert "index_flood = " in repr(equations)
    assert "index_flood" in equations._repr_html_()


@lenient
def test_the_1994_equation_10_from_the_records(sinaloa):
    equations = analyze_region(sinaloa, "dalrymple", **QUICK).regress("area_km2", AREAS)
    assert "Tamazula" not in equations["gev/dalrymple"].names
    rows = equations.predict({"area_km2": [1000, 10_000]})
    # The paper's Q2.33 of Huites and Badiraguato, by inexact sextiles, are 1.3% and 2.5% higher.
    assert [rows[0]["index_flood"], rows[-1]["index_flood"]] == pytest.approx(
        [407, 1229], rel=0.005
    )


def test_at_site_floods_are_regressed_one_by_one(sinaloa, areas):
    name = "best/sef(candidates=['gev/moments', 'gev/sextiles', 'gev/ml', 'gev/lmom'])"
    found = analyze_region(sinaloa, name, return_periods=[5, 25], **QUICK)
    rows = found.regress("area_km2", AREAS, method="bias-corrected").predict({"area_km2": 3000})
    assert [row["return_period"] for row in rows] == [5, 25]
    for row in rows:
        floods = [
            floodmc.fit(sinaloa[s], name).return_level(row["return_period"]) for s in areas.station
        ]
        law = floodmc.fit_power_law(floods, {"area": areas.area_km2}, "bias-corrected")
        expected = np.ravel([law.predict({"area": 3000}), *law.interval({"area": 3000})])
        assert [row["quantile"], row["lower"], row["upper"]] == pytest.approx(expected)


def test_areas_can_come_from_the_records_and_numbers_may_lose_their_zeros(sinaloa, areas, analysis):
    records = [
        Record(f"0{i + 11}", sinaloa[name].flows, sinaloa[name].years, area_km2=area)
        for i, (name, area) in enumerate(areas.to_numpy())
    ]
    found = analyze_region(records, **QUICK)
    numbered = areas.assign(station=range(11, 24))
    fits = (
        found.regress("area_km2"),
        found.regress("area_km2", numbered),
        analysis.regress("area_km2", AREAS),
    )
    assert len({fit.equation_rows()[0]["equation"] for fit in fits}) == 1


def test_doubts(analysis, areas):
    with pytest.warns(FloodmcWarning, match="no attributes: El Naranjo$"):
        equations = analysis.regress("area_km2", areas[1:])
    with pytest.warns(FloodmcWarning, match="outside the fitted range"):
        rows = equations.predict({"area_km2": 5})
    assert {row["note"] for row in rows} == {"outside the fitted range"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: None, "do not give area_km2; name a table"),
        (lambda table: table.assign(station=list("abcdefghijklm")), "no basin is named as a"),
        (
            lambda table: pd.concat([table, table[2:3]]),
            r"row 14 \(Jaina\): Jaina has a row already",
        ),
        (lambda table: table.replace(26020, 0), r"row 2 \(Huites\), column 'area_km2'"),
    ],
)
def test_bad_attributes(analysis, areas, change, message):
    with pytest.raises(InputError, match=message):
        analysis.regress("area_km2", change(areas))


@lenient
def test_records_in_two_units_cannot_be_regressed(sinaloa):
    records = [
        Record(r.station, r.flows, r.years, unit="cfs" if r.station == "Jaina" else "m3/s")
        for r in sinaloa.values()
    ]
    with pytest.raises(InputError, match="cfs and m3/s; a regression needs one unit"):
        analyze_region(records, **QUICK).regress("area_km2", AREAS)


@lenient
@pytest.mark.parametrize("regions", [100, pytest.param(2000, marks=pytest.mark.slow)])
def test_the_bounds_of_new_basins_hold_nine_floods_in_ten(regions):
    rng, shares, growth = np.random.default_rng(7), [], stats.genextreme(-0.1, 0.8, 0.3)
    for seed in range(regions):
        areas = np.exp(rng.uniform(4, 9, 33))  # 13 gauged basins, and 20 new ones
        means = 10 * areas**0.5 * np.exp(rng.normal(0, 0.15, 33))
        scores = np.sqrt(0.5) * (rng.normal(size=25) + rng.normal(size=(13, 25)))
        flows = means[:13, None] * np.maximum(growth.ppf(stats.norm.cdf(scores)), 0)
        records = [Record(f"s{i}", flows[i], np.arange(25), area_km2=areas[i]) for i in range(13)]
        found = analyze_region(
            records, return_periods=100, replicates=320, simulations=100, seed=seed
        )
        rows = found.regress("area_km2").predict({"area_km2": areas[13:]})
        lower, upper = np.transpose([[row["lower"], row["upper"]] for row in rows])
        truths = means[13:] * growth.ppf(0.99)
        shares.append(np.mean((lower < truths) & (truths < upper)))
    print(f"covered: {np.mean(shares):.3f} ± {stats.sem(shares):.3f}")
    assert np.mean(shares) == pytest.approx(0.9, abs=3 * stats.sem(shares))
