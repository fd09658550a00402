"""One treatment, with a row per person."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.formula.api as smf
from scipy.special import expit

import evalue
from evalue import trial
from tests.support import raises, warns
from tests.trial import worlds
from tests.trial.plain_designs import newton

DF, LARGE = worlds.survey(600, 1), worlds.survey(200_000, 2)
RIGHT = {"treatment_model": "x + I(x**2)", "outcome_model": "a * x + I(x**2)"}
WRONG = {"treatment_model": "I(x**2)", "outcome_model": "a"}
OUTCOMES = {"y": {}, "bp": {"continuous": True}, "died": {"duration": "periods"}}


def estimated(df=DF, outcome="y", **options):
    if outcome == "died" and "outcome_model" in options:
        options["outcome_model"] += " + time"
    options = {"treatment": "a", "outcome": outcome} | OUTCOMES.get(outcome, {}) | options
    return trial.point_treatment(df, **options)


@pytest.mark.parametrize("estimand", ["ATE", "ATT"])
@pytest.mark.parametrize("outcome", OUTCOMES)
def test_one_right_model_finds_the_truth(outcome, estimand):
    truth = [worlds.true_mean(outcome, a, estimand) for a in (0, 1)]

    def error(models):
        found = estimated(LARGE, outcome, estimand=estimand, **models).summary().iloc[:, 0]
        return np.abs(found - truth).max() / (20 if outcome == "bp" else 1)

    for key, terms in RIGHT.items():
        assert error({key: terms}) < 0.006
        assert error(WRONG | {key: terms}) < 0.006
    assert error(WRONG) > 0.03


def stacked(outcome, models, estimand, counts, cap):
    """The difference, for people with these counts."""
    x, a, y = (DF[key].to_numpy() for key in ("x", "a", outcome))
    v, w, means = counts * (a if estimand == "ATT" else 1), np.ones(len(x)), []
    if "treatment_model" in models:
        z = np.c_[w, x, x**2]
        e = expit(z @ newton(a, z, counts))
        w = np.where(a, 1 / e, 1 / (1 - e)) * (e if estimand == "ATT" else 1)
    w = np.where(cap[0], cap[1], w)
    for value in (0, 1):
        own = w * counts * (a == value)
        if "outcome_model" not in models:
            means.append(own @ y / own.sum())
            continue
        z, at = (np.c_[x**0, t, x, t * x, x**2] for t in (a, np.full(len(a), value)))
        if outcome == "y":
            m = expit(at @ newton(y, z, counts))
        else:
            m = at @ np.linalg.solve(z.T @ (z * counts[:, None]), z.T @ (y * counts))
        means.append((v @ m + own @ (y - m) * ("treatment_model" in models)) / v.sum())
    return means[1] - means[0]


@pytest.mark.parametrize("estimand", ["ATE", "ATT"])
@pytest.mark.parametrize("outcome", ["y", "bp"])
@pytest.mark.parametrize("keys", [(), ("treatment_model",), ("outcome_model",), tuple(RIGHT)])
def test_an_influence_is_what_a_little_more_of_a_person_changes(keys, outcome, estimand):
    models, cap = {key: RIGHT[key] for key in keys}, (False, 0)
    if "treatment_model" in keys:
        weights = estimated(outcome=outcome, estimand=estimand, **models).weights
        models["truncate"], cap = 0.95, (weights > weights.quantile(0.95), weights.quantile(0.95))
    found = estimated(outcome=outcome, estimand=estimand, **models)
    ones = np.ones(len(DF))
    point = stacked(outcome, models, estimand, ones, cap)
    assert found.summary().iloc[1, -3] == pytest.approx(point, rel=1e-8)
    people = [*range(12), int(np.argmax(cap[0]))]
    nudged = [
        stacked(outcome, models, estimand, ones + 1e-5 * (DF.index == i), cap) for i in people
    ]
    influences = np.diff(found._influences[people, :, 0]).ravel()
    np.testing.assert_allclose(influences, (np.array(nudged) - point) / 1e-5, rtol=1e-3, atol=1e-7)


def test_doubly_robust_risks_over_time_follow_their_definition():
    found = estimated(outcome="died", **RIGHT)
    rows = DF.loc[DF.index.repeat(DF.periods)]
    rows = rows.assign(time=rows.groupby(level=0).cumcount(), w=found.weights)
    rows["event"] = rows.died * (rows.time == rows.periods - 1)
    fit = smf.logit("event ~ a * x + I(x**2) + time", rows).fit(disp=0)
    for a in (0, 1):
        h = np.transpose([fit.predict(DF.assign(a=a, time=k)) for k in range(4)])
        s, own = np.cumprod(1 - h, axis=1), rows[rows.a == a]
        staying = (
            (own.time < own.periods - 1)[own.event == 0]
            .groupby(own.time[own.event == 0].to_numpy())
            .mean()
        )
        g, at = np.r_[1, np.cumprod(staying)], (own.index, own.time)
        for t in range(4):
            terms = own.w * (own.event - h[at]) * s[own.index, t] / (s[at] * g[own.time])
            wanted = np.mean(1 - s[:, t]) + terms[own.time <= t].sum() / len(DF)
            assert found.risk(a, t).point == pytest.approx(wanted, rel=1e-7)


@pytest.mark.parametrize("models", [RIGHT, {"treatment_model": "x"}])
def test_a_difference_of_means_is_an_ols_estimate(models):
    found = estimated(outcome="bp", **models)
    difference = found.mean_difference()
    sd = np.sqrt(smf.ols(f"bp ~ {models.get('outcome_model', 'a')}", DF).fit().scale)
    wanted = evalue.evalue(evalue.OLS(difference.point, sd), difference.lower, difference.upper)
    for given in (difference, found):
        pd.testing.assert_frame_equal(evalue.evalue(given).to_frame(), wanted.to_frame())
    assert f"{wanted.point:.2f}" in found.report()
    assert "95%" in evalue.evalue(difference).report()
    assert found.plot().lines[0].get_ydata()[1] == found.mean(1).point
    with raises("a mean is no contrast"):
        evalue.evalue(found.mean(1))


def test_weights_balance_and_flow():
    df = DF.sample(frac=1, random_state=1)
    found = estimated(df, "died", treatment_model="x", periods=3)
    e = smf.logit("a ~ x", df).fit(disp=0).predict(df)
    pd.testing.assert_series_equal(found.weights, 1 / e.where(df.a == 1, 1 - e), check_names=False)
    assert found.plot_balance().lines[-1].get_xdata().tolist() == found.balance.after.tolist()
    ends = np.select([(df.died == 1) & (df.periods <= 3), df.periods < 3], [0, 1], 2)
    assert (
        found.flow[["events", "stopped", "completed"]] == pd.crosstab(df.a, ends).to_numpy()
    ).all(axis=None)
    assert np.isnan(found.risk(1).lower)
    crude = estimated()
    assert "crude" in crude.notes[0]
    assert not hasattr(crude, "balance")
    with raises("only a point_treatment with a treatment_model has weights"):
        _ = crude.weights


def test_notes_name_imbalance_and_count_extreme_probabilities():
    df = DF.assign(x=DF.x + 3 * DF.a)
    e = smf.logit("a ~ x", df).fit(disp=0).predict(df)
    notes = " ".join(estimated(df, treatment_model="x").notes)
    assert "over 0.1 standard deviations in x" in notes
    assert f"0.99 for {(~e.between(0.01, 0.99)).sum()} people" in notes


@pytest.mark.parametrize(
    "df",
    [
        pl.from_pandas(DF),
        DF.astype({"a": bool, "y": "Int8"}),
        DF.assign(time=1, spare=None),
        DF[::-1],
    ],
    ids=["polars", "types", "other columns", "order"],
)
def test_what_changes_nothing(df):
    pd.testing.assert_frame_equal(estimated(df, **RIGHT).summary(), estimated(**RIGHT).summary())


@pytest.mark.parametrize(
    ("df", "options", "message"),
    [
        (DF.assign(a=1), {}, "nobody has 'a' at 0"),
        (DF.assign(a=DF.a + 1), {}, "'a' must hold only 0 and 1"),
        (DF.assign(y=DF.bp), {}, "say continuous=True"),
        (
            DF.assign(y=DF.y.where(DF.index != 7)),
            {},
            "'y' is missing, in 1 row; the first is row 7",
        ),
        (DF.assign(x=DF.x.where(DF.index != 7)), RIGHT, "'x' is missing, in 1 row"),
        (DF, {"treatment_model": "x + y"}, "cannot use 'y', which is the outcome"),
        (DF, {"treatment_model": "periods", "duration": "periods"}, "which is the duration"),
        (DF, {"outcome_model": "a + periods", "duration": "periods"}, "which is the duration"),
        (DF.assign(time=1), {"outcome_model": "a + time", "duration": "periods"}, "rename it"),
        (DF, {"outcome_model": "x"}, "it must use the treatment"),
        (DF, {"treatment_model": "lag(x)"}, "cannot use lag()"),
        (DF, {"treatment_model": "a ~ x"}, "it must be like age + sex"),
        (DF, {"continuous": True, "duration": "periods"}, "has no duration"),
        (DF, {"periods": 3}, "periods needs duration"),
        (DF, {"estimand": "ATC"}, "estimand"),
    ],
)
def test_mistakes(df, options, message):
    with raises(message):
        estimated(df, **options)


def test_no_events_in_an_arm_give_no_false_certainty():
    found = estimated(DF.assign(y=DF.y * (1 - DF.a)), treatment_model="x")
    assert np.isnan([found.risk(1).upper, found.risk_ratio(1).upper]).all()
    with warns("ignoring truncate"):
        estimated(truncate=0.9)
