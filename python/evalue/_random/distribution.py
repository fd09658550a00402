"""A distribution: its checks, its quantiles, and its draws as an input for the core."""

from __future__ import annotations

import dataclasses
import itertools
import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.elementwise import apply
from .._base.errors import EValueError, listing
from .._base.inputs import Floats, N, require, scalar, show, whole
from .._base.memory import require_memory
from .._prose.paragraphs import exact
from .shapes import UNIT, Shape

# Probabilities given to another package's ppf at a time, so that Ctrl-C is heard between them.
_PIECE = 1 << 15
_WORDS = {
    "low": "minimum",
    "high": "maximum",
    "mode": "mode",
    "mode_low": "lower mode",
    "mode_high": "upper mode",
    "mean": "mean",
    "sd": "standard deviation",
    "meanlog": "log-scale mean",
    "sdlog": "log-scale standard deviation",
    "location": "location",
    "scale": "scale",
    "a": "first shape",
    "b": "second shape",
}


class Link(NamedTuple):
    """Membership of a correlated pair. `pair` is a number, so that it survives pickling."""

    pair: int
    second: bool
    rho: float


def read_seed(seed: object) -> int:
    """`seed`, or a new one, small enough to pass through JSON and R unchanged."""
    if seed is None:
        return secrets.randbits(31)
    if (number := whole("seed", seed, 0)) >= 2**64:
        raise EValueError(f"seed must be below 2**64; got {number}")
    return number


@dataclass(frozen=True, repr=False)
class Distribution:
    """A distribution for a bias parameter, made by one of the functions in `evalue.dist`.

    Examples
    --------
    >>> evalue.dist.uniform(1, 3)
    uniform(low=1, high=3)
    """

    _label: str
    _shape: Shape
    # Another package's distribution, whose ppf is applied to the draws of `_shape`.
    _foreign: Any = None
    _link: Link | None = None
    # As a paper would name it.
    _words: str = dataclasses.field(default="", compare=False)
    # All that have the same number have the same draws. It is a number, to survive pickling.
    _shared: int | None = None

    def ppf(self, q: N) -> N:
        """The quantile at each probability in `q`.

        Parameters
        ----------
        q : float or array
            Probabilities.

        Returns
        -------
        float or array
        """
        values: N = apply(self._shape.core.quantiles(), ("q",), (q,))[0]
        return values if self._foreign is None else self._foreign.ppf(values)

    def sample(self, n: int, seed: int | None = None) -> Floats:
        """`n` draws. With one seed, the members of a correlated pair give correlated draws.

        Parameters
        ----------
        n : int
            How many.
        seed : int, optional
            Fixes the draws.

        Returns
        -------
        ndarray
        """
        n = whole("n", n, 0)
        require_memory(16 * n, f"{n:,} draws", "ask for fewer")
        stream = int(self._link is not None and self._link.second)
        return materialise(self._source(n, read_seed(seed), stream, 0), n)

    def _source(self, n: int, seed: int, stream: int, first: int | None) -> _core.Source | Floats:
        """Draws for a kernel. `first` is the stream of a correlated pair's first member."""
        copula = None
        if self._link and first is not None:
            copula = first, self._link.rho if self._link.second else 1.0
        source = self._shape.core.source(seed, stream, copula)
        if self._foreign is None:
            return source
        values = materialise(source, n)
        for start in range(0, n, _PIECE):
            values[start : start + _PIECE] = self._foreign.ppf(values[start : start + _PIECE])
        if np.isnan(values).any():
            raise EValueError(f"the ppf of {self!r} gave a missing value")
        return values

    @property
    def _support(self) -> tuple[float, float]:
        if self._foreign is None:
            return self._shape.low, self._shape.high
        return float(self._foreign.ppf(0.0)), float(self._foreign.ppf(1.0))

    def _require_within(self, name: str, low: float, high: float, rule: str) -> None:
        """Refuse a distribution that can leave a parameter's range, which `rule` words."""
        least, most = self._support
        fixes = [f"low={show(low)}"] if least < low else []
        if most > high:
            fixes.append(f"high={show(high)}")
        if fixes:
            how = "give it" if self._foreign is None else "truncate it, or use evalue.dist with"
            raise EValueError(
                f"{name} {rule}, but {self!r} runs from {show(least)} to {show(most)}; "
                f"{how} {', '.join(fixes)}"
            )

    def _joined(self, link: Link) -> Distribution:
        if self._shared is not None:
            raise EValueError(
                f"{self!r} cannot be correlated; correlate it first, and then share it"
            )
        if self._link is not None:
            raise EValueError(f"{self!r} is already one of a correlated pair")
        return dataclasses.replace(self, _link=link)

    def __repr__(self) -> str:
        label = self._label if self._shared is None else f"shared({self._label})"
        return label + (f" (correlated, rho={show(self._link.rho)})" if self._link else "")


