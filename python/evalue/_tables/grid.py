"""The rows and columns that every format is turned into, and their limits."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from .._base.errors import EValueError, listing
from .._base.memory import require_memory
from .cells import Column, text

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
    # Of delimited text, in which a cell's position can be wrong. Empty for any other format.
    separator: str = ""
    # Whether the header may be quoted as R quotes it.
    quoted: bool = False
    notes: tuple[str, ...] = ()


def check_span(rows: int, width: int) -> None:
    if rows * width > CELL_LIMIT:
        raise EValueError(
            f"the table spans {rows * width:,} cells, over the limit of {CELL_LIMIT:,}; "
            "delete stray cells far from it"
        )
    if width > COLUMN_LIMIT:
        raise EValueError(f"the table has {width:,} columns, over the limit of {COLUMN_LIMIT:,}")
    require_memory(100 * rows * width, "this table", INSTEAD)


def trimmed(row: Sequence[Any]) -> int:
    """The length of a row without its empty cells at the end."""
    return next((i + 1 for i in reversed(range(len(row))) if text(row[i]).strip()), 0)


def of_rows(rows: Rows, *notes: str) -> Grid:
    while rows and not trimmed(rows[-1]):
        rows.pop()
    widest = max(map(trimmed, rows), default=0)
    check_span(len(rows), widest)

    def body(first: int, width: int) -> tuple[list[Column], list[int]]:
        found = itertools.chain(
            itertools.zip_longest(*rows[first:], fillvalue=""),
            itertools.repeat([""] * len(rows[first:])),
        )
        return [Column.of(cells) for cells in itertools.islice(found, width)], []

    return Grid([[*row, *[""] * widest][:widest] for row in rows[:TOP]], body, notes=notes)


def pick_name(names: Sequence[str], filled: Iterable[str], sheet: object, what: str) -> str:
    """The one that `sheet` gives by name or position, or else the only one that is `filled`."""
    if sheet is None:
        found = list(filled) or list(names[:1])
    else:
        found = [name for name in names if name.strip().casefold() == str(sheet).strip().casefold()]
        found = found or [name for i, name in enumerate(names, 1) if str(i) == str(sheet)]
    if not names:
        raise EValueError(f"the file has no {what}")
    if len(found) != 1:
        problem = f"several {what}s" if sheet is None else f"no {what} {sheet!r}"
        known = listing(map(repr, (found or names)[:20]), "or")
        raise EValueError(f"the file has {problem}; choose {known} with `sheet`")
    return found[0]


def pick(tables: Iterable[Rows], sheet: object) -> Grid:
    """One of a document's tables, which are known by their positions and their first cells."""
    found = [rows for rows in tables if any(map(trimmed, rows))]
    starts = (
        next(text(c).strip() for row in rows for c in row if text(c).strip()) for rows in found
    )
    names = [f"{i}: {start[:30]}" for i, start in enumerate(starts, 1)]
    name = pick_name(names, names, sheet, "table")
    notes = [f"Read table {name.partition(':')[0]} of {len(found)}."] if len(found) > 1 else []
    return of_rows(found[names.index(name)], *notes)


def refuse_sheet(sheet: object) -> None:
    if sheet is not None:
        raise EValueError("`sheet` applies only to a workbook, or a document with tables")
