"""Decides what each row is, and computes the E-values of those that are estimates."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.inputs import Floats, show
from .._bounds.biases import BiasSet
from .._effects import measures as _measures
from .._evalues.functions import multi_evalue
from .._evalues.result import FRAME_COLUMNS
from . import cells as kinds
from .cells import parse, text
from .columns import Choice, Columns

INVALID = "invalid: "

_HEADING = "section heading or footnote"
_INTERCEPTS = {"intercept", "(intercept)", "const", "_cons", "constant", "(constant)"}
_FOOTNOTE = re.compile(
    r"\s*([*†‡§#]|(notes?|abbrev\w*|source|adjusted|[a-d])\b[ :.)])", re.IGNORECASE
)


class Notes:
    """Each row's note. A row that is set aside keeps its first note, and gets no E-value."""

    def __init__(self, rows: int) -> None:
        self.texts: NDArray[Any] = np.full(rows, "", dtype=object)
        self.open: NDArray[np.bool_] = np.ones(rows, dtype=bool)

    def set_aside(self, where: Any, note: str | Callable[[int], str]) -> None:
        rows = np.flatnonzero(where & self.open)
        self.texts[rows] = note if isinstance(note, str) else [note(row) for row in rows.tolist()]
        self.open[rows] = False

    def refuse(self, where: Any, cause: Callable[[int], str]) -> None:
        self.set_aside(where, lambda row: INVALID + cause(row))

    def add(self, where: Any, note: str) -> None:
        rows = where & self.open
        self.texts[rows] = [f"{old}; {note}" if old else note for old in self.texts[rows]]


def intercepts(labels: Iterable[object]) -> NDArray[np.bool_]:
    return np.array([isinstance(x, str) and x.strip().lower() in _INTERCEPTS for x in labels], bool)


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


def _set_aside_others(columns: Columns, used: list[int], notes: Notes) -> None:
    frame = columns.sheet.frame
    cells = [columns.cells(column) for column in used]
    wordy = ~np.logical_or.reduce([column.numeric for column in cells])
    point = cells[0].values[:, 0]
    marked = np.logical_or.reduce([column.kinds == kinds.REFERENCE for column in cells])
    notes.set_aside(marked & (np.isnan(point) | (point == 0) | (point == 1)), "reference category")
    header = {part.strip().casefold() for pair in columns.sheet.headers for part in pair}
    header |= {name.strip().casefold() for name in columns.names}
    empty = np.logical_and.reduce([column.kinds == kinds.MISSING for column in cells])
    rows = np.flatnonzero(wordy | (cells[0].kinds == kinds.TEXT))
    found = np.full(len(frame), "", dtype=object)
    for row, values in zip(rows, frame.iloc[rows].to_numpy(object).tolist(), strict=True):
        found[row] = _describe([text(value) for value in values], header, empty[row])
    notes.set_aside((found != "") & (wordy | (found == "repeated header")), found.__getitem__)
    labels = [i for i, kind in enumerate(columns.kinds) if i not in used and kind != kinds.MISSING]
    for column in sorted(labels, key=lambda i: columns.kinds[i] != kinds.TEXT)[:3]:
        if frame.iloc[:, column].dtype.kind == "O":
            notes.set_aside(intercepts(frame.iloc[:, column].tolist()), "intercept")
    if frame.index.dtype.kind == "O":
        notes.set_aside(intercepts(frame.index.get_level_values(-1)), "intercept")


