"""``--plot`` on fit, region and regress, and the order of a command's tables and warnings."""

import sys
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest

import floodmc
from floodmc.cli.main import main
from floodmc.shipped import data_file

FIT = ["fit", data_file("panuco.csv"), "--station", "Tempoal", "--estimator", "gev/lmom"]
FIT += ["--replicates", "0"]


def texts(path):
    return ["".join(text.itertext()) for text in ElementTree.parse(path).findall(".//{*}text")]


@pytest.fixture
def records(tmp_path):
    def write(stations):
        parent = floodmc.distribution("gumbel", location=100, scale=30)
        path = tmp_path / "peaks.csv"
        lines = [
            f"{station},{1980 + year},{flow}"
            for seed, station in enumerate(stations)
            for year, flow in enumerate(parent.sample(20, seed=seed))
        ]
        path.write_text("\n".join(["station,year,flow (m3/s)", *lines]), encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_suffix_gives_the_format_and_the_tables_do_not_change(cli, tmp_path, name, start):
    before = dict(mpl.rcParams.copy().find_all("^(?!backend$)"))
    done = cli(*FIT, "--plot", tmp_path / name)
    assert (done.code, done.out) == (0, cli(*FIT).out)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert dict(mpl.rcParams.copy().find_all("^(?!backend$)")) == before


@pytest.mark.parametrize("command", ["fit", "region", "regress"])
@pytest.mark.parametrize(
    ("name", "message"), [("a.jpg", "must end in .png"), ("none/a.png", "there is no folder")]
)
def test_the_file_is_checked_before_anything_is_read(cli, tmp_path, command, name, message):
    done = cli(command, tmp_path / "absent.csv", "--plot", tmp_path / name)
    assert (done.code, message in done.err, "absent.csv" in done.err) == (2, True, False)


def test_too_many_stations_are_refused(cli, records, tmp_path):
    done = cli("fit", records([f"s{i}" for i in range(37)]), "--plot", tmp_path / "a.png")
    assert (done.code, done.out, "choose with --station" in done.err) == (2, "", True)


def test_fit_draws_each_station_under_its_own_name_and_unit(cli, records, names, tmp_path):
    assert cli("fit", records(names), *FIT[4:], "--plot", tmp_path / "a.svg").code == 0
    shown = texts(tmp_path / "a.svg")
    assert {f"{name}, 1980–1999, n = 20" for name in names} <= set(shown)
    assert shown.count("Annual maximum flow (m³/s)") == 4


def test_fit_with_uncode_adds_the_cost_curve(cli, records, tmp_path):
    more = ["--uncode", "--uncode-draws", "256", "--plot", tmp_path / "a.svg"]
    assert cli("fit", records(["$x_$"]), *FIT[4:], *more).code == 0
    assert {"$x_$", "UNCODE by gev/lmom, T = 100, n = 20"} <= set(texts(tmp_path / "a.svg"))


def test_letters_that_the_font_lacks_get_one_warning(cli, records, tmp_path):
    done = cli("fit", records(["長江"]), *FIT[4:], "--plot", tmp_path / "a.png")
    assert (done.code, done.err.count("warning: the figure's font lacks")) == (0, 1)


def test_region_draws_what_its_estimators_have(cli, tmp_path):
    for name in ("sinaloa.csv", "sinaloa-areas.csv"):
        text = data_file(name).read_text(encoding="utf-8").replace("Tamazula", "$x_$")
        (tmp_path / name).write_text(text, encoding="utf-8")
    done = cli(
        *("region", tmp_path / "sinaloa.csv", "--estimator", "gev/dalrymple", "--replicates", 0),
        *("--simulations", 100, "--basins", tmp_path / "sinaloa-areas.csv"),
        *("--predictor", "area_km2", "--plot", tmp_path / "a.svg"),
    )
    labels = {"L-kurtosis", "Flood over index flood", "$x_$", "12 fitted basins"}
    assert (done.code, labels - set(texts(tmp_path / "a.svg"))) == (0, set())


def test_regress_names_its_columns_and_worst_basins_as_text(cli, names, tmp_path):
    areas = np.geomspace(10, 1000, 12)
    flows = areas**0.6 * np.array([1, 1, 1, 1, 5, 0.2, 5, 1, 1, 1, 1, 1])
    basins = ["a", "b", "c", "d", *names[1:], "e", "f", "g", "h", "i"]
    lines = [",".join(map(str, row)) for row in zip(basins, areas, flows, strict=True)]
    (tmp_path / "basins.csv").write_text("\n".join(["basin,<b>x</b>,$q_$", *lines]))
    columns = ["--response", "$q_$", "--predictor", "<b>x</b>"]
    assert cli("regress", tmp_path / "basins.csv", *columns, "--plot", tmp_path / "a.svg").code == 0
    shown = texts(tmp_path / "a.svg")
    assert {*names[1:], "Observed $q_$ (units of the table)"} <= set(shown)
    assert any("* <b>x</b>^" in text for text in shown)


@pytest.mark.parametrize(
    "words",
    [
        [*FIT, "-T", "1000"],
        [
            *("regress", data_file("sinaloa-basins.csv"), "--response", "q10"),
            *("--predictor", "area_km2", "--basin", "area_km2=1"),
        ],
    ],
)
def test_warnings_come_below_the_tables(words, capsys, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", sys.stdout)
        assert main(list(map(str, words))) == 0
    is_warning = [line.startswith("warning: ") for line in capsys.readouterr().out.splitlines()]
    assert is_warning == sorted(is_warning)
    assert (is_warning[0], is_warning[-1]) == (False, True)
