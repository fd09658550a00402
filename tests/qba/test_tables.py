import dataclasses
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import StratifiedTable, Table2x2

from compat.test_papers import CELLS, cells, table
from evalue import dist, qba
from evalue.qba import Confounding, ExposureMisclassification, OutcomeMisclassification
from tests.support import raises, warns

TABLE = table(239, 690, 1477, 6297)
SELECTION = qba.Selection(**dict(zip(CELLS, (0.9, 0.8, 0.6, 0.6), strict=True)))
LOST = qba.IncompleteAscertainment((14, 79), (8, 46), (142, 372), (0.55, 0.5), 0.49, 0.03, 0.9)
STEPS = [
    SELECTION,
    LOST,
    ExposureMisclassification((0.9, 0.85), (0.97, 0.96)),
    ExposureMisclassification(ppv=(0.9, 0.8), npv=(0.95, 0.9)),
    OutcomeMisclassification((0.9, 0.85), (0.97, 0.96)),
    OutcomeMisclassification(ppv=(0.9, 0.8), npv=(0.95, 0.9)),
    Confounding((0.4, 0.2), odds_ratio=1.5),
    Confounding((0.4, 0.2), risk_ratio=1.5),
]
SLOTS = [
    (step, name, i)
    for step in STEPS
    for name, value in vars(step).items()
    for i in ((0, 1) if isinstance(value, tuple) else () if value is None else (None,))
]
SHAPES = [
    dist.uniform,
    lambda low, high: dist.triangular(low, low, high),
    lambda low, high: dist.trapezoidal(low, low, (low + high) / 2, high),
    lambda low, high: dist.normal(low, high - low, low, high),
    lambda low, high: dist.lognormal(math.log(low), 0.1, low, high),
    lambda low, high: dist.beta(2, 3, low, high),
    lambda low, high: stats.uniform(low, high - low),
    lambda low, high: dist.correlated(dist.uniform(0, 1), dist.uniform(low, high), 0.5)[1],
]


@pytest.mark.parametrize(("step", "name", "i"), SLOTS, ids=[f"{s[1]}-{s[2]}" for s in SLOTS])
def test_every_distribution_in_every_slot(step, name, i):
    given = getattr(step, name)
    centre = given if i is None else given[i]

    def with_value(value):
        value = value if i is None else (value, given[1]) if i == 0 else (given[0], value)
        return dataclasses.replace(step, **{name: value})

    measure, field = ("RR", "risk_ratio") if vars(step).get("risk_ratio") else ("OR", "odds_ratio")
    for shape in SHAPES:
        varied = with_value(shape(centre * 0.98, centre * 1.02))
        drawn = qba.simulate(TABLE, varied, draws=300, seed=1, measure=measure)
        label = f"{type(step).__name__}.{name}" + ("" if i is None else f"[{i}]")
        values = drawn.parameters[label].to_numpy()
        assert 0.001 < values.std() / centre < 0.02
        swept = qba.adjust(TABLE, with_value(values))
        np.testing.assert_array_equal(drawn.systematic, getattr(swept, field))


def test_a_single_value_is_one_draw_for_both_groups(threads):
    shape = dist.uniform(0.6, 1)

    def risk_ratios(sensitivity):
        step = OutcomeMisclassification(sensitivity, 1)
        return qba.simulate(TABLE, step, measure="RR", seed=2).systematic

    # With perfect specificity, equal sensitivities leave a risk ratio as it is.
    np.testing.assert_allclose(risk_ratios(shape), TABLE.risk_ratio().point, rtol=1e-14)
    threads(1)
    apart = risk_ratios((shape, shape))
    threads(2)
    np.testing.assert_array_equal(apart, risk_ratios([shape, shape]))
    assert apart.std() > risk_ratios(dist.correlated(shape, shape, 0.9)).std() * 2 > 0.1


