"""A table with its E-values, before it becomes a DataFrame or a file."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ... import _core
from ..._base.inputs import Floats
from ..cells import Column
from ..notes import Notes
from ..sheet import Sheet

if TYPE_CHECKING:
    import pandas as pd


class Part(NamedTuple):
    """What one column of estimates gives."""

    name: str
    results: dict[str, Floats]
    notes: Notes


class Annotated:
    """With `stacked`, the sheet is repeated for each part, and a column names it."""

    def __init__(self, sheet: Sheet, parts: list[Part], report: list[str], stacked: bool) -> None:
        self.sheet, self.report, self.repeats = sheet, report, len(parts)
        self.new: dict[str, Column] = {}
        if stacked:
            codes = np.repeat(np.arange(len(parts), dtype=np.uint32), len(sheet))
            self.new["estimate_column"] = Column(_core.Texts([part.name for part in parts]), codes)
        for name in parts[0].results:
            pieces = [part.results[name] for part in parts]
            self.new[name] = Column(np.concatenate(pieces) if len(parts) > 1 else pieces[0])
        texts: list[str] = []
        shifted = []
        for part in parts:
            shifted.append(part.notes.codes + np.uint32(len(texts)))
            texts += part.notes.texts
        self.new["note"] = Column(_core.Texts(texts), np.concatenate(shifted))
        self.invalid = np.flatnonzero(np.concatenate([part.notes.invalid for part in parts]))
        self.added = {name: name for name in self.new}
        taken = sheet.names if sheet.frame is None else sheet.frame.columns
        for name in self.new:
            while self.added[name] in taken:
                self.added[name] += "_new"

    def __len__(self) -> int:
        return len(self.sheet) * self.repeats

    @property
    def names(self) -> list[str]:
        return [*self.sheet.names, *self.added.values()]

    @property
    def inputs(self) -> list[Column]:
        if self.repeats == 1:
            return self.sheet.columns
        rows = np.tile(np.arange(len(self.sheet)), self.repeats)
        return [column.take(rows) for column in self.sheet.columns]

    @property
    def columns(self) -> list[Column]:
        return [*self.inputs, *self.new.values()]

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        if (frame := self.sheet.frame) is None:
            table = pd.DataFrame({i: column.objects() for i, column in enumerate(self.inputs)})
            table.columns = pd.Index(self.sheet.names)
        elif self.repeats == 1:
            table = frame.copy()
        else:
            numbered = isinstance(frame.index, pd.RangeIndex)
            table = pd.concat([frame] * self.repeats, ignore_index=numbered)
        levels = table.columns.nlevels
        for name, column in self.new.items():
            key = (self.added[name], *[""] * (levels - 1)) if levels > 1 else self.added[name]
            table[key] = column.objects() if column.numbers is None else column.numbers.copy()
        table.attrs.update(notes=self.report, added=self.added, invalid=len(self.invalid))
        return table
