"""Reading takes time in proportion to the size of the file."""

import numpy as np
import pytest

from benchmarks.conftest import best_times
from floodmc import read_records

YEARS = range(1921, 2021)
SMALL, LARGE = 500, 5_000
# Ten for linear time, and room for the caches; one quadratic step would give up to a hundred.
MOST = 15


def wide(flows):
    yield ",".join(["year", *flows])
    for row in zip(YEARS, *flows.values(), strict=True):
        yield ",".join(map(str, row))


def long(flows):
    yield "estación;año;caudal"
    for station, peaks in flows.items():
        for year, flow in zip(YEARS, peaks, strict=True):
            yield f"{station};{year};{flow}".replace(".", ",")


def rdb(flows):
    yield "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd"
    for station, peaks in flows.items():
        for year, flow in zip(YEARS, peaks, strict=True):
            yield f"USGS\t{station}\t{year}-05-{1 + int(flow) % 28:02}\t{flow}\t"


@pytest.mark.parametrize("layout", [wide, long, rdb])
def test_ten_times_the_stations_take_ten_times_as_long(tmp_path, record, layout):
    def reading(count):
        peaks = np.random.default_rng(1).gamma(2, 500, (count, len(YEARS))).round(1).tolist()
        path = tmp_path / f"{count}.txt"
        lines = layout({f"{i:08}": row for i, row in enumerate(peaks, 1)})
        path.write_text("\n".join(lines), encoding="utf-8")
        assert [list(found) for found in read_records(path).values()] == peaks
        return lambda: read_records(path)

    small, large = best_times(reading(SMALL), reading(LARGE), rounds=3)
    seconds = {f"{SMALL} stations, s": small, f"{LARGE} stations, s": large}
    record("Reading 100 years", layout=layout.__name__, **seconds, ratio=large / small)
    assert large / small < MOST