@pytest.mark.parametrize("measure", ["odds_ratio", "risk_ratio", "risk_difference"])
def test_without_bias_total_is_the_wald_interval(measure):
    wald = getattr(TABLE, measure)(0.1)
    drawn = qba.simulate(TABLE, seed=1, measure=wald.measure, error="added")
    summary = pickle.loads(pickle.dumps(drawn)).summary(0.9)
    np.testing.assert_allclose(summary.loc["observed"], wald.summary().iloc[0])
    np.testing.assert_allclose(summary.loc["total"], wald.summary().iloc[0], rtol=0.005)
    assert list(drawn.plot(0.9).lines[1].get_xdata()) == summary.iloc[2, [1, 0, 2]].tolist()


def test_intervals_match_statsmodels():
    strata = np.array([[12, 30, 40, 300], [50, 20, 70, 90], [3e9, 4e9, 5e9, 9e9]])
    for row in strata:
        theirs = Table2x2(row.reshape(2, 2).T)
        for ours, name in (
            (table(*row).odds_ratio(), "oddsratio"),
            (table(*row).risk_ratio(), "riskratio"),
        ):
            expected = [getattr(theirs, name), *getattr(theirs, f"{name}_confint")()]
            np.testing.assert_allclose(ours.summary().iloc[0], expected)
    theirs = StratifiedTable([row.reshape(2, 2).T for row in strata[:2]])
    tables = [table(*row) for row in strata[:2]] + [table(0, 0, 0, 0)]
    expected = [theirs.oddsratio_pooled, *theirs.oddsratio_pooled_confint()]
    np.testing.assert_allclose(qba.mantel_haenszel(tables).summary().iloc[0], expected)
    assert qba.mantel_haenszel(tables, "RR").point == pytest.approx(theirs.riskratio_pooled)


@pytest.mark.parametrize("measure", ["odds_ratio", "risk_ratio", "risk_difference"])
def test_pooling_copies_of_a_table_is_adding_them(measure):
    whole = getattr(table(24, 60, 80, 600), measure)()
    pooled = qba.mantel_haenszel([table(12, 30, 40, 300)] * 2, whole.measure)
    np.testing.assert_allclose(pooled.summary(), whole.summary())


def test_steps_are_kept_in_the_order_undone():
    adjusted = qba.adjust(
        table(9, 8, 3, 6), STEPS[-1], SELECTION, OutcomeMisclassification(ppv=0.5, npv=1)
    )
    assert cells(adjusted.steps[0]) == [4.5, 4, 7.5, 10]
    assert cells(adjusted.table) == cells(adjusted.steps[1]) == pytest.approx([5, 5, 12.5, 50 / 3])
    assert adjusted.risk_ratio == pytest.approx((5 / 17.5) / (3 / 13) / (1.2 / 1.1))
    assert math.isnan(adjusted.odds_ratio)


def test_arrays_sweep_and_impossible_ones_warn_once():
    specificity = pd.Series([1, 0.7, None, 0.05], index=list("abcd"))
    with warns("2 of 4 sets of parameters are impossible") as caught:
        adjusted = qba.adjust(TABLE, ExposureMisclassification(0.9, specificity))
    assert len(caught) == 1
    assert adjusted.summary().isna().all(axis=1).to_dict() == {
        "a": False,
        **dict.fromkeys("bcd", True),
    }
    assert adjusted.table.exposed_cases["a"] == pytest.approx(239 / 0.9)
    with warns("1 of 2 scenarios are impossible"):
        found = qba.selection_fractions(TABLE, 0.6, 0.2, true_odds_ratio=np.array([1.5, 0.1]))
    assert np.isnan(found.odds_ratio).tolist() == [False, True]


def test_impossible_draws_are_counted():
    # Specificity must reach the share of non-cases recorded as unexposed.
    with warns("makes exposed_noncases negative"), warns("from total alone"):
        drawn = qba.simulate(TABLE, ExposureMisclassification(1, dist.uniform(0.8, 0.9)), seed=1)
    assert drawn.discarded / 100_000 == pytest.approx((6297 / 7774 - 0.8) / 0.1, abs=0.003)
    assert len(drawn.systematic) == len(drawn.parameters) == 100_000 - drawn.discarded
    assert drawn.summary().loc["systematic", "median"] == np.median(drawn.systematic)
    assert f"{drawn.discarded:,} were discarded" in repr(drawn)


