"""A bias set's factors, as the core takes them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .. import _core
from .parameters import Factor
from .participation import Shares


class Factors(NamedTuple):
    """How many factors are g(a, b) and how many one parameter, and if the last is an odds ratio."""

    pairs: int
    singles: int
    odds: bool
    # The place of general selection's first factor, which groups have one, and their shares.
    first: int
    of_exposed: bool
    of_unexposed: bool
    exposed_share: float
    unexposed_share: float

    @classmethod
    def of(cls, factors: Sequence[Factor], shares: Shares | None) -> Factors:
        pairs = sum(len(factor) == 2 for factor in factors)
        odds = factors[-1][-1].argument.startswith("OR")
        groups = [factor[0].argument[-2:] for factor in factors]
        first = next((i for i, group in enumerate(groups) if group in ("A1", "A0")), 0)
        kept = "A1" in groups, "A0" in groups
        return cls(pairs, len(factors) - pairs, odds, first, *kept, *(shares or (0.0, 0.0)))

    @property
    def core(self) -> _core.Factors:
        return _core.Factors(self.pairs, self.singles, self.odds, self.first, self[4:6], self[6:])


class Pull(NamedTuple):
    """The factors of misclassification, and of general selection that came after it."""

    factors: Factors
    parameters: tuple[str, ...]
