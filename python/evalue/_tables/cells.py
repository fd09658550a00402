"""A column of cells, and those cells read as numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.inputs import Floats, Indices, Mask, is_missing

# The core's kinds of cell; then an interval that has been moved to the estimate above it.
MISSING, NUMBER, INTERVAL, BOTH, REFERENCE, TEXT, FAULT, MOVED = range(8)
DOUBTFUL_POINT, POINT, DOUBTFUL_COMMA, COMMA = range(1, 5)


@dataclass(frozen=True)
class Cells:
    kinds: NDArray[np.uint8]
    marks: NDArray[np.uint8]
    # Three rows: the estimates, the lower limits and the upper limits.
    values: Floats

    @property
    def numeric(self) -> Mask:
        return (self.kinds >= NUMBER) & (self.kinds <= BOTH)

    @property
    def kind(self) -> int:
        """The commonest kind of numeric cell, or else TEXT or MISSING."""
        counts = np.bincount(self.kinds, minlength=TEXT + 1)
        if not counts[NUMBER : BOTH + 1].any():
            return TEXT if counts[TEXT : FAULT + 1].any() else MISSING
        # Reference rows put bare numbers among estimates with intervals.
        return BOTH if counts[BOTH] else NUMBER if counts[NUMBER] > counts[INTERVAL] else INTERVAL


def text(value: object) -> str:
    """A cell as it would be written, with nothing for a missing value."""
    if isinstance(value, str):
        return value
    return "" if is_missing(value) or type(value).__name__ == "NaTType" else str(value)


class Column:
    """Text that the core holds, or an array. With `codes`, each row picks one of those."""

    def __init__(
        self, cells: _core.Texts | NDArray[Any], codes: NDArray[np.uint32] | None = None
    ) -> None:
        self.cells, self.codes = cells, codes
        # From a workbook: each cell's number format, or nothing if it has none.
        self.formats: NDArray[np.object_] | None = None

    @classmethod
    def of(cls, cells: Sequence[Any]) -> Column:
        if all(type(cell) is str for cell in cells):
            return cls(_core.Texts(cells))
        return cls(np.fromiter(cells, object, len(cells)))

    def __len__(self) -> int:
        return len(self.cells if self.codes is None else self.codes)

    @property
    def numbers(self) -> NDArray[Any] | None:
        """The cells, if they are stored as numbers."""
        cells = self.cells
        return cells if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu" else None

    @cached_property
    def texts(self) -> _core.Texts:
        if isinstance(self.cells, _core.Texts):
            return self.cells if self.codes is None else self.cells.take(self.codes.tolist())
        try:
            return _core.Texts(self.tolist())
        except TypeError:
            return _core.Texts([text(cell) for cell in self.tolist()])

    def objects(self) -> NDArray[np.object_]:
        cells = np.fromiter(self.cells.tolist(), object, len(self.cells))
        return cells if self.codes is None else cells[self.codes]

    def tolist(self) -> list[Any]:
        cells: list[Any] = (self.cells if self.codes is None else self.objects()).tolist()
        return cells

    def take(self, rows: Indices) -> Column:
        if self.codes is not None:
            return Column(self.cells, self.codes[rows])
        cells = self.cells
        part = Column(cells[rows] if isinstance(cells, np.ndarray) else cells.take(rows.tolist()))
        part.formats = None if self.formats is None else self.formats[rows]
        return part

    def at(self, row: int) -> str:
        return text(self.take(np.array([row])).tolist()[0])

    def parse(self) -> Cells:
        if self.numbers is not None:
            values = np.full((3, len(self)), np.nan)
            values[0] = self.numbers
            kinds = np.where(np.isnan(values[0]), MISSING, NUMBER).astype(np.uint8)
            return Cells(kinds, np.zeros_like(kinds), values)
        (kinds, marks), values = self.texts.parse()
        if isinstance(self.cells, np.ndarray):
            # What was never text has no decimal mark to be in doubt about.
            marks *= np.array([isinstance(cell, str) for cell in self.tolist()], np.uint8)
        return Cells(kinds, marks, values)


def parse(cells: Sequence[object]) -> Cells:
    return Column.of(cells).parse()
