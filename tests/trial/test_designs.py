"""Sequential trials and the doubly robust estimator."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import evalue
from evalue import _core, trial
from evalue.trial import Logistic, assign
from tests.support import raises, warns
from tests.trial import plain_designs as plain
from tests.trial import worlds
from tests.trial.worlds import MODELS, cohort

pytestmark = pytest.mark.filterwarnings("ignore:The effective size")
DF, LARGE = worlds.clinic(3000, 1), cohort(worlds.clinic(150_000, 2))
RULES = {
    "never": (assign("a", 0), lambda *_: 0),
    "if sick": (assign("a", "sick"), lambda _, sick, __: sick),
    "by chance": (
        assign("a", probability="0.3 + 0.5 * sick"),
        lambda _, sick, __: 0.3 + 0.5 * sick,
    ),
}
STRATEGIES = {label: rule for label, (rule, _) in RULES.items()}
SIMPLE = "strategy + elapsed + time_zero + sick"


def trials(records=None, models=MODELS, **options):
    usual = {"treatment": "a", "eligible": "not lag(ever(a))", "effect": "per protocol"}
    options = usual | {"outcome_model": SIMPLE} | options
    return trial.sequential_trials(records or cohort(DF), models, **options)


def targeted(records=None, models=MODELS, strategies=STRATEGIES, **options):
    options = {"outcome_model": "a + sick"} | options
    return trial.doubly_robust(records or cohort(DF), models, strategies, **options)


def plainly(design, df, **options):
    if design is trials:
        return plain.sequential(df, ["sick"], 4, **options)
    rules = [rule(0, df.sick.to_numpy(), 0) + np.zeros(len(df)) for _, rule in RULES.values()]
    return plain.targeted(df, ["sick"], rules, 4, **options)


both = pytest.mark.parametrize("design", [trials, targeted])


@both
@pytest.mark.parametrize("truncate", [None, 0.9])
def test_risks_and_limits_follow_their_definitions(design, truncate):
    found = design(periods=4, truncate=truncate)
    risks, influences = plainly(design, DF, truncate=truncate)
    np.testing.assert_allclose(found.to_frame().risk, risks.ravel(), rtol=1e-7)
    label, (first, second) = found.flow.index[1], influences[:2]

    def margin(values):
        return 1.959963984540054 * np.linalg.norm(values, axis=-1)

    upper = expit(np.log(risks / (1 - risks)) + margin(influences) / (risks * (1 - risks)))
    np.testing.assert_allclose(found.to_frame().upper, upper.ravel(), rtol=1e-6)
    ratio, difference = found.risk_ratio(label, time=2), found.risk_difference(label, time=2)
    mean = found.restricted_mean(label, 2)
    np.testing.assert_allclose(
        [
            np.log(ratio.upper / ratio.point),
            difference.upper - difference.point,
            mean.point - mean.lower,
        ],
        margin(
            [
                second[2] / risks[1, 2] - first[2] / risks[0, 2],
                (second - first)[2],
                second[:3].sum(0),
            ]
        ),
        rtol=1e-6,
    )


@both
@pytest.mark.parametrize("truncate", [None, 0.9])
def test_a_replicate_is_the_estimate_on_a_resample(design, truncate):
    counts = _core.resample(5, 1, 3000).astype(int)
    copies = [DF[counts[DF.id] > i].assign(id=DF.id + 3000 * i) for i in range(counts.max())]
    wanted, _ = plainly(design, pd.concat(copies), truncate=truncate)
    found = design(periods=4, truncate=truncate, bootstrap=1, seed=5)
    np.testing.assert_allclose(found.to_frame().lower, wanted.ravel(), rtol=1e-6)


@pytest.mark.parametrize("effect", ["intention to treat", "per protocol"])
def test_sequential_trials_find_the_truth(effect):
    truth = np.ravel([worlds.true_trial_risks(effect, value, 4) for value in (0, 1)])
    options = {"effect": effect, "periods": 4, "outcome_model": "strategy * C(elapsed) * sick"}
    for numerators in ([], [Logistic("a ~ lag(a)"), Logistic("lost ~ t")]):
        found = trials(LARGE, numerators=numerators, **options)
        np.testing.assert_allclose(found.to_frame().risk, truth, rtol=0.025)
    if effect == "per protocol":
        unweighted = trials(LARGE, [], **options)
        assert unweighted.risk(0).point < truth[3] - 0.02
        assert "is biased" in " ".join(unweighted.notes)


def test_either_right_model_finds_the_truth():
    truth = np.ravel([worlds.true_risks(rule, periods=4) for _, rule in RULES.values()])
    wrong = [Logistic("a ~ lag(a)"), Logistic("lost ~ 1")]

    def error(models, terms):
        found = targeted(LARGE, models, outcome_model=terms, periods=4)
        return np.abs(found.to_frame().risk / truth - 1).max()

    assert max(error(MODELS, "a"), error(wrong, "a * sick"), error([], "a * sick")) < 0.03
    assert error(wrong, "a") > 0.1


def test_derived_columns_are_recomputed_under_the_rule():
    derived = {"dose": "cumsum(a)", "taken": "dose - lag(dose)", "now": "since(a) == 0"}
    derived["first"] = "ever(a) - lag(ever(a)) + a * lag(ever(a))"
    for column in ("taken", "now", "first"):
        found = targeted(
            cohort(DF, derived=derived), outcome_model=f"{column} + sick + t + I(2 * sick)"
        )
        pd.testing.assert_frame_equal(found.to_frame(), targeted().to_frame())


def test_an_outcome_model_reads_history_at_entry():
    df = DF.assign(was=DF.groupby("id").sick.shift(fill_value=0))
    found = trials(cohort(df), outcome_model="strategy + lag(sick) * elapsed + t")
    wanted = trials(cohort(df), outcome_model="strategy + was * elapsed + time_zero")
    pd.testing.assert_frame_equal(found.to_frame(), wanted.to_frame())


def first_ending(rows, value, periods):
    for row in rows[:periods]:
        ends = {"deviated": row.a != value, "lost": row.lost, "competing": row.other}
        for name, holds in (ends | {"events": row.y}).items():
            if holds:
                return name
    return "stopped" if len(rows) < periods else "completed"


def test_flow_counts_what_first_ended_each():
    people = [list(rows.itertuples()) for _, rows in DF[DF.id < 400].groupby("id")]
    records, rules = cohort(DF[DF.id < 400]), {a: assign("a", a) for a in (0, 1)}
    for a in (0, 1):
        entries = [
            rows[i:]
            for rows in people
            for i, row in enumerate(rows)
            if row.a == a and not any(before.a for before in rows[:i])
        ]
        for found, entered in (
            (trials(records, periods=3), entries),
            (targeted(records, strategies=rules, periods=3), people),
            (trial.clone_censor_weight(records, [], rules, periods=3), people),
        ):
            wanted = pd.Series([first_ending(rows, a, 3) for rows in entered]).value_counts()
            assert found.flow.loc[a].to_dict() == {"entered": len(entered), **wanted}
    never = (DF.groupby("id").sick.max() == 0).sum()
    assert (
        f"left out: {never:,} people" in trials(eligible="sick", outcome_model="strategy").notes[1]
    )


def test_censoring_with_no_weights():
    found = trial.clone_censor_weight(cohort(DF), [], STRATEGIES)
    kept = DF[(DF.groupby("id").a.cummax() == 0) & (DF.lost == 0)].groupby("t")
    free = (1 - kept.y.mean() - kept.other.mean()).cumprod().shift(fill_value=1)
    assert found.risk("never").point == pytest.approx((free * kept.y.mean()).sum())
    assert found.diagnostics.max_weight.eq(1).all()
    assert "is biased" in found.notes[0]


def test_few_followers_and_none():
    with warns("under 100 for the strategy 'never' from t 3, so"):
        found = targeted(cohort(DF[DF.id < 1200]), strategies={"never": assign("a", 0)})
    assert (found.diagnostics.effective_size < 100).tolist() == [False] * 3 + [True] * 2
    with warns("Nobody follows the strategy 'never' from t 2 on"):
        found = targeted(cohort(DF.assign(a=DF.a | (DF.t == 2))))
    assert np.isnan(found.to_frame().query("strategy == 'never'").risk).tolist() == [0, 0, 1, 1, 1]


def test_a_period_with_no_events_adds_no_risk():
    df = DF[~DF.id.isin(DF.id[(DF.t == 0) & (DF.y == 1)])]
    assert targeted(cohort(df)).risk("never", 0).point == 0


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        (
            trials,
            {"eligible": "not ever(a)"},
            "it reads the present 'a', which is what is assigned",
        ),
        (trials, {"eligible": "not y"}, "use lag(y)"),
        (trials, {"eligible": "t > 9"}, "holds in no row"),
        (trials, {"outcome_model": "a + sick"}, "use strategy"),
        (
            trials,
            {"models": [*MODELS, Logistic("sick ~ a")][::2], "effect": "i"},
            "before its turn",
        ),
        (trials, {"models": [Logistic("a ~ 1"), Logistic("sick ~ a")]}, "'sick' comes after"),
        (trials, {"records": cohort(DF.assign(a=0)), "models": []}, "no entry has 'a' at 1"),
        (
            trials,
            {"records": cohort(DF.assign(sick=DF.sick.where(DF.id != 7)))},
            "'sick' is missing",
        ),
        (trials, {"treatment": "noise"}, "'noise' must be 0 or 1"),
        (trials, {"effect": "as treated"}, "effect"),
        (trials, {"numerators": [Logistic("a ~ sick")]}, "'sick' changes within a person"),
        (trials, {"numerators": [Logistic("a ~ noise")]}, "'noise' is not in outcome_model"),
        (trials, {"numerators": [Logistic("lost ~ a")]}, "use lag(a)"),
        (trials, {"numerators": [Logistic("sick ~ 1")]}, "for the treatment and for loss"),
        (trials, {"numerators": [Logistic("a ~ 1")], "models": []}, "to be its denominator"),
        (targeted, {"strategies": {0: [assign("a", 0), assign("sick", 0)]}}, "one 0/1 column"),
        (targeted, {"strategies": {0: assign("a", "sick / 2")}}, "neither 0, 1 nor a probability"),
        (targeted, {"outcome_model": "a + lost"}, "'lost' comes after the treatment"),
        (targeted, {"outcome_model": "log(a)"}, "is not finite"),
        (
            targeted,
            {"models": [Logistic("a ~ 1"), Logistic("sick ~ a"), MODELS[1]]},
            "use lag(sick)",
        ),
    ],
)
def test_mistakes(design, options, message):
    with raises(message):
        design(**options)


def test_what_cannot_change_a_risk_warns():
    with warns("does not use strategy"):
        trials(outcome_model="sick")
    with warns("reaches no model of the outcome"):
        targeted(outcome_model="sick")
    with warns("a rule sets 'a', which reaches no model of the outcome"):
        trial.g_formula(cohort(DF), [Logistic("y ~ noise")], {0: assign("a", 0)})
    with warns("leave any bias from loss"):
        trials(effect="intention to treat", numerators=[Logistic("lost ~ lag(a)")])


def test_intention_to_treat_uses_no_model_of_the_treatment():
    models = [Logistic("a ~ sick", when="not lag(a)"), MODELS[1]]
    found, wanted = (
        trials(models=own, effect="intention to treat") for own in (models, MODELS[1:])
    )
    pd.testing.assert_frame_equal(found.to_frame(), wanted.to_frame())


class Pickling(ThreadPoolExecutor):
    def submit(self, *call):
        return super().submit(*pickle.loads(pickle.dumps(call)))


def point(**options):
    models = {"treatment_model": "x", "outcome_model": "a + x + time", "duration": "periods"}
    return trial.point_treatment(
        worlds.survey(500, 1), treatment="a", outcome="died", **models, **options
    )


@pytest.mark.parametrize("design", [trials, targeted, point])
def test_threads_and_executors_change_nothing(design, threads):
    first = design(bootstrap=12, seed=1).to_frame(), design().to_frame()
    threads(3)
    with Pickling(2) as pool:
        second = design(bootstrap=12, seed=1, executor=pool).to_frame(), design().to_frame()
    pd.testing.assert_frame_equal(pd.concat(first), pd.concat(second), check_exact=True)


@pytest.mark.parametrize(
    ("design", "cited"), [(trials, "Hernán et al. 2008"), (targeted, "van der Laan and Gruber")]
)
def test_results(design, cited):
    found = design()
    ratio = found.risk_ratio(found.flow.index[1])
    assert f"{ratio.point:.2f} ({ratio.lower:.2f} to {ratio.upper:.2f})" in found.report()
    assert cited in found.report()
    assert f"{evalue.evalue(ratio).ci:.2f}" in found.report()
    assert "rr_lower" in found._repr_html_()
    assert len(found.plot().collections) == len(found.flow)
    if design is trials:
        assert evalue.evalue(found).ci == evalue.evalue(ratio).ci
    else:
        with raises("say which strategies to compare"):
            evalue.evalue(found)
