import csv
import io
import json
import os
import subprocess
import sys

import pytest

import floodmc
from floodmc.shipped import data_file, studies_folder


def test_the_quickstart_prints_its_table_and_fills_the_default_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = cli("run", studies_folder() / "quickstart.toml", "--replicates", "2e3")
    assert done.code == 0
    assert "tempoal-gev, n = 30: 2,000 replicates" in done.out
    assert "fell_back_to_gpa" in done.out
    assert "warning: lp3/lmom failed" in done.err
    assert len(floodmc.load_run("runs/quickstart").summary) == 36


def test_csv_and_json_hold_the_whole_summary(cli, spec_file, tmp_path):
    words = ["run", spec_file(), "--out", tmp_path / "out", "--format"]
    as_csv, as_json = cli(*words, "csv"), cli(*words, "json")
    summary = floodmc.load_run(tmp_path / "out").summary
    assert json.loads(as_json.out) == summary.to_pylist()
    listed = [float(row["rmse"]) for row in csv.DictReader(io.StringIO(as_csv.out))]
    assert listed == summary["rmse"].to_pylist()


def test_a_replayed_sample_can_be_fitted_again(cli, spec_file, tmp_path):
    cli("run", spec_file(), "--out", tmp_path / "out")
    words = ["replay", tmp_path / "out", 4999, "-n", 30, "--format"]
    replayed = json.loads(cli(*words, "json").out)
    flows = [float(row["flow"]) for row in csv.DictReader(io.StringIO(cli(*words, "csv").out))]
    assert len(flows) == 30
    assert floodmc.fit(flows).return_level(10) == pytest.approx(replayed["fits"][0]["estimate"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([1], "say which n; choose from 15, 30"),
        ([5000, "-n", 15], "from 0 to 4999"),
        ([1, "--scenario", "heavi"], "did you mean 'heavy'"),
    ],
)
def test_a_replay_says_what_it_needs(cli, spec_file, tmp_path, words, message):
    cli("run", spec_file(), "--out", tmp_path / "out")
    done = cli("replay", tmp_path / "out", *words)
    assert done.code == 2
    assert message in done.err


@pytest.mark.parametrize("name", ["<b>x</b>", "[red]x", "$x_$", "=1+1"])
def test_a_scenarios_name_stays_text(cli, spec_file, tmp_path, name):
    path = spec_file(100)
    path.write_text(path.read_text().replace("parents.heavy", f"parents.'{name}'"))
    words = ["run", path, "--out", tmp_path / "out"]
    assert f"\n{name}, n = 15" in cli(*words).out
    assert "\n=" not in cli(*words, "--format", "csv").out
    assert "<b>" not in floodmc.load_run(tmp_path / "out")._repr_html_()


def test_piped_output_is_utf8_in_any_locale():
    command = [sys.executable, "-m", "floodmc", "show", data_file("panuco.csv"), "--format", "csv"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert "Tamesí".encode() in done.stdout


def test_a_repeated_flag_adds_return_periods(cli):
    words = ["fit", data_file("panuco.csv"), "--replicates", 0, "--format", "json"]
    rows = json.loads(cli(*words, "-T", "10,20", "-T", 100).out)
    assert {row["return_period"] for row in rows} == {10, 20, 100}
