"""Adjusting a ratio that has no counts, and confounders with more than two values."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evalue
from evalue import HR, OR, RR, Estimate, dist, qba
from evalue.qba import CategoricalConfounding, Confounding, ContinuousConfounding, adjust_estimate
from tests.support import raises

TRUTH = 1.7
# The reference level comes first.
SHARES, RATIOS = np.array([[0.3, 0.4, 0.3], [0.7, 0.2, 0.1]]), np.array([1, 1.5, 3])
BINARY = Confounding((0.5, 0.25), risk_ratio=5)
SELECTED = qba.Selection(
    exposed_cases=0.9, unexposed_cases=0.6, exposed_noncases=0.5, unexposed_noncases=0.4
)


def crude(shares, ratios, measure):
    """The table of a population, built level by level. For odds, `shares` are of the non-cases."""
    people = 1e5 * shares
    cases = people * 0.01 * np.outer([TRUTH, 1], ratios)
    (a, b), (c, d) = cases.sum(axis=1), (people - cases * (measure == "RR")).sum(axis=1)
    return qba.Table(exposed_cases=a, unexposed_cases=b, exposed_noncases=c, unexposed_noncases=d)


def confounders(key):
    grid = np.linspace(-12, 12, 2001)
    normal = stats.norm.pdf(grid, [[-0.3], [0.5]], 1.2)
    binary = np.array([[0.5, 0.5], [0.75, 0.25]]), np.array([1, 5])
    yield Confounding((0.5, 0.25), **{key: 5}), binary
    yield CategoricalConfounding(tuple(SHARES[:, 1:]), **{key: RATIOS[1:]}), (SHARES, RATIOS)
    yield ContinuousConfounding(-0.8, **{key: 1.3}), (normal / normal.sum(1)[:, None], 1.3**grid)


@pytest.mark.parametrize(("measure", "key"), [("RR", "risk_ratio"), ("OR", "odds_ratio")])
def test_every_confounder_gives_the_truth_wherever_it_is_used(measure, key):
    for step, population in confounders(key):
        table = crude(*population, measure)
        seen = getattr(table, key)()
        assert abs(seen.point - TRUTH) > 0.3
        found = adjust_estimate(seen, step)
        assert (found.measure, found.point) == (measure, pytest.approx(TRUTH, rel=1e-12))
        assert found.lower / found.point == pytest.approx(seen.lower / seen.point)
        assert getattr(qba.adjust(table, step), key) == pytest.approx(TRUTH, rel=1e-12)
        drawn = qba.simulate(table, step, measure=measure, draws=99, seed=1).summary()
        assert drawn.loc["systematic", "median"] == pytest.approx(TRUTH)
        if measure == "OR":
            records = {"x": [1, 0, 1, 0], "y": [1, 1, 0, 0], "n": table.summary().iloc[0].tolist()}
            fit = qba.logistic(records, "y ~ x", step, exposure="x", count="n")
            assert fit.summary().loc["adjusted", "point"] == pytest.approx(TRUTH)


def test_intervals_cover_in_sampled_cohorts():
    generator = np.random.default_rng(2)
    for step, (shares, ratios) in confounders("risk_ratio"):
        risks = 0.03 * np.array([TRUTH, 1]) * (shares @ ratios)
        a, b = generator.binomial(5000, risks[:, None], (2, 4000))
        found = adjust_estimate(evalue.twoXtwoRR(a, 5000 - a, b, 5000 - b), step)
        assert np.mean((found.lower < TRUTH) & (found.upper > TRUTH)) == pytest.approx(
            0.95, abs=0.012
        )


def test_selection_and_independent_confounders_multiply():
    (first, one), (second, other), _ = confounders("odds_ratio")
    shares = np.einsum("gi,gj->gij", one[0], other[0]).reshape(2, -1)
    cells = crude(shares, np.outer(one[1], other[1]).ravel(), "OR").summary().iloc[0]
    seen = qba.Table(**cells * [0.9, 0.6, 0.5, 0.4]).odds_ratio()
    found = adjust_estimate(seen, first, second, SELECTED)
    assert found.point == pytest.approx(TRUTH)
    assert "independent" in repr(pickle.loads(pickle.dumps(found)))


def test_scales_rarity_and_notes():
    found = adjust_estimate(HR(np.log(3), rare=False, log=True), BINARY, lo=np.log(1.5))
    assert (found.measure, found.point, found.lower) == ("HR", pytest.approx(2), pytest.approx(1))
    assert np.isnan(found.upper)
    assert found.notes == ("Adjusting this hazard ratio assumes a rare outcome.",)
    assert evalue.evalue(found, rare=True).point == pytest.approx(2 + 2**0.5)
    rare = adjust_estimate(OR(3, rare=True), BINARY)
    assert (rare.point, rare.notes) == (2, ())
    assert adjust_estimate(RR(3)).point == 3


def test_arrays_broadcast_with_the_levels_last():
    ratios, seen = np.array([[1.5, 3], [1, 1], [2, np.nan]]), np.array([[2.0], [4.0]])
    step = CategoricalConfounding(([0.4, 0.2], [0.2, 0.1]), risk_ratio=ratios)
    expected = seen / [1.6 / 1.3, 1, np.nan]
    np.testing.assert_allclose(adjust_estimate(RR(seen), step).point, expected)
    np.testing.assert_allclose(adjust_estimate(RR(seen), replace(step)).point, expected)
    by_study = replace(step, risk_ratio=pd.DataFrame(ratios, list("abc")))
    assert adjust_estimate(RR(2), by_study).point["b"] == 2
    differences = pd.Series([-1, 0, 2], list("abc"))
    found = adjust_estimate(RR(4), ContinuousConfounding(differences, risk_ratio=2))
    assert found.point.to_dict() == pytest.approx({"a": 8, "b": 4, "c": 1})


def test_adjusted_estimates_go_on_to_a_table(command):
    found = adjust_estimate(RR([2.7, 6]), BINARY, lo=[1.5, 2.7], hi=[4.8, 13]).summary()
    np.testing.assert_allclose(evalue.evalue_table(found, "RR").evalue_ci, [1, 3])
    found.to_csv("adjusted.csv", index=False)
    assert json.loads(command("table adjusted.csv --measure RR --json").out)[0][
        "evalue"
    ] == pytest.approx(3)


def test_levels_and_differences_may_be_drawn():
    table = crude(SHARES, RATIOS, "OR")
    step = CategoricalConfounding(([dist.uniform(0.2, 1), 0.3], [0.2, 0.1]), odds_ratio=[1.5, 3])
    with pytest.warns(evalue.EValueWarning):
        assert qba.simulate(table, step, seed=1).discarded == pytest.approx(37_500, abs=600)
    drawn = qba.simulate(table, ContinuousConfounding(dist.normal(0, 1), odds_ratio=2), seed=1)
    expected = table.odds_ratio().point * 2**1.96
    assert drawn.summary().loc["systematic", "upper"] == pytest.approx(expected, rel=0.02)


def levels(prevalence, ratios=(2, 3)):
    return lambda: CategoricalConfounding(prevalence, risk_ratio=ratios)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (levels(([0.2, 0.2], [0.6, 0.5])), "among the unexposed must add to at most 1; got 1.1"),
        (levels(([[0.1, 0.1], [0.9, 0.2]], [0.1, 0.1])), "at position 1"),
        (levels(([0.2, 0.2], [0.1])), "prevalence[1] has 1"),
        (levels((0.2, 0.1)), "prevalence[0] must be a sequence"),
        (levels(([], []), []), "must be a sequence"),
        (levels([0.1, 0.1, 0.1]), "a pair of sequences"),
        (levels(([0.2, 0.2], [0.1, 0.1]), [2, 0]), "risk_ratio[1] must be above 0"),
        (levels(([0.2, 0.2], pd.Series([0.1, 0.2], [1, 0])), pd.Series([2, 3])), "same labels"),
        (lambda: ContinuousConfounding(np.inf, risk_ratio=2), "mean_difference must be finite"),
        (lambda: ContinuousConfounding(1), "takes mean_difference and risk_ratio, or else"),
        (lambda: qba.ByStratum("c", {1: ContinuousConfounding(1, odds_ratio=2)}), "by stratum"),
        (
            lambda: qba.adjust(crude(SHARES, RATIOS, "RR"), BINARY, levels(([0] * 2,) * 2)()),
            "first step",
        ),
        (lambda: adjust_estimate(2, BINARY), "est must be RR(x)"),
        (lambda: adjust_estimate(Estimate("risk", 0.1, 0, 0.2), BINARY), "est must be RR(x)"),
        (lambda: adjust_estimate(Estimate("OR", 2, 1, 3), SELECTED, lo=1), "its own interval"),
        (lambda: adjust_estimate(OR(2, rare=[True, False]), BINARY), "needs the odds_ratio"),
        (lambda: adjust_estimate(RR(2), Confounding(0.1, odds_ratio=2)), "needs the risk_ratio"),
        (lambda: adjust_estimate(RR(2), SELECTED), "only an odds ratio"),
        (lambda: adjust_estimate(RR(2), qba.OutcomeMisclassification(1, 1)), "needs the counts"),
        (lambda: adjust_estimate(RR(2), BINARY, lo=3), "lo must not be above the estimate"),
        (
            lambda: adjust_estimate(RR(2), replace(BINARY, risk_ratio=dist.uniform(1, 2))),
            "distribution",
        ),
    ],
)
def test_errors_name_the_cause(call, message):
    with raises(message):
        call()
