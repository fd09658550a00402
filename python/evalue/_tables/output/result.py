"""A table with its E-values, before it becomes a DataFrame or a file."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ... import _core
from ..._base.errors import EValueError
from ..._base.inputs import Floats, is_pandas, scalar
from ..._prose.paragraphs import Prose
from ..._prose.reportable import Reportable
from ..cells import Column
from ..notes import Notes
from ..request import Request
from ..sheet import Sheet
from . import methods, row_names
from .methods import Method

if TYPE_CHECKING:
    import pandas as pd


class Part(NamedTuple):
    """What one column of estimates gives."""

    name: str
    results: dict[str, Floats]
    notes: Notes
    # Each measure with how it was converted, and the intervals' level if that is known.
    conversions: list[list[str]]
    level: float | None


class Section(NamedTuple):
    """One of a file's tables."""

    name: str
    sheet: Sheet
    parts: list[Part]
    # The columns that label a plot's rows.
    labels: list[int]

    @property
    def inputs(self) -> list[Column]:
        """The columns, repeated for each part."""
        if len(self.parts) == 1:
            return self.sheet.columns
        rows = np.tile(np.arange(len(self.sheet)), len(self.parts))
        return [column.take(rows) for column in self.sheet.columns]


def _stacked(sections: list[Section]) -> Sheet:
    """One under another. Columns of one name are joined; a table that lacks one has it empty."""
    keyed = []
    for section in sections:
        names = section.sheet.names
        keys = [(name, names[:i].count(name)) for i, name in enumerate(names)]
        keyed.append(dict(zip(keys, section.inputs, strict=True)))
    columns = {}
    for key in dict.fromkeys(key for own in keyed for key in own):
        lengths = (len(section.sheet) * len(section.parts) for section in sections)
        pieces = [
            own.get(key) or Column.of([""] * n) for own, n in zip(keyed, lengths, strict=True)
        ]
        columns[key] = Column.of([cell for piece in pieces for cell in piece.tolist()])
        formats = (
            [""] * len(piece) if piece.formats is None else piece.formats for piece in pieces
        )
        columns[key].formats = np.array([code for own in formats for code in own], object)
    headers = [(name, "") for name, _ in columns]
    return replace(sections[0].sheet, columns=list(columns.values()), headers=headers)


def _named(names: list[str], lengths: list[int]) -> Column:
    return Column(_core.Texts(names), np.repeat(np.arange(len(names), dtype=np.uint32), lengths))


class Output:
    """What is written: the user's columns, and then the `new` ones under their `added` names."""

    sheet: Sheet
    new: dict[str, Column]
    added: dict[str, str]
    method: Method
    repeats = 1

    @staticmethod
    def of(table: pd.DataFrame) -> Output:
        """From a DataFrame that `evalue_table` gave, which may have been edited."""
        if not (is_pandas(table, "DataFrame") and table.attrs.keys() >= {"added", "method"}):
            raise EValueError(
                "table must be a DataFrame that evalue_table gave, with its attrs, which merging "
                "loses"
            )
        is_labelled = table.index.dtype.kind not in "iu" or any(table.index.names)
        frame = table.reset_index(allow_duplicates=True) if is_labelled else table
        found, sheet = Output(), Sheet.of(frame, from_file=False)
        found.method, names = table.attrs["method"], sheet.names
        found.added = {key: name for key, name in table.attrs["added"].items() if name in names}
        if "evalue" not in found.added:
            raise EValueError(f"the table has lost its column {table.attrs['added']['evalue']!r}")
        found.new = {key: sheet.columns[names.index(name)] for key, name in found.added.items()}
        own = [i for i, name in enumerate(names) if name not in found.added.values()]
        if not own:
            raise EValueError("the table has lost all of its own columns")
        columns, headers = [sheet.columns[i] for i in own], [sheet.headers[i] for i in own]
        found.sheet = Sheet(columns, headers, **table.attrs.get("file", {}))
        return found

    def __len__(self) -> int:
        return len(self.sheet) * self.repeats

    @property
    def names(self) -> list[str]:
        return [*self.sheet.names, *self.added.values()]

    @property
    def inputs(self) -> list[Column]:
        return self.sheet.columns

    @property
    def columns(self) -> list[Column]:
        return [*self.inputs, *self.new.values()]


class Annotated(Output, Reportable):
    """With `all_estimates`, each table is repeated for each part, and a column names those."""

    def __init__(self, sections: list[Section], remarks: list[str], asked: Request) -> None:
        parts = [part for section in sections for part in section.parts]
        levels = {part.level for part in parts}
        self.method = Method(
            biases=asked.biases.listed(),
            conversions=[
                list(pair) for pair in sorted({tuple(c) for p in parts for c in p.conversions})
            ],
            true=asked.true,
            per=isinstance(asked.per, str)
            or (None if asked.per is None else scalar("per", asked.per)),
            log=asked.log,
            level=levels.pop() if len(levels) == 1 else None,
        )
        self.sections, self.remarks = sections, remarks
        self.new = {}
        if len(sections) == 1:
            self.sheet, self.repeats = sections[0].sheet, len(parts)
        else:
            self.sheet, self.repeats = _stacked(sections), 1
            lengths = [len(section.sheet) * len(section.parts) for section in sections]
            self.new["table"] = _named([section.name for section in sections], lengths)
        if asked.all_estimates:
            lengths = [len(part.notes.open) for part in parts]
            self.new["estimate_column"] = _named([part.name for part in parts], lengths)
        sheet = self.sheet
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

    @property
    def inputs(self) -> list[Column]:
        return self.sections[0].inputs if len(self.sections) == 1 else self.sheet.columns

    def _describe(self, prose: Prose) -> None:
        methods.write(prose, self.method)

    def labels(self) -> list[str]:
        """Each row's, for a plot."""
        found = []
        for name, sheet, parts, labels in self.sections:
            own = row_names.texts([sheet.columns[i] for i in labels], sheet.columns)
            for part in parts:
                aside = [name] * (len(self.sections) > 1) + [part.name] * (len(parts) > 1)
                found += [", ".join([text, *aside]) if text else "" for text in own]
        return found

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
        labels = dict.fromkeys(one.sheet.names[i] for one in self.sections for i in one.labels)
        table.attrs.update(
            notes=self.remarks, added=self.added, invalid=len(self.invalid), label=list(labels)
        )
        file = {key: getattr(self.sheet, key) for key in ("untyped", "byte_order_mark")}
        table.attrs.update(method=self.method, file=file)
        return table
