"""Tables whose cells are set apart by blanks, which may also stand inside names and numbers."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

from floodmc.errors import InputError
from floodmc.records.cells import are_times, is_number, is_text, is_value
from floodmc.records.framing import NoTableError, find_table
from floodmc.records.headings import Meaning, meaning
from floodmc.records.table import Grid, Table

# A word; or quoted text, a date with blanks, or a heading with its unit in brackets.
_WORD = re.compile(
    r'"[^"]*"'
    r"|(?:\d\d? [^\W\d]{3,10} \d{4}(?!\S)|[^ \t]+)(?: \d\d?:\d\d\S*| [(\[][^\W\d][^ )\]]*[)\]])?"
)
_PHRASE = re.compile(r'"[^"]*"|[^ \t]+(?: [^ \t]+)*')


def split(line: str) -> list[str]:
    """The words of a line.

    >>> split('13 Jan 1981  "El Pujal" 19.65')
    ['13 Jan 1981', 'El Pujal', '19.65']
    """
    return [word.strip('"').strip() for word in _WORD.findall(line)]


def _phrases(line: str) -> list[str]:
    """The parts of a line between gaps of two blanks or more."""
    return [phrase.strip('"').strip() for phrase in _PHRASE.findall(line)]


def _names_joined(line: str) -> list[str]:
    """The words of a line of data, with a name such as El Naranjo as one."""
    words = split(line)
    if not any(map(is_value, words)):
        return words
    runs = [(text, list(run)) for text, run in groupby(words, is_text)]
    return [cell for text, run in runs for cell in ([" ".join(run)] if text else run)]


def read_table(lines: dict[int, str], source: str, *, timed: bool) -> Table:
    """The first way of splitting that gives every row as many cells as the header."""

    def table_by(splitter: Callable[[str], list[str]]) -> Table:
        rows = {n: row for n, line in lines.items() if any(row := splitter(line))}
        return find_table(Grid(source, list(rows.values()), list(rows), " "), timed=timed)

    by_words = table_by(split)
    try:
        by_phrases = table_by(_phrases)
    except NoTableError:
        by_phrases = by_words
    # With no header to count, "120 340" is two numbers if every row has as many.
    is_vouched = by_phrases.header_line is not None or not _is_regular(by_words)
    if is_vouched and _is_regular(by_phrases) and _splits_all_numbers(by_phrases):
        return by_phrases
    # A name of two words and a gap could make a row look whole, so position comes first.
    if table := _by_position(by_words, lines, _PHRASE):
        return table
    if _is_regular(by_words):
        return by_words
    if table := _by_position(by_words, lines, _WORD):
        return table
    if _is_regular(table := table_by(_names_joined)):
        return table
    if table := _as_years_and_flows(by_words):
        return table
    width = len(by_words.names)
    row = next(i for i, cells in enumerate(by_words.rows) if len(cells) != width)
    raise InputError(
        f"{by_words.place(row)}: blanks split it into {len(by_words.rows[row])} cells, but the "
        f"table has {width} columns; write NA for a missing value and quote names that have "
        "blanks, or separate the cells by commas or tabs"
    )


def _is_regular(table: Table) -> bool:
    return all(len(row) == len(table.names) for row in table.rows)


def _splits_all_numbers(table: Table) -> bool:
    """Whether no cell is really several, as ``1954 2110`` is."""
    spaced = (cell for row in table.rows for cell in row if " " in cell and not is_value(cell))
    return not any(is_number(cell.partition(" ")[0]) or _ends_in_two(cell) for cell in spaced)


def _ends_in_two(cell: str) -> bool:
    return all(map(is_number, cell.split(" ")[-2:]))


def _by_position(table: Table, lines: dict[int, str], pattern: re.Pattern[str]) -> Table | None:
    """Where columns are lined up and gaps are left blank, put each cell under its heading."""
    if table.header_line is None or not any("  " in lines[n] for n in table.lines):
        return None
    headings = list(pattern.finditer(lines[table.header_line].expandtabs()))
    under = {x: j for j, heading in enumerate(headings) for x in range(*heading.span())}
    rows = []
    for n in table.lines:
        row = [""] * len(headings)
        for cell in pattern.finditer(lines[n].expandtabs()):
            columns = {under[x] for x in range(*cell.span()) if x in under}
            if len(columns) != 1 or row[j := columns.pop()]:
                return None
            row[j] = cell[0].strip('"')
        rows.append(row)
    placed = replace(table, rows=rows, names=[h[0].strip('"') for h in headings], units={})
    return placed if _splits_all_numbers(placed) else None


def _as_years_and_flows(table: Table) -> Table | None:
    """Two columns need no header, so the line above them may have any number of words."""
    if any(len(row) != 2 for row in table.rows) or not are_times([row[0] for row in table.rows]):
        return None
    first, *rest = table.names
    is_header = meaning(first) in (Meaning.YEAR, Meaning.DATE)
    return replace(table, names=[first, " ".join(rest)] if is_header else ["", ""])
