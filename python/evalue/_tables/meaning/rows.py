"""Decides what each row is: an estimate, something else, or a fault."""

import itertools
import re

import numpy as np
from numpy.typing import NDArray

from ..._base.inputs import Floats, Mask
from .. import cells as kinds
from .. import headers
from ..finding.blocks import says_what_values_are
from ..finding.columns import BRACKETED_NUMBER, Choice, Columns
from ..notes import Notes
from . import labels, notation

_UNSURE = "could have a decimal or a thousands separator"
_HEADING = "section heading or footnote"
# Under a label such as "Cases", a whole number this large is a count, and no ratio.
_LEAST_COUNT = 10
# How nearly, for the rounding of its terms, a total must equal a sum.
_SUMMED = 0.005
# The start of a cell that was meant for an estimate. A date is none.
_DECIMAL = re.compile(r"\W*\d*[.,·]\d+(?![./-]?\d)")
_FOOTNOTE = re.compile(
    r"\s*([*†‡§#]|(notes?|abbrev\w*|source|adjusted|[a-d])\b[ :.)])", re.IGNORECASE
)


def _describe(row: list[str], header: set[str], empty: bool) -> str:
    """What a row with no readable number is, or nothing if it is a faulty estimate."""
    filled = [cell for cell in row if cell.strip()]
    if not filled:
        return "blank row"
    # Its first cell may be a new section's name.
    if sum(cell.strip().casefold() in header for cell in filled) >= min(
        max(len(filled) - 1, 2), len(row)
    ):
        return "repeated header"
    alone = len(filled) == 1 and len(row) > 1
    if empty:
        return _HEADING if alone else "no estimate"
    # A sentence that was split at its commas has a space after each.
    split = " " in row[0].strip() and len(filled) > 1 and all(c[0] == " " for c in filled[1:])
    return _HEADING if row[0].strip() and (alone or split or _FOOTNOTE.match(row[0])) else ""


def _is_other_header(cell: str, own: headers.Header) -> bool:
    """Whether a cell among the estimates heads the rows below as another measure."""
    other = headers.read(cell)
    differs = (other.named, other.scale) != (own.named, own.scale) or other.no_ratio
    return (
        differs
        and says_what_values_are(cell)
        and bool(other.named or other.scale or other.no_ratio)
    )


def _is_footer(cells: list[str], is_apart: bool) -> bool:
    """For the used cells of a row with no number, below the last one that has any."""
    if any(_DECIMAL.match(cell) for cell in cells):
        return False
    # Straight under the table, a lone word or mark is likelier to be a mistyped estimate.
    return is_apart or any(re.search(r"\w[ /:.-]+\w", cell) for cell in cells)


def _set_aside_words(columns: Columns, used: list[int], notes: Notes) -> None:
    sheet, cells = columns.sheet, [columns.cells(column) for column in used]
    wordy = ~np.logical_or.reduce([column.numeric for column in cells])
    point = cells[0].values[0]
    marked = np.logical_or.reduce([column.kinds == kinds.REFERENCE for column in cells])
    notes.set_aside(marked & (np.isnan(point) | (point == 0) | (point == 1)), "reference category")
    notes.set_aside(cells[0].kinds == kinds.MOVED, "the interval of the estimate above")
    header = {part.strip().casefold() for pair in sheet.headers for part in pair}
    header |= {name.strip().casefold() for name in columns.names}
    rows = np.flatnonzero((wordy | (cells[0].kinds == kinds.TEXT)) & notes.open)
    texts = zip(*(column.take(rows).texts.tolist() for column in sheet.columns), strict=True)
    # A sheet's first columns may be empty.
    start = next((i for i, kind in enumerate(columns.kinds) if kind != kinds.MISSING), 0)
    found, changes = {}, {}
    # The last row with a number.
    last, is_apart = len(sheet) - 1 - int(np.argmin(wordy[::-1])), False
    for row, values in zip(rows.tolist(), texts, strict=True):
        own = zip(used, cells, strict=True)
        empty = all(c.kinds[row] == kinds.MISSING or headers.denies(values[i]) for i, c in own)
        note = _describe(list(values[start:]), header, empty)
        if row and cells[0].numeric[row - 1] and BRACKETED_NUMBER.fullmatch(values[used[0]]):
            note = "a statistic of the estimate above"
        if wordy[row] and cells[0].kinds[row] == kinds.TEXT and row < last:
            word = values[used[0]].strip()
            if word.casefold() in header or _is_other_header(word, columns.headers[used[0]]):
                changes[row] = "" if word.casefold() in header else word
        if row > last and not note:
            is_footer = _is_footer([values[i] for i in used], is_apart)
            note = "text under the table" if is_footer else ""
        is_apart |= row > last and note == "blank row"
        if note and (wordy[row] or note == "repeated header"):
            found[row] = note
    described = np.zeros(len(sheet), bool)
    described[list(found)] = True
    # A file is cut at such a header, but a DataFrame comes back whole.
    for first, stop in itertools.pairwise([*changes, len(sheet)]):
        if changes[first]:
            under = f"under another header, {changes[first][:60]!r}; pass those rows on their own"
            found |= dict.fromkeys(range(first, stop), under)
            described[first:stop] = True
    notes.set_aside(described, found.__getitem__)


