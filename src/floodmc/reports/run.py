"""A run as the terminal shows it."""

import sys
from collections.abc import Callable, Iterator
from itertools import groupby

from floodmc.display import cell, printable
from floodmc.experiments.measures import Row
from floodmc.experiments.results import Run
from floodmc.reports.intervals import interval_table
from floodmc.reports.regional_run import regional_columns, regional_sections
from floodmc.reports.rounding import with_error
from floodmc.reports.tables import print_rows, text_table
from floodmc.reports.uncode_run import uncode_sections


def print_run(run: Run, form: str) -> None:
    """As a table, the gist; as CSV or JSON, the whole summary at full precision."""
    if form == "table":
        sections = SECTIONS.get(run.manifest["spec"]["kind"], error_sections)
        print("\n\n".join([_heading(run), *sections(run), *_closing_sections(run)]))
    else:
        print_rows(run.summary.to_pylist(), form)
    sys.stdout.flush()


def error_sections(run: Run, more: Callable[[Row], Row] = lambda row: {}) -> Iterator[str]:
    """For each scenario, a table of the floods' errors; of a region, the sites' averages.

    `more` gives a row's further columns.
    """
    rows = [
        row
        for row in run.summary.to_pylist()
        if row["target"] == "quantile" and row["site"] in (None, "average")
    ]
    for name, group in groupby(rows, scenario_title):
        floods = sorted(group, key=lambda row: row["return_period"])
        title = f"{name}: {floods[0]['replicates']:,} replicates"
        relative = all(row["rel_rmse"] is not None or row["rmse"] is None for row in floods)
        yield text_table([_line(row, relative, more(row)) for row in floods], title)
    legend = ["± is the Monte Carlo standard error."]
    if "efficiency" in run.summary.column_names:
        legend.append("Efficiency is the baseline's mean squared error over the estimator's.")
    if any(row.get("dominated") for row in rows):
        legend.append("† A few replicates dominate this RMSE, so its standard error misleads.")
    yield "\n".join(legend)


def _regional_sections(run: Run) -> Iterator[str]:
    yield from error_sections(run, regional_columns(run))
    yield from regional_sections(run)


SECTIONS: dict[str, Callable[[Run], Iterator[str]]] = {
    "regional": _regional_sections,
    "uncode": uncode_sections,
}
"""For a kind of run that shows more than `error_sections`, or something else."""


def scenario_title(row: Row) -> str:
    named = "" if row.get("n") is None or row.get("site") else f", n = {row['n']}"
    return f"{row['scenario']}{named}"


def _heading(run: Run) -> str:
    spec = run.manifest["spec"]
    title = spec["title"] or run.manifest["spec_file"] or "Experiment"
    return printable(f"{title} ({spec['kind']}, seed {spec['seed']})")


def _line(row: Row, relative: bool, more: Row) -> Row:
    prefix, unit, scale = ("rel_", " %", 100) if relative else ("", "", 1)
    line = {"T": row["return_period"], "truth": row["truth"], "estimator": row["estimator"]}
    for name, heading in (("bias", "bias"), ("rmse", "RMSE")):
        value, se = row[prefix + name], row[f"{prefix}{name}_se"]
        line[heading + unit] = with_error(value, se, scale=scale)
    line["RMSE" + unit] = "† " * bool(row.get("dominated")) + line["RMSE" + unit]
    if "efficiency" in row:
        line["efficiency"] = with_error(row["efficiency"], row["efficiency_se"] or None)
    return line | more | {"failed": row["failures"], "fell back": row["fallbacks"]}


def _closing_sections(run: Run) -> Iterator[str]:
    def rows_of(name: str) -> list[Row]:
        return run.tables[name].to_pylist() if name in run.tables else []

    def head(row: Row) -> Row:
        return {"scenario": scenario_title(row), "estimator": row["estimator"]}

    for name, group in groupby(rows_of("intervals"), scenario_title):
        yield interval_table(list(group), name)
    if rows := rows_of("selections"):
        lines: dict[tuple[str, ...], Row] = {}
        for row in rows:
            line = lines.setdefault(tuple(head(row).values()), head(row))
            line[row["candidate"]] = f"{row['share']:.1%}"
        yield text_table(list(lines.values()), "How often each candidate won")
    if rows := rows_of("costs"):
        costs = [head(row) | {"µs a fit": cell(row["seconds_per_fit"] * 1e6)} for row in rows]
        yield text_table(costs, "Cost on one core")
    if rows := rows_of("failures"):
        causes = [
            head(row)
            | {key: row[key] for key in ("outcome", "cause", "count")}
            | {"first replicates": ", ".join(map(str, row["first_replicates"][:3]))}
            for row in rows
        ]
        yield text_table(causes, "Failures and fallbacks")
