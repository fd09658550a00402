"""What names mean: checks an expression against the data, and turns its text into numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base.errors import EValueError, listing, suggestion
from ..._base.frames import column
from ..._base.inputs import Floats, aligned
from ..._regression.storage import is_categorical, is_missing, misread, plain
from .expr import HISTORY, TIME, TRUE, Expr, fold, lag, name, number, walk
from .syntax import about, parse

if TYPE_CHECKING:
    import pandas as pd


class Levels(NamedTuple):
    """A categorical value's labels, in order. Numbers stand for themselves, and text has codes."""

    labels: tuple[Any, ...]
    is_text: bool
    # Why it may be no category at all.
    doubt: str | None = None


class Value(NamedTuple):
    expr: Expr
    levels: Levels | None = None

    @property
    def is_text(self) -> bool:
        return self.levels is not None and self.levels.is_text


def natural(column: str) -> str:
    """The name of a column's value before any rule acts."""
    return f"{column}\0natural"


class Scope:
    """`special` are names that are no columns, with their levels if they have any."""

    def __init__(
        self,
        data: pd.DataFrame,
        derived: Mapping[str, str | float],
        special: Mapping[str, Levels | None],
    ) -> None:
        self.data, self.special = data, dict(special)
        self._codes: dict[str, float] = {}
        self._columns: dict[str, tuple[Floats, Levels | None]] = {}
        self._parsed = {}
        for key, text in derived.items():
            with about(f"the derived column {key!r}"):
                self._parsed[key] = parse(text)
        # Twice: a column's own lag has levels only once the column has.
        self._derived: dict[str, Value | None] = {}
        self._settling = True
        for key in derived:
            self.derived(key)
        self._settling = False
        for key, parsed in self._parsed.items():
            with about(f"the derived column {key!r}"):
                self._derived[key] = self.resolve(parsed)
        self._refuse_cycles()

    def is_derived(self, key: str) -> bool:
        return key in self._parsed and key not in self.special

    def derived(self, key: str) -> Value:
        if key not in self._derived:
            self._derived[key] = None
            with about(f"the derived column {key!r}"):
                self._derived[key] = self.resolve(self._parsed[key])
        return self._derived[key] or Value(name(key))

    def _refuse_cycles(self) -> None:
        def define(key: str) -> Expr:
            return self.derived(key).expr if self.is_derived(key) else TRUE

        for key in self._parsed:
            if name(key) in walk([define(key)], define, lags=False):
                raise EValueError(
                    f"the derived column {key!r} needs its own value, which is a cycle; "
                    f"for the period before, use lag({key})"
                )

    def code(self, label: Any, is_text: bool = True) -> float:
        return self._codes.setdefault(label, float(len(self._codes))) if is_text else float(label)

    def _read(self, key: str) -> tuple[Floats, Levels | None]:
        import pandas as pd

        if key not in self._columns:
            series = column(self.data, key, "a name")
            if isinstance(series.dtype, np.dtype) and series.dtype.kind in "fiub":
                self._columns[key] = aligned(series.to_numpy(np.float64)), None
                return self._columns[key]
            present = ~is_missing(series)
            known, values, levels = plain(series[present]), np.full(len(series), np.nan), None
            if known.dtype.kind in "mM":
                raise EValueError(f"{key!r} holds dates or times; turn them into numbers")
            if is_categorical(known) and len(known):
                ordered = isinstance(known.dtype, pd.CategoricalDtype)
                places, found = pd.factorize(known if ordered else known.map(str), sort=True)
                is_text = np.asarray(found.tolist()).dtype.kind not in "fiub"
                levels = Levels(
                    tuple(map(str if is_text else float, found)), is_text, misread(known)
                )
                codes = np.array([self.code(label, is_text) for label in levels.labels])
                values[present] = codes[places]
            else:
                values[present] = known
            self._columns[key] = values, levels
        return self._columns[key]

    def values(self, key: str) -> Floats:
        """A column of the data, with NaN where it is missing."""
        return self._read(key)[0]

    def levels(self, key: str) -> Levels | None:
        if key in self.special:
            return self.special[key]
        if key in self._parsed:
            return self.derived(key).levels
        if key not in self.data.columns:
            known = [*self.data.columns, *self._parsed, *self.special]
            raise EValueError(f"there is no column {key!r}{suggestion(key, known)}")
        return self._read(key)[1]

    def number(self, expr: Expr, own: str | None = None) -> Expr:
        value = self.resolve(expr, own)
        if value.is_text:
            if value.levels and value.levels.doubt:
                raise EValueError(value.levels.doubt)
            shown = repr(expr.value) if expr.op in ("name", "text") else "a value"
            raise EValueError(f"{shown} is text, which can only be compared, by == or !=")
        return value.expr

    def resolve(self, expr: Expr, own: str | None = None) -> Value:
        """In the core's operations. The column `own` stands for its natural value."""
        own = None if expr.op in HISTORY else own
        match expr.op:
            case "number":
                return Value(expr)
            case "text":
                return Value(number(self.code(expr.value)), Levels((expr.value,), True))
            case "name":
                return Value(
                    name(natural(expr.value)) if own == expr.value else expr,
                    self.levels(expr.value),
                )
            case "lag":
                return self._lagged(self.resolve(expr.args[0]), *expr.value)
            case "==" | "!=":
                sides = [self.resolve(arg, own) for arg in expr.args]
                self.check_alike(*sides)
                return Value(Expr(expr.op, *(side.expr for side in sides)))
            case "where":
                yes, no = (self.resolve(arg, own) for arg in expr.args[1:])
                chosen = Expr("where", self.number(expr.args[0], own), yes.expr, no.expr)
                if yes.is_text != no.is_text and not self._settling:
                    raise EValueError("where() must give text in both cases, or in neither")
                labels = (
                    label
                    for side in (yes, no)
                    if side.levels and side.is_text
                    for label in side.levels.labels
                )
                merged = tuple(sorted(set(labels)))
                return Value(chosen, Levels(merged, True) if merged else None)
        return Value(_lowered(expr, [self.number(arg, own) for arg in expr.args]))

    def check_alike(self, one: Value, other: Value) -> None:
        """Refuses text against a number, and a level that does not exist."""
        if one.is_text != other.is_text and not self._settling:
            doubts = (side.levels.doubt for side in (one, other) if side.levels)
            raise EValueError(
                next(filter(None, doubts), None)
                or "text cannot be set against a number; put a level in quotes"
            )
        for fixed, varied in ((one, other), (other, one)):
            if fixed.levels and varied.levels and fixed.expr.op == "number" != varied.expr.op:
                label, known = fixed.levels.labels[0], varied.levels.labels
                if label not in known and not self._settling:
                    shown = listing(map(repr, known[:20]))
                    raise EValueError(f"there is no level {label!r}; the levels are {shown}")

    def _lagged(self, source: Value, periods: int, fill: str | float | None) -> Value:
        expr, levels = source
        if levels is not None and fill is None:
            fill = levels.labels[0] if levels.is_text else 0
        if fill is not None and isinstance(fill, str) != source.is_text and not self._settling:
            raise EValueError("lag()'s fill must be text for text, and a number for a number")
        if isinstance(fill, str):
            levels = levels or Levels((), True)
            levels = levels._replace(
                labels=tuple(dict.fromkeys((*levels.labels, fill))), is_text=True
            )
        for _ in range(periods):
            expr = lag(expr, self.code(fill) if isinstance(fill, str) else fill or 0)
        return Value(expr, levels)


def _lowered(expr: Expr, args: list[Expr]) -> Expr:
    if expr.op == "cummean":
        return Expr("cumsum", *args) / (TIME + 1)
    if expr.op.startswith("rolling_"):
        op = expr.op.removeprefix("rolling_")
        for _ in range(expr.value - 1):
            args.append(lag(args[-1], math.inf if op == "min" else -math.inf))
        return fold(op, args)
    if expr.op == "**" and args[1].op == "number" and args[1].value in range(1, 9):
        return fold("*", args[:1] * int(args[1].value))
    return Expr(expr.op, *args)
