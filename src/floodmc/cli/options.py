"""Options that several commands share."""

import argparse
import math
from collections.abc import Sequence


def add_format(parser: argparse.ArgumentParser, more: Sequence[str] = ()) -> None:
    parser.add_argument(
        "--format",
        choices=["table", "csv", "json", *more],
        default="table",
        help="how to print the results (default: table)",
    )


def add_return_periods(parser: argparse.ArgumentParser, default: Sequence[float]) -> None:
    parser.add_argument(
        "-T",
        "--return-periods",
        type=_return_periods,
        default=list(default),
        metavar="YEARS",
        help=f"return periods (default: {','.join(f'{period:g}' for period in default)})",
    )


def _return_periods(text: str) -> list[float]:
    try:
        periods = [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list like 10,100") from None
    for period in periods:
        if not 1 < period < math.inf:
            raise argparse.ArgumentTypeError(f"a return period must exceed 1 year, not {period:g}")
    return list(dict.fromkeys(periods))
