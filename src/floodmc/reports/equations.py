"""The tables of a region's equations, laid out for a terminal."""

from collections.abc import Callable, Sequence

from floodmc.reports.tables import text_table
from floodmc.ungauged.equations import Row


def _equations(rows: list[Row]) -> str:
    """Too wide for one table, so it is cut in three that share their row numbers."""
    indices = [column.removeprefix("loo_") for column in rows[0] if column.startswith("loo_")]
    choice = ["selected"] if any(row["selected"] is False for row in rows) else []

    def part(title: str, columns: Sequence[str], prefix: str = "") -> str:
        cut = [
            {"#": number, "response": row["response"]} | {c: row[prefix + c] for c in columns}
            for number, row in enumerate(rows, start=1)
        ]
        return text_table(cut, title)

    fitted = "Errors at the fitted basins (sums divided by n - parameters; 0.1 relative is 10%)"
    left_out = "Errors leaving each basin out, as at an ungauged basin (sums divided by n)"
    return "\n\n".join(
        [
            part(f"Equations from {rows[0]['n']} basins", ["method", *choice, "equation"]),
            part(fitted, indices),
            part(left_out, indices, "loo_"),
        ]
    )


def _basins(rows: list[Row]) -> str:
    return text_table(_without_blanks(rows), "Fitted basins")


def _predictions(rows: list[Row]) -> str:
    title = (
        f"Design floods, with {100 * rows[0]['level']:g}% prediction intervals "
        "(assuming independent normal errors of one variance in ln Q)"
    )
    return text_table(_without_blanks([{**row, "level": None} for row in rows]), title)


def _without_blanks(rows: list[Row]) -> list[Row]:
    kept = [column for column in rows[0] if any(row[column] not in (None, "") for row in rows)]
    return [{column: row[column] for column in kept} for row in rows]


LAYOUTS: dict[str, Callable[[list[Row]], str]] = {
    "equations": _equations,
    "basins": _basins,
    "predictions": _predictions,
}