def _sums(values: Floats, totals: Mask) -> Mask:
    """The `totals` whose estimate and limits are the sums of two or more rows above."""
    found, rows = np.zeros_like(totals), np.flatnonzero(totals).tolist()
    running = np.cumsum(np.nan_to_num(values, posinf=0, neginf=0), axis=1)
    for before, row in itertools.pairwise([-1, *rows]):
        given, whole = ~np.isnan(values[:, row]), running[:, row - 1]
        # Of its own section, or of everything.
        sums = [whole - running[:, before], whole] if before >= 0 else [whole]
        agrees = any(np.allclose(one[given], values[given, row], _SUMMED) for one in sums)
        found[row] = (
            agrees and row > 1 and not np.isclose(values[0, row - 1], values[0, row], _SUMMED)
        )
    return found


def _set_aside_statistics(
    columns: Columns, choice: Choice, notes: Notes, null: NDArray[np.float64] | float
) -> None:
    """Rows whose numbers are not estimates of an effect."""
    names = columns.row_labels(choice.columns)
    said = labels.read(names, len(columns.sheet))
    notes.set_aside(said == labels.INTERCEPT, "intercept")
    own = columns.cells(choice.estimate)
    limited = own.kinds == kinds.BOTH
    for column in choice.columns[1:]:
        limited |= columns.cells(column).kinds != kinds.MISSING
    values = columns.values(choice.estimate, choice.limits)
    counted = (said == labels.COUNT) | (said == labels.TOTAL)
    other = (said == labels.ANCILLARY) | ((said == labels.STATISTIC) & ~limited)
    if (limited & notes.open).any():
        other |= counted & ~limited
    rows = np.flatnonzero((counted | (said == labels.STATISTIC)) & (own.kinds == kinds.NUMBER))
    numbers = np.array([column[rows] for column in values])
    least = np.where(said[rows] == labels.TOTAL, 2, _LEAST_COUNT)
    other[rows] |= ~(np.modf(numbers)[0] > 0).any(axis=0) & (numbers[0] >= least)
    notes.set_aside(other, "a statistic, by its label")
    if (totals := (said == labels.TOTAL) & own.numeric).any():
        notes.set_aside(_sums(np.array(values), totals), "the sum of the rows above")
    is_row = np.logical_or.reduce([columns.cells(i).kinds != kinds.MISSING for i in choice.columns])
    notation.set_aside(names, is_row, notes)
    if not (limited & notes.open).any():
        return
    lacks_limits = (own.kinds == kinds.NUMBER) & ~limited
    notes.set_aside(lacks_limits & (own.values[0] == null), "reference category")
    if choice.limits.columns == [choice.estimate]:
        notes.set_aside(
            lacks_limits, "a number with no limits among intervals, so taken for a statistic"
        )
    if columns.sheet.from_file:
        lacks_limits[: np.flatnonzero(limited & notes.open)[-1]] = False
        notes.set_aside(
            lacks_limits, "a number with no limits below the estimates, so taken for a statistic"
        )


def _doubtful_marks(columns: Columns, used: list[int]) -> list[int]:
    """The marks that could be separating thousands, given the others in the file."""
    counts = (np.bincount(columns.cells(column).marks) for column in used)
    marks = {mark for count in counts for mark in np.flatnonzero(count).tolist()}
    if not marks & {kinds.POINT, kinds.COMMA} and kinds.DOUBTFUL_COMMA in marks:
        for column in range(len(columns.names)):
            marks |= set(columns.sample.cells(column).marks.tolist())
    by_separator = columns.sheet.decimal_comma and kinds.DOUBTFUL_POINT not in marks
    if kinds.POINT in marks or not (kinds.COMMA in marks or by_separator):
        return [kinds.DOUBTFUL_COMMA]
    return [kinds.DOUBTFUL_POINT] if kinds.COMMA in marks else []


def refuse_unreadable(columns: Columns, choice: Choice, notes: Notes) -> None:
    overlong = np.zeros(len(columns.sheet), dtype=bool)
    overlong[columns.sheet.overlong] = True
    notes.refuse(overlong, lambda _: "the row has more cells than the header; is a comma unquoted?")
    doubtful = _doubtful_marks(columns, choice.columns)
    for column in choice.columns:
        cells = columns.cells(column)
        allowed = [kinds.NUMBER, kinds.BOTH] if column == choice.estimate else [kinds.NUMBER]
        if column != choice.estimate and choice.limits == (column, column):
            allowed = [kinds.INTERVAL, kinds.BOTH]

        def quoted(row: int, column: int = column) -> str:
            return columns.quote(row, column)

        readable = np.logical_or.reduce([cells.kinds == kind for kind in (kinds.MISSING, *allowed)])
        notes.refuse(~readable, lambda row: f"cannot read {quoted(row)}")
        for mark in doubtful:
            notes.refuse(cells.marks == mark, lambda row: f"{quoted(row)} {_UNSURE}")


def _refuse_faults(columns: Columns, column: int, notes: Notes) -> None:
    def cause(row: int) -> str:
        formula = columns.sheet.columns[column].at(row).strip(" '").startswith("=")
        what = "a formula with no stored result" if formula else "a spreadsheet's error value"
        return f"{columns.quote(row, column)} is {what}"

    notes.refuse(columns.cells(column).kinds == kinds.FAULT, cause)


def screen(
    columns: Columns, choice: Choice, notes: Notes, null: NDArray[np.float64] | float
) -> None:
    """Sets aside the rows that are not estimates.

    `null` is the value of no effect, which a reference row has.
    """
    for column in choice.columns:
        _refuse_faults(columns, column, notes)
    _set_aside_words(columns, choice.columns, notes)
    _set_aside_statistics(columns, choice, notes, null)
