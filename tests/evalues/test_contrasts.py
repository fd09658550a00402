"""`per`, effect modification, and the warning on a large standardised difference."""

import math

import numpy as np
import pandas as pd
import pytest

import evalue
from evalue import HR, MD, OLS, OR, RR, evalues, qba, toMD, toRR
from tests.support import raises, warns


def plain(ratio):
    ratio = np.maximum(ratio, 1 / ratio)
    return ratio + np.sqrt(ratio * (ratio - 1))


@pytest.mark.parametrize("k", [10, 0.5, -3])
@pytest.mark.parametrize(
    ("kind", "more"), [(RR, {}), (OR, {"rare": False}), (HR, {"baseline": 0.3})]
)
def test_per_is_a_power(kind, more, k):
    lo, hi = sorted([1.02**k, 1.09**k])
    wanted = np.asarray(evalue.evalue(kind(1.05**k, **more), lo, hi, true=1.01**k))
    found = evalue.evalue(kind(1.05, per=k, **more), 1.02, 1.09, true=1.01)
    np.testing.assert_allclose(found, wanted, rtol=1e-10)
    est, lo, hi, true = np.log([1.05, 1.02, 1.09, 1.01])
    logged = evalue.evalue(kind(est, log=True, per=k, **more), lo, hi, true=true)
    np.testing.assert_allclose(logged, wanted, rtol=1e-10)
    np.testing.assert_allclose(
        evalue.evalue(kind(1.05, per=k, **more), se=0.01),
        evalue.evalue(kind(1.05**k, **more), se=0.01 * abs(k)),
    )


def test_per_goes_wherever_an_estimate_does():
    est = RR(2, per=2)
    assert (float(est), toRR(est).est, evalue.threshold(est)) == pytest.approx((4, 4, plain(4)))
    assert evalue.multi_adjust(evalue.confounding(), est, RRAUc=2, RRUcY=2).point == pytest.approx(
        3
    )
    smoking = qba.Confounding((0.5, 0.25), risk_ratio=5)
    assert qba.adjust_estimate(est, smoking).point == pytest.approx(4 / 1.5)
    found = evalue.evalue(RR(pd.Series([2, 3], ["a", "b"]), per=[1, -2]), 1.5).rr_upper
    assert found["b"] == pytest.approx(1 / 2.25)


def test_a_power_hides_no_mistake():
    for per in (0, math.inf, [1, 0]):
        with raises("per must be"):
            RR(2, per=per)
    with raises("negative"):
        evalue.evalue(RR([-2, 2], per=2))
    with raises("negative"):
        evalues.EM(RR([-2, 2]))
    with raises("estimate's per"):
        evalue.evalue(RR(2, per=2), RR(1.5))


def test_effect_modification_takes_roots():
    found = evalues.EM(RR(4), 2.25, 9)
    assert (found.point, found.ci) == pytest.approx((plain(2), plain(1.5)))
    assert evalues.EM(RR(4), monotonic=True).point == pytest.approx(plain(4))
    assert evalues.EM(OR(16, rare=False)).point == pytest.approx(plain(2))
    assert evalues.EM(RR(9), true=4).point == pytest.approx(plain(1.5))
    assert evalues.EM(RR(math.log(4), log=True)).point == pytest.approx(plain(2))
    with raises("evalues.IC"):
        evalues.EM(MD(1))


def stratum(exposed, unexposed, effect):
    """The bias of a binary confounder with those prevalences, and its greater strength."""
    bias = (1 + exposed * (effect - 1)) / (1 + unexposed * (effect - 1))
    return bias, np.maximum(effect, np.maximum(exposed / unexposed, unexposed / exposed))


def test_a_confounder_that_acts_in_opposite_ways():
    """The true ratios are equal, so the strength that is present must reach the E-value."""
    generator = np.random.default_rng(3)
    low, high = np.sort(generator.uniform(0.05, 1, (2, 2, 50_000)), axis=0)
    effects = generator.uniform(1, 6, (2, 50_000))
    raised, first = stratum(high[0], low[0], effects[0])
    lowered, second = stratum(low[1], high[1], effects[1])
    present = np.maximum(first, second)
    assert (evalues.EM(RR(raised / lowered)).point <= present).all()
    assert (evalues.EM(RR(raised / lowered), monotonic=True).point > present).any()
    same_way, second = stratum(high[1], low[1], effects[1])
    assert (
        evalues.EM(RR(raised / same_way), monotonic=True).point <= np.maximum(first, second)
    ).all()
    # The extreme population attains it.
    assert evalues.EM(RR(stratum(1, 1 / 3, 3)[0] / stratum(1 / 3, 1, 3)[0])).point == pytest.approx(
        3
    )


def test_a_large_standardised_difference_warns():
    for value in (4.2, [0.1, -2.1]):
        with warns("use OLS"):
            evalues.MD(value)
    assert (MD(2).est, toMD(OLS(9, sd=3)).est) == (2, 3)


def test_a_risk_ratio_ignores_rare():
    assert evalues.RR(1.8, rare=False).point == 3
