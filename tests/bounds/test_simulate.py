import math
import pickle

import numpy as np
import pytest
from scipy import stats

from evalue import OR, RR, confounding, dist, multi_adjust, simulate
from tests.support import HIV, SEVEN, plain_bound, raises

FIRST, SECOND = dist.correlated(dist.uniform(1, 3), stats.uniform(1, 4), 0.7)
MIXED = {
    "RRAUc": FIRST,
    "RRUcY": SECOND,
    "RRUsYA1": dist.beta(2, 3, 1, 4),
    "RRSUsA1": dist.lognormal(0.3, 0.4, low=1),
    "RRUsYA0": stats.randint(1, 4),
    "RRSUsA0": 2,
    "RRAYyS": dist.triangular(1, 1.2, 2),
}
WIDE = dist.uniform(1, 4)


def test_a_seed_fixes_the_draws(threads):
    threads(1)
    one = simulate(SEVEN, RR(4), 2, 8, seed=7, **MIXED)
    threads(2)
    two = simulate(SEVEN, RR(4), 2, 8, seed=7, **dict(reversed(MIXED.items())))
    np.testing.assert_array_equal(one.bound, two.bound)
    np.testing.assert_array_equal(one.summary(), pickle.loads(pickle.dumps(two)).summary())
    fewer = simulate(SEVEN, RR(4), draws=1001, seed=7, **MIXED)
    np.testing.assert_array_equal(fewer.bound, one.bound[:1001])
    fresh = simulate(SEVEN, RR(4), draws=50, **MIXED)
    again = simulate(SEVEN, RR(4), draws=50, seed=fresh.seed, **MIXED)
    assert fresh.bound.tolist() == again.bound.tolist() != one.bound[:50].tolist()


@pytest.mark.parametrize("est", [RR(9), OR(0.02, rare=False)])
@pytest.mark.parametrize("draws", [1, 2, 300, 70_001])
def test_results_follow_from_the_parameters(est, draws):
    drawn = simulate(SEVEN, est, draws=draws, seed=1, **MIXED)
    parameters = drawn.parameters
    np.testing.assert_allclose(drawn.bound, plain_bound(SEVEN, parameters), rtol=1e-14)
    np.testing.assert_array_equal(drawn.adjusted, multi_adjust(SEVEN, est, **parameters).point)
    expected = np.quantile([drawn.bound, drawn.adjusted], [0.5, 0.25, 0.75], axis=1).T
    np.testing.assert_array_equal(drawn.summary(0.5), expected)
    assert list(drawn.summary().index) == ["bound", "adjusted"]


def test_share_explaining_matches_its_integral():
    # g(a, 3) >= 1.5 when a >= 2, which is two thirds of the range.
    drawn = simulate(confounding(), RR(3), true=2, RRAUc=WIDE, RRUcY=3, seed=1)
    assert drawn.share_se == pytest.approx(math.sqrt(2 / 9 / 100_000), rel=0.01)
    assert abs(drawn.share_explaining - 2 / 3) < 3 * drawn.share_se
    assert "worst case" in repr(drawn)


@pytest.mark.parametrize("limits", [(1.5, 6), (1.5, None), (None, 6), (1.5, math.inf)])
def test_total_adds_the_intervals_random_error(limits):
    summary = simulate(confounding(), RR(3), *limits, RRAUc=2, RRUcY=3, seed=1).summary()
    assert summary.loc["adjusted"].tolist() == [2, 2, 2]
    np.testing.assert_allclose(summary.loc["total"], [2, 1, 4], rtol=0.01)


def test_only_pairs_are_correlated():
    reused = {"RRUsYA1": SECOND, "RRSUsA1": FIRST, "RRUsYA0": WIDE, "RRSUsA0": WIDE}
    drawn = simulate(SEVEN, RR(2), seed=1, **MIXED | reused).parameters.corr("spearman")
    expected = np.eye(7)
    expected[[0, 1, 2, 3], [1, 0, 3, 2]] = 6 / math.pi * math.asin(0.7 / 2)
    np.testing.assert_allclose(drawn, expected, atol=0.012)
    with raises("equally often"):
        simulate(HIV, RR(2), RRAUc=FIRST, RRUcY=SECOND, RRUsYA1=SECOND, RRSUsA1=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"RRAUc": dist.normal(2, 1)}, "runs from -inf to inf; give it low=1"),
        ({"RRAUc": stats.lognorm(1)}, "truncate it, or use evalue.dist with low=1"),
        ({"RRAUc": 0.5}, "RRAUc must be at least 1"),
        ({"RRAUc": [2, 3]}, "RRAUc must be one number"),
        ({"RRAUc": (FIRST, SECOND)}, "RRAUc takes one distribution"),
        ({"draws": 0}, "draws must be a whole number of at least 1"),
        ({"draws": 10**13}, "10,000,000,000,000 draws would need 240,000.0 GB"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"lo": 3}, "lo must not be above the estimate"),
        ({"lo": 0}, "random error needs"),
    ],
)
def test_bad_input(options, message):
    with raises(message):
        simulate(confounding(), RR(2), **{"RRAUc": WIDE, "RRUcY": 2} | options)