def test_zero_cells():
    assert qba.adjust(table(5, 0, 5, 5), SELECTION).odds_ratio == math.inf
    assert qba.adjust(table(10, 90, 30, 70), ExposureMisclassification(1, 0.9)).odds_ratio == 0
    with warns("undefined"):
        assert math.isnan(qba.adjust(table(0, 0, 5, 5), SELECTION).odds_ratio)
    with warns("total is NaN"):
        summary = qba.simulate(table(0, 5, 5, 5), STEPS[3], draws=9, error="added").summary()
    assert summary["median"].isna().tolist() == [False, False, True]
    with warns("without an interval"):
        assert qba.mantel_haenszel([table(0, 5, 5, 5)]).point == 0


def adjusting(*steps):
    return lambda: qba.adjust(TABLE, *steps)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            adjusting(ExposureMisclassification(0.9, 0.8)),
            "ExposureMisclassification makes exposed_noncases negative: among the non-cases, "
            "specificity must be from 0.8101 to 1; got 0.8",
        ),
        (
            adjusting(OutcomeMisclassification((0.1, 1), 1)),
            "exposed_noncases negative: among the exposed, sensitivity",
        ),
        (adjusting(ExposureMisclassification(0.3, 0.7)), "sensitivity + specificity above 1"),
        (adjusting(SELECTION, STEPS[-1]), "Confounding must be the first"),
        (adjusting([SELECTION]), "*steps"),
        (adjusting(ExposureMisclassification(dist.beta(9, 1), 1)), "simulate() takes those"),
        (adjusting(qba.ByStratum("c", {1: SELECTION})), "ByStratum is for records"),
        (
            adjusting(dataclasses.replace(LOST, terminated_cases=(300, 1))),
            "from 0 to the table's 239",
        ),
        (adjusting(dataclasses.replace(LOST, terminated_cases="t")), "not a column"),
        (adjusting(dataclasses.replace(LOST, not_terminated=(9, 9))), "selected with probability"),
        (dataclasses.replace(LOST, not_terminated=(9, 9)).weights, "at most 1; these parameters"),
        (lambda: dataclasses.replace(SELECTION, exposed_cases=0), "must be above 0 and at most 1"),
        (lambda: dataclasses.replace(SELECTION, exposed_cases=(0.5, 0.6)), "takes no pair"),
        (lambda: ExposureMisclassification((0.9, 95), 1), "sensitivity[1] must be above 0"),
        (lambda: ExposureMisclassification(dist.normal(0.9, 0.1), 1), "low=0, high=1"),
        (lambda: ExposureMisclassification(0.9, npv=1), "or else ppv and npv"),
        (lambda: ExposureMisclassification((0.7, 0.8, 0.9), 1), "one value or a pair"),
        (lambda: Confounding((0.1, 0.2)), "or else prevalence and odds_ratio"),
        (lambda: table(1, 2, 3, -4), "unexposed_noncases must be a finite count"),
        (lambda: qba.adjust([[1, 2], [3, 4]]), "must be a qba.Table"),
        (lambda: qba.simulate(TABLE, STEPS[-1], measure="OR"), "pass measure='RR'"),
        (lambda: qba.simulate(TABLE, ExposureMisclassification([0.7, 0.8, 0.9], 1)), "an array"),
        (
            lambda: qba.simulate(TABLE, ExposureMisclassification(1, dist.uniform(0.5, 0.6))),
            "all 100,000 draws were discarded: in the first, ExposureMisclassification makes",
        ),
        (lambda: qba.selection_fractions(TABLE, 0.9, 0.1, true_odds_ratio=1), "impossible"),
        (lambda: qba.selection_fractions(TABLE, 0.9, 0.1), "give one of"),
        (lambda: qba.mantel_haenszel(TABLE), "a list of at least one"),
    ],
)
def test_bad_input(call, message):
    with raises(message):
        call()
