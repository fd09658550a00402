"""A table's columns: what their headers say, what they hold, and how an option names one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from .._base.errors import EValueError, listing, suggestion
from .._base.inputs import Floats
from . import headers
from .cells import Cells, parse
from .layout import Sheet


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


class Columns:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.names = sheet, sheet.names
        self.cells = cache(self._parse)
        self.headers = [headers.read(*pair) for pair in sheet.headers]
        plain = [name.strip() for name in self.names]
        if "0" in plain and "1" in plain:
            for name, role in (("0", "lower"), ("1", "upper")):
                self.headers[plain.index(name)] = headers.Header(role)
        # A column that its header does not vouch for is judged by its first rows.
        self.kinds = [
            (self.cells(i) if header.is_wanted else parse(sheet.frame.iloc[:1000, i])).kind
            for i, header in enumerate(self.headers)
        ]

    def _parse(self, column: int) -> Cells:
        return parse(self.sheet.frame.iloc[:, column])

    def label(self, column: int) -> str:
        return f"{self.names[column]!r} (column {column + 1})"

    def labels(self, columns: Iterable[int], last: str = "and") -> str:
        shown = [self.label(column) for column in columns]
        return listing(shown[:20] + ["more"] * (len(shown) > 20), last)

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
        if any(
            not self.sheet.frame.iloc[:, i].equals(self.sheet.frame.iloc[:, found[0]])
            for i in found
        ):
            raise EValueError(f"`{option}` could be {self.labels(found, 'or')}; give its position")
        return found[0]

    def values(self, estimate: int, limits: Limits) -> tuple[Floats, Floats, Floats]:
        """The estimates, lower limits and upper limits."""

        def limit(column: int | None, side: int) -> Floats:
            if column is None:
                return np.full(len(self.sheet.frame), np.nan)
            return self.cells(column).values[:, side if limits.lower == limits.upper else 0]

        return self.cells(estimate).values[:, 0], limit(limits.lower, 1), limit(limits.upper, 2)

    def brackets(self, estimate: int, limits: Limits) -> float:
        """The share of the estimates with limits that lie within them."""
        point, lower, upper = self.values(estimate, limits)
        checked = ~np.isnan(point) & ~(np.isnan(lower) & np.isnan(upper))
        return 1 - np.count_nonzero((lower > point) | (upper < point)) / max(checked.sum(), 1)

    def describe(self, choice: Choice) -> str:
        spread = "there are no limits"
        if choice.limits.columns:
            own = choice.limits.columns == [choice.estimate]
            spread = (
                "so are the limits"
                if own
                else f"the limits are in {self.labels(choice.limits.columns)}"
            )
        elif choice.se is not None:
            spread = f"95% limits come from the standard errors in {self.label(choice.se)}"
        return f"The estimates are in {self.label(choice.estimate)}, and {spread}."
