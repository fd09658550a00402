"""From a formula to the columns of its design."""

from __future__ import annotations

import functools
import itertools
import math
import re
from typing import NamedTuple

from ..._base.errors import EValueError, warn
from ..._regression.formula import reading
from ..._regression.spelling import respelled
from .expr import TRUE, Expr, fold, name
from .factors import MOST_COLUMNS, Category, Values, coded, inner
from .scope import Scope
from .syntax import check_length, parse


class Formula(NamedTuple):
    outcome: str | None
    # Each term's factors, by their names. The intercept has none.
    terms: list[dict[str, Expr]]

    def resolved(self, scope: Scope) -> list[Expr]:
        """What its factors are made from."""
        factors = (expr for term in self.terms for expr in term.values())
        return [scope.resolve(inner(factor)).expr for factor in factors]


def read_formula(text: object, *, with_outcome: bool) -> Formula:
    if not isinstance(text, str):
        raise EValueError(f"a formula must be text; got {text!r:.80}")
    check_length(text)
    found = parsed_formula(text, with_outcome)
    for doubt in respelled(text).doubts:
        warn(doubt)
    return found


@functools.lru_cache(256)
def parsed_formula(text: str, with_outcome: bool) -> Formula:
    """As `read_formula`, for text that it has checked."""
    outside = spelled = respelled(text).text
    while (bare := re.sub(r"`[^`]*`|\w\([^()]*\)", "x", outside)) != outside:
        outside = bare
    powers = re.findall(r"(?:\*\*|\^)\s*(\d+)", outside)
    if (
        any(part.count("*") > 8 for part in re.split(r"\+(?![^()]*\))", outside))
        or math.prod(map(int, powers)) > 3
    ):
        raise EValueError("it crosses too many terms; for a power, write I(x ** 2)")
    with reading(text) as formulaic:
        parsed = formulaic.Formula(spelled)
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


def _codings(categories: list[str], spanned: set[frozenset[str]]) -> list[dict[str, bool]]:
    """The products of a term's `categories` that add to what is `spanned`, which they then join.

    Each says of its categories whether they have all their levels. One that has them all also
    spans the product without it, so two products that differ only by it become one, as in
    statsmodels.
    """
    subsets = (
        subset
        for size in range(len(categories) + 1)
        for subset in itertools.combinations(categories, size)
    )
    found = [dict.fromkeys(subset, False) for subset in subsets if frozenset(subset) not in spanned]
    spanned.update(map(frozenset, found))
    while pair := next(filter(_differ_by_one, itertools.combinations(found, 2)), None):
        short, long = pair
        long.update(dict.fromkeys(long.keys() - short.keys(), True))
        found.remove(short)
    return found


def _differ_by_one(pair: tuple[dict[str, bool], dict[str, bool]]) -> bool:
    short, long = pair
    return len(long) == len(short) + 1 and short.items() <= long.items()


def design(formula: Formula, scope: Scope, values: Values) -> Design:
    """As in R, a category loses its first level if the term without it is in the model."""
    values = functools.cache(values)
    found = Design([], [])
    # For each product of numbers, the products of categories that it has been crossed with.
    spanned: dict[frozenset[str], set[frozenset[str]]] = {}
    for term in formula.terms:
        factors = {label: coded(label, factor, scope, values) for label, factor in term.items()}
        categories = [label for label, one in factors.items() if isinstance(one, Category)]
        if 2 ** len(categories) > MOST_COLUMNS:
            raise EValueError("it crosses too many categories")
        earlier = spanned.setdefault(frozenset(term) - set(categories), set())
        for coding in _codings(categories, earlier):
            bases = [
                one.indicators(coding[label]) if isinstance(one, Category) else one
                for label, one in factors.items()
                if label in coding or label not in categories
            ]
            if len(found.names) + math.prod(map(len, bases)) > MOST_COLUMNS:
                raise EValueError(f"it has over {MOST_COLUMNS:,} columns, which is the limit")
            for parts in itertools.product(*(basis.items() for basis in bases)):
                found.names.append(":".join(label for label, _ in parts) or "Intercept")
                found.factors.append(tuple(expr for _, expr in parts))
    return found
