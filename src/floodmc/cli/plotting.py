"""The ``--plot`` option, and the writing of a command's one file."""

import argparse
import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from floodmc.errors import FloodmcError, InputError

if TYPE_CHECKING:
    from floodmc.reports.figures.files import Panel

MOST_PANELS = 36
_SUFFIXES = (".png", ".svg", ".pdf")


def add_option(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--plot", type=_figure_path, metavar="FILE", help=f"draw {what}: a .png, .svg or .pdf file"
    )


def check_panels(arguments: argparse.Namespace, count: int, what: str, flag: str) -> None:
    if arguments.plot and count > MOST_PANELS:
        raise InputError(
            f"--plot draws up to {MOST_PANELS} {what}, not {count}; choose with {flag}"
        )


def save(panels: Sequence["Panel"], path: Path) -> None:
    from floodmc.reports.figures.files import rendered

    write(path, rendered(panels, path.suffix.lower()[1:]))


def output_path(text: str) -> Path:
    """An argument's type: a file that can be written, so that no work is done in vain."""
    path = Path(text).expanduser()
    if os.path.isdir(path):  # noqa: PTH112 - pathlib's raises on a name that is too long
        raise argparse.ArgumentTypeError(f"{text!r} is a folder; give a file's name")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise argparse.ArgumentTypeError(f"there is no folder {str(path.parent)!r} for {text!r}")
    if not os.access(path if os.path.lexists(path) else path.parent, os.W_OK):
        raise argparse.ArgumentTypeError(f"{text!r} cannot be written: permission denied")
    return path


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise FloodmcError(f"cannot write {path}: {error.strerror}") from None
    logging.getLogger("floodmc").info(f"Wrote {path}.")


def _figure_path(text: str) -> Path:
    if Path(text).suffix.lower() not in _SUFFIXES:
        raise argparse.ArgumentTypeError(f"{text!r} must end in .png, .svg or .pdf")
    return output_path(text)
