import csv
import json

import pytest

from floodmc import read_records
from floodmc.shipped import data_file


def test_the_csv_has_a_row_a_station(cli):
    result = cli("show", data_file("panuco.csv"), "--station", "tempoal", "--format", "csv")
    (row,) = csv.DictReader(result.out.splitlines())
    lines = data_file("panuco.csv").read_text(encoding="utf-8").splitlines()
    flows = [float(r["Tempoal"]) for r in csv.DictReader(lines)]
    assert [row[k] for k in ("station", "n", "first_year", "last_year")] == [
        "Tempoal",
        "49",
        "1954",
        "2002",
    ]
    assert (float(row["mean"]), float(row["max"])) == pytest.approx((sum(flows) / 49, max(flows)))


def test_the_page_says_what_was_left_out_and_why(cli, write):
    path = write("Peaks\nyear;Q (m3/s);stage\n1954;12,5;1\n1955;-1;2\n1956;7;3\n1957;8;4\n")
    result = cli("show", path, "--missing", "-1", "--years", "1954-1956")
    assert (result.code, result.err) == (0, "")
    for part in [
        "m³/s",
        "1 missing",
        "line 4",
        "outside the chosen years",
        "column 'stage'",
        "line 1",
    ]:
        assert part in result.out
    listed = json.loads(
        cli("show", path, "--missing=-1", "--table", "left-out", "--format", "json").out
    )
    assert [(row["year"], row["reason"]) for row in listed] == [(1955, "missing")]


def test_the_flows_read_back_equal(cli, write):
    path = data_file("sinaloa.csv")
    text = cli("show", path, "--table", "flows", "--format", "csv").out
    assert read_records(write(text)) == read_records(path)


def test_names_stay_text(cli, write):
    path = write("year,=1+1,\x1b[31mx,<b>x</b>\n1954,1,2,3\n")
    assert "\x1b" not in cli("show", path).out
    assert "\n'=1+1," in cli("show", path, "--format", "csv").out
    assert "<b>" not in read_records(path)._repr_html_()


def test_bad_input_is_one_message(cli, write):
    result = cli("show", write('year,flow\n1954,"1,234"\n'))
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1)
