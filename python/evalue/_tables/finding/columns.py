"""A table's columns: what their headers say, what they hold, and how an option names one."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._base.errors import EValueError, listing, suggestion
from ..._base.inputs import Floats, Indices
from .. import headers
from ..cells import BOTH, INTERVAL, MISSING, MOVED, NUMBER, TEXT, Cells, Column
from ..sheet import Sheet

# Columns are judged from their first rows, and from runs of rows spread over the rest.
_FIRST, _RUNS, _RUN = 1000, 20, 50
# Limits belong to a column if they bracket more than this share of its values.
MOSTLY = 0.5
BRACKETED_NUMBER = re.compile(r"\s*[(\[]\s*[-−]?[\d.,]+\s*[)\]]\**\s*")


class Limits(NamedTuple):
    """The columns of the lower and the upper limit. An interval's column is both."""

    lower: int | None = None
    upper: int | None = None

    @property
    def columns(self) -> list[int]:
        return list(dict.fromkeys(column for column in self if column is not None))


@dataclass(frozen=True)
class Choice:
    estimate: int
    limits: Limits
    se: int | None = None

    @property
    def columns(self) -> list[int]:
        errors = [] if self.se is None else [self.se]
        return list(dict.fromkeys([self.estimate, *self.limits.columns, *errors]))


