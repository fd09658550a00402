"""A distribution as the package draws from it: its range, its pairing, and its draws."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .. import _core
from .._base.errors import EValueError
from .._base.inputs import Floats, Numbers, show
from .shapes import Shape

# Probabilities given to another package's ppf at a time, so that Ctrl-C is heard between them.
_PIECE = 1 << 15


class Foreign(Protocol):
    """Another package's distribution."""

    def ppf(self, q: Numbers, /) -> Numbers: ...


class Link(NamedTuple):
    """Membership of a correlated pair. `pair` is a number, so that it survives pickling."""

    pair: int
    second: bool
    rho: float


@dataclass(frozen=True, repr=False)
class Sampler:
    """What a user's `Distribution` hands over."""

    label: str
    shape: Shape
    # Its ppf is applied to the draws of `shape`.
    foreign: Foreign | None = None
    link: Link | None = None
    # As a paper would name it.
    words: str = dataclasses.field(default="", compare=False)
    # All that have the same number have the same draws. It is a number, to survive pickling.
    shared: int | None = None

    def source(self, n: int, seed: int, stream: int, first: int | None) -> _core.Source | Floats:
        """Draws for a kernel. `first` is the stream of a correlated pair's first member."""
        copula = None
        if self.link and first is not None:
            copula = first, self.link.rho if self.link.second else 1.0
        source = self.shape.core.source(seed, stream, copula)
        if self.foreign is None:
            return source
        values = materialise(source, n)
        for start in range(0, n, _PIECE):
            values[start : start + _PIECE] = self.foreign.ppf(values[start : start + _PIECE])
        if np.isnan(values).any():
            raise EValueError(f"the ppf of {self!r} gave a missing value")
        return values

    @property
    def support(self) -> tuple[float, float]:
        if self.foreign is None:
            return self.shape.low, self.shape.high
        return float(self.foreign.ppf(0.0)), float(self.foreign.ppf(1.0))

    def require_within(self, name: str, low: float, high: float, rule: str) -> None:
        """Refuse a distribution that can leave a parameter's range, which `rule` words."""
        least, most = self.support
        fixes = [f"low={show(low)}"] if least < low else []
        if most > high:
            fixes.append(f"high={show(high)}")
        if fixes:
            how = "give it" if self.foreign is None else "truncate it, or use evalue.dist with"
            raise EValueError(
                f"{name} {rule}, but {self!r} runs from {show(least)} to {show(most)}; "
                f"{how} {', '.join(fixes)}"
            )

    def joined(self, link: Link) -> Sampler:
        if self.shared is not None:
            raise EValueError(
                f"{self!r} cannot be correlated; correlate it first, and then share it"
            )
        if self.link is not None:
            raise EValueError(f"{self!r} is already one of a correlated pair")
        return dataclasses.replace(self, link=link)

    def __repr__(self) -> str:
        label = self.label if self.shared is None else f"shared({self.label})"
        return label + (f" (correlated, rho={show(self.link.rho)})" if self.link else "")


def materialise(source: _core.Source | Floats | float, n: int) -> Floats:
    values = np.empty(n)
    _core.identity().run(n, [source], [values], None)
    return values
