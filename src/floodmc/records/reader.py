"""One reader for every source of records."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from floodmc.records.columns import as_flows
from floodmc.records.decoding import read_text
from floodmc.records.record import Record, Records


def read_records(source: Any, *, stations: Any = None, years: Any = None) -> Records:
    """Read annual maxima from clean wide or long CSV files, or from columns in memory."""
    if isinstance(source, str | Path):
        source = [source]
    if hasattr(source, "items") and not hasattr(source, "dtype"):
        found = [Record(str(name), as_flows(values)) for name, values in source.items()]
    elif isinstance(source, list | tuple) and isinstance(source[0], str | Path):
        found = [record for path in source for record in _read_csv(path)]
    else:
        found = [Record("values", as_flows(source))]
    records = Records(found)
    if stations:
        records = records.select(stations)
    if years:
        records = records.between(*map(int, years.split("-") if isinstance(years, str) else years))
    return records


def _read_csv(path: str | Path) -> list[Record]:
    peaks: dict[str, list[tuple[Any, ...]]] = {}
    for row in csv.DictReader(read_text(path).splitlines()):
        year, estimated = int(row.pop("year")), row.pop("estimated", "0") == "1"
        for name, flow in [(row["station"], row["flow"])] if "station" in row else row.items():
            if flow:
                peaks.setdefault(name, []).append((float(flow), year, estimated))
    return [Record(name, *map(np.array, zip(*rows, strict=True))) for name, rows in peaks.items()]
