"""Intervals for adjusted tables."""

import pickle

import numpy as np
import pytest

from compat.cases import assert_prints
from compat.test_papers import CELLS, table
from evalue import dist, qba
from evalue.qba import Confounding, ExposureMisclassification, OutcomeMisclassification
from tests.support import raises, warns

FIELDS = {"OR": "odds_ratio", "RR": "risk_ratio", "RD": "risk_difference"}
RECALL = ExposureMisclassification(0.8, 0.9)
SAMPLING = qba.Selection(**dict(zip(CELLS, (0.1, 0.1, 1, 1), strict=True)))
EMPTIED = table(10, 90, 20, 80), ExposureMisclassification(1, 0.9)


def test_a_misread_table_by_all_three_routes():
    found = qba.adjust(table(227, 773, 170, 830), RECALL).estimate()
    # Greenland's (1988) variance, with the parameters known.
    seen = np.array([0.227, 0.170])
    true = (seen - 0.1) / 0.7
    error = np.sqrt(np.sum(seen * (1 - seen) / 1000 / (0.7 * true * (1 - true)) ** 2))
    assert np.log(found.upper / found.point) == pytest.approx(1.959963985 * error)
    for value, text in zip(found.summary().iloc[0], ("1.9948", "1.277", "3.116"), strict=True):
        assert_prints(value, text)
    df = {"x": [1, 0, 1, 0], "y": [1, 1, 0, 0], "n": [227, 773, 170, 830]}
    fit = qba.logistic(df, "y ~ x", RECALL, exposure="x", count="n", draws=20_000, seed=1)
    np.testing.assert_allclose(fit.odds_ratio.summary(), found.summary(), rtol=1e-6)
    np.testing.assert_allclose(fit.summary().loc["total"], found.summary().iloc[0], rtol=0.01)
    drawn = qba.simulate(table(227, 773, 170, 830), RECALL, seed=1).summary()
    np.testing.assert_allclose(drawn.loc["total"], found.summary().iloc[0], rtol=0.04)


def test_a_risk_difference_under_selection():
    observed = table(40, 20, 1600, 1800)
    adjusted = pickle.loads(pickle.dumps(qba.adjust(observed, SAMPLING)))
    assert adjusted.risk_difference == pytest.approx(400 / 2000 - 200 / 2000)
    total = qba.simulate(observed, SAMPLING, measure="RD", seed=1).summary().loc["total"]
    for limits in (total[1:], adjusted.estimate("RD").summary().iloc[0, 1:]):
        np.testing.assert_allclose(limits, [0.036, 0.163], atol=0.003)


@pytest.mark.parametrize("measure", FIELDS)
def test_the_variance_is_that_of_numerical_slopes(measure):
    def adjusted(a, b, c, d, ended_a, ended_b):
        known = (8, 46), (142, 372), (0.55, 0.5), 0.49, 0.03
        lost = qba.IncompleteAscertainment((ended_a, ended_b), *known)
        steps = lost, OutcomeMisclassification((0.9, 0.8), 0.99), SAMPLING, RECALL
        return qba.adjust(table(a + ended_a, b + ended_b, c, d), *steps)

    counts, scale = (
        np.array([225.0, 611, 1477, 6297, 24, 79]),
        np.array if measure == "RD" else np.log,
    )
    up, down = (
        getattr(adjusted(*(counts + sign * 1e-3 * np.eye(6)).T), FIELDS[measure])
        for sign in (1, -1)
    )
    error = np.sqrt(counts @ ((scale(up) - scale(down)) / 2e-3) ** 2)
    found = adjusted(*counts).estimate(measure, 0.1)
    assert found.point == getattr(adjusted(*counts), FIELDS[measure])
    assert scale(found.upper) - scale(found.point) == pytest.approx(1.644853627 * error, rel=1e-6)


