import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evalue import (
    HR,
    MD,
    OLS,
    OR,
    RD,
    RR,
    evalue,
    evalues,
    multi_bound,
    multi_evalue,
    selection,
    selection_evalue,
    threshold,
    threshold_selection,
    toMD,
    toRR,
    twoXtwoRR,
)
from tests.support import ALL_SETS, HIV, at_strength, raises, warns

BY_DEGREES = {(biases.n, biases.d): biases for biases in ALL_SETS}
every_degree = pytest.mark.parametrize("degrees", sorted(BY_DEGREES), ids=str)
ratios = st.one_of(
    st.floats(0, 300).map(lambda exponent: 10.0**exponent),
    st.floats(-16, 2).map(lambda exponent: 1 + 10.0**exponent),
)


def assert_brackets_the_root(degrees, y, root):
    """The left side rises from e = 1, so a change of sign puts the true root within 1e-14."""
    n, d = degrees
    with mpmath.workdps(60):
        below, above = (mpmath.mpf(root) * (1 + side * mpmath.mpf("1e-14")) for side in (-1, 1))
        below = max(below, mpmath.mpf(1))
        assert below**n / (2 * below - 1) ** d <= y <= above**n / (2 * above - 1) ** d


@every_degree
@given(ratios)
def test_the_root_is_exact(degrees, y):
    assert_brackets_the_root(degrees, y, multi_evalue(BY_DEGREES[degrees], RR(y)).point)


@every_degree
def test_the_root_is_exact_along_the_whole_range(degrees):
    y = np.concatenate(
        [1 + np.arange(9) * 2.0**-52, np.geomspace(1, 2**31, 400), np.geomspace(1e9, 1e300, 100)]
    )
    for target, root in zip(y, multi_evalue(BY_DEGREES[degrees], RR(y)).point, strict=True):
        assert_brackets_the_root(degrees, float(target), float(root))


@given(st.sampled_from(ALL_SETS), ratios)
def test_the_bound_at_the_evalue_is_the_estimate(biases, y):
    strength = multi_evalue(biases, RR(y)).point
    assert multi_bound(biases, **at_strength(biases, strength)) == pytest.approx(y, rel=1e-13)


@given(st.sampled_from(ALL_SETS), st.floats(1.01, 1e100), st.floats(0.1, 0.99))
def test_inverting_the_estimate_changes_nothing(biases, y, share):
    lo = 1 + share * (y - 1)
    harmful = multi_evalue(biases, RR(y), lo, 2 * y)
    protective = multi_evalue(biases, RR(1 / y), 1 / (2 * y), 1 / lo)
    assert (protective.point, protective.upper) == pytest.approx(
        (harmful.point, harmful.lower), rel=1e-13
    )


@every_degree
@given(st.lists(ratios, min_size=1, max_size=40))
def test_scalars_and_arrays_agree_exactly(degrees, values):
    biases = BY_DEGREES[degrees]
    one_by_one = [multi_evalue(biases, RR(y)).point for y in values]
    assert multi_evalue(biases, RR(values)).point.tolist() == one_by_one


@pytest.mark.parametrize(
    ("est", "lo", "hi", "true", "row"),
    [
        (4, 2, 8, 1, [4, 2, None]),
        (0.25, 0.1, 0.5, 1, [4, None, 2]),
        (4, 0.5, 8, 1, [4, 1, None]),
        (0.25, 0.1, 1, 1, [4, None, 1]),
        (4, None, 8, 1, [4, None, None]),
        (4, 2, 8, 16, [4, None, 2]),
        (2, None, 3, 2, [1, 1, None]),
        (1, None, None, 1, [1, None, None]),
        (0, 0, 0.5, 1, [math.inf, None, 2]),
        (-0.0, None, None, 1, [math.inf, None, None]),
        (math.inf, 2, math.inf, 1, [math.inf, 2, None]),
        (None, 2, 8, 1, [None, None, None]),
    ],
)
@pytest.mark.parametrize("solver", ["exact", "uniroot"])
def test_which_limit_has_an_evalue(est, lo, hi, true, row, solver):
    # With one parameter, the E-value is the ratio itself.
    result = multi_evalue(
        selection("S = U", "increased risk"), RR(est), lo, hi, true, solver=solver
    )
    np.testing.assert_allclose(np.asarray(result)[1], np.array(row, dtype=float), rtol=1e-9)


