"""Finds the header among a grid's first rows, from where its numbers stand."""

import itertools
import re
from collections.abc import Iterable

import numpy as np

from ..._base.errors import EValueError
from ..._base.inputs import Indices
from .. import headers
from ..cells import BOTH, INTERVAL, NUMBER, REFERENCE, TEXT, parse, text
from ..grid import COLUMN_LIMIT, Grid, Rows, check_span, trimmed
from ..sheet import Sheet

EMPTY = "the table is empty"
# A column holds values if it has this share of the numbers that the fullest one has.
_VALUE_COLUMN = 1 / 3
# How many numbers each kind of cell holds.
_NUMBERS_IN = {NUMBER: 1, INTERVAL: 2, BOTH: 3}
# A row of data has over half as many numbers as this quantile of the rows that have any. A title
# may have a number too, as in "Mean age, 54.3", but has fewer.
_TYPICAL_ROW = 0.75
# Naming an estimate counts for this many columns named: it beats one more name, but not two.
_NAMES_ESTIMATE = 1.5
_HEADER_LINES = 3


def _typical(counts: Indices) -> float:
    """As np.quantile, whose first use loads masked arrays and so delays every command."""
    return float(np.interp(_TYPICAL_ROW * (len(counts) - 1), range(len(counts)), np.sort(counts)))


class NoHeaderError(EValueError):
    pass


class _Top:
    """The first rows, with the columns that hold values and the row where those start."""

    def __init__(self, rows: Rows, named: Iterable[object]) -> None:
        width = max(map(len, rows))
        check_span(len(rows), width)
        padded = [[*row, *[""] * (width - len(row))] for row in rows]
        self.words = [[text(cell) for cell in row] for row in padded]
        self.wanted = {name.strip().casefold() for name in named if isinstance(name, str)}
        cells = parse(list(itertools.chain(*padded)))
        self.kinds, self.numeric = cells.kinds.reshape(-1, width), cells.numeric.reshape(-1, width)
        self.values = cells.values[0].reshape(-1, width)
        counts = self.numeric.sum(axis=0)
        self.of_values = (counts >= _VALUE_COLUMN * counts.max()) & (counts > 0)
        held = np.sum([(self.kinds == kind).sum(axis=1) * n for kind, n in _NUMBERS_IN.items()], 0)
        typical = _typical(held[held > 0]) if held.any() else 0
        full = np.flatnonzero(2 * held > typical).tolist()
        self.start: int = next(itertools.chain(filter(self.has_data, full), full[-1:]), len(rows))

    def has_data(self, row: int) -> bool:
        """Whether it has numbers that could be no header."""
        numbers = self.values[row, self.numeric[row]].tolist()
        named = numbers in headers.NUMERIC and self.numeric[row + 1 :].any()
        return not (named or all(number.is_integer() for number in numbers))

    def names(self, row: int) -> list[str]:
        """The words that stand over values. "<0.001" and "12 (3.4)" are none."""
        cells = itertools.compress(self.words[row], self.of_values & (self.kinds[row] == TEXT))
        return [cell for cell in cells if not re.fullmatch(r"[\d\s.,()<>=]{4,}", cell)]

    def score(self, row: int) -> tuple[float, bool]:
        """How many columns of values it names, with more if it names an estimate; and if so."""
        names, cells = self.names(row), self.words[row]
        later = [cell for cell in cells[1:] if cell.strip()]
        unpadded = self.start < len(self.words) and any(
            c.strip() == c != "" for c in self.words[self.start][1:]
        )
        # A sentence that was split at its commas has a space after each.
        sentence = unpadded and " " in cells[0] and later and all(c[0] == " " for c in later)
        if self.has_data(row) or (sentence and any(map(self.names, range(row + 1, self.start)))):
            return 0, False
        names_estimate = any(
            name.strip().casefold() in self.wanted
            or (headers.read(name).role == "estimate" and not headers.denies(name))
            for name in names
        )
        numbers = self.values[row, self.numeric[row]].tolist()
        counted = len(set(names)) + (2 if numbers in headers.NUMERIC and numbers != [0, 1] else 0)
        return counted + _NAMES_ESTIMATE * names_estimate, names_estimate

    def header(self) -> int:
        """The likeliest row. Of two alike it is the earlier, so that no data is lost."""
        filled = [row for row in range(len(self.words)) if trimmed(self.words[row])]
        best, most = None, 0.0
        for row in (row for row in filled if row < self.start):
            score, names_estimate = self.score(row)
            apart = best is not None and not all(map(trimmed, self.words[best:row]))
            if score > most or (score == most > 0 and (names_estimate or apart)):
                best, most = row, score
        if best is None:
            over = (r for r in filled if r < self.start and any(map(str.strip, self.words[r][1:])))
            best = next(over, filled[0])
        if self.has_data(best):
            raise NoHeaderError(
                "the table starts with numbers; add a header row that names its columns"
            )
        return best

    def continues(self, row: int) -> bool:
        """Whether `row` is a further line of the header above it, as "Lower" is under "95% CI"."""
        if row >= self.start or not self.names(row) or self.has_data(row):
            return False
        if trimmed(self.words[row]) == 1 < len(self.words[row]):
            # A section's heading.
            return False
        labels = itertools.compress(
            zip(*self.words[row - 1 : row + 1], strict=True), ~self.of_values
        )
        stacked = any(a.strip() and b.strip() and a != b for a, b in labels)
        first = next((cell for cell in self.words[row] if cell.strip()), "")
        labelled = first not in self.names(row) and first not in self.words[row - 1]
        one_label = len(self.names(row)) < 2 and self.of_values.sum() > 1
        blocked = stacked or (self.kinds[row] == REFERENCE).any() or (labelled and one_label)
        # A label beside one word, under a header with no label, is as likely to be a reference row.
        known = any(headers.read(name).is_wanted for name in self.names(row))
        return not blocked and (known or not labelled or len(set(self.names(row))) > 1)

    def spans(self, row: int) -> bool:
        """Whether `row`, above the header, names groups of its columns and is no title."""
        above, own = self.words[row], self.words[row + 1]
        first = next(
            (i for i, pair in enumerate(zip(above, own, strict=True)) if "".join(pair).strip()), 0
        )
        if not any(cell.strip() for cell in above[first + 1 :]) or self.has_data(row):
            return False
        named = [name.strip() for name in own if name.strip()]
        gaps = (group.strip() and not name.strip() for group, name in zip(above, own, strict=True))
        completes = any(itertools.compress(gaps, self.of_values))
        return not above[first].strip() or completes or len(set(named)) < len(named)


