"""Expressions as values. Equal ones are one object, so each is computed once."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any
from weakref import WeakValueDictionary

HISTORY = ("lag", "ever", "since", "cumsum", "cummean", "rolling_min", "rolling_max")
_KNOWN: WeakValueDictionary[Any, Expr] = WeakValueDictionary()


class Expr:
    """An operation on `args`. `value` is a number, a name, or whatever else sets it apart."""

    op: str
    args: tuple[Expr, ...]
    value: Any

    def __new__(cls, op: str, *args: Expr | float, value: Any = None) -> Expr:
        operands = tuple(arg if isinstance(arg, Expr) else number(arg) for arg in args)
        key = op, operands, repr(value)
        if (found := _KNOWN.get(key)) is None:
            found = _KNOWN[key] = super().__new__(cls)
            found.op, found.args, found.value = op, operands, value
        return found

    def __add__(self, other: Expr | float) -> Expr:
        return Expr("+", self, other)

    def __sub__(self, other: Expr | float) -> Expr:
        return Expr("-", self, other)

    def __rsub__(self, other: float) -> Expr:
        return Expr("-", other, self)

    def __mul__(self, other: Expr | float) -> Expr:
        return other if self is TRUE and isinstance(other, Expr) else Expr("*", self, other)

    def __truediv__(self, other: Expr | float) -> Expr:
        return Expr("/", self, other)

    def __and__(self, other: Expr) -> Expr:
        return other if self is TRUE else self if other is TRUE else Expr("and", self, other)

    def __or__(self, other: Expr) -> Expr:
        return other if self is FALSE else self if other is FALSE else Expr("or", self, other)

    def __invert__(self) -> Expr:
        return FALSE if self is TRUE else TRUE if self is FALSE else Expr("not", self)

    def equals(self, other: Expr | float) -> Expr:
        return Expr("==", self, other)


def number(value: float) -> Expr:
    return Expr("number", value=float(value))


def name(column: str) -> Expr:
    return Expr("name", value=column)


def given(key: str) -> Expr:
    """A column of the data as it stands."""
    return Expr("input", value=key)


def parameter(place: int) -> Expr:
    return Expr("parameter", value=place)


def timed(first: int) -> Expr:
    """A parameter for each period, from `first` on."""
    return Expr("timed", value=first)


def lag(source: Expr, fill: float = 0) -> Expr:
    return Expr("lag", source, value=float(fill))


def where(test: Expr, yes: Expr | float, no: Expr | float) -> Expr:
    if test.op == "not":
        return where(test.args[0], no, yes)
    chosen = Expr("where", test, yes, no)
    return chosen.args[1] if test is TRUE else chosen.args[2] if test is FALSE else chosen


def truth(expr: Expr) -> Expr:
    """As 0 or 1, which `&` and `|` take their operands to be."""
    plain = expr.op in ("<", "<=", "==", "!=", "and", "or", "not", "ever") or expr in (TRUE, FALSE)
    return expr if plain else Expr("!=", expr, 0)


def fold(op: str, parts: Sequence[Expr]) -> Expr:
    """By halves, so that a long list makes no deep expression."""
    half = len(parts) // 2
    return Expr(op, fold(op, parts[:half]), fold(op, parts[half:])) if half else parts[0]


def supposing(expr: Expr, key: str, value: Expr, define: Callable[[str], Expr | None]) -> Expr:
    """`expr` if the column `key` had this `value` now, after the history that it really had.

    `define` gives the meaning of a derived name.
    """

    @functools.cache
    def changed(part: Expr) -> Expr:
        if part.op == "name":
            meaning = define(part.value)
            return value if part.value == key else changed(meaning) if meaning else part
        if part.op == "lag" or (args := tuple(map(changed, part.args))) == part.args:
            return part
        if part.op == "since":
            return where(args[0], 0, lag(part) + 1)
        if part.op in ("ever", "cumsum"):
            return Expr("or" if part.op == "ever" else "+", lag(part), *args)
        return Expr(part.op, *args, value=part.value)

    return changed(expr)


def walk(
    roots: Iterable[Expr], define: Callable[[str], Expr] | None = None, *, lags: bool = True
) -> Iterator[Expr]:
    """Each part once; with `define`, those behind names too; without `lags`, only the present."""
    seen, waiting = set(), list(roots)[::-1]
    while waiting:
        if (expr := waiting.pop()) not in seen:
            seen.add(expr)
            yield expr
            if expr.op == "name" and define:
                waiting.append(define(expr.value))
            elif lags or expr.op != "lag":
                waiting += expr.args[::-1]


TRUE, FALSE, MISSING, TIME = number(1), number(0), number(math.nan), Expr("time")
AT_START = TIME.equals(0)