def in_words(value: Distribution | float) -> str:
    """The end of a clause on a parameter."""
    if not isinstance(value, Distribution):
        return f"was set to {exact(value)}"
    text = f"was drawn from {value._words}"
    if value._foreign is not None:
        median, lower, upper = (f"{float(value.ppf(q)):.3g}" for q in (0.5, 0.025, 0.975))
        text += f" with median {median} and a central 95% from {lower} to {upper}"
    if value._shared is not None:
        text += ", with one draw for all its uses"
    link = value._link
    return f"{text}, one of a pair with correlation {exact(link.rho)}" if link else text


def materialise(source: _core.Source | Floats | float, n: int) -> Floats:
    values = np.empty(n)
    _core.identity().run(n, [source], [values], None)
    return values


def build(name: str, shape: Callable[..., Shape], **given: object) -> Distribution:
    """The distribution `name`, with its arguments checked."""
    values = {key: scalar(key, value) for key, value in given.items()}
    truncated = name in ("normal", "lognormal")
    for key, value in values.items():
        if not (truncated and key in ("low", "high")):
            most = 1e9 if key in ("a", "b") else 1e150
            require(key, value, abs(value) <= most, f"must be finite, and at most {most:g} in size")
        if key in ("sd", "sdlog", "scale", "a", "b"):
            require(key, value, value > 0, "must be above 0")
    ordered = [key for key in ("low", "mode", "mode_low", "mode_high", "high") if key in values]
    for earlier, later in itertools.pairwise(ordered):
        rule = f"must not be below {earlier}, which is {show(values[earlier])}"
        require(later, values[later], values[later] >= values[earlier], rule)
    low, high = values["low"], values["high"]
    require("low", low, low < math.inf, "must not be infinite")
    require("high", high, high > -math.inf, "must not be minus infinity")
    require("low", low, low >= 0 or name != "lognormal", "must be at least 0 (it is no logarithm)")
    shown = (f"{key}={show(value)}" for key, value in values.items() if math.isfinite(value))
    said = listing(f"{_WORDS[k]} {exact(v)}" for k, v in values.items() if math.isfinite(v))
    words = f"a {name.replace('logit', 'logit-')} distribution with {said}"
    return Distribution(f"{name}({', '.join(shown)})", shape(**values), _words=words)


def as_distribution(name: str, value: Any) -> Distribution | None:
    """`value` as a distribution, if it is one of ours or has a ppf."""
    if isinstance(value, Distribution):
        return value
    if not hasattr(value, "ppf"):
        return None
    family = getattr(getattr(value, "dist", None), "name", type(value).__name__)
    if hasattr(value, "freeze"):
        raise EValueError(f"{name} must be a frozen distribution: call it with its arguments")
    ends = np.array([value.ppf(0.0), value.ppf(1.0)], dtype=np.float64)
    if ends.shape != (2,) or np.isnan(ends).any():
        raise EValueError(f"{name} must be one valid distribution; check the {family}'s arguments")
    # SciPy's discrete distributions put ppf(0) one step below their least value.
    if hasattr(value, "pmf"):
        value = _Discrete(value)
    return Distribution(
        f"the {family} distribution", UNIT, value, _words=f"a {family} distribution"
    )


@dataclass(frozen=True)
class _Discrete:
    frozen: Any

    def ppf(self, q: Any) -> Any:
        return np.maximum(self.frozen.ppf(q), self.frozen.support()[0])
