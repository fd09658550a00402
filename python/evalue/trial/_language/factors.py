"""The columns that one factor of a formula's term stands for."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._base.errors import EValueError, listing
from ..._base.inputs import Floats, show
from ..._regression import bases
from ..._regression.bases import FACTORS, Fitted
from .expr import MISSING, Expr, fold, where
from .scope import Scope, Value

MOST_COLUMNS = 2000
# An expression's values on the rows that a model is fitted on.
Values: TypeAlias = Callable[[Expr], Fitted]


def inner(factor: Expr) -> Expr:
    """What a factor is made from."""
    return factor.args[0] if factor.op in FACTORS else factor


def levels_in(value: Value, found: Floats, scope: Scope) -> dict[str, float]:
    """The labels and codes of the levels among those `found`, in order."""
    present = np.unique(found).tolist()
    if len(present) > MOST_COLUMNS:
        raise EValueError(
            f"a category has {len(present):,} levels; is it a number or an identifier?"
        )
    if value.levels is None:
        return {show(code): code for code in present}
    labels, is_text = value.levels.labels, value.levels.is_text
    known = {label if is_text else show(label): scope.code(label, is_text) for label in labels}
    ordered = {label: code for label, code in known.items() if code in present}
    return ordered | {show(code): code for code in present if code not in known.values()}


class Category(NamedTuple):
    label: str
    expr: Expr
    levels: dict[str, float]
    reference: str

    def indicators(self, full: bool) -> dict[str, Expr]:
        """Of each level, or of each but the reference."""
        tests = {key: self.expr.equals(code) for key, code in self.levels.items()}
        keys = [key for key in tests if full or key != self.reference]
        # A level that was never fitted must not pass for the reference.
        tests[keys[0]] = where(fold("+", list(tests.values())), tests[keys[0]], MISSING)
        return {f"{self.label}[{'' if full else 'T.'}{key}]": tests[key] for key in keys}


def _category(
    label: str, value: Value, levels: dict[str, float], reference: str | float | None
) -> Category:
    if len(levels) < 2:
        raise EValueError(f"{label} is constant on the model's rows")
    key = next(iter(levels)) if reference is None else reference
    key = key if isinstance(key, str) else show(key)
    if key not in levels:
        raise EValueError(
            f"{label} has no level {key!r}; its levels are {listing(map(repr, list(levels)[:20]))}"
        )
    return Category(label, value.expr, levels, key)


def _b_knots(fitted: Fitted, options: dict[str, Any], degree: int) -> list[float]:
    low = options.get("lower_bound", float(fitted.values.min()))
    high = options.get("upper_bound", float(fitted.values.max()))
    if "df" in options and ("knots" in options or options["df"] < degree):
        raise EValueError(f"bs() takes either knots, or a df of at least its degree, {degree}")
    knots = options.get("knots") or fitted.knots(options.get("df", degree) - degree)
    every = np.r_[knots, fitted.values.min(), fitted.values.max()]
    if not (low < high and low <= every.min() and every.max() <= high):
        raise EValueError(f"bs() needs its knots and values between {show(low)} and {show(high)}")
    return [low, *knots, high]


def _basis(function: str, options: dict[str, Any], x: Expr, values: Values) -> list[Expr]:
    if function == "ns":
        knots = bases.natural_knots(lambda: values(x), **options)
        return bases.natural_spline(x, knots, lambda part: Expr("max", part, 0))
    if function == "bs":
        degree = options.get("degree", 3)
        knots = _b_knots(values(x), options, degree)
        return bases.b_spline(x, knots, degree, lambda value, knot: Expr("<", value, knot))
    degree = options.get("degree", 1)
    if options.get("raw"):
        return [fold("*", [x] * power) for power in range(1, degree + 1)]
    return bases.orthogonal(x, values(x), degree)


def _centred(x: Expr, fitted: Fitted, scaled: bool) -> Expr:
    rows = fitted.total(1.0)
    mean = fitted.total(fitted.values) / rows
    spread = math.sqrt(fitted.total((fitted.values - mean) ** 2) / max(rows - 1, 1))
    return (x - mean) / spread if scaled else x - mean


def coded(label: str, factor: Expr, scope: Scope, values: Values) -> Category | dict[str, Expr]:
    """A category, or else its columns by their names."""
    value = scope.resolve(inner(factor))
    if factor.op == "C" or (factor.op not in FACTORS and value.levels):
        if factor.op != "C" and value.levels and value.levels.doubt:
            raise EValueError(value.levels.doubt)
        levels = levels_in(value, values(value.expr).values, scope)
        reference = factor.value.get("reference") if factor.op == "C" else None
        return _category(label, value, levels, reference)
    if factor.op not in FACTORS:
        return {label: value.expr}
    x = scope.number(inner(factor))
    if factor.op in ("center", "scale"):
        return {label: _centred(x, values(x), factor.op == "scale")}
    try:
        columns = _basis(factor.op, factor.value, x, values)
    except EValueError as error:
        raise EValueError(str(error).replace(f"{factor.op}()", label, 1)) from None
    # formulaic counts raw powers from 0, and other columns from 1.
    first = 0 if factor.value.get("raw") else 1
    return {f"{label}[{i}]": part for i, part in enumerate(columns, first)}
