"""The options by which commands read record files and attribute tables."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from floodmc.records.attributes import Attributes
    from floodmc.records.record import Records


def add_record_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--station", action="append", dest="stations")
    parser.add_argument("--years")


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """The options that suit any table. The command adds its own file argument."""


def read(arguments: argparse.Namespace) -> "Records":
    from floodmc.records.reader import read_records

    return read_records(arguments.files, stations=arguments.stations, years=arguments.years)


def read_table(path: str, arguments: argparse.Namespace) -> "Attributes":
    from floodmc.records.attributes import read_attributes

    return read_attributes(path)
