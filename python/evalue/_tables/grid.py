"""The rows and columns that every format is turned into, and their limits."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.errors import EValueError
from .._base.memory import require_memory
from .cells import Column, text
from .sheet import Sheet

Rows: TypeAlias = list[list[Any]]
# The rows that are searched for a header.
TOP = 200
CELL_LIMIT = 50_000_000
COLUMN_LIMIT = 16_384
INSTEAD = "save the table alone, as CSV"


class Grid(NamedTuple):
    top: Rows
    # From a first row and a width to the columns, and the rows that were too long for them.
    body: Callable[[int, int], tuple[list[Column], list[int]]]
    # Every row. For long delimited text that is slow, and seldom needed.
    whole: Callable[[], Rows]
    # Of delimited text, in which a cell's position can be wrong. Empty for any other format.
    separator: str = ""
    # Whether the header may be quoted as R quotes it.
    quoted: bool = False
    # Of a workbook: each cell's number format, or nothing if it has none.
    formats: Rows | None = None

    def parts(self, rows: Rows, starts: Sequence[int]) -> list[Grid]:
        """The grids that its `whole` rows make when they are cut before each of `starts`."""
        spans = (slice(*pair) for pair in itertools.pairwise([0, *starts, len(rows)]))
        grids = (of_rows(rows[s], self.formats and self.formats[s], self.separator) for s in spans)
        return [grid._replace(quoted=self.quoted) for grid in grids]


class Proposal(NamedTuple):
    """A table that a reader sees."""

    load: Callable[[], Grid | Sheet]
    # Its caption, the nearest heading, or its sheet's name.
    caption: str = ""
    # One inside another, or in printed output, is numbered after the document's own tables.
    inner: bool = False
    # A workbook's hidden sheet is read only if it is asked for.
    hidden: bool = False


class Document(NamedTuple):
    """One reader's view of a file."""

    tables: list[Proposal]
    # "sheet" or "table"; or nothing, for a format that holds just one.
    kind: str = ""


class Source(NamedTuple):
    # Each reader's view, the likeliest first. Only text has more than one.
    readings: Iterable[Document]
    is_text: bool = False
    byte_order_mark: bool = False
    # What to say of text whose name promises another format.
    misnamed: str = ""


class Seen(NamedTuple):
    """A table as a reader of markup finds it."""

    rows: Rows
    caption: str = ""
    inner: bool = False


def document(tables: Iterable[Seen]) -> Document:
    filled = (table for table in tables if any(map(trimmed, table.rows)))
    return Document([Proposal(partial(of_rows, t.rows), *t[1:]) for t in filled], "table")


def check_span(rows: int, width: int) -> None:
    if rows * width > CELL_LIMIT:
        raise EValueError(
            f"the table spans {rows * width:,} cells, over the limit of {CELL_LIMIT:,}; "
            "delete stray cells far from it"
        )
    if width > COLUMN_LIMIT:
        raise EValueError(f"the table has {width:,} columns, over the limit of {COLUMN_LIMIT:,}")
    require_memory(100 * rows * width, "this table", INSTEAD)


def trimmed(row: Sequence[object]) -> int:
    """The length of a row without its empty cells at the end."""
    return next((i + 1 for i in reversed(range(len(row))) if text(row[i]).strip()), 0)


def is_table(rows: Rows) -> bool:
    """Whether a table inside a cell is one in its own right, and not a way to line up that cell."""
    return sum(trimmed(row) > 1 for row in rows) > 1


def flattened(rows: Rows) -> str:
    return " ".join(itertools.chain(*rows))


def _columns(rows: Rows, width: int) -> Iterable[Sequence[object]]:
    empty = itertools.repeat([""] * len(rows))
    return itertools.islice(
        itertools.chain(itertools.zip_longest(*rows, fillvalue=""), empty), width
    )


def of_rows(rows: Rows, formats: Rows | None = None, separator: str = "") -> Grid:
    while rows and not trimmed(rows[-1]):
        rows.pop()
    widest = max(map(trimmed, rows), default=0)
    check_span(len(rows), widest)

    def body(first: int, width: int) -> tuple[list[Column], list[int]]:
        own = rows[first:]
        overlong = [i for i, row in enumerate(own) if trimmed(row) > width] if separator else []
        for i in overlong:
            own[i] = [*own[i][: width - 1], separator.join(own[i][width - 1 : trimmed(own[i])])]
        columns = [Column.of(cells) for cells in _columns(own, width)]
        if formats:
            for column, codes in zip(
                columns, _columns(formats[first : len(rows)], width), strict=True
            ):
                column.formats = np.array(codes, object)
        return columns, overlong

    top = rows[:TOP] if separator else [[*row, *[""] * widest][:widest] for row in rows[:TOP]]
    return Grid(top, body, lambda: rows, separator, formats=formats)