def _refuse_unreadable(columns: Columns, choice: Choice, used: list[int], notes: Notes) -> None:
    sheet = columns.sheet
    overlong = np.zeros(len(sheet.frame), dtype=bool)
    overlong[sheet.overlong] = True
    notes.refuse(overlong, lambda _: "the row has more cells than the header; is a comma unquoted?")
    marks = {int(mark) for column in used for mark in np.unique(columns.cells(column).marks)}
    if not marks & {kinds.POINT, kinds.COMMA} and kinds.DOUBTFUL_COMMA in marks:
        marks |= set(parse(sheet.frame.iloc[:200].to_numpy(object).ravel().tolist()).marks.tolist())
    commas = kinds.COMMA in marks or (sheet.decimal_comma and kinds.DOUBTFUL_POINT not in marks)
    doubtful = [kinds.DOUBTFUL_COMMA] * (kinds.POINT in marks or not commas)
    doubtful += [kinds.DOUBTFUL_POINT] * (kinds.COMMA in marks and kinds.POINT not in marks)
    for column in used:
        cells = columns.cells(column)
        allowed = [kinds.NUMBER, kinds.BOTH] if column == choice.estimate else [kinds.NUMBER]
        if column != choice.estimate and choice.limits == (column, column):
            allowed = [kinds.INTERVAL, kinds.BOTH]

        def quoted(row: int, column: int = column) -> str:
            return f"{text(sheet.frame.iat[row, column]).strip()[:60]!r} in {columns.label(column)}"

        unreadable = ~np.isin(cells.kinds, [kinds.MISSING, *allowed])
        notes.refuse(unreadable, lambda row: f"cannot read {quoted(row)}")
        unsure = np.isin(cells.marks, doubtful)
        notes.refuse(
            unsure, lambda row: f"{quoted(row)} could have a decimal or a thousands separator"
        )


def screen(columns: Columns, choice: Choice, notes: Notes) -> None:
    """Sets aside the rows that are not estimates, and those that cannot be read."""
    errors = [] if choice.se is None else [choice.se]
    used = list(dict.fromkeys([choice.estimate, *choice.limits.columns, *errors]))
    _set_aside_others(columns, used, notes)
    _refuse_unreadable(columns, choice, used, notes)


def check(values: dict[str, Floats], plain_ratio: Any, with_limits: bool, notes: Notes) -> None:
    """Sets aside the rows whose numbers make no estimate. `plain_ratio` marks unlogged ratios."""
    point, lower, upper, error = (values[key] for key in ("est", "lo", "hi", "se"))

    def limits(row: int) -> str:
        return f"the limits {show(lower[row])} and {show(upper[row])}"

    unlimited = (np.isnan(lower) | (lower == point)) & (np.isnan(upper) | (upper == point))
    if with_limits:
        notes.set_aside((point == plain_ratio) & unlimited & ~(error > 0), "reference category")
    notes.refuse(np.isnan(point), lambda _: "there is an interval but no estimate")
    negative = plain_ratio & ((point < 0) | (lower < 0) | (upper < 0))
    notes.refuse(
        negative, lambda _: "a ratio cannot be negative; for logarithms, use the log option"
    )
    notes.refuse(
        lower > upper,
        lambda row: f"{limits(row)} are out of order",
    )
    notes.refuse(
        (lower > point) | (upper < point),
        lambda row: f"{limits(row)} do not bracket the estimate {show(point[row])}",
    )
    notes.refuse(error < 0, lambda _: "the standard error is negative")


def compute(
    biases: BiasSet,
    measures: NDArray[Any],
    values: dict[str, Floats],
    notes: Notes,
    *,
    true: float | None,
    log: bool,
) -> dict[str, Floats]:
    """The FRAME_COLUMNS of the open rows. `values` has est, lo, hi, se and rare, and sd for OLS."""
    results = {name: np.full(len(measures), np.nan) for name in FRAME_COLUMNS}
    for measure in ("RR", "OR", "HR", "MD", "OLS"):
        if not (rows := notes.open & (measures == measure)).any():
            continue
        part = {key: column[rows] for key, column in values.items()}
        fields: dict[str, Any] = {"log": log} if measure in ("RR", "OR", "HR") else {}
        fields |= {
            key: part[key]
            for key in {"OR": ["rare"], "HR": ["rare"], "OLS": ["sd"]}.get(measure, [])
        }
        spread = (
            {"lo": part["lo"], "hi": part["hi"]}
            if np.isnan(part["se"]).all()
            else {"se": part["se"]}
        )
        estimate = getattr(_measures, measure)(part["est"], **fields)
        for name, column in multi_evalue(biases, estimate, true=true, **spread)._columns().items():
            results[name][rows] = column
        null = float(fields.get("log") is False) if true is None else true
        printed = rows & ((values["lo"] == null) | (values["hi"] == null))
        notes.add(printed, f"a limit is exactly {show(null)}, so rounding may matter")
    if not np.isnan([values["lo"], values["hi"], values["se"]]).all():
        notes.add(np.isnan(results["evalue_ci"]), "no limit on the side of the null")
    notes.add(np.isinf(results["evalue"]), "the estimate is 0 or infinite")
    return results