def test_logarithms_and_standard_errors():
    wanted = np.asarray(evalue(OR(4, rare=False), 2, 8, true=1.5))
    logs = evalue(OR(math.log(4), rare=False, log=True), *np.log([2, 8]), true=math.log(1.5))
    np.testing.assert_allclose(logs, wanted, rtol=1e-14)
    from_error = evalue(OR(4, rare=False), se=math.log(2) / 1.959963984540054, true=1.5)
    np.testing.assert_allclose(from_error, wanted, rtol=1e-14)
    assert evalue(RR(-math.log(2), log=True)).point == pytest.approx(2 + math.sqrt(2))


def test_rare_can_differ_by_element():
    ratios = np.asarray(toRR(OR([4, 4, 4], rare=[1, 0, None])))
    np.testing.assert_array_equal(ratios, [4, 2, np.nan])


def test_differences_work_with_any_biases():
    wanted = multi_evalue(HIV, RR(math.exp(0.455)), math.exp(0.455 - 0.178))
    for est, more in ((MD(0.5), {"se": 0.1}), (OLS(1.5, sd=6), {"se": 0.3, "delta": -2})):
        result = multi_evalue(HIV, est, **more)
        assert (result.point, result.ci) == pytest.approx((wanted.point, wanted.ci))


def test_a_table_brings_its_interval():
    table = twoXtwoRR(30, 70, 10, 90)
    wanted = np.asarray(evalue(RR(table.point), table.lower, table.upper))
    np.testing.assert_array_equal(evalue(table), wanted)
    np.testing.assert_array_equal(evalues.RR(table), wanted)


def test_a_zero_cell_has_no_interval():
    with warns("a zero cell (n11)"):
        table = twoXtwoRR(0, 10, 5, 5)
    assert table.point == 0
    assert math.isnan(table.lower)


def test_bare_evalues():
    assert threshold(4, true=2) == threshold(0.5) == pytest.approx(2 + math.sqrt(2))
    assert threshold_selection([4, 9], S_eq_U=True).tolist() == [2, 3]
    overridden = selection_evalue(RR(2), sel_pop=True, risk_inc=True, risk_dec=True)
    assert overridden.point == pytest.approx(2 + math.sqrt(2))


def test_a_risk_ratio_converts_to_itself():
    assert toRR(RR(2)) == RR(2)


def test_delta_is_only_for_regression_coefficients():
    with warns("ignoring delta"):
        assert evalue(MD(1), delta=2).rr == pytest.approx(math.exp(0.91))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: evalue(2.5), "wrap it as RR(2.5)"),
        (lambda: evalue([2, 3]), "wrap it as RR(x)"),
        (lambda: evalue(RD(0.1)), "evalues.RD"),
        (lambda: OR(2), "needs rare=True"),
        (lambda: evalues.HR(2), "needs rare=True"),
        (lambda: OR(2, rare="FALSE"), "rare must be numeric"),
        (lambda: HR(2, rare=0.1), "rare must be True or False; got 0.1"),
        (lambda: RR(OR(2, rare=True)), "RR() takes numbers"),
        (lambda: RR(-0.3), "pass log=True"),
        (lambda: evalue(RR([1, -2])), "log=True); got -2 at position 1"),
        (lambda: evalue(RR(2), lo=-1), "lo must not be negative"),
        (lambda: evalue(RR(2), true=0), "true must be above 0; got 0"),
        (lambda: evalue(RR(2), 3, 1), "lo must not be above the upper limit; got 3, where hi is 1"),
        (lambda: evalue(RR(2), 2.5, 3), "lo must not be above the estimate"),
        (lambda: evalue(RR([2, 4]), 1, 3), "got 3, where est is 4 at position 1"),
        (lambda: evalue(RR(2), OR(1.5, rare=False)), "on the estimate's scale"),
        (lambda: evalue(RR(2), 1, 3, se=0.1), "not both"),
        (lambda: evalues.MD(1, se=-1), "se must not be negative; got -1"),
        (lambda: evalues.OLS(1, 0.1, sd=0), "sd must be above 0"),
        (lambda: OLS(1), "OLS needs sd"),
        (lambda: toMD(RR(2)), "toMD takes"),
        (lambda: multi_evalue(HIV, RR(2), solver="newton"), "'exact' or 'uniroot'"),
        (lambda: multi_evalue(RR(2), HIV), "est must say what it measures"),
        (lambda: selection_evalue(RR(2), risk_inc=True, risk_dec=True), "only one of"),
        (lambda: twoXtwoRR(-1, 2, 3, 4), "n11 must be a finite count"),
        (lambda: twoXtwoRR(1, 2, 0, 0), "exposure group empty"),
        (lambda: twoXtwoRR(1, 2, 3, 4, alpha=95), "alpha must be strictly between"),
        (lambda: evalue(twoXtwoRR(1, 2, 3, 4), lo=0.1), "brings its own interval"),
    ],
)
def test_bad_estimates(call, message):
    with raises(message):
        call()
