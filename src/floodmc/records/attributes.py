"""Tables with one row a basin or site."""

import csv
from typing import Any

import numpy as np

from floodmc.arrays import Floats
from floodmc.errors import InputError, suggest
from floodmc.records.decoding import read_text
from floodmc.records.names import matches


class Attributes:
    def __init__(self, source: str, rows: list[list[str]]) -> None:
        self.source, self.columns, self._rows = source, rows[0], rows[1:]
        self.labels = [row[0] for row in self._rows]

    def __len__(self) -> int:
        return len(self._rows)

    def texts(self, column: str) -> list[str]:
        if not (found := matches(column, self.columns)):
            raise InputError(f"{self.source}: no column {column!r}; {suggest(column, self.columns)}")
        return [row[found[0]] for row in self._rows]

    def numbers(self, column: str) -> Floats:
        return np.array([float(text or "nan") for text in self.texts(column)])

    def place(self, row: int) -> str:
        return f"{self.source}, line {row + 2} ({self.labels[row]})"


def read_attributes(source: Any) -> Attributes:
    return Attributes(str(source), list(csv.reader(read_text(source).splitlines())))
