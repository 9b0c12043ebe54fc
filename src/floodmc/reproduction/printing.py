"""Comparisons as text and as rows."""

import textwrap
from decimal import Decimal

from floodmc.display import number
from floodmc.reports.tables import text_table
from floodmc.reproduction.comparison import Cell, Comparison

_WIDTH = 100


def cell_rows(table: Comparison) -> list[dict[str, object]]:
    return [
        {
            "source": table.source,
            "table": table.title,
            "row": cell.row,
            "column": cell.column,
            "printed": cell.printed,
            "recomputed": cell.computed,
            "corrected": cell.expected,
            "tolerance": cell.tolerance,
            "agrees": cell.agrees,
            "explanation": cell.explanation or None,
        }
        for cell in table.cells
    ]


def verdict(table: Comparison) -> dict[str, object]:
    """One line for a table. Its largest difference leaves out the explained ones."""
    pairs = [
        (abs(cell.computed - cell.printed), abs(cell.printed))
        for cell in table.cells
        if not (cell.explanation or isinstance(cell.printed, str) or isinstance(cell.computed, str))
    ]
    gap, size = max(pairs, default=(None, 0))
    return {
        "table": f"{table.source}, {table.title.split(':')[0]}",
        "figures": len(table.cells),
        "largest difference": None if gap is None else f"{gap:.2g}" if gap < 99 else f"{gap:.0f}",
        "on": f"{size:.6g}" if pairs else None,
        "explained": sum(bool(cell.explanation) for cell in table.cells),
        "unexplained": len(table.unexplained),
    }


def side_by_side(table: Comparison) -> str:
    """Each printed row above its recomputation, and then a note on each marked figure."""
    lines: dict[tuple[str, str], dict[str, object]] = {}
    notes: dict[str, list[str]] = {}
    places = _places(table)
    for cell in table.cells:
        mark = "!" if not cell.agrees else "*" if cell.explanation else ""
        printed = lines.setdefault((cell.row, "printed"), {"": cell.row, " ": "printed"})
        ours = lines.setdefault((cell.row, "ours"), {"": "", " ": "ours"})
        printed[cell.column] = mark + _shown(cell.printed, places[cell.row, cell.column])
        ours[cell.column] = _shown(cell.computed, places[cell.row, cell.column] + 1)
        if mark:
            why = cell.explanation if cell.agrees else f"UNEXPLAINED, beyond {cell.tolerance:.2g}"
            notes.setdefault(f"{mark} {why}", []).append(f"{cell.row}, {cell.column}")
    said = [
        textwrap.fill(f"{why} ({'; '.join(cells)})", _WIDTH, subsequent_indent="  ")
        for why, cells in notes.items()
    ]
    return "\n".join([text_table(list(lines.values()), f"{table.source}, {table.title}"), *said])


def _places(table: Comparison) -> dict[tuple[str, str], int]:
    """The decimals of each printed figure, with the final zeros that its row and column suggest."""
    rows: dict[str, int] = {}
    columns: dict[str, int] = {}
    for cell in table.cells:
        rows[cell.row] = max(rows.get(cell.row, 0), _decimals(cell))
        columns[cell.column] = max(columns.get(cell.column, 0), _decimals(cell))
    return {(c.row, c.column): min(rows[c.row], columns[c.column]) for c in table.cells}


def _decimals(cell: Cell) -> int:
    if isinstance(cell.printed, str):
        return 0
    text = f"{cell.printed:.10g}"
    return max(
        0, -int(Decimal(number(cell.printed) if len(text) > 10 else text).as_tuple().exponent)
    )


def _shown(value: float | str, places: int) -> str:
    return value if isinstance(value, str) else f"{value:.{places}f}"
