"""``floodmc regress``: power-law equations, and design floods at ungauged basins."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from floodmc.cli import options, reading
from floodmc.errors import InputError

if TYPE_CHECKING:
    from floodmc.ungauged.equations import Equations, Row

_FITTING_FLAGS = [
    "response",
    "predictor",
    "choose",
    "only",
    "method",
    "objective",
    "return_periods",
    "where",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a table with one row a basin, or a saved model (.json)"
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}

    fit = parser.add_argument_group("fitting")
    fit.add_argument(
        "--response", **several, metavar="COLUMN", help="the floods, one column a return period"
    )
    predictors = fit.add_mutually_exclusive_group()
    predictors.add_argument("--predictor", **several, metavar="COLUMN", help="basin attributes")
    predictors.add_argument(
        "--choose",
        nargs="+",
        action="append",
        metavar="A,B",
        help="rival sets of predictors, of which the best is selected; repeat for more groups, "
        "and the prediction is the median of their winners",
    )
    fit.add_argument(
        "--only",
        **several,
        type=_pair,
        metavar="PREDICTOR=RESPONSES",
        help="keep a predictor to some responses, as in rain10=q5,q10",
    )
    fit.add_argument(
        "--method", **several, help="log-ols (default), bias-corrected, rosenbrock, or several"
    )
    fit.add_argument(
        "--objective", help="the errors rosenbrock minimises: relative (default), squared, absolute"
    )
    fit.add_argument(
        "-T",
        "--return-periods",
        type=_years,
        metavar="YEARS",
        help="those of the responses, in order (default: from names like q100)",
    )
    fit.add_argument(
        "--where", **several, type=_pair, metavar="COLUMN=VALUE", help="fit only to these rows"
    )
    fit.add_argument("--save", metavar="MODEL.json", help="write the model, to use later as FILE")

    predict = parser.add_argument_group("predicting")
    targets = predict.add_mutually_exclusive_group()
    targets.add_argument("--predict", metavar="TABLE", help="a table of new basins")
    targets.add_argument(
        "--basin", **several, type=_pair, metavar="COLUMN=NUMBER", help="one new basin's attributes"
    )
    predict.add_argument(
        "--predict-where",
        **several,
        type=_pair,
        metavar="COLUMN=VALUE",
        help="predict only these rows of TABLE, or of FILE if there is no TABLE",
    )
    predict.add_argument(
        "--level", type=float, default=0.9, help="of the prediction intervals (default: 0.9)"
    )

    parser.add_argument(
        "--table",
        choices=["equations", "basins", "predictions"],
        help="print only this table; basins has each fitted basin's errors",
    )
    options.add_format(parser)
    reading.add_table_options(parser)


def main(arguments: argparse.Namespace) -> int:
    from floodmc.reports.tables import print_rows, write_json
    from floodmc.ungauged.storage import save_equations

    _check(arguments)
    equations = _load(arguments) if _is_model(arguments.file) else _fit(arguments)
    predictions = _predict(equations, arguments)
    if arguments.save:
        save_equations(equations, arguments.save)

    tables = {"equations": equations.equation_rows, "basins": equations.basin_rows}
    if predictions:
        tables["predictions"] = lambda: predictions
    if arguments.table or arguments.format == "csv":
        chosen = arguments.table or ("predictions" if predictions else "equations")
        if arguments.format == "table":
            print(_text(chosen, tables[chosen]()))
        else:
            print_rows(tables[chosen](), arguments.format)
    elif arguments.format == "json":
        write_json({name: rows() for name, rows in tables.items()}, sys.stdout)
    else:
        print("\n\n".join(_text(name, rows()) for name, rows in tables.items() if name != "basins"))
    return 0


def _check(arguments: argparse.Namespace) -> None:
    """Refuse flags that would otherwise be ignored."""
    if _is_model(arguments.file):
        if given := [name for name in _FITTING_FLAGS if getattr(arguments, name)]:
            flag = "--" + given[0].replace("_", "-")
            raise InputError(f"{arguments.file} is a saved model, so {flag} does not apply")
        if arguments.predict_where and not arguments.predict:
            raise InputError("with a saved model, --predict-where needs --predict TABLE")
    elif not arguments.response or not (arguments.predictor or arguments.choose):
        raise InputError("give --response COLUMN, and --predictor COLUMN or --choose")
    if arguments.save and not _is_model(arguments.save):
        raise InputError(f"--save needs a name that ends in .json, not {arguments.save!r}")
    if arguments.basin and arguments.predict_where:
        raise InputError("--predict-where picks rows of a table, so it cannot go with --basin")
    if not 0 < arguments.level < 1:
        raise InputError(f"--level must be between 0 and 1, such as 0.9, not {arguments.level:g}")
    predicting = arguments.predict or arguments.basin or arguments.predict_where
    if arguments.table == "predictions" and not predicting:
        raise InputError("--table predictions needs --predict, --predict-where or --basin")


def _is_model(path: str) -> bool:
    return Path(path).suffix.lower() == ".json"


def _load(arguments: argparse.Namespace) -> "Equations":
    from floodmc.ungauged.storage import as_equations, load_equations

    return as_equations(load_equations(arguments.file))


def _fit(arguments: argparse.Namespace) -> "Equations":
    from floodmc.ungauged.fitting import fit_equations

    table = reading.read_table(arguments.file, arguments)

    def columns(words: Sequence[str]) -> list[str]:
        return [n for w in words for n in ([w] if w in table.columns else _split(w))]

    return fit_equations(
        table,
        columns(arguments.response),
        arguments.predictor and columns(arguments.predictor),
        choose=arguments.choose and [[columns([word]) for word in g] for g in arguments.choose],
        only={name: columns(words) for name, words in _grouped(arguments.only).items()},
        methods=[name for word in arguments.method or ["log-ols"] for name in _split(word)],
        objective=arguments.objective,
        return_periods=arguments.return_periods,
        where=_grouped(arguments.where),
    )


def _predict(equations: "Equations", arguments: argparse.Namespace) -> list["Row"]:
    if arguments.basin:
        return equations.predict(_one_basin(equations, arguments.basin), level=arguments.level)
    if not arguments.predict and not arguments.predict_where:
        return []
    table = reading.read_table(arguments.predict or arguments.file, arguments)
    return equations.predict(table, level=arguments.level, where=_grouped(arguments.predict_where))


def _one_basin(equations: "Equations", pairs: Sequence[tuple[str, str]]) -> dict[str, object]:
    basin: dict[str, object] = {"basin": "new basin"}
    for name, (text, *again) in _grouped(pairs).items():
        if again:
            raise InputError(f"--basin gives {name} twice; for several basins use --predict TABLE")
        try:
            basin[name] = float(text)
        except ValueError:
            raise InputError(f"--basin {name}: {text!r} is not a number") from None
    if missing := [name for name in equations.predictors if name not in basin]:
        raise InputError(f"--basin also needs {' '.join(f'{name}=NUMBER' for name in missing)}")
    return basin


def _text(name: str, rows: list["Row"]) -> str:
    """One table for a terminal. The equations' is too wide for one, and is cut in three."""
    from floodmc.reports.tables import text_table

    if name == "basins":
        return text_table(_filled(rows), "Fitted basins")
    if name == "predictions":
        title = (
            f"Design floods, with {100 * rows[0]['level']:g}% prediction intervals "
            "(assuming independent normal errors of one variance in ln Q)"
        )
        return text_table(_filled(rows, but="level"), title)
    keys = [{"#": n, "response": row["response"]} for n, row in enumerate(rows, start=1)]
    indices = [column.removeprefix("loo_") for column in rows[0] if column.startswith("loo_")]
    choice = ["selected"] if any(row["selected"] is False for row in rows) else []

    def part(title: str, columns: Sequence[str], prefix: str = "") -> str:
        cut = [{column: row[prefix + column] for column in columns} for row in rows]
        return text_table([key | cells for key, cells in zip(keys, cut, strict=True)], title)

    return "\n\n".join(
        [
            part(f"Equations from {rows[0]['n']} basins", ["method", *choice, "equation"]),
            part("Errors at the fitted basins (relative errors are fractions)", indices),
            part("Errors leaving each basin out, as at an ungauged basin", indices, "loo_"),
        ]
    )


def _filled(rows: list["Row"], but: str = "") -> list["Row"]:
    """The rows without their empty columns."""
    kept = [c for c in rows[0] if c != but and any(row[c] not in (None, "") for row in rows)]
    return [{column: row[column] for column in kept} for row in rows]


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not name or not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name.strip(), value.strip()


def _years(text: str) -> list[float]:
    try:
        return [float(word) for word in _split(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list like 10,100") from None


def _grouped(pairs: Sequence[tuple[str, str]] | None) -> Mapping[str, list[str]]:
    grouped: dict[str, list[str]] = {}
    for name, value in pairs or ():
        grouped.setdefault(name, []).append(value)
    return grouped


def _split(word: str) -> list[str]:
    return [name.strip() for name in word.split(",")]
