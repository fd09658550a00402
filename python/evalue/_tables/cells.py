"""A column's cells, read as numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.inputs import Floats, is_missing

# The core's kinds of cell, and of decimal mark.
MISSING, NUMBER, INTERVAL, BOTH, REFERENCE, TEXT = range(6)
DOUBTFUL_POINT, POINT, DOUBTFUL_COMMA, COMMA = range(1, 5)

_PIECE = 1 << 16


@dataclass(frozen=True)
class Cells:
    kinds: NDArray[np.uint8]
    marks: NDArray[np.uint8]
    # A row per cell: its estimate, lower limit and upper limit.
    values: Floats

    @property
    def numeric(self) -> NDArray[np.bool_]:
        return np.isin(self.kinds, (NUMBER, INTERVAL, BOTH))

    @property
    def kind(self) -> int:
        """The commonest kind of numeric cell, or else TEXT or MISSING."""
        counts = np.bincount(self.kinds, minlength=TEXT + 1)
        if not counts[NUMBER : BOTH + 1].any():
            return TEXT if counts[TEXT] else MISSING
        # Reference rows put bare numbers among estimates with intervals.
        return BOTH if counts[BOTH] else NUMBER if counts[NUMBER] > counts[INTERVAL] else INTERVAL


def text(value: object) -> str:
    """A cell as it would be written, with nothing for a missing value."""
    return value if isinstance(value, str) else "" if is_missing(value) else str(value)


def parse(cells: Any) -> Cells:
    """From a Series or a list."""
    kinds, marks = np.zeros((2, len(cells)), np.uint8)
    values = np.full((len(cells), 3), np.nan)
    if getattr(cells, "dtype", np.dtype(object)).kind in "fiu":
        values[:, 0] = cells.to_numpy(np.float64, na_value=np.nan)
        kinds[~np.isnan(values[:, 0])] = NUMBER
        return Cells(kinds, marks, values)
    for start in range(0, len(cells), _PIECE):
        rows = slice(start, start + _PIECE)
        piece = cells[rows] if isinstance(cells, list) else cells.iloc[rows].tolist()
        try:
            codes, numbers = _core.parse_cells(piece)
        except TypeError:
            codes, numbers = _core.parse_cells([text(cell) for cell in piece])
            # What was never text has no decimal mark to be in doubt about.
            codes[1::2] *= np.array([isinstance(cell, str) for cell in piece])
        kinds[rows], marks[rows], values[rows] = codes[::2], codes[1::2], numbers.reshape(-1, 3)
    return Cells(kinds, marks, values)
