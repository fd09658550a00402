import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evalue import RR, evalues, threshold
from tests.support import raises

pytestmark = pytest.mark.filterwarnings("ignore:R's bound gives")
STRATA = {"p1_1": 0.6, "p1_0": 0.2, "n1_1": 400, "n1_0": 600, "f1": 0.4}
STRATA |= {"p0_1": 0.2, "p0_0": 0.3, "n0_1": 300, "n0_0": 700, "f0": 0.3}


def test_the_null_evalue_of_a_difference_is_that_of_the_ratio():
    cases = pd.Series([40, 90], index=["a", "b"])
    result = evalues.RD(cases, 100 - cases, 20, 80, grid=0.01)
    pd.testing.assert_series_equal(result.point, threshold(RR(cases / 20)), rtol=1e-14)
    assert result.to_frame().loc["a", "evalue_ci"] == evalues.RD(40, 60, 20, 80).lower_Evalue


def test_a_negative_difference_is_relabelled():
    harmful, protective = evalues.RD(45, 55, 20, 180, 0.1), evalues.RD(20, 180, 45, 55, -0.1)
    assert (protective.point, protective.ci) == (harmful.point, harmful.ci)
    assert "relabelled" in protective.notes[0]
    assert harmful.notes == ()


@pytest.mark.parametrize(
    ("arguments", "point", "ci"),
    [
        ((0, 10, 0, 10), 1, 1),
        ((3, 7, 2, 8, 0.1), 1, 1),
        ((50, 50, 0, 100), math.inf, math.inf),
        # With no unexposed cases the difference is 0.25 + 0.25 / b, which is 0.45 at b = 1.25.
        ((5, 5, 0, 10, 0.45), 1.25 + math.sqrt(0.3125), 1),
        ((None, 5, 1, 9), math.nan, math.nan),
        ((5, 5, 1, 9, None), math.nan, math.nan),
    ],
)
def test_zero_cells_and_edges(arguments, point, ci):
    result = evalues.RD(*arguments)
    np.testing.assert_allclose([result.point, result.ci], [point, ci], rtol=1e-13)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 0, 1, 9), "n11 leaves its exposure group empty"),
        ((5, -5, 1, 9), "n10 must be a finite count"),
        ((5, 5, 1, 9, 0.5), "true must not lie beyond the observed risk difference"),
        ((1, 9, 5, 5, -0.5), "true must not lie beyond the observed risk difference"),
        ((5, 5, 1, 9, 0, 5), "alpha must be strictly between"),
    ],
)
def test_bad_tables(arguments, message):
    with raises(message):
        evalues.RD(*arguments)


def test_the_biased_contrast_sits_at_true():
    result = evalues.IC("CI", 0.1, **STRATA)
    table, b = result.RDt.set_index("stratum"), result.evalues.biasFactor[0]
    assert table.RD["1"] == pytest.approx((0.6 - 0.2 * b) * (0.4 + 0.6 / b))
    assert table.RD["0"] == pytest.approx((0.2 * b - 0.3) * (0.3 + 0.7 / b))
    assert table.lo["effectMod"] == pytest.approx(0.1)
    assert table.se["effectMod"] == pytest.approx(math.hypot(*table.se[:2]))
    np.testing.assert_allclose(table.pval, 2 * stats.norm.sf(abs(table.RD / table.se)))
    assert result.evalues.bound[0] == pytest.approx(0, abs=1e-14)
    assert result.candidates is None


def test_an_unknown_direction_takes_the_smaller_and_negative_on_a_tie():
    result = evalues.IC("est", 0, True, "unknown", **STRATA)
    each = [
        evalues.IC("est", 0, True, way, **STRATA).summary() for way in result.candidates.biasDir
    ]
    assert result.candidates.evalue.tolist() == each
    assert result.summary() == min(each) == result.candidates.query("isMin").evalue.item()
    reached = evalues.IC("est", 0.7, True, "unknown", **STRATA).evalues.iloc[0]
    assert (reached.evalue, reached.biasDir) == (1, "negative")


def test_an_unreachable_contrast_is_infinite():
    result = evalues.IC("est", 0, True, "positive", **STRATA | {"p1_0": 0})
    assert result.summary() == math.inf
    assert result.evalues.bound[0] == pytest.approx(0.6 * 0.4 + 0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p0_1": 0.9}, "swap the strata"),
        ({"p0_1": 1.2}, "p0_1 must be between 0 and 1"),
        ({"n0_0": 0}, "n0_0 must be a group's size"),
        ({"f1": None}, "f1 must be a number"),
        ({"unidirBias": True}, "unidirBiasDirection must be"),
        ({"unidirBiasDirection": "positive"}, "needs unidirBias=True"),
        ({"stat": "point"}, "stat must be"),
    ],
)
def test_bad_strata(options, message):
    with raises(message):
        evalues.IC(**{"stat": "est"} | STRATA | options)
