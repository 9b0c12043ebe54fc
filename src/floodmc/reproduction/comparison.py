"""A printed table beside its recomputation."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Cell:
    """One printed figure (or name) and ours.

    `tolerance` is absolute. `explanation` is for a known difference, such as a misprint, and then
    `expected` holds the right value, which ours must still match.
    """

    row: str
    column: str
    printed: float | str
    computed: float | str
    tolerance: float = 0.0
    explanation: str = ""
    expected: float | str | None = None

    @property
    def agrees(self) -> bool:
        target = self.printed if self.expected is None else self.expected
        if isinstance(target, str) or isinstance(self.computed, str):
            return target == self.computed
        return bool(abs(self.computed - target) <= self.tolerance)


@dataclass(frozen=True)
class Comparison:
    """One table of one source."""

    source: str
    title: str
    cells: Sequence[Cell]

    @property
    def unexplained(self) -> list[Cell]:
        return [cell for cell in self.cells if not cell.agrees]