class Columns:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.names = sheet, sheet.names
        self.cells = cache(self._parse)
        self.headers = [headers.read(*pair) for pair in sheet.headers]
        plain = [name.strip() for name in self.names]
        if "0" in plain and "1" in plain:
            for name, role in (("0", "lower"), ("1", "upper")):
                self.headers[plain.index(name)] = headers.Header(role)
        self.sample = self
        if len(sheet) > _FIRST + _RUNS * _RUN:
            starts = np.linspace(_FIRST, len(sheet) - _RUN, _RUNS).astype(np.intp)
            rows = np.r_[:_FIRST, np.add.outer(starts, np.arange(_RUN)).ravel()]
            self.sample = Columns(Sheet([c.take(rows) for c in sheet.columns], sheet.headers))
        self.kinds = [self.sample.cells(i).kind for i in range(len(self.names))]
        for i, header in enumerate(self.headers):
            # The sample may have missed the few values of a column that its header vouches for.
            if header.is_wanted and self.kinds[i] in (MISSING, TEXT):
                self.kinds[i] = self.cells(i).kind

    def _parse(self, column: int) -> Cells:
        cells = self.sheet.columns[column].parse()
        if (below := np.flatnonzero(cells.kinds[1:] == INTERVAL) + 1).size:
            self._lift_intervals(column, cells, below)
        return cells

    def _lift_intervals(self, column: int, cells: Cells, below: Indices) -> None:
        """If the column's intervals stand under their estimates, joins each to its own."""
        above = below - 1
        # A standard error may stand between.
        between = np.flatnonzero((cells.kinds[above] == TEXT) & (above > 0))
        words = self.sheet.columns[column].take(above[between]).texts.tolist()
        above[between] -= np.array([bool(BRACKETED_NUMBER.fullmatch(w)) for w in words], np.intp)
        point, (_, lower, upper) = cells.values[0, above], cells.values[:, below]
        paired = cells.kinds[above] == NUMBER
        if np.mean(paired & (lower <= point) & (point <= upper)) <= MOSTLY:
            return
        # In a column of intervals, a reference row's 1 may stand over one.
        if np.isin(point[paired], (0, 1)).all():
            return
        above, below = above[paired], below[paired]
        cells.values[1:, above], cells.values[:, below] = cells.values[1:, below], np.nan
        cells.marks[above] = np.maximum(cells.marks[above], cells.marks[below])
        cells.kinds[above], cells.kinds[below] = BOTH, MOVED

    def label(self, column: int) -> str:
        return f"{self.names[column]!r} (column {column + 1})"

    def labels(self, columns: Iterable[int], last: str = "and") -> str:
        shown = [self.label(column) for column in columns]
        return listing(shown if len(shown) <= 20 else [*shown[:20], "more"], last)

    def quote(self, row: int, column: int) -> str:
        return f"{self.sheet.columns[column].at(row).strip()[:60]!r} in {self.label(column)}"

    def row_labels(self, used: Iterable[int]) -> list[Column]:
        """The first few columns that could say what each row is."""
        spare = set(range(len(self.names))) - set(used)
        found = [i for i in sorted(spare) if self.kinds[i] != MISSING]
        columns = (
            self.sheet.columns[i] for i in sorted(found, key=lambda i: self.kinds[i] != TEXT)
        )
        worded = [column for column in columns if column.numbers is None]
        return worded[: max(1, min(3, self.kinds.count(TEXT)))] + self.sheet.row_labels()

    def find(self, option: str, given: object) -> int:
        """The column that an option names, by its header or its position from 1."""

        def key(name: object) -> str:
            return " ".join(str(name).casefold().split())

        found = [i for i, name in enumerate(self.names) if name == str(given)]
        found = found or [i for i, name in enumerate(self.names) if key(name) == key(given)]
        found = found or [i for i in range(len(self.names)) if str(i + 1) == str(given)]
        found = found or [
            i for i, (own, _) in enumerate(self.sheet.headers) if key(own) == key(given)
        ]
        if not found:
            raise EValueError(
                f"`{option}` is {given!r}, which is no column{suggestion(given, self.names)}; "
                f"the table has {self.labels(range(len(self.names)))}"
            )
        first, *others = (self.sheet.columns[i] for i in found)
        if any(other.texts.tolist() != first.texts.tolist() for other in others):
            raise EValueError(f"`{option}` could be {self.labels(found, 'or')}; give its position")
        return found[0]

    def values(self, estimate: int, limits: Limits) -> tuple[Floats, Floats, Floats]:
        """The estimates, lower limits and upper limits."""

        def limit(column: int | None, side: int) -> Floats:
            if column is None:
                return np.full(len(self.sheet), np.nan)
            found: Floats = self.cells(column).values[side if limits.lower == limits.upper else 0]
            return found

        return self.cells(estimate).values[0], limit(limits.lower, 1), limit(limits.upper, 2)

    def same(self, first: tuple[int, Limits], second: tuple[int, Limits]) -> bool:
        def within(table: Columns) -> bool:
            pairs = zip(table.values(*first), table.values(*second), strict=True)
            return all(np.array_equal(a, b, equal_nan=True) for a, b in pairs)

        return first == second or (within(self.sample) and within(self))

    def decimals(self, option: tuple[int, Limits]) -> int:
        """The most decimals that an estimate and its limits are printed with."""
        columns = (self.sample.sheet.columns[i] for i in {option[0], *option[1].columns})
        found = re.findall(r"[.,·](\d+)", " ".join(" ".join(c.texts.tolist()) for c in columns))
        return max(map(len, found), default=0)

    def is_rounded(self, copy: tuple[int, Limits], source: tuple[int, Limits]) -> bool:
        """Whether `copy` has fewer decimals than `source`, and agrees with it to those."""
        if not 0 < (decimals := self.decimals(copy)) < self.decimals(source):
            return False

        def within(table: Columns) -> bool:
            shown, exact = np.array(table.values(*copy)), np.array(table.values(*source))
            with np.errstate(all="ignore"):
                # Large values are often given fewer decimals, as in 1.23 and 12.3.
                unit = 10.0 ** (np.floor(np.log10(np.fmax(np.abs(shown), 1))) - decimals)
                is_coarse = np.abs(shown / unit - np.rint(shown / unit)) < 1e-7
                gaps = np.abs(shown - exact) / np.where(is_coarse, unit, 10.0**-decimals)
            compared = np.isfinite(shown) & ~((shown == 1) & np.isnan(exact))
            return bool(compared.any() and (gaps[compared] <= 0.5 + 1e-7).all())

        return within(self.sample) and within(self)

    def brackets(self, estimate: int, limits: Limits) -> float:
        """The share of the sampled estimates with limits that lie within them."""
        point, lower, upper = self.sample.values(estimate, limits)
        checked = ~np.isnan(point) & ~(np.isnan(lower) & np.isnan(upper))
        return 1 - np.count_nonzero((lower > point) | (upper < point)) / max(checked.sum(), 1)

    def describe(self, choice: Choice) -> str:
        spread = "there are no limits"
        if choice.limits.columns == [choice.estimate]:
            spread = "so are the limits"
        elif choice.limits.columns:
            spread = f"the limits are in {self.labels(choice.limits.columns)}"
        elif choice.se is not None:
            spread = f"95% limits come from the standard errors in {self.label(choice.se)}"
        return f"The estimates are in {self.label(choice.estimate)}, and {spread}."
