"""A distribution: its checks, its quantiles, and its draws as an input for the core."""

from __future__ import annotations

import itertools
import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.elementwise import apply
from .._base.errors import EValueError, listing
from .._base.inputs import Floats, N, Numbers, require, scalar, show, whole
from .._base.memory import require_memory
from .._prose.paragraphs import exact
from .sampler import Foreign, Sampler, materialise
from .shapes import UNIT, Shape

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

    _sampler: Sampler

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
        foreign: Foreign | None = self._sampler.foreign
        values: N = apply(self._sampler.shape.core.quantiles(), ("q",), (q,))[0]
        return values if foreign is None else foreign.ppf(values)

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
        link = self._sampler.link
        stream = int(link is not None and link.second)
        return materialise(self._sampler.source(n, read_seed(seed), stream, 0), n)

    def __repr__(self) -> str:
        return repr(self._sampler)


def sampler_of(distribution: Distribution) -> Sampler:
    return distribution._sampler  # noqa: SLF001


def in_words(value: Distribution | float) -> str:
    """The end of a clause on a parameter."""
    if not isinstance(value, Distribution):
        return f"was set to {exact(value)}"
    sampler = sampler_of(value)
    text = f"was drawn from {sampler.words}"
    if sampler.foreign is not None:
        median, lower, upper = (f"{float(value.ppf(q)):.3g}" for q in (0.5, 0.025, 0.975))
        text += f" with median {median} and a central 95% from {lower} to {upper}"
    if sampler.shared is not None:
        text += ", with one draw for all its uses"
    link = sampler.link
    return f"{text}, one of a pair with correlation {exact(link.rho)}" if link else text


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
    return Distribution(Sampler(f"{name}({', '.join(shown)})", shape(**values), words=words))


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
    label, words = f"the {family} distribution", f"a {family} distribution"
    return Distribution(Sampler(label, UNIT, value, words=words))


@dataclass(frozen=True)
class _Discrete:
    frozen: Any

    def ppf(self, q: Numbers) -> Numbers:
        return np.maximum(self.frozen.ppf(q), self.frozen.support()[0])
