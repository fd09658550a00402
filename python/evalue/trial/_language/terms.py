"""From a formula to the columns of its design."""

from __future__ import annotations

import functools
import itertools
import math
import re
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base.errors import EValueError
from ..._base.inputs import Floats, show
from ..._regression.formula import reading
from .expr import MISSING, TRUE, Expr, fold, name, where
from .scope import Scope, Value
from .syntax import check_length, parse

_MOST_COLUMNS = 2000
# An expression's values on the rows that a model is fitted on.
Values: TypeAlias = Callable[[Expr], Floats]


class Formula(NamedTuple):
    outcome: str | None
    # Each term's factors, by their names. The intercept has none.
    terms: list[dict[str, Expr]]

    def resolved(self, scope: Scope) -> list[Expr]:
        """What its factors are made from."""
        factors = (expr for term in self.terms for expr in term.values())
        return [scope.resolve(f.args[0] if f.op in ("C", "ns") else f).expr for f in factors]


def read_formula(text: object, *, with_outcome: bool) -> Formula:
    if not isinstance(text, str):
        raise EValueError(f"a formula must be text; got {text!r:.80}")
    return _read(text, with_outcome)


@functools.lru_cache(256)
def _read(text: str, with_outcome: bool) -> Formula:
    check_length(text)
    outside = text
    while (bare := re.sub(r"`[^`]*`|\w\([^()]*\)", "x", outside)) != outside:
        outside = bare
    powers = re.findall(r"(?:\*\*|\^)\s*(\d+)", outside)
    if (
        any(part.count("*") > 8 for part in re.split(r"\+(?![^()]*\))", outside))
        or math.prod(map(int, powers)) > 3
    ):
        raise EValueError("it crosses too many terms; for a power, write I(x ** 2)")
    with reading(text) as formulaic:
        parsed = formulaic.Formula(text)
        left, right = (
            (getattr(parsed, side, None) for side in ("lhs", "rhs"))
            if with_outcome
            else (None, parsed)
        )
        sides = [left, right] if with_outcome else [right]
        simple = all(isinstance(side, formulaic.SimpleFormula) for side in sides)
    outcomes = [factor for term in left or () for factor in term.factors] if simple else []
    if not simple or [f.eval_method.value for f in outcomes] != (
        ["lookup"] if with_outcome else []
    ):
        raise EValueError(f"it must be like {'column ~ ' if with_outcome else ''}age + sex")
    terms = [
        {
            f.expr: name(f.expr) if f.eval_method.value == "lookup" else parse(f.expr, term=True)
            for f in term.factors
            if f.expr != "1"
        }
        for term in right or ()
    ]
    if not terms:
        raise EValueError("it has no terms")
    return Formula(outcomes[0].expr if with_outcome else None, terms)


class Design(NamedTuple):
    names: list[str]
    # The factors whose product each column is.
    factors: list[tuple[Expr, ...]]

    @property
    def columns(self) -> list[Expr]:
        return [product(factors) for factors in self.factors]

    def only(self, kept: list[int]) -> Design:
        return Design([self.names[j] for j in kept], [self.factors[j] for j in kept])

    def predictor(self, first: int) -> Expr:
        """With its coefficients among a run's parameters, from `first` on."""
        return Expr("predict", *self.columns, value=first)


def product(factors: tuple[Expr, ...]) -> Expr:
    return fold("*", factors) if factors else TRUE


def levels_in(value: Value, found: Floats, scope: Scope) -> dict[str, float]:
    """The labels and codes of the levels among those `found`, in order."""
    present = np.unique(found).tolist()
    if len(present) > _MOST_COLUMNS:
        raise EValueError(
            f"a category has {len(present):,} levels; is it a number or an identifier?"
        )
    if value.levels is None:
        return {show(code): code for code in present}
    labels, is_text = value.levels
    known = {label if is_text else show(label): scope.code(label, is_text) for label in labels}
    ordered = {label: code for label, code in known.items() if code in present}
    return ordered | {show(code): code for code in present if code not in known.values()}


def _indicators(label: str, value: Value, levels: dict[str, float], full: bool) -> dict[str, Expr]:
    if len(levels) < 2:
        raise EValueError(f"{label} is constant on the model's rows")
    tests = {key: value.expr.equals(code) for key, code in levels.items()}
    keys = list(tests)[not full :]
    # A level that was never fitted must not pass for the reference.
    tests[keys[0]] = where(fold("+", list(tests.values())), tests[keys[0]], MISSING)
    return {f"{label}[{key}]" if full else f"{label}[T.{key}]": tests[key] for key in keys}


def _spline(
    label: str, x: Expr, knots: tuple[float, ...], low: float, high: float
) -> dict[str, Expr]:
    """A natural cubic spline's truncated powers (Hastie, Tibshirani and Friedman, eq. 5.4)."""
    if not (low < high and all(low < knot < high for knot in knots)):
        raise EValueError(f"{label} needs its knots strictly between {show(low)} and {show(high)}")
    unit = (x - low) / (high - low)

    def cube(knot: float) -> Expr:
        return fold("*", [Expr("max", unit - knot, 0)] * 3)

    places = [0.0, *((knot - low) / (high - low) for knot in knots)]
    *bends, last = ((cube(place) - cube(1)) / (1 - place) for place in places)
    return {f"{label}[{i}]": part for i, part in enumerate([unit, *(b - last for b in bends)], 1)}


def design(formula: Formula, scope: Scope, values: Values) -> Design:
    """As in R, a category loses its first level if the term without it is in the model."""
    values = functools.cache(values)
    found, present = Design([], []), [set(term) for term in formula.terms]
    for term in formula.terms:
        bases = []
        for label, factor in term.items():
            inner = factor.args[0] if factor.op in ("C", "ns") else factor
            value = scope.resolve(inner)
            if factor.op == "ns":
                x, (knots, bounds) = scope.number(inner), factor.value
                bases.append(
                    _spline(label, x, knots, *bounds or (values(x).min(), values(x).max()))
                )
            elif factor.op == "C" or value.levels:
                full = set(term) - {label} not in present
                present += [set()] if len(term) == 1 else []
                bases.append(
                    _indicators(label, value, levels_in(value, values(value.expr), scope), full)
                )
            else:
                bases.append({label: value.expr})
        if len(found.names) + math.prod(map(len, bases)) > _MOST_COLUMNS:
            raise EValueError(f"it has over {_MOST_COLUMNS:,} columns, which is the limit")
        for parts in itertools.product(*(basis.items() for basis in bases)):
            found.names.append(":".join(label for label, _ in parts) or "Intercept")
            found.factors.append(tuple(expr for _, expr in parts))
    return found
