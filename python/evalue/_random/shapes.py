"""The kinds of distribution, as values that can be compared and pickled."""

from typing import NamedTuple, TypeAlias

from .. import _core


class Trapezoid(NamedTuple):
    low: float
    mode_low: float
    mode_high: float
    high: float

    @property
    def core(self) -> _core.Distribution:
        return _core.Distribution.trapezoid(*self)


class Normal(NamedTuple):
    mean: float
    sd: float
    low: float
    high: float

    @property
    def core(self) -> _core.Distribution:
        return _core.Distribution.normal(*self)


class LogNormal(NamedTuple):
    meanlog: float
    sdlog: float
    low: float
    high: float

    @property
    def core(self) -> _core.Distribution:
        return _core.Distribution.lognormal(*self)


class Beta(NamedTuple):
    a: float
    b: float
    low: float
    high: float

    @property
    def core(self) -> _core.Distribution:
        return _core.Distribution.beta(*self)


class Logit(NamedTuple):
    location: float
    scale: float
    low: float
    high: float
    # Whether its logit is normal, or else logistic.
    is_normal: bool

    @property
    def core(self) -> _core.Distribution:
        return _core.Distribution.logit(*self)


Shape: TypeAlias = Trapezoid | Normal | LogNormal | Beta | Logit
UNIT = Trapezoid(low=0.0, mode_low=0.0, mode_high=1.0, high=1.0)
