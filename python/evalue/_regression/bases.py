"""The functions that a formula may call in `qba` and `trial` alike, and their bases of columns.

A basis takes any `x` with arithmetic: an array, or an expression that is computed later.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._base.errors import EValueError, listing
from .._base.inputs import Floats, show

X = TypeVar("X", bound=Any)
# Each function of numbers, with NumPy's name for it. It may be written either way.
ELEMENTWISE = {
    **{name: name for name in ("log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "where")},
    "min": "minimum",
    "max": "maximum",
}
# Each function that is a whole factor of a term, with its parameters after the first.
FACTORS = {
    "C": ("contrasts",),
    "ns": ("knots", "bounds", "df"),
    "bs": ("df", "knots", "degree", "lower_bound", "upper_bound"),
    "poly": ("degree", "raw"),
    "center": (),
    "scale": (),
}


class Fitted(NamedTuple):
    """A value on the rows that a model is fitted on. Each may stand for a count of rows."""

    values: Floats
    counts: Floats | None = None

    def total(self, values: Any) -> float:
        """The sum, over the rows, of something that is worked out from the values."""
        counts = np.ones(len(self.values)) if self.counts is None else self.counts
        return float(np.sum(values * counts))

    def knots(self, count: int) -> list[float]:
        """That many evenly spaced quantiles, as NumPy's."""
        shares = np.arange(1, count + 1) / (count + 1)
        if self.counts is None:
            return list(map(float, np.quantile(self.values, shares)))
        order = np.argsort(self.values)
        ends = np.cumsum(self.counts[order])
        places = shares * (ends[-1] - 1)
        low, high = (
            self.values[order[np.searchsorted(ends, rank(places), "right")]]
            for rank in (np.floor, np.ceil)
        )
        return list(map(float, low + (high - low) * (places % 1)))


def natural_knots(
    fitted: Callable[[], Fitted], knots: Any = None, bounds: Any = None, df: Any = None
) -> list[float]:
    """All the knots of ``ns()``, with its bounds first and last. As in R, a number is its df."""
    if df is None and knots is not None and not np.ndim(knots):
        knots, df = None, knots
    if (knots is None) == (df is None):
        raise EValueError("ns() takes one of df and knots, as in ns(age, df=3)")
    if df is not None and not (df >= 1 and df == math.floor(df)):
        raise EValueError(f"the df of ns() must be a whole number from 1 on; got {show(df)}")
    low, high = (fitted().values.min(), fitted().values.max()) if bounds is None else bounds
    inner = fitted().knots(int(df) - 1) if knots is None else list(np.ravel(knots))
    found = list(map(float, (low, *inner, high)))
    if any(a >= b for a, b in itertools.pairwise(found)):
        ties = f"; its quantiles are {listing(map(show, inner))}" if inner and df else ""
        raise EValueError(
            f"ns() needs its knots strictly between {show(low)} and {show(high)}, and rising{ties}"
        )
    return found


def natural_spline(x: X, knots: Sequence[float], positive: Callable[[X], X]) -> list[X]:
    """Truncated powers (Hastie, Tibshirani and Friedman, eq. 5.4). `positive` is max(x, 0)."""
    low, *inner, high = knots
    unit = (x - low) / (high - low)

    def cube(knot: float) -> X:
        part = positive(unit - knot)
        cubed: X = part * (part * part)
        return cubed

    places = [0.0, *((knot - low) / (high - low) for knot in inner)]
    *bends, last = ((cube(place) - cube(1)) / (1 - place) for place in places)
    return [unit, *(bend - last for bend in bends)]


def b_spline(x: X, knots: Sequence[float], degree: int, below: Callable[[X, float], X]) -> list[X]:
    """By de Boor's recursion, without the first. As in R, the end pieces go on past the bounds."""
    low, *inner, high = knots
    places = [*[low] * degree, *knots, *[high] * degree]
    zero = x * 0.0
    steps = [zero, *(below(x, knot) for knot in inner), zero + 1.0]
    pieces = [*[zero] * degree, *(b - a for a, b in itertools.pairwise(steps)), *[zero] * degree]

    def ramp(piece: X, start: float, end: float) -> X:
        """The piece, times what is 0 at `start` and 1 at `end`."""
        found: X = zero if start == end else piece * ((x - start) / (end - start))
        return found

    for order in range(1, degree + 1):
        pieces = [
            ramp(left, places[i], places[i + order])
            + ramp(right, places[i + order + 1], places[i + 1])
            for i, (left, right) in enumerate(itertools.pairwise(pieces))
        ]
    return pieces[1:]


def orthogonal(x: X, fitted: Fitted, degree: int) -> list[X]:
    """Polynomials whose squares sum to 1 on the rows and whose products to 0, as R's poly()."""
    if degree >= len(np.unique(fitted.values)):
        raise EValueError("poly() needs more distinct values than its degree")
    # The variable and the last two polynomials, each as x makes it and as the rows do.
    variable: tuple[Any, Any] = x, fitted.values
    earlier: tuple[Any, Any] = 0.0, 0.0
    latest: tuple[Any, Any] = 1.0, 1.0
    found, norms = [], [1.0, fitted.total(1.0)]
    for _ in range(degree):
        centre = fitted.total(fitted.values * latest[1] ** 2) / norms[-1]
        own, on_rows = (
            (value - centre) * now - before * (norms[-1] / norms[-2])
            for value, now, before in zip(variable, latest, earlier, strict=True)
        )
        earlier, latest = latest, (own, on_rows)
        norms.append(fitted.total(on_rows**2))
        found.append(own / math.sqrt(norms[-1]))
    return found