def test_resampling_is_numpys():
    lost = qba.IncompleteAscertainment((3, 9), (8, 46), (142, 372), (0.55, 0.5), 0.49, 0.03)
    shapes = np.array([[7.25, 3.25, 21.25, 9.25, 40.5, 0.5]]).T
    a, ended_a, b, ended_b, c, d = np.random.default_rng(1).gamma(shapes, size=(6, 400_000))
    weight = lost.weights().terminated
    a, b = a + weight * ended_a, b + weight * ended_b
    found = qba.simulate(table(10, 30, 40, 0), lost, measure="RR", draws=400_000, seed=1).total
    shares = [0.025, 0.5, 0.975]
    expected = np.quantile(a / (a + c) / (b / (b + d)), shares)
    np.testing.assert_allclose(np.quantile(found, shares), expected, rtol=0.01)


def test_the_kind_of_error_changes_only_total():
    call = table(227, 773, 170, 830), ExposureMisclassification(dist.uniform(0.7, 0.9), 0.95)
    resampled, added = (qba.simulate(*call, seed=1, error=e) for e in ("resample", "added"))
    np.testing.assert_array_equal(resampled.systematic, added.systematic)
    assert resampled.total.std() > 1.3 * added.total.std()
    np.testing.assert_array_equal(
        qba.simulate(*call, seed=1, draws=300).total, resampled.total[:300]
    )


def test_an_emptied_cell_never_gives_an_interval_of_nothing():
    with warns("an adjusted cell of 0 leaves the OR without an interval"):
        found = qba.adjust(*EMPTIED).estimate()
    assert found.point == 0
    assert np.isnan([found.lower, found.upper]).all()
    with warns("from total alone"):
        drawn = qba.simulate(*EMPTIED, seed=1)
    assert (drawn.discarded, len(drawn.total)) == (0, drawn.draws - drawn.dropped_from_total)
    assert drawn.dropped_from_total == pytest.approx(50_000, rel=0.1)
    assert drawn.summary().loc["total", "upper"] > 0.5
    assert "more dropped from total" in repr(drawn)
    with warns("total is NaN"):
        assert qba.simulate(*EMPTIED, error="added").summary().loc["total"].isna().all()
    df = {"x": [1, 0, 1, 0], "y": [1, 1, 0, 0], "n": [10, 90, 20, 80]}
    with raises("on the boundary"):
        qba.logistic(df, "y ~ x", EMPTIED[1], exposure="x", count="n")


def test_a_confounder_cannot_need_a_risk_above_one():
    observed = table(700, 400, 300, 600)
    with raises("Confounding needs a risk above 1: the exposed have a risk of 0.7000"):
        qba.adjust(observed, Confounding((0.3, 0.1), risk_ratio=4))
    with raises("the unexposed have a risk of 0.4000"):
        qba.adjust(observed, Confounding((0, 0.9), risk_ratio=0.1))
    # 0.7 R / (1 + 0.3 (R - 1)) reaches 1 at R = 1.75.
    with warns("1 of 2 sets"):
        swept = qba.adjust(observed, Confounding((0.3, 0.1), risk_ratio=np.array([1.75, 1.76])))
    assert np.isnan(swept.estimate("RR").point).tolist() == [False, True]
    with warns("needs a risk above 1"), warns("from total alone"):
        step = Confounding((0.3, 0.1), risk_ratio=dist.uniform(1, 2))
        drawn = qba.simulate(observed, step, measure="RR", seed=1)
    assert drawn.discarded == pytest.approx(25_000, rel=0.02)
    assert qba.adjust(observed, Confounding((0, 1), risk_ratio=4)).risk_ratio == pytest.approx(7)


def test_confounding_gives_one_measure():
    adjusted = qba.adjust(table(70, 40, 300, 600), Confounding((0.3, 0.1), odds_ratio=4))
    expected = adjusted.table.odds_ratio().summary() * 1.3 / 1.9
    np.testing.assert_allclose(adjusted.estimate().summary(), expected)
    assert np.isnan(adjusted.risk_difference)
    with raises("adjusts only the OR"):
        adjusted.estimate("RD")


def test_a_list_of_two_is_a_pair_and_says_so():
    with warns("sensitivity is a list of two, which is read as a pair"):
        assert ExposureMisclassification([0.8, 0.9], 1).sensitivity == (0.8, 0.9)
