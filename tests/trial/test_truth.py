"""Both methods find risks that are known by intervening in the simulator."""

import os

import numpy as np
import pandas as pd
import pytest
from formulaic import model_matrix

from evalue import trial
from evalue.datasets import prostate
from tests.trial import plain
from tests.trial.prostate import MODELS, cohort, strategies

METHODS = [trial.g_formula, trial.clone_censor_weight]


def true_risk(months, **strategy):
    return prostate(200_000, months, 0, **strategy).died.sum() / 200_000


def last(risks):
    return risks.summary().risk.to_numpy()


@pytest.mark.parametrize("timing", ["uniform", "natural"])
def test_both_methods_find_the_truth_where_censoring_alone_does_not(timing):
    df, rules = prostate(60_000, 14, 1), strategies((0.4, 1.4), timing=timing)
    truth = [true_risk(14, threshold=x, timing=timing) for x in rules]
    assert truth[1] > truth[0] + 0.04
    np.testing.assert_allclose(
        last(trial.g_formula(cohort(df), MODELS, rules, seed=1)), truth, atol=0.005
    )
    np.testing.assert_allclose(
        last(trial.clone_censor_weight(cohort(df), MODELS, rules)), truth, atol=0.012
    )
    unweighted = plain.clones(plain.prepared(df), rules, timing).groupby(["strategy", "month"]).died
    assert np.abs(1 - (1 - unweighted.mean()).groupby("strategy").prod() - truth).max() > 0.02


@pytest.mark.parametrize(("timing", "truncate"), [("uniform", None), ("natural", 0.95)])
def test_weights_are_those_of_real_clones(timing, truncate):
    df, rules = prostate(1500, 12, 2), strategies((0.3, 0.8, 1.2), timing=timing)
    cloned = plain.clones(plain.prepared(df), rules, timing, truncate)
    found = trial.clone_censor_weight(cohort(df), MODELS, rules, truncate=truncate)
    by = cloned.assign(dead=cloned.died * cloned.weight, square=cloned.weight**2)
    by = by.groupby(["strategy", "month"])
    weight = by.weight.sum()
    expected = [
        by.size(),
        by.died.sum(),
        by.weight.mean(),
        by.weight.max(),
        weight**2 / by.square.sum(),
    ]
    np.testing.assert_allclose(found.diagnostics.iloc[:, 2:], np.transpose(expected), rtol=1e-6)
    risks = 1 - (1 - by.dead.sum() / weight).groupby("strategy").cumprod()
    np.testing.assert_allclose(found.to_frame().risk, risks, rtol=1e-6)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (
            "ns(month, knots=[3, 7]) * strategy + age",
            "cr(month, knots=[3, 7], lower_bound=0, upper_bound=11) * strategy"
            " - 1 - strategy + age",
        ),
        ("C(strategy) * age + month + I(age * month > 3)", None),
        (
            "strategy + ns(age + month, knots=[5], bounds=[-9, 20])",
            "strategy + cr(age + month, knots=[5], lower_bound=-9, upper_bound=20) - 1",
        ),
    ],
)
def test_the_outcome_model_is_that_of_real_clones(ours, theirs):
    df, rules = plain.prepared(prostate(1500, 12, 2)), strategies((0.3, 0.8, 1.2))
    cloned = plain.clones(df, rules)
    spec = model_matrix(theirs or ours, cloned, context={}).model_spec
    _, expected = plain.standardised(
        df, cloned, lambda rows: np.asarray(spec.get_model_matrix(rows), float)
    )
    found = trial.clone_censor_weight(cohort(df, derived={}), MODELS, rules, outcome_model=ours)
    np.testing.assert_allclose(found.to_frame().risk, np.ravel(expected), rtol=1e-6)


def staged(people, seed, dose=None):
    """A dose with three levels acts through a text column that follows it, even at time 0."""
    generator = np.random.default_rng(seed)

    def pick(*log_odds):
        noise = generator.gumbel(size=(3, people))
        return np.argmax(np.broadcast_arrays(np.zeros(people), *log_odds) + noise, axis=0)

    stage, followed, rows = np.zeros(people, int), np.ones(people, bool), []
    for time in range(4):
        given = pick(stage - 0.5, 0.8 * stage - 1) if dose is None else np.full(people, dose)
        stage = pick(0.5 * stage - 0.6 * given, stage - given)
        other = generator.logistic(size=people) < stage / 2 - 3
        died = ~other & (generator.logistic(size=people) < stage - 3)
        columns = {"id": np.arange(people), "time": time, "dose": given, "other": other}
        columns |= {"stage": np.array(["early", "mid", "late"])[stage], "died": died}
        rows.append(pd.DataFrame(columns)[followed])
        followed &= ~other & ~died
    return pd.concat(rows)


@pytest.mark.parametrize(
    ("method", "options"),
    [(METHODS[0], {}), (METHODS[1], {}), (METHODS[1], {"outcome_model": "C(strategy) * C(time)"})],
)
def test_categories_a_competing_event_and_an_effect_within_time_zero(method, options):
    records = trial.Cohort(
        staged(100_000, 1), id="id", time="time", outcome="died", competing="other"
    )
    models = [
        trial.Multinomial("dose ~ lag(stage)"),
        trial.Multinomial("stage ~ lag(stage) + dose"),
        trial.Logistic("other ~ stage"),
        trial.Logistic("died ~ stage"),
    ]
    found = method(records, models, {d: trial.assign("dose", d) for d in (0, 1)}, seed=1, **options)
    truth = [staged(200_000, 2, d).groupby("time").died.sum().cumsum() / 200_000 for d in (0, 1)]
    np.testing.assert_allclose(found.to_frame().risk, np.ravel(truth), rtol=0.05)
    assert "no survival time" in repr(found)


def test_the_natural_course_follows_the_records():
    found = trial.g_formula(cohort(prostate(40_000, 10, 3)), MODELS, {"natural": []}, seed=1)
    np.testing.assert_allclose(found.diagnostics.simulated, found.diagnostics.observed, atol=0.015)
    assert found.diagnostics.simulated.iloc[-1] == found.risk("natural").point


@pytest.mark.filterwarnings("ignore:.*replicates failed")
@pytest.mark.parametrize("method", METHODS)
def test_intervals_cover(method):
    """COHORTS=2000 gives the manual's figures."""
    count, rules, covered = int(os.environ.get("COHORTS", "60")), strategies((0.2, 1), grace=1), []
    low, high = (true_risk(6, threshold=x, grace=1) for x in rules)
    options = {"paths": 1} if method is trial.g_formula else {}
    for seed in range(1, count + 1):
        found = method(
            cohort(prostate(2500, 6, seed)), MODELS, rules, bootstrap=200, seed=seed, **options
        )
        pairs = (found.risk(0.2), low), (found.risk(1), high), (found.risk_ratio(1), high / low)
        covered.append([one.lower <= truth <= one.upper for one, truth in pairs])
    print(np.mean(covered, axis=0))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03 if count >= 300 else 0.06)
