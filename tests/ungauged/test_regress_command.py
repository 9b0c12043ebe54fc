import csv
import json

import pytest

Q100 = ["--response", "q100", "--predictor", "area_km2", "--where", "role=fit"]


def rows(result):
    assert result.code == 0, result.err
    return list(csv.DictReader(result.out.splitlines()))


def test_the_plain_command_prints_the_equation_and_both_kinds_of_error(cli, sinaloa_file):
    result = cli("regress", sinaloa_file, *Q100)
    assert (result.code, result.err) == (0, "")
    for expected in ["23 basins", "70.464 * area_km2^0.4962", "0.6936", "leaving each basin out"]:
        assert expected in result.out
    assert max(map(len, result.out.splitlines())) <= 80


@pytest.mark.parametrize("objective", ["relative", "squared"])
def test_the_objective_is_named_and_the_one_that_aims_low_says_so(cli, sinaloa_file, objective):
    words = ["regress", sinaloa_file, *Q100, "--method", "rosenbrock", "--objective", objective]
    assert rows(cli(*words, "--format", "csv"))[0]["objective"] == objective
    assert ("run low" in cli(*words).out) == (objective == "relative")


@pytest.mark.parametrize(
    "predictors",
    [["area_km2", "rain10_mm"], ["area_km2,rain10_mm"], ["area_km2", "--predictor", "rain10_mm"]],
)
def test_csv_has_cuadro_4(cli, sinaloa_file, predictors):
    words = ["--response", "q5", "--predictor", *predictors, "--where", "role=fit"]
    (row,) = rows(cli("regress", sinaloa_file, *words, "--format", "csv"))
    found = [row[c] for c in ("coefficient", "exponent_area_km2", "exponent_rain10_mm", "log_r2")]
    assert list(map(float, found)) == pytest.approx([0.2490, 0.5618, 0.8116, 0.8722], abs=4e-4)


def test_selection_and_a_predictor_for_each_return_period(cli, sinaloa_file):
    rain = "rain10_mm,rain100_mm"
    words = (
        f"--where role=fit --response q10 q50 --choose area_km2,{rain} area_km2,channel_km,{rain} "
        "--only rain10_mm=q10 rain100_mm=q50 --format json"
    )
    result = cli("regress", sinaloa_file, *words.split(), "--predict", sinaloa_file)
    document = json.loads(result.out)
    selected = [row["coefficient"] for row in document["equations"] if row["selected"]]
    assert selected == pytest.approx([0.2335, 0.9893], rel=0.002)
    piaxtla = [row["predicted"] for row in document["predictions"] if row["basin"] == "Piaxtla"]
    assert piaxtla == pytest.approx([2466, 5379], rel=0.002)
    assert len(document["basins"]) == 46
    assert "collinear" in result.err
    assert "Urique II: rain10_mm 75 is not within 80 to 177" in result.err


def test_a_saved_model_predicts_a_table_or_one_basin(cli, sinaloa_file, tmp_path):
    model, new = tmp_path / "model.json", tmp_path / "new.csv"
    new.write_text("name,area_km2\n=Dam,1000\n")
    predict = ["--predict", new, "--format", "csv"]
    (fresh,) = rows(cli("regress", sinaloa_file, *Q100, "--save", model, *predict))
    assert fresh["basin"] == "'=Dam"
    assert float(fresh["predicted"]) == pytest.approx(70.4608 * 1000**0.4962, rel=0.002)
    assert rows(cli("regress", model, *predict)) == [fresh]
    (one,) = rows(cli("regress", model, "--basin", "Area_km2=1000", "--format", "csv"))
    assert one == fresh | {"basin": "new basin"}
    text = cli("regress", model, "--predict", new, "--level", "0.95", "--table", "predictions").out
    assert text.startswith("Design floods, with 95% prediction intervals (assuming")
    assert "--method does not apply" in cli("regress", model, "--method", "rosenbrock").err


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("0", "(Copalillo), column 'area': the value is 0"),
        ("-3", "(Copalillo), column 'area': the value is -3"),
        ("", "(Copalillo), column 'area': the value is missing"),
        ("wide", "column 'area': 'wide' is not a number"),
    ],
)
def test_a_bad_value_is_named_by_file_row_and_column(cli, tmp_path, cell, cause):
    path = tmp_path / "basins.csv"
    path.write_text(f"station,area,q\nA,10,5\nB,20,9\nCopalillo,{cell},12\nD,80,30\nE,90,31\n")
    result = cli("regress", path, "--response", "q", "--predictor", "area")
    assert (result.code, result.out) == (2, "")
    for expected in ["basins.csv, line 4", cause]:
        assert expected in result.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--response", "q100"], "--predictor"),
        ([*Q100, "station=Jaina"], "too few basins"),
        ([*Q100, "--where", "role"], "NAME=VALUE"),
        ([*Q100, "--level", "90"], "between 0 and 1"),
        ([*Q100, "--save", "model.csv"], "ends in .json"),
        ([*Q100, "--table", "predictions"], "needs --predict"),
        ([*Q100, "--basin", "area_km2=500", "rain10_mm=90"], "'rain10_mm' is not a predictor"),
        ([*Q100, "--predictor", "rain10_mm", "--basin", "area_km2=500"], "needs rain10_mm=NUMBER"),
        ([*Q100, "--basin", "area_km2=big"], "not a number"),
        ([*Q100, "-T", "10,100"], "for each response"),
    ],
)
def test_bad_flags_exit_with_2(cli, sinaloa_file, words, message):
    result = cli("regress", sinaloa_file, *words)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


@pytest.mark.parametrize("content", [None, b"", b"[1]", b"\x80\x04binary"])
def test_a_file_that_is_no_model_exits_with_2(cli, tmp_path, content):
    path = tmp_path / "model.json"
    if content is not None:
        path.write_bytes(content)
    result = cli("regress", path)
    assert result.code == 2
    assert "model.json" in result.err
