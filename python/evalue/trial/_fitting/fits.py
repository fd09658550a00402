"""A regression's rows, its fit, and its coefficients in a table."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.errors import EValueError
from ..._base.inputs import Floats, Indices, Mask
from ..._regression.design import explain
from .._language.expr import TRUE, Expr, fold
from .._language.program import Portable
from .._language.terms import Design

if TYPE_CHECKING:
    import pandas as pd


class Coefficient(NamedTuple):
    model: str
    when: str | None
    term: str
    estimate: float


def coefficient_table(rows: Iterable[Coefficient]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(Coefficient._fields))


class Unfitted(Exception):
    """A resample has no fit."""


@dataclass
class Fit(Portable):
    # For messages; and the formula and condition, for the table of coefficients.
    label: str
    source: tuple[str, str | None]
    family: str
    # A multinomial response's labels and codes. The response then holds places among them.
    levels: dict[str, float]
    names: list[str]
    columns: list[Floats]
    response: Floats
    people: NDArray[np.uint32]

    @cached_property
    def core(self) -> _core.Regression:
        return self.start(None)

    def start(self, watch: Callable[[float], object] | None) -> _core.Regression:
        """Makes the central fit."""
        if self.family != "linear" and np.ptp(self.response) == 0:
            raise EValueError(
                f"in {self.label}: separation, as its column is constant on its "
                f"{len(self.response):,} rows; a column that never changes needs no model"
            )
        try:
            self.core = _core.Regression(
                self.family, len(self.levels), self.columns, self.response, self.people, watch
            )
        except _core.FitFailure as failure:
            raise EValueError(f"in {self.label}: {explain(failure, self.names)}") from None
        return self.core

    def settle(self) -> None:
        """Makes the central fit, and frees the columns, which only another process would need."""
        self.start(None)
        self.columns, self.response = [], np.empty(0)

    def fitted(self, counts: Floats | None, *, chances: bool = False) -> tuple[list[float], Floats]:
        """The parameters and, if asked, the probability of each row's response."""
        if (found := self.core.fitted(counts, chances)) is None:
            raise Unfitted
        return found

    @property
    def size(self) -> int:
        """The number of its parameters."""
        return len(self.terms) + (3 if self.family == "linear" else 0)

    @property
    def terms(self) -> list[str]:
        if self.family != "multinomial":
            return self.names
        return [f"{level}: {term}" for level in list(self.levels)[1:] for term in self.names]

    def coefficients(self) -> list[Coefficient]:
        pairs = zip(self.terms, self.fitted(None)[0], strict=False)
        return [Coefficient(*self.source, term, value) for term, value in pairs]


def row_chances(
    fits: Iterable[tuple[Fit, Mask | Indices]], counts: Floats | None, rows: int
) -> Floats:
    """The probability of each row's value, from fits with their rows; 1 where none applies."""
    found = np.ones(rows)
    for fit, own in fits:
        found[own] = fit.fitted(counts, chances=True)[1]
    return found


def places_among(levels: dict[str, float], codes: Floats) -> Floats:
    known = np.array(list(levels.values()))
    order = np.argsort(known)
    places: Any = order[np.searchsorted(known[order], codes)].astype(np.float64)
    return np.asarray(places)


def shares(design: Design, levels: int, first: int) -> Sequence[Expr]:
    """Each level's probability under a multinomial model whose parameters start at `first`."""
    width = len(design.names)
    odds = [TRUE, *(Expr("exp", design.predictor(first + i * width)) for i in range(levels - 1))]
    return [part / fold("+", odds) for part in odds]