def _joined(lines: list[list[str]]) -> list[tuple[str, str]]:
    """Each column's own header, and the ones that span it."""
    merged, spans = [], [""] * len(lines)
    for i, cells in enumerate(zip(*lines, strict=True)):
        last = max((level for level, cell in enumerate(cells) if cell.strip()), default=0)
        for level, cell in enumerate(cells):
            if cell.strip():
                spans[level:] = [
                    cell if i and level < last else "",
                    *[""] * (len(lines) - level - 1),
                ]
        groups = (
            cell.strip() or span.strip() for cell, span in zip(cells[:last], spans, strict=False)
        )
        merged.append((cells[last], " ".join(filter(None, groups))))
    return merged


def _lacks_first_cell(grid: Grid, own: list[str], body: Rows) -> bool:
    """Whether the header has no cell for the rows' names, as R writes it."""
    if {(len(row), trimmed(row)) for row in body if trimmed(row)} != {(len(own) + 1,) * 2}:
        return False
    if grid.quoted:
        return True
    # Otherwise the extra cell could be half of a decimal comma's number, or could be the last.
    if grid.separator == "," and not any("." in cell for row in body for cell in row[1:]):
        return False
    roles = [headers.read(name).role for name in own]
    first = parse([row[0] for row in body]).kind
    if (roles[0] and first == TEXT) or "estimate" not in roles:
        return True
    place = roles.index("estimate") + 1
    # Room for an estimate and its two limits.
    last = min(place + 3, len(own) + 1)
    shifted = [parse([row[i] for row in body if row[i:]]) for i in range(place, last)]
    kinds = [cells.kind for cells in shifted]
    if kinds != [NUMBER, NUMBER, NUMBER]:
        return kinds[0] == BOTH or kinds[:2] == [NUMBER, INTERVAL]
    point, lower, upper = (cells.values[0] for cells in shifted)
    # Most rows will do, as some hold no estimate.
    return bool(np.mean((lower <= point) & (point <= upper)) > 0.5)


def build(grid: Grid, named: Iterable[object]) -> Sheet:
    """The table in `grid`. `named` are headers that the user has given."""
    if not any(map(trimmed, grid.top)):
        raise NoHeaderError(EMPTY)
    top = _Top([row[: COLUMN_LIMIT + 1] for row in grid.top], named)
    first = last = top.header()
    while last - first + 1 < _HEADER_LINES and top.continues(last + 1):
        last += 1
    while first and last - first + 1 < _HEADER_LINES and top.spans(first - 1):
        first -= 1
    width, body = max(map(len, grid.top[first : last + 1])), grid.top[last + 1 :]
    lines = [row[:width] for row in top.words[first : last + 1]]
    if grid.separator and first == last and _lacks_first_cell(grid, lines[0], body):
        lines[0].insert(0, "")
    names = _joined(lines)
    if grid.separator:
        # Separators at the end of every line make no columns.
        names = names[: max([trimmed([name for name, _ in names]), *map(trimmed, body)])]
    columns, overlong = grid.body(last + 1, len(names))
    sheet = Sheet(columns, names, None, overlong, grid.separator == ";")
    if titles := [" ".join(" ".join(row).split()) for row in top.words[:first] if trimmed(row)]:
        count = "1 title line" if len(titles) == 1 else f"{len(titles)} title lines"
        sheet.title = titles[-1]
        sheet.notes.append(f"Left out {count} above the header, from {titles[0][:60]!r} on.")
    return sheet
