import csv
import io
from dataclasses import replace
from pathlib import Path

import pytest

from floodmc.reproduction import madil_2010, registry


def test_every_module_of_tables_is_listed():
    folder = Path(registry.__file__).parent
    having = {p.stem for p in folder.glob("*.py") if "def comparisons()" in p.read_text("utf-8")}
    assert having == {module for modules in registry.GROUPS.values() for module in modules}


def test_a_table_is_printed_beside_its_recomputation(cli):
    done = cli("reproduce", "2010")
    assert done.code == 0
    assert "*0.9660" in done.out
    assert "0.92589" in done.out or "0.9259" in done.out
    assert "largest difference" in done.out


def test_an_unexplained_difference_exits_with_1(cli, monkeypatch):
    table = madil_2010.comparisons()[0]
    wrong = replace(table.cells[0], computed=table.cells[0].computed + 0.01)
    monkeypatch.setattr(madil_2010, "comparisons", lambda: [replace(table, cells=[wrong])])
    done = cli("reproduce", "2010")
    assert done.code == 1
    assert "UNEXPLAINED" in done.out


@pytest.mark.slow
def test_every_figure_agrees_and_has_its_own_place(cli):
    done = cli("reproduce", "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(done.out)))
    assert (done.code, done.err.count("warning")) == (0, 0)
    assert {row["agrees"] for row in rows} == {"True"}
    assert len({(r["source"], r["table"], r["row"], r["column"]) for r in rows}) == len(rows)
