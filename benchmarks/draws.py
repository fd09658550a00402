"""Simulation with seven parameters, and each distribution by itself."""

import numpy as np
from bounds import BIASES, numpy_bound
from scipy import stats
from scipy.special import ndtr, ndtri
from timing import best_times, cost, race, worst

from evalue import RR, dist, simulate

MILLION, SHARES = 1_000_000, [0.5, 0.025, 0.975]


def simulation(name, distribution, draw, draws, target):
    def ours():
        drawn = dict.fromkeys(BIASES.parameters, distribution)
        return simulate(BIASES, RR(4), draws=draws, seed=1, **drawn).summary()

    def theirs():
        generator = np.random.default_rng(1)
        bound = numpy_bound(*(draw(generator, draws) for _ in range(7)))
        return np.quantile(bound, SHARES), np.quantile(4 / bound, SHARES)

    np.testing.assert_allclose(ours(), theirs(), rtol=0.01)
    work = f"`simulate(...).summary()`, seven {name}, {draws // MILLION} million draws"
    return race(work, "NumPy and SciPy draws, bound, quantiles", ours, theirs, target, rounds=7)


def truncated(generator, n):
    return np.exp(0.5 + 0.4 * stats.norm.ppf(generator.uniform(ndtr(-0.5 / 0.4), 1, n)))


def correlated_beta():
    alone = dist.beta(2, 5)
    second = dist.correlated(alone, alone, 0.8)[1]
    ours, theirs = best_times(lambda: second.sample(MILLION, 1), lambda: alone.sample(MILLION, 1))
    work, slower = "a correlated beta, 1 million draws", ours / theirs
    yield cost(work, f"{slower:.2g}x the time of an uncorrelated one", "within 3x", slower <= 3)


def neighbours(n):
    generator, inner = np.random.default_rng(1), ndtr([-2, 1])
    shares, few = generator.random(n), generator.random(n // 10)

    def second(shape):
        return dist.correlated(shape, shape, 0.8)[1]

    def joined():
        return 0.8 * generator.normal(size=n) + 0.6 * generator.normal(size=n)

    def trapezoid(p):
        middle = np.where(p > 0.75, 4 - np.sqrt(4 * (1 - p)), 1.5 + 2 * p)
        return np.where(p < 0.25, 1 + np.sqrt(4 * p), middle)

    draws = {
        "uniform": (dist.uniform(1, 3), lambda: generator.uniform(1, 3, n)),
        "triangular": (dist.triangular(1, 2, 4), lambda: generator.triangular(1, 2, 4, n)),
        "trapezoidal": (dist.trapezoidal(1, 2, 3, 4), lambda: trapezoid(generator.random(n))),
        "normal": (dist.normal(2, 0.5), lambda: generator.normal(2, 0.5, n)),
        "truncated normal": (
            dist.normal(2, 0.5, 1, 2.5),
            lambda: 2 + 0.5 * ndtri(generator.uniform(*inner, n)),
        ),
        "lognormal": (dist.lognormal(0.5, 0.4), lambda: generator.lognormal(0.5, 0.4, n)),
        "U-shaped beta": (dist.beta(0.5, 0.7), lambda: generator.beta(0.5, 0.7, n)),
        "J-shaped beta": (dist.beta(3, 0.6), lambda: generator.beta(3, 0.6, n)),
        "narrow beta": (dist.beta(400, 30), lambda: generator.beta(400, 30, n)),
        "correlated uniform": (second(dist.uniform(1, 3)), lambda: 1 + 2 * ndtr(joined())),
        "correlated normal": (second(dist.normal(2, 0.5)), lambda: 2 + 0.5 * joined()),
        "correlated lognormal": (second(dist.lognormal(0, 1)), lambda: np.exp(joined())),
    }
    pairs = {name: (lambda d=d: d.sample(n, 1), peer) for name, (d, peer) in draws.items()}
    pairs |= {
        "trapezoidal ppf": (
            lambda: dist.trapezoidal(1, 2, 3, 4).ppf(shares),
            lambda: trapezoid(shares),
        ),
        "normal ppf": (lambda: dist.normal(2, 0.5).ppf(shares), lambda: 2 + 0.5 * ndtri(shares)),
        "beta ppf": (lambda: dist.beta(2, 5).ppf(few), lambda: stats.beta.ppf(few, 2, 5)),
    }
    for ours, theirs in pairs.values():
        np.testing.assert_allclose(
            *(np.quantile(f(), [0.3, 0.7]) for f in (ours, theirs)), rtol=0.02
        )
    return pairs


def simulations():
    triangular = dist.triangular(1, 2, 4), lambda generator, n: generator.triangular(1, 2, 4, n)
    yield simulation("triangulars", *triangular, 4 * MILLION, 6)
    yield simulation("truncated lognormals", dist.lognormal(0.5, 0.4, low=1), truncated, MILLION, 5)
    beta = dist.beta(2, 5, 1, 4), lambda generator, n: 1 + 3 * generator.beta(2, 5, n)
    yield simulation("betas", *beta, MILLION, 5)


def others():
    yield worst("other draws and quantiles", "NumPy or SciPy", neighbours(MILLION), 1)


CASES = simulations, correlated_beta, others
