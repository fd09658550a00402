"""Distributions for bias parameters, for `evalue.simulate` and `evalue.qba.simulate`.

>>> evalue.dist.triangular(1, 2, 5).ppf(0.25)
2.0
"""

import dataclasses
import functools
import math
import secrets

from ._base.errors import EValueError
from ._base.inputs import require, scalar
from ._random.distribution import Distribution, as_distribution, build, sampler_of
from ._random.sampler import Link
from ._random.shapes import Beta, Logit, LogNormal, Normal, Trapezoid

__all__ = [
    "Distribution",
    "beta",
    "correlated",
    "logitlogistic",
    "logitnormal",
    "lognormal",
    "normal",
    "shared",
    "trapezoidal",
    "triangular",
    "uniform",
]


def __dir__() -> list[str]:
    return __all__


def uniform(low: float, high: float) -> Distribution:
    """Every value from `low` to `high` equally likely.

    Parameters
    ----------
    low, high : float
        The ends of the range.

    Returns
    -------
    Distribution
        For a bias parameter.

    Examples
    --------
    R: ``runif(n, 1, 3)``

    >>> evalue.dist.uniform(1, 3).ppf(0.5)
    2.0
    """
    return build("uniform", lambda low, high: Trapezoid(low, low, high, high), low=low, high=high)


def triangular(low: float, mode: float, high: float) -> Distribution:
    """A density that rises from `low` to `mode` and falls to `high`.

    Parameters
    ----------
    low, mode, high : float
        The least, the likeliest and the greatest value.

    Returns
    -------
    Distribution
        For a bias parameter.

    Examples
    --------
    >>> evalue.dist.triangular(1, 2, 3).ppf(0.125)
    1.5
    """
    return build(
        "triangular",
        lambda low, mode, high: Trapezoid(low, mode, mode, high),
        low=low,
        mode=mode,
        high=high,
    )


def trapezoidal(low: float, mode_low: float, mode_high: float, high: float) -> Distribution:
    """A density that rises from `low`, is level between the two modes and falls to `high`.

    Parameters
    ----------
    low, mode_low, mode_high, high : float
        The corners, in order.

    Returns
    -------
    Distribution
        For a bias parameter.

    Examples
    --------
    >>> evalue.dist.trapezoidal(1, 2, 3, 4).ppf(0.25)
    2.0
    """
    return build(
        "trapezoidal", Trapezoid, low=low, mode_low=mode_low, mode_high=mode_high, high=high
    )


def normal(mean: float, sd: float, low: float = -math.inf, high: float = math.inf) -> Distribution:
    """A normal distribution, which may be truncated.

    Parameters
    ----------
    mean, sd : float
        The mean and standard deviation, before truncation.
    low, high : float
        Where it is truncated.

    Returns
    -------
    Distribution
        For a bias parameter.

    Examples
    --------
    R: ``rnorm(n, 2, 0.5)``

    >>> round(evalue.dist.normal(2, 0.5, low=1).ppf(0.5), 3)
    2.014
    """
    return build("normal", Normal, mean=mean, sd=sd, low=low, high=high)


def lognormal(meanlog: float, sdlog: float, low: float = 0, high: float = math.inf) -> Distribution:
    """A value with a normal logarithm, which may be truncated.

    Parameters
    ----------
    meanlog, sdlog : float
        The mean and standard deviation of the logarithm, before truncation.
    low, high : float
        Where it is truncated. These are not logarithms.

    Returns
    -------
    Distribution
        For a bias parameter.

    Examples
    --------
    R: ``rlnorm(n, 0, 1)``

    >>> round(evalue.dist.lognormal(0, 1, low=1).ppf(0.5), 3)
    1.963
    """
    return build("lognormal", LogNormal, meanlog=meanlog, sdlog=sdlog, low=low, high=high)


def beta(a: float, b: float, low: float = 0, high: float = 1) -> Distribution:
    """A beta distribution, stretched to run from `low` to `high`.

    Parameters
    ----------
    a, b : float
        The shapes, above 0.
    low, high : float
        The ends of the range.

    Returns
    -------
    Distribution
        For a bias parameter.

    Examples
    --------
    R: ``1 + 2 * rbeta(n, 2, 2)``

    >>> round(evalue.dist.beta(2, 2, low=1, high=3).ppf(0.5), 3)
    2.0
    """
    return build("beta", Beta, a=a, b=b, low=low, high=high)


