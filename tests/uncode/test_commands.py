"""``floodmc fit --uncode``, and what ``floodmc run`` prints of an UNCODE study."""

import csv
import io
import json
import math
import re

import pytest

import floodmc
from floodmc.shipped import data_file

TEMPOAL = "fit", data_file("panuco.csv"), "--station", "Tempoal", "--replicates", 0
SPEC = """
kind = "uncode"
replicates = {replicates}
return_periods = [50, 1000]
sample_sizes = {sizes}
estimators = ["pe3/lmom", "gumbel/lmom"]
uncode.draws = 256
parents.a = {{ distribution = "gno", lmoments = {{ mean = 1.0, lcv = 0.3, lskew = 0.27 }} }}
"""


def test_the_columns_are_pythons_numbers(cli, tempoal):
    estimators = "--estimator", "gev/lmom", "--estimator", "gpa/lmom"
    result = cli(*TEMPOAL, "--uncode", "-T", "1000,100", *estimators, "--format", "csv")
    gpa, _, _, gev = csv.DictReader(io.StringIO(result.out))
    floods = floodmc.uncode_flood(tempoal, return_periods=[1000, 100])
    for name in ("shortcut", "shortcut_factor", "optimum", "optimum_se", "factor"):
        assert float(gev[f"uncode_{name}"]) == getattr(floods, name)[1]
    assert (gpa["uncode_shortcut"], gpa["uncode_alternative"]) == ("", "pe3/lmom")
    other = floodmc.uncode_flood(tempoal, "pe3/lmom", return_periods=1000)
    assert float(gpa["uncode_alternative_shortcut"]) == other.shortcut[0]
    assert "Tempoal: the UNCODE coefficients (published) cover" in result.err


def test_the_page_adds_the_next_best_and_warns_once(cli, tempoal):
    estimators = "--estimator", "gumbel/lmom", "--estimator", "gev/lmom"
    result = cli(*TEMPOAL, "--uncode", "-T", 10_000, *estimators)
    with pytest.warns(floodmc.FloodmcWarning, match="extrapolated"):
        floods = floodmc.uncode_flood(tempoal, "pe3/lmom", return_periods=10_000)
    numbers = (f"{x[0]:.0f}" for x in (floods.quantile, floods.shortcut, floods.optimum))
    assert re.search(" +".join(["pe3/lmom", "10000", *numbers]), result.out)
    assert result.err.count("extrapolated to T = 10000") == 1


def test_a_fit_with_no_q_star_costs_only_its_own_columns(cli, tmp_path):
    path = tmp_path / "dry.csv"
    rows = (f"{1990 + i},{flow}" for i, flow in enumerate([0, 0, 5, 9, 14, 22, 31, 60, 75, 130]))
    path.write_text("\n".join(["year,flow", *rows]))
    estimators = "--estimator", "gev/lmom", "--estimator", "lp3/lmom"
    result = cli("fit", path, "--uncode", "-T", 100, *estimators, "--format", "json")
    gev, lp3 = json.loads(result.out)
    assert gev.keys() == lp3.keys()
    assert gev["uncode_optimum"] > gev["quantile"]
    assert lp3["uncode_optimum"] is None


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--uncode-draws 64", "--uncode-draws needs --uncode"),
        ("--uncode --uncode-draws 0", "power of two"),
        ("--uncode --uncode-method normal", "not madil/moments; use the method bootstrap"),
        ("--uncode --uncode-coefficients nowhere", "there is no nowhere"),
        ("--uncode --table tests", "not to tests"),
    ],
)
def test_bad_options_are_named(cli, words, message):
    result = cli(*TEMPOAL, *words.split())
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_a_run_prints_both_sets_and_its_folder_serves_fit(cli, tmp_path):
    spec, out = tmp_path / "study.toml", tmp_path / "run"
    spec.write_text(SPEC.format(replicates=30, sizes=[30, 100]))
    printed = cli("run", spec, "--out", out).out
    run = floodmc.load_run(out)
    pe3, gumbel = run.tables["coefficients"].to_pylist()
    a0 = re.search(r"pe3/lmom +(\S+) ± .*\n  published +0.590 +-0.240 +0.567 +0.96", printed)[1]
    assert float(a0) == pytest.approx(pe3["a0"], abs=pe3["a0_se"])
    summary = run.summary.to_pandas().query("estimator == 'pe3/lmom' & return_period == 1000")
    risk = re.search(r"pe3/lmom +1000 +(\S+) ± (\S+)", printed)
    assert float(risk[1]) == pytest.approx(1000 * summary.quantile_exceedance.mean(), abs=0.06)
    options = "--uncode", "--uncode-coefficients", out, "--estimator", "gumbel/lmom", "-T", 100
    (row,) = json.loads(cli(*TEMPOAL, *options, "--format", "json").out)
    expected = math.exp(gumbel["a0"] + 7 * gumbel["a1"]) * 100 ** (gumbel["a2"] - 1)
    assert row["uncode_shortcut_factor"] == pytest.approx(expected)


def test_a_design_too_small_to_refit_says_so(cli, tmp_path):
    (tmp_path / "study.toml").write_text(SPEC.format(replicates=1, sizes=[30]))
    result = cli("run", tmp_path / "study.toml", "--out", tmp_path / "run")
    assert result.code == 0
    assert "A fit needs a positive y at two record lengths" in result.out
