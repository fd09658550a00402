"""Takes, of all the tables that a file's readers see, those that hold estimates."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..._base.errors import EValueError, listing
from ..cells import BOTH, parse
from ..grid import TOP, Document, Grid, Proposal, Source
from ..request import Request
from ..sheet import SHEETS, Sheet
from . import blocks, layout
from .choosing import Standing
from .columns import Columns

# How many tables a message lists, and how many characters of a caption or a header.
_LISTED, _CAPTION, _HEADER = 20, 70, 24


class Table(NamedTuple):
    # Its position from 1, with a letter if that table or sheet was cut: what `sheet` takes.
    key: str
    caption: str
    # Or why it has no header, and whether it seems to have estimates all the same.
    columns: Columns | tuple[EValueError, bool]

    @property
    def name(self) -> str:
        return self.caption or self.key

    def __str__(self) -> str:
        parts = [repr(self.caption[:_CAPTION])] if self.caption else []
        if isinstance(self.columns, Columns):
            names = [
                " ".join(name.split())[:_HEADER] for name in self.columns.names if name.strip()
            ]
            if names:
                parts.append(f"headed {', '.join(names[:3])}")
        else:
            parts.append("with no header")
        return f"{self.key} ({'; '.join(parts)})"

    def read(self) -> Columns:
        if not isinstance(self.columns, Columns):
            raise self.columns[0]
        return self.columns


def _built(grid: Grid, named: Sequence[object]) -> Columns | tuple[EValueError, bool]:
    try:
        return Columns(layout.build(grid, named))
    except layout.NoHeaderError as error:
        return error, BOTH in parse(list(itertools.chain(*grid.top))).kinds


def _cut(proposal: Proposal, named: Sequence[object]) -> list[Columns | tuple[EValueError, bool]]:
    if isinstance(grid := proposal.load(), Sheet):
        return [Columns(grid)]
    whole = None
    if len(grid.top) >= TOP and not blocks.starts(grid.top):
        whole = _built(grid, named)
        if isinstance(whole, Columns) and not blocks.may_have_several(whole):
            return [whole]
    if not (starts := blocks.starts(rows := grid.whole())):
        return [whole or _built(grid, named)]
    return [_built(part, named) for part in grid.parts(rows, starts)]


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("a") + place % 26)


def _normal(name: object) -> str:
    return " ".join(str(name).casefold().split())


def _tables(document: Document, sheet: object, named: Sequence[object]) -> Iterator[Table]:
    """All of them, or just those at the position or under the name that `sheet` gives."""
    order = sorted(range(len(document.tables)), key=lambda i: document.tables[i].inner)
    numbers = {place: str(number) for number, place in enumerate(order, 1)}
    places = [i for i, one in enumerate(document.tables) if not one.hidden] or order[:1]
    if sheet is not None:
        position = re.fullmatch(r"(\d+)(?:[a-z]*|:.*)", _normal(sheet))
        by_name = [i for i in order if _normal(document.tables[i].caption) == _normal(sheet)]
        places = by_name or [i for i in order if position and numbers[i] == position[1]] or places
    for place in places:
        proposal = document.tables[place]
        parts = _cut(proposal, named)
        for i, part in enumerate(parts):
            key = numbers[place] + (_letters(i) if len(parts) > 1 else "")
            title = part.sheet.title if isinstance(part, Columns) else ""
            captions = filter(
                None, (proposal.caption, title if parts[1:] or not proposal.caption else "")
            )
            yield Table(str(i + 1) if len(order) == 1 else key, ": ".join(captions), part)


def _matching(tables: list[Table], sheet: object, kind: str) -> list[Table]:
    """By name, by position, or by words of a caption."""
    if not kind and len(tables) == 1:
        raise EValueError("`sheet` applies only to a workbook, or a file with several tables")
    asked = _normal(sheet)
    position = asked.partition(":")[0]
    tests: tuple[Callable[[Table], object], ...] = (
        lambda table: asked in (_normal(table.caption), _normal(table.caption.partition(": ")[0])),
        lambda table: position in (table.key, re.sub("[a-z]", "", table.key)),
        lambda table: (
            not asked.isdigit()
            and re.search(rf"(?<!\w){re.escape(asked)}(?!\w)", _normal(table.caption))
        ),
    )
    for test in tests:
        if found := list(filter(test, tables)):
            return found
    raise EValueError(
        f"the file has no {kind or 'table'} {sheet!r}; choose {_menu(tables, 'or')} with `sheet`"
    )


def _menu(tables: Sequence[Table], last: str) -> str:
    return listing([*tables[:_LISTED], *(["more"] if tables[_LISTED:] else [])], last)


def _standings(tables: list[Table], judge: Callable[[Columns], Standing]) -> list[Standing]:
    def standing(columns: Columns | tuple[EValueError, bool]) -> Standing:
        if isinstance(columns, Columns):
            return judge(columns) if len(columns.sheet) else Standing.NONE
        return Standing.HOLDS if columns[1] else Standing.NONE

    return [standing(table.columns) for table in tables]


class _Reading(NamedTuple):
    kind: str
    tables: list[Table]
    standings: list[Standing]


def _readings(
    source: Source, asked: Request, judge: Callable[[Columns], Standing]
) -> Iterator[_Reading]:
    named = list(asked.columns.values())
    for document in source.readings:
        tables = list(_tables(document, asked.sheet, named))
        if tables and asked.sheet is not None:
            tables = _matching(tables, asked.sheet, document.kind)
        elif [table.caption for table in tables] == list(SHEETS):
            # The workbook is one that this package wrote, with one table in two forms.
            tables = tables[:1]
            if isinstance(tables[0].columns, Columns):
                tables[0].columns.sheet.is_own = True
        # A workbook's empty sheets are not worth a word.
        empty = (layout.EMPTY,)
        tables = [
            t for t in tables if isinstance(t.columns, Columns) or t.columns[0].args != empty
        ] or tables[:1]
        if tables:
            yield _Reading(document.kind, tables, _standings(tables, judge))


def _best(readings: Iterator[_Reading]) -> _Reading:
    """The first in which a table holds estimates, or else the first."""
    if (first := next(readings, None)) is None:
        raise EValueError("the file has no table")
    if Standing.HOLDS not in first.standings:
        # A reader that was only a guess may well fail.
        with contextlib.suppress(EValueError):
            return next((one for one in readings if Standing.HOLDS in one.standings), first)
    return first


def _taken(reading: _Reading, asked: Request) -> list[Table]:
    kind, tables, standings = reading
    top = max(standings)
    kept = [table for table, own in zip(tables, standings, strict=True) if own == top]
    if len(kept) == 1 or (top == Standing.HOLDS and asked.all_estimates):
        return kept
    what = f"{kind or 'table'}s"
    if top == Standing.HOLDS:
        raise EValueError(
            f"the file has several {what} of estimates; choose {_menu(kept, 'or')} with `sheet`, "
            "or take them all with `all_estimates`"
        )
    raise EValueError(
        f"none of the file's {what} plainly holds the estimates asked for; to be told why, choose "
        f"{_menu(kept, 'or')} with `sheet`"
    )


def find(
    source: Source, asked: Request, judge: Callable[[Columns], Standing]
) -> tuple[list[Table], list[str]]:
    """The tables to read, and notes on the choice. `judge` says if a table holds estimates."""
    try:
        reading = _best(_readings(source, asked, judge))
        taken = _taken(reading, asked)
        sheets = [table.read().sheet for table in taken]
    except EValueError as error:
        raise (
            EValueError(f"{source.misnamed}, and {error}") if source.misnamed else error
        ) from None
    if source.misnamed and not any(map(len, sheets)):
        raise EValueError(f"{source.misnamed}, and holds no table as text either")
    for sheet in sheets:
        sheet.untyped = source.is_text and sheet.frame is None
        sheet.byte_order_mark = source.byte_order_mark
    kind, notes = reading.kind or "table", []
    if kind == "sheet" or asked.sheet is not None or len(reading.tables) > 1:
        notes.append(f"Read {kind}{'s' * (len(taken) > 1)} {_menu(taken, 'and')}.")
    if others := [table for table in reading.tables if all(table is not one for one in taken)]:
        notes.append(f"Left out, as holding no such estimates: {kind} {_menu(others, 'and')}.")
    if source.misnamed:
        notes.append(f"{source.misnamed.capitalize()}, so it was read as text.")
    return taken, notes