def logitnormal(location: float, scale: float, low: float = 0, high: float = 1) -> Distribution:
    """A share whose logit is normal, stretched to run from `low` to `high`.

    Parameters
    ----------
    location, scale : float
        Those of the logit. The scale is above 0.
    low, high : float
        The least and the greatest value.

    Returns
    -------
    Distribution
        For a bias parameter.

    Examples
    --------
    R: ``0.5 + 0.5 * plogis(rnorm(n, 0, 0.8))``

    >>> evalue.dist.logitnormal(0, 0.8, low=0.5).ppf(0.5)
    0.75
    """
    shape = functools.partial(Logit, is_normal=True)
    return build("logitnormal", shape, location=location, scale=scale, low=low, high=high)


def logitlogistic(location: float, scale: float, low: float = 0, high: float = 1) -> Distribution:
    """A share whose logit is logistic, stretched to run from `low` to `high`.

    Parameters
    ----------
    location, scale : float
        Those of the logit. The scale is above 0.
    low, high : float
        The least and the greatest value.

    Returns
    -------
    Distribution
        For a bias parameter.

    Examples
    --------
    R: ``0.5 + 0.5 * plogis(rlogis(n, 0, 0.8))``

    >>> evalue.dist.logitlogistic(0, 0.8, low=0.5).ppf(0.5)
    0.75
    """
    shape = functools.partial(Logit, is_normal=False)
    return build("logitlogistic", shape, location=location, scale=scale, low=low, high=high)


def _needed(name: str, value: object) -> Distribution:
    if (distribution := as_distribution(name, value)) is None:
        raise EValueError(f"{name} must be a distribution; got {value!r:.80}")
    return distribution


def shared(distribution: object) -> Distribution:
    """A distribution that has the same draws wherever one call uses it.

    Without this, each use is drawn independently. Use it for one unknown that stands in several
    strata, steps or parameters.

    Parameters
    ----------
    distribution : distribution
        Ours, a frozen one of SciPy's, or one member of a correlated pair.

    Returns
    -------
    Distribution
        Give it to each parameter that is that one unknown.

    Examples
    --------
    >>> both = evalue.dist.shared(evalue.dist.uniform(1, 3))
    >>> drawn = evalue.simulate(evalue.confounding(), evalue.RR(2), RRAUc=both, RRUcY=both)
    >>> drawn.parameters.RRAUc.equals(drawn.parameters.RRUcY)
    True
    """
    given = sampler_of(_needed("distribution", distribution))
    key = given.shared or secrets.randbits(128) + 1
    return Distribution(dataclasses.replace(given, shared=key))


def correlated(first: object, second: object, rho: float) -> tuple[Distribution, Distribution]:
    """Two distributions joined by a Gaussian copula.

    Parameters
    ----------
    first, second : distribution
        Ours, or frozen ones of SciPy's. Each keeps its own shape.
    rho : float
        The correlation of their normal scores, from -1 to 1.

    Returns
    -------
    tuple of two Distribution
        Give one to each of two parameters, or the pair where a step takes a pair.

    Examples
    --------
    >>> a, b = evalue.dist.correlated(evalue.dist.uniform(1, 3), evalue.dist.uniform(1, 5), 0.8)
    >>> drawn = evalue.simulate(evalue.confounding(), evalue.RR(2), RRAUc=a, RRUcY=b, seed=1)
    >>> round(float(drawn.parameters.corr().iloc[0, 1]), 1)
    0.8
    """
    rho, pair = scalar("rho", rho), secrets.randbits(128)
    require("rho", rho, -1 <= rho <= 1, "must be between -1 and 1")

    lead = sampler_of(_needed("first", first)).joined(Link(pair, False, rho))
    follower = sampler_of(_needed("second", second)).joined(Link(pair, True, rho))
    return Distribution(lead), Distribution(follower)
