"""Distributions against SciPy's."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from evalue import dist
from tests.support import raises


class LogOf:
    def __init__(self, normal):
        self.ppf = lambda q: np.exp(normal.ppf(q))
        self.cdf = lambda x: normal.cdf(np.log(x))


TWINS = [
    (dist.uniform(1, 3), stats.uniform(1, 2)),
    (dist.triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
    (dist.triangular(1, 1, 5), stats.triang(0, 1, 4)),
    (dist.triangular(1, 5, 5), stats.triang(1, 1, 4)),
    (dist.trapezoidal(1, 2, 4, 6), stats.trapezoid(0.2, 0.6, 1, 5)),
    (dist.trapezoidal(1, 1, 4, 6), stats.trapezoid(0, 0.6, 1, 5)),
    (dist.trapezoidal(1, 2, 6, 6), stats.trapezoid(0.2, 1, 1, 5)),
    (dist.normal(2, 3), stats.norm(2, 3)),
    (dist.normal(2, 0.5, low=1), stats.truncnorm(-2, np.inf, 2, 0.5)),
    (dist.normal(0, 1, 8, 9), stats.truncnorm(8, 9)),
    (dist.normal(0, 1, 19.9), stats.truncnorm(19.9, np.inf)),
    (dist.normal(0, 1, 20.1, 20.2), stats.truncnorm(20.1, 20.2)),
    (dist.normal(0, 1, high=-50), stats.truncnorm(-np.inf, -50)),
    (dist.normal(0, 0.002, low=1), stats.truncnorm(500, np.inf, 0, 0.002)),
    (dist.lognormal(0.5, 0.8), stats.lognorm(0.8, scale=math.exp(0.5))),
    (dist.lognormal(0, 0.5, 1, math.e), LogOf(stats.truncnorm(0, 2, 0, 0.5))),
    (dist.lognormal(-4, 0.1, low=1), LogOf(stats.truncnorm(40, np.inf, -4, 0.1))),
    (dist.beta(2, 5), stats.beta(2, 5)),
    (dist.beta(0.5, 0.5, 1, 4), stats.beta(0.5, 0.5, 1, 3)),
    (dist.beta(0.05, 3), stats.beta(0.05, 3)),
    (dist.beta(1, 1000), stats.beta(1, 1000)),
    (dist.beta(9000, 400), stats.beta(9000, 400)),
]
each_twin = pytest.mark.parametrize(("ours", "theirs"), TWINS, ids=[repr(t[0]) for t in TWINS])


@each_twin
def test_quantiles(ours, theirs):
    shares = np.r_[0, 1e-7, np.linspace(0.001, 0.999, 41), 1 - 1e-7, 1, np.nan]
    np.testing.assert_allclose(ours.ppf(shares), theirs.ppf(shares), rtol=1e-10)
    assert type(ours.ppf(0.3)) is float


@each_twin
def test_draws_fit(ours, theirs):
    assert stats.kstest(ours.sample(20_000, seed=1), theirs.cdf).pvalue > 0.001
    for member in dist.correlated(ours, ours, 0.6):
        assert stats.kstest(member.sample(4000, seed=1), theirs.cdf).pvalue > 0.001


@pytest.mark.parametrize("share", [1e-300, 1e-16, 1 - 2**-53])
def test_the_furthest_normal_quantiles(share):
    z = dist.normal(0, 1).ppf(share)
    assert float(mpmath.ncdf(-abs(z))) == pytest.approx(min(share, 1 - share), rel=1e-11, abs=0)


def test_a_range_of_one_value():
    for point in (dist.uniform(2, 2), dist.triangular(2, 2, 2), dist.normal(0, 1, 2, 2)):
        assert set(point.sample(500, seed=1)) == {2}


@pytest.mark.parametrize("rho", [-1, -0.5, 0, 0.8, 1])
def test_a_copula_has_its_correlation(rho):
    first, second = dist.correlated(dist.uniform(0, 1), stats.expon(), rho)
    scores = stats.norm.ppf([first.sample(50_000, 3), stats.expon.cdf(second.sample(50_000, 3))])
    assert np.corrcoef(scores)[0, 1] == pytest.approx(rho, abs=0.015)


def test_blocks_of_draws_are_unrelated():
    draws = dist.uniform(0, 1).sample(2**18, seed=0)
    assert len(set(draws)) == len(draws)
    for lag in (1, 256, 4096):
        assert abs(np.corrcoef(draws[lag:], draws[:-lag])[0, 1]) < 0.008


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dist.uniform(3, 1), "high must not be below low, which is 3; got 1"),
        (lambda: dist.uniform(1, math.inf), "high must be finite"),
        (lambda: dist.triangular(1, 5, 3), "high must not be below mode"),
        (lambda: dist.trapezoidal(1, 3, 2, 4), "mode_high must not be below mode_low"),
        (lambda: dist.normal(1, 0), "sd must be above 0"),
        (lambda: dist.normal(None, 1), "mean must be a number"),
        (lambda: dist.normal(1, 1, math.inf), "low must not be infinite"),
        (lambda: dist.lognormal(1, 1, -1), "low must be at least 0"),
        (lambda: dist.beta(-1, 1), "a must be above 0"),
        (lambda: dist.beta(1, 1).ppf([0.5, 2]), "q must be between 0 and 1; got 2 at position 1"),
        (lambda: dist.beta(1, 1).sample(5, seed=-1), "seed must be a whole number"),
        (lambda: dist.beta(1, 1).sample(5, seed=2**64), "seed must be below"),
        (lambda: dist.beta(1, 1).sample(10**14), "would need"),
        (lambda: dist.correlated(dist.beta(1, 1), 2, 0.5), "second must be a distribution"),
        (lambda: dist.correlated(dist.beta(1, 1), dist.beta(1, 1), 2), "rho must be between"),
        (lambda: dist.correlated(stats.norm, stats.norm(), 0), "frozen"),
        (lambda: dist.correlated(stats.norm(0, -1), stats.norm(), 0), "one valid distribution"),
    ],
)
def test_bad_arguments(call, message):
    with raises(message):
        call()


@pytest.mark.parametrize(("a", "b"), [(2, 5), (0.5, 0.7), (0.05, 3), (400, 30), (1, 1)])
def test_a_correlated_beta_is_the_quantile_of_its_normal_score(a, b):
    def second(shape):
        return dist.correlated(shape, shape, 0.7)[1].sample(200_000, 1)

    expected = stats.beta.ppf(second(dist.uniform(0, 1)), a, b)
    np.testing.assert_allclose(second(dist.beta(a, b)), expected, rtol=1e-10)


@pytest.mark.parametrize("a", [1e-3, 0.02, 0.5, 1, 30, 1e5])
@pytest.mark.parametrize("b", [1e-3, 0.02, 0.5, 1, 30, 1e5])
def test_beta_quantiles_of_extreme_shapes(a, b):
    shares = np.array([1e-9, 1e-3, 0.3, 0.7, 0.999, 1 - 1e-9])
    found = dist.beta(a, b).ppf(shares)
    assert (stats.beta.cdf(found * (1 - 1e-6) - 1e-300, a, b) <= shares).all()
    assert (stats.beta.cdf(found * (1 + 1e-6) + 1e-300, a, b) >= shares).all()
