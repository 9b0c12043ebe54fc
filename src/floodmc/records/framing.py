"""Find a table's header and data among its titles, units, totals and notes.

A row is passed over only for a positive reason. Any other stays among the data, where a cell that
cannot be read is reported with its line.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise

from floodmc.errors import InputError
from floodmc.records.cells import are_times, is_counter, is_missing, is_text, is_value
from floodmc.records.headings import Meaning, is_footer, is_unit, meaning, words
from floodmc.records.names import tidy
from floodmc.records.table import Grid, Table, listed

_SAMPLE = 200
_TOP = 10
_TIMES = (Meaning.YEAR, Meaning.DATE)

Row = list[str]


class NoTableError(InputError):
    """A source with no numbers in it."""


def find_table(grid: Grid, *, timed: bool = True) -> Table:
    """The table in a grid. `timed` is false if no column can be expected to hold years."""
    rows = grid.rows
    shape = _Shape(rows, timed)
    if not shape.valued:
        cause = "holds no numbers" if rows else "is empty"
        raise NoTableError(f"{grid.source}: it {cause}, so there is nothing to read")
    start = shape.first_data_row()
    header = shape.header_row(start)
    above = [] if header is None else rows[header:start]
    names = [] if header is None else _names(rows, header, start)
    body = _body(shape, start, above)
    if not body:
        raise NoTableError(f"{grid.source}: it has no rows of data")

    table = Table(
        grid.source,
        [rows[i] for i in body],
        [grid.lines[i] for i in body],
        grid.separator,
        grid.comments,
        grid.row_word,
        header_line=None if header is None else grid.lines[header],
        units={j: c for row in above[1:] for j, c in enumerate(row) if c and is_unit(c)},
    )
    table.names = _aligned(names, table.rows) if names else [""] * max(map(len, table.rows))
    used = {*body, header}
    if skipped := [str(line) for i, line in enumerate(grid.lines) if i not in used]:
        which = f"{grid.row_word}{'s' * (len(skipped) > 1)} {listed(skipped)}"
        table.notes.append(f"passed over {which} (titles, units, totals or notes)")
    return table


class _Shape:
    """Which columns hold values and which holds the time, judged away from a grid's top."""

    def __init__(self, rows: list[Row], timed: bool) -> None:
        self.rows, self.timed = rows, timed
        lower = [row for row in rows[-_SAMPLE:] if any(map(is_value, row))]
        lower = lower[len(lower) // 3 :]
        widths = Counter(map(len, lower))
        self.width = max(widths, key=lambda width: (widths[width], width), default=0)
        columns = [[_at(row, j) for row in lower] for j in range(self.width)]
        self.valued = [j for j, cells in enumerate(columns) if _mostly_values(cells)]
        headed = (j for row in rows[:_TOP] for j in self.valued if _is_year_heading(_at(row, j)))
        times = chain((j for j in self.valued if are_times(columns[j])), headed)
        self.time = next(times, None) if timed and self.width > 1 else None

    def has_values(self, row: Row) -> bool:
        return any(is_value(_at(row, j)) for j in self.valued)

    def has_time(self, row: Row) -> bool:
        return self.time is not None and is_value(_at(row, self.time))

    def is_data(self, row: Row) -> bool:
        if self.time is not None:
            return _at(row, self.time)[:1].isdigit() and (
                self.has_time(row) or self.has_values(row)
            )
        cells = [_at(row, j) for j in self.valued]
        # 01594440 is a station's id, not a flow.
        is_id = all(len(cell) > 4 and cell.isdigit() and cell[0] == "0" for cell in cells)
        return not is_id and sum(map(is_value, cells)) >= max(1, sum(map(is_text, cells)))

    def is_heading(self, row: Row) -> bool:
        """Whether a row is surely no data: it names a column of values, or is a run of years."""
        if self.timed and self.time is None and are_year_headings(row):
            return True
        named = any(meaning(cell) for j in self.valued if is_text(cell := _at(row, j)))
        return named and not self.has_time(row)

    def first_data_row(self) -> int:
        rows = self.rows
        top = range(min(len(rows), _SAMPLE))
        first = next((i for i, row in enumerate(rows) if self.is_data(row)), len(rows))
        heading = next((i for i in top if self.is_heading(rows[i])), None)
        if heading is None or (heading > first and not self._are_details(first, heading)):
            return self._first_under_names(first)
        start = heading + 1
        while start < len(rows) and self._continues_header(rows[start], rows[start - 1]):
            start += 1
        return start

    def header_row(self, start: int) -> int | None:
        """The row that names the columns: the last to name the time, or else the fullest."""

        def merit(i: int) -> tuple[bool, int, int]:
            row = self.rows[i]
            names_time = self.time is not None and meaning(_at(row, self.time)) in _TIMES
            return names_time, min(sum(map(bool, row)), self.width - 1), i

        candidates = [i for i in range(start) if not self._is_aside(i)]
        best = max(candidates, key=merit, default=None)
        if best is None:
            return None
        row = self.rows[best]
        is_title = self.width > 1 and not any(row[1:]) and not merit(best)[0]
        return None if is_title and len(self.valued) > 1 else best

    def _is_aside(self, i: int) -> bool:
        """Whether a row holds the units of the row above."""
        return i > 0 and _are_units(self.rows[i])

    def _are_details(self, first: int, heading: int) -> bool:
        """Whether the rows above a heading are details such as ``Area, 2064``, and not data."""
        details = [row for row in self.rows[first:heading] if self.is_data(row)]
        is_followed = any(map(self.is_data, self.rows[heading + 1 : heading + 5]))
        labelled = all(is_text(row[0]) or (self.width > 1 and not any(row[1:])) for row in details)
        return is_followed and labelled and len({row[0] for row in details}) == len(details)

    def _first_under_names(self, first: int) -> int:
        """Missing marks, or a spoilt row under a full row of names, may precede the first data."""
        rows = self.rows
        while first and all(map(is_missing, rows[first - 1])):
            first -= 1
        start = first
        while start and self.has_values(rows[start - 1]):
            start -= 1
        is_spoilt = all(len(row) >= self.width and row[0] for row in rows[start:first])
        is_named = start > 0 and self.width > 1 and not self._is_title(rows[start - 1])
        return start if is_named and is_spoilt else first

    def _is_title(self, row: Row) -> bool:
        if self.width == 1:
            return len(words(row[0])) > 2
        return len(row) != self.width or not any(row[1:])

    def _continues_header(self, row: Row, previous: Row) -> bool:
        if _are_units(row) or self.is_heading(row):
            return not all(map(is_missing, row)) or self.width > 1
        if self.time is None:
            return self._is_title(previous) and not self.has_values(row)
        label = _at(row, self.time)
        if self.has_time(row):
            # A detail such as "First year, 1954" may stand over the time column.
            return self.time > 0 and meaning(row[0]) in _TIMES
        if not self.has_values(row):
            return not label[:1].isdigit()
        # Numbers may be the stations' areas, or their ids under a title.
        return meaning(label) is not None or (self._is_title(previous) and not _has_digit(label))


def are_year_headings(row: Sequence[str]) -> bool:
    """Whether a row heads a table that has a column for each year."""
    years = [int(cell) for cell in row if len(cell) == 4 and cell.isdecimal()]
    steps = [later - earlier for earlier, later in pairwise(years)]
    is_run = len(years) > 2 and abs(sum(step for step in steps if abs(step) == 1)) > len(steps) / 2
    return is_run and all(1600 < year < 2300 for year in years)


def _body(shape: _Shape, start: int, header_rows: list[Row]) -> list[int]:
    """The rows of data: not totals, closing notes, or the header again where files were joined."""
    rows, end = shape.rows, len(shape.rows)
    while end > start and _is_closing(shape, rows[end - 1]):
        end -= 1
    if shape.time is None:
        return [i for i in range(start, end) if rows[i] not in header_rows]
    time = shape.time
    return [
        i
        for i in range(start, end)
        if _at(rows[i], time)[:1].isdigit()
        or not (rows[i] in header_rows or _is_summary(shape, rows[i]))
    ]


def _is_summary(shape: _Shape, row: Row) -> bool:
    labels = [cell for cell in row if is_text(cell)]
    return any(map(is_footer, labels[:2])) and not shape.has_time(row)


def _is_closing(shape: _Shape, row: Row) -> bool:
    if shape.time is not None:
        is_prose = not any(map(is_value, row)) and not _at(row, shape.time)[:1].isdigit()
        return is_prose or _is_summary(shape, row)
    label = next(filter(None, row))
    is_prose = len(words(label)) > 3 and not any(map(_has_digit, row))
    return is_text(label) and (is_prose or is_footer(label))


def _names(rows: list[Row], header: int, start: int) -> list[str]:
    """The header's cells. Where they are blank or alike, a second header row may tell more."""
    names = [tidy(cell) for cell in rows[header]]
    below = [row for row in rows[header + 1 : start] if not _are_units(row)]
    for row in [*below[:1], *rows[max(header - 1, 0) : header]]:
        counts = Counter(names)
        unclear = {j for j, name in enumerate(names) if not name or counts[name] > 1}
        told = {j: tidy(cell) for j, cell in enumerate(row[: len(names)]) if cell}
        if row in below and unclear & told.keys():
            unclear |= told.keys()  # The header's own cell was merged over several columns.
        elif len(told) == 1 and 0 in told and not meaning(told[0]):
            continue  # a title
        names = [told.get(j, name) if j in unclear else name for j, name in enumerate(names)]
    return names


def _aligned(names: list[str], rows: list[Row]) -> list[str]:
    """R writes no heading over its row names, so its header is one cell short."""
    if all(len(row) == len(names) + 1 for row in rows) and any(row[-1] for row in rows):
        first = [row[0] for row in rows]
        is_named = meaning(names[0]) in _TIMES
        if is_counter(first) or (not is_named and are_times(first) and len(names) > 1):
            return ["", *names]
    return names


def _is_year_heading(cell: str) -> bool:
    return not cell[:1].isdigit() and meaning(cell) is Meaning.YEAR


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _are_units(row: Row) -> bool:
    return all(is_missing(cell) or is_unit(cell) for cell in row)


def _mostly_values(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return bool(filled) and sum(map(is_value, filled)) >= len(filled) / 2


def _at(row: Row, j: int) -> str:
    return row[j] if j < len(row) else ""
