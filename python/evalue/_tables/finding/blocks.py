"""Cuts a grid in two wherever a row of headers differs from the one above."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from .. import headers, spellings
from ..cells import BOTH, INTERVAL, NUMBER, REFERENCE, TEXT, parse, text
from ..grid import Rows
from .columns import Columns

# The rows under a header, and over it, that show which columns hold estimates.
_LOOKED_AT = 3
# Counts and summaries such as "12 (3.4%)", which are no words though they are not read as numbers.
_FIGURES = re.compile(r"[<>≤≥(\s]*\d[\d\s.,;()/%±–-]*")
_ASIDE = re.compile(r"\(?\bn ?=[^)]*\)?|[\W_ʰ-ʸᴬ-ᵡᶜᶠ¹²³⁰-⁹]")


def _key(cell: str) -> str:
    """A header, less the sample sizes and the marks that may differ when it is repeated."""
    return _ASIDE.sub("", cell.casefold())


def says_what_values_are(cell: str) -> bool:
    """Whether it is plainly a header, as "Beta", "AUC" or "95% CI" is, and "too low" is not."""
    header = headers.read(cell)
    plain = header.scale or header.mentions_interval or not header.rest
    return bool((header.is_wanted and plain) or header.named or spellings.is_other(cell))


class _Rows:
    def __init__(self, rows: Rows) -> None:
        self.words = [[text(cell).strip() for cell in row] for row in rows]
        self.edges = np.cumsum([0, *map(len, rows)])
        flat = list(itertools.chain(*self.words))
        cells, owners = parse(flat), np.repeat(np.arange(len(rows)), np.diff(self.edges))
        later = np.arange(len(flat)) > self.edges[owners]
        worded, figures = (cells.kinds == TEXT) & later, cells.numeric & later
        for i in np.flatnonzero(worded).tolist():
            figures[i] = bool(_FIGURES.fullmatch(flat[i]))
        self.kinds, self.values = (
            cells.kinds,
            (cells.numeric & (cells.marks > 0)) | (cells.kinds == BOTH),
        )
        self.has_data = np.bincount(owners[figures | self.values], minlength=len(rows)) > 0
        self.data = np.flatnonzero(self.has_data)
        self.wordy = (np.bincount(owners[worded], minlength=len(rows)) > 0) & ~self.has_data

    def places(self, rows: Sequence[int]) -> set[int]:
        """The columns in which these rows have estimates, limits or other decimals."""
        own = (self.values[self.edges[row] : self.edges[row + 1]] for row in rows)
        return {place for values in own for place in np.flatnonzero(values).tolist()}

    def names(self, row: int, places: set[int]) -> dict[int, str]:
        """Its words in these columns, unless they only say that there is no estimate."""
        cells = {i: cell for i, cell in enumerate(self.words[row]) if i in places}
        kinds = {i: self.kinds[self.edges[row] + i] for i in cells}
        found = {
            i: cell for i, cell in cells.items() if kinds[i] == TEXT and not headers.denies(cell)
        }
        return {} if REFERENCE in kinds.values() else found

    def filled(self, row: int) -> int:
        return sum(map(bool, self.words[row]))

    def top(self, row: int) -> int:
        """Where the table under this header starts: at its title, if it has one."""
        start = row
        while start and self.filled(start - 1) <= 1 and not self.has_data[start - 1]:
            start -= 1
        # Lines straight under the last table are its footnotes, if a blank one follows them.
        return next((i for i in range(start, row) if not self.filled(i)), start)

    def is_new_header(self, lines: list[int], above: list[int]) -> bool:
        """Whether wordy `lines`, between rows of data, are a header other than the one `above`."""
        place = int(np.searchsorted(self.data, lines[0]))
        below = self.places(self.data[place : place + _LOOKED_AT].tolist())
        both = below | self.places(self.data[max(place - _LOOKED_AT, 0) : place].tolist())
        known = {(i, _key(cell)) for row in above for i, cell in enumerate(self.words[row]) if cell}
        own = {(i, _key(cell)) for row in lines for i, cell in self.names(row, both).items()}
        if own <= known:
            return False
        named = [self.names(row, below) for row in lines]
        if any(says_what_values_are(cell) for names in named for cell in names.values()):
            return True
        # In any language: a different word over each column, set apart or echoing the last header.
        covers = any(len(set(names.values())) == len(below) > 0 for names in named)
        echoes = any((i, _key(c)) in known for row in lines for i, c in enumerate(self.words[row]))
        return covers and (echoes or not self.filled(self.top(lines[0])))


def starts(rows: Rows) -> list[int]:
    """The first row of each table but the first."""
    table, found = _Rows(rows), []
    wordy = np.flatnonzero(table.wordy).tolist()
    header: list[int] = []
    # Wordy rows that no data parts are one header's lines.
    for before, run in itertools.groupby(wordy, lambda row: np.searchsorted(table.data, row)):
        lines = list(run)
        if not before:
            header = lines
        elif before < len(table.data):
            # A footnote with commas is wordy too, so only the lines after the last blank one count.
            apart = [i for i in range(lines[0], lines[-1]) if not table.filled(i)]
            lines = [row for row in lines if row > max(apart, default=-1)]
            if table.is_new_header(lines, header):
                places = table.places(table.data[before : before + _LOOKED_AT].tolist())
                header = [row for row in lines if table.names(row, places)]
                found.append(table.top(header[0]))
            header = header or lines
    return found


def may_have_several(columns: Columns) -> bool:
    """A quick look at a long table, which reads only a column that will be needed anyway."""
    numeric = [i for i, kind in enumerate(columns.kinds) if kind in (NUMBER, INTERVAL, BOTH)]
    if not numeric:
        return True
    probe = max(numeric, key=lambda i: columns.headers[i].role == "estimate")
    rows = np.flatnonzero(~columns.cells(probe).numeric)
    for i in numeric if len(rows) else ():
        own = {_key(part) for part in columns.sheet.headers[i]}
        words = columns.sheet.columns[i].take(rows).texts.distinct()[1].tolist()
        texts = itertools.compress(words, parse(words).kinds == TEXT)
        if any(
            _key(word) not in own and re.search(r"[^\W\d]", word) and not headers.denies(word)
            for word in texts
        ):
            return True
    return False
