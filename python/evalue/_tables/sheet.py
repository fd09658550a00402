"""A table whose header is known, and what is known of where it came from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .cells import Column, text

if TYPE_CHECKING:
    import pandas as pd

# The sheets of a workbook that this package writes.
SHEETS = "E-values", "For the paper"


@dataclass
class Sheet:
    columns: list[Column]
    # Each column's own header, and the one that spans it.
    headers: list[tuple[str, str]]
    # The DataFrame, if it was one, to be given back as it is.
    frame: pd.DataFrame | None = None
    # Rows with more cells than the header, whose values may be in the wrong columns.
    overlong: list[int] = field(default_factory=list)
    # Whether the file's separator shows that its writer uses decimal commas.
    decimal_comma: bool = False
    from_file: bool = True
    # Whether its format has only text, so that a number there is not text by choice.
    untyped: bool = False
    byte_order_mark: bool = False
    # Whether this package wrote it, so that it ends with the columns that were added.
    is_own: bool = False
    # The line over its header, if one was left out.
    title: str = ""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, frame: pd.DataFrame, *, from_file: bool) -> Sheet:
        levels = (name if isinstance(name, tuple) else (name,) for name in frame.columns)
        parts = ([text(part) for part in level if text(part)] or [""] for level in levels)
        headers = [(words[-1], " ".join(words[:-1])) for words in parts]
        columns = [_column(series) for _, series in frame.items()]
        return cls(columns, headers, frame, from_file=from_file)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def names(self) -> list[str]:
        return [
            f"{group.strip()} {own.strip()}".strip() if group else own
            for own, group in self.headers
        ]

    def row_labels(self) -> list[Column]:
        """A DataFrame's index, if it is text."""
        if self.frame is None or self.frame.index.dtype.kind != "O":
            return []
        return [_column(self.frame.index.get_level_values(-1))]


def _column(series: pd.Series | pd.Index) -> Column:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "fiub":
        return Column(series.to_numpy())
    if series.dtype.kind == "f":
        return Column(series.to_numpy(np.float64, na_value=np.nan))
    return Column(series.to_numpy(object))
