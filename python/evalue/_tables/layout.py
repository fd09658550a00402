"""Finds the header among a file's first rows, and makes the table below it."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import EValueError
from . import headers
from .cells import TEXT, parse, text

if TYPE_CHECKING:
    import pandas as pd

# The rows that are searched for a header.
TOP = 200
# Headers that are numbers: statsmodels' and R's names for the limits.
_NUMERIC_HEADERS = ([0, 1], [0.025, 0.975], [2.5, 97.5])
_PIECE = 1 << 9


@dataclass
class Sheet:
    """A table, and what is known of where it came from."""

    frame: pd.DataFrame
    # Each column's own header, and the one that spans it.
    headers: list[tuple[str, str]]
    # Rows with more cells than the header, whose values may be in the wrong columns.
    overlong: list[int] = field(default_factory=list)
    # Whether the file's separator shows that its writer uses decimal commas.
    decimal_comma: bool = False
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Sheet:
        levels = (name if isinstance(name, tuple) else (name,) for name in frame.columns)
        parts = ([text(part) for part in level if text(part)] or [""] for level in levels)
        return cls(frame, [(words[-1], " ".join(words[:-1])) for words in parts])

    @property
    def names(self) -> list[str]:
        return [_joined(own, group) for own, group in self.headers]


def _joined(own: str, group: str) -> str:
    return f"{group.strip()} {own.strip()}".strip() if group else own


def _rank(row: Sequence[Any], below: list[Any], wanted: set[str]) -> tuple[int, bool]:
    """2 if a row names an estimate and 1 if only limits; and whether it has several cells."""
    cells, words = parse(list(row)), [text(cell).strip() for cell in row]
    texts = [word for word, kind in zip(words, cells.kinds, strict=True) if kind == TEXT]
    meanings = [headers.read(word) for word in texts]
    named = any(m.role == "estimate" for m in meanings) or any(
        t.casefold() in wanted for t in texts
    )
    wide = bool((cells.kinds[1:] == TEXT).any() or cells.numeric[1:].any())
    # A lone first cell is a title, unless numbers stand under it.
    if not (wide or parse(below).numeric.any()):
        return 0, False
    return 2 if named else int(any(meaning.is_wanted for meaning in meanings)), wide


def _numbers(row: Sequence[Any]) -> list[float]:
    cells = parse(list(row))
    numbers: list[float] = cells.values[cells.numeric, 0].tolist()
    return numbers


def find_header(rows: Sequence[Sequence[Any]], named: Iterable[object] = ()) -> int:
    """The position of the last header row. `named` are headers that the user has given.

    It is the row most like a header before the numbers start; the later, if two are alike.
    """
    wanted = {name.strip().casefold() for name in named if isinstance(name, str)}
    best, best_rank, after_numbers = 0, (0, False), False
    for i, row in enumerate(rows):
        rank = _rank(row, [other[0] for other in rows[i + 1 : i + 4] if other], wanted)
        numbers, titled = _numbers(row), best_rank[0] < 2
        if numbers and not (rank[0] and titled and numbers in _NUMERIC_HEADERS):
            if not titled:
                break
            # They may yet belong to a title, as in "Participants, 1200".
            after_numbers = best_rank[1]
        elif rank[0] == 1 and i == best + 1 and not text(row[0]).strip():
            # A second header row, such as "Lower" and "Upper" under "95% CI".
            best, best_rank = i, max(rank, best_rank)
        elif any(rank) and rank >= best_rank and (rank[0] == 2 or not after_numbers):
            best, best_rank = i, rank
    return best


def _headers(above: list[str], own: list[str]) -> list[tuple[str, str]] | None:
    """Two header rows together, or None if the row `above` is only a title."""
    pairs = list(itertools.zip_longest(own, above, fillvalue=""))
    named = [name.strip() for name in own if name.strip()]
    completes = any(group.strip() and not name.strip() for name, group in pairs[1 : len(own)])
    if not any(group.strip() for group in above[1:]):
        return None
    if above[0].strip() and not completes and len(set(named)) == len(named):
        return None
    merged, span = [], ""
    for i, (name, group) in enumerate(pairs):
        span = (group if i and name.strip() else "") if group.strip() else span
        merged.append((name, span or group) if name.strip() else (group, ""))
    return merged


def _trimmed(row: Sequence[Any]) -> int:
    """The length of a row without its empty cells at the end."""
    return next((i + 1 for i in reversed(range(len(row))) if text(row[i]).strip()), 0)


def build(
    rows: Iterator[list[Any]], named: Iterable[object], separator: str, row_names: bool
) -> Sheet:
    """The table in `rows`. With `row_names`, the header may lack its first cell, as R writes it."""
    import pandas as pd

    top = list(itertools.islice(rows, TOP))
    if not any(map(_trimmed, top)):
        raise EValueError("the table is empty")
    place = find_header(top, named)
    numbers = _numbers(top[place])
    if numbers not in _NUMERIC_HEADERS and not all(number.is_integer() for number in numbers):
        raise EValueError("the table starts with numbers; add a header row that names its columns")
    own, body = [text(cell) for cell in top[place]], top[place + 1 :]
    if row_names and {(len(row), _trimmed(row)) for row in body if row} == {(len(own) + 1,) * 2}:
        own.insert(0, "")
    merged = _headers([text(cell) for cell in top[place - 1]], own) if place else None
    titles = sum(bool(_trimmed(row)) for row in top[: place - bool(merged)])
    names = merged or [(name, "") for name in own]
    # Separators at the end of every line make no columns.
    used = max([_trimmed([name for name, _ in names]), *map(_trimmed, body)])
    names = names[:used]

    columns: list[list[Any]] = [[] for _ in names]
    overlong, rest, width = [], itertools.chain(body, rows), len(names)
    while piece := list(itertools.islice(rest, _PIECE)):
        for i, row in enumerate(piece):
            if len(row) != width:
                if (length := _trimmed(row)) > width:
                    overlong.append(len(columns[0]) + i)
                    row[width - 1] = separator.join(map(text, row[width - 1 : length]))
                piece[i] = row[:width] + [""] * (width - len(row))
        for column, cells in zip(columns, zip(*piece, strict=True), strict=True):
            column.extend(cells)
    while columns[0] and not _trimmed([column[-1] for column in columns]):
        for column in columns:
            column.pop()
    frame = pd.DataFrame(dict(enumerate(np.array(column, dtype=object) for column in columns)))
    sheet = Sheet(frame, names, overlong, separator == ";")
    frame.columns = pd.Index(sheet.names)
    sheet.notes += [f"Left out {titles} title line{'s' * (titles > 1)} above the header."] * bool(
        titles
    )
    return sheet
