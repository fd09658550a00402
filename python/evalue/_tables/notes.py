"""Each row's note."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._base.inputs import Floats, Mask, Where
from .._base.printing import rounded

INVALID = "invalid: "


class Notes:
    """A row that is set aside keeps its first note, and gets no E-value."""

    def __init__(self, rows: int) -> None:
        # Each text's code, in order, and each row's.
        self.texts = {"": 0}
        self.codes: NDArray[np.uint32] = np.zeros(rows, np.uint32)
        self.open: Mask = np.ones(rows, dtype=bool)

    def _code(self, text: str) -> int:
        return self.texts.setdefault(text, len(self.texts))

    def set_aside(self, where: Where, note: str | Callable[[int], str]) -> None:
        rows = np.flatnonzero(where & self.open)
        if isinstance(note, str):
            self.codes[rows] = self._code(note)
        else:
            self.codes[rows] = [self._code(note(row)) for row in rows.tolist()]
        self.open[rows] = False

    def refuse(self, where: Where, cause: Callable[[int], str]) -> None:
        self.set_aside(where, lambda row: INVALID + cause(row))

    def add(self, where: Where, note: str) -> None:
        rows, texts = np.flatnonzero(where & self.open), list(self.texts)
        codes, places = np.unique(self.codes[rows], return_inverse=True)
        longer = [self._code(f"{texts[code]}; {note}" if code else note) for code in codes]
        self.codes[rows] = np.array(longer, np.uint32)[places]

    def add_values(
        self, where: Where, start: str, values: Floats, shown: Callable[[float], str] = rounded
    ) -> None:
        """As `add`, ending with each row's own value."""
        texts = list(self.texts)
        for row in np.flatnonzero(where & self.open).tolist():
            note, before = start + shown(values[row]), texts[self.codes[row]]
            self.codes[row] = self._code(f"{before}; {note}" if before else note)

    @property
    def invalid(self) -> Mask:
        return np.array([text.startswith(INVALID) for text in self.texts])[self.codes]
