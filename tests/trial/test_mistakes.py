"""What users of other packages get wrong: each has a right answer, or a message that names it."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from evalue import evalue, trial
from evalue.datasets import prostate
from evalue.trial import Linear, Logistic, assign, clone_censor_weight, g_formula
from tests.support import raises, warns
from tests.trial.prostate import MODELS, cohort, strategies

DF, RULES = prostate(1500, 10, 1), strategies((0.4, 1.2))
both = pytest.mark.parametrize("method", [g_formula, clone_censor_weight])


def risks(method, df=DF, models=MODELS, rules=RULES, **options):
    return method(cohort(df), models, rules, seed=1, **options)


def with_model(model, place=3):
    return [*MODELS[:place], model, *MODELS[place + 1 :]]


@both
@pytest.mark.parametrize(
    "changed",
    [
        DF.sample(frac=1, random_state=1),
        DF.assign(id=DF.id.map("P{:05}".format)),
        pl.from_pandas(DF),
        DF.astype({"adt": bool, "month": float, "died": "Int8"}),
        DF.assign(
            logpsa=DF.logpsa.where(DF.visit == 1), died=DF.died.where(DF.lost == 0), spare=None
        ),
    ],
    ids=["unsorted", "text ids", "polars", "types", "missing where not needed"],
)
def test_what_changes_nothing(method, changed):
    pd.testing.assert_frame_equal(risks(method, changed).to_frame(), risks(method).to_frame())


@both
@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_text_is_a_category(method, kind):
    text = DF.assign(highrisk=DF.highrisk.map({0: "no", 1: "yes"}).astype(kind))
    found = risks(method, text)
    assert "highrisk[T.yes]" in found.coefficients.term.tolist()
    np.testing.assert_allclose(found.to_frame().risk, risks(method).to_frame().risk)


@both
def test_a_level_that_resamples_lack(method):
    rare = DF.id.isin(DF.id[DF.month == 9][:2])
    models = with_model(Logistic("visit ~ lag(logpsa) + site"), 0)
    found = risks(method, DF.assign(site=np.where(rare, "a", "b")), models, bootstrap=40).risk(0.4)
    assert found.lower < found.point < found.upper < found.lower + 0.15


@both
def test_a_period_with_no_events(method):
    ended = DF.id[(DF.month == 0) & (DF.died == 1)]
    df = DF[~DF.id.isin(ended)]
    if method is clone_censor_weight:
        assert risks(method, df).risk(0.4, time=0).point == 0
    options = {"outcome_model": "C(month) + strategy"} if method is clone_censor_weight else {}
    with raises("separation: C(month)[T.1]"):
        risks(method, df, with_model(Logistic("died ~ C(month)"), 7), **options)


@both
@pytest.mark.parametrize(
    ("df", "message"),
    [
        (DF.assign(month=DF.month + DF.id % 2), "for everyone, and starts later, in 750 rows"),
        (DF.query("month != 3 or id != 7"), "'month' has a gap, in 1 row; the first is id 7"),
        (pd.concat([DF, DF[:1]]), "'month' repeats a period"),
        (DF.assign(month=DF.month / 2), "must hold whole numbers"),
        (DF.assign(died=DF.month == 2), "records go on after 'died' is 1"),
        (DF.assign(died=DF.died.where(DF.id != 7)), "'died' is missing"),
        (DF.assign(id=DF.id.where(DF.id > 0)), "the id column 'id' is missing"),
        (
            DF.assign(age=DF.age.where(DF.id != 7)),
            "'age' is missing, in 10 rows; the first is id 7",
        ),
        (DF.assign(visit=DF.visit.where(DF.month != 2)), "'visit' is missing"),
        (DF.assign(adt=2 * DF.adt), "'adt' must be 0 or 1"),
        (DF.assign(highrisk=1), "highrisk': highrisk is constant or collinear"),
        (DF.assign(logpsa=DF.logpsa + DF.month / 9), "'logpsa' changes where none of its models"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_records(method, df, message):
    with raises(message):
        risks(method, df)


@both
@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Logistic("adt ~ died", "not started"), "'died' is used before its turn"),
        (Logistic("adt ~ ever(adt)", "not started"), "use lag(adt)"),
        (Logistic("adt ~ log(logpsa)", "not started"), "log(logpsa) is not finite"),
        (Logistic("adt ~ psa", "not started"), "there is no column 'psa'"),
        (Logistic("adt ~ logpsa"), "the conditions of the models of 'adt' overlap"),
        (Logistic("adt ~ ns(age, knots=[9])", "not started"), "needs its knots strictly between"),
        (Linear("died ~ age"), "only a Logistic model"),
    ],
)
def test_models(method, model, message):
    with raises(message):
        risks(method, models=with_model(model))


@both
def test_separation_names_the_model_and_the_term(method):
    df = DF.assign(never=(DF.groupby("id").adt.transform("max") == 0) & (DF.id < 99))
    with raises("'adt ~ logpsa + never' when 'not started': separation: never can predict"):
        risks(method, df, with_model(Logistic("adt ~ logpsa + never", "not started")))


@pytest.mark.parametrize(
    ("method", "rule", "message"),
    [
        (g_formula, assign("adt", 2), "the strategy 's': nobody could follow it"),
        (g_formula, assign("visit", "adt"), "'adt' is used before its turn"),
        (g_formula, assign("adt", probability="logpsa"), "no value of 'adt' at month 0"),
        (clone_censor_weight, assign("adt", probability="logpsa"), "no probability from 0 to 1"),
        (clone_censor_weight, assign("adt", "max(adt, progressed)"), "only g_formula can"),
        (clone_censor_weight, assign("logpsa", 0), "needs 'logpsa' to be discrete"),
        (clone_censor_weight, assign("highrisk", 0), "needs a model of 'highrisk'"),
        (clone_censor_weight, assign("progressed", "month == 2"), "positivity fails"),
        (clone_censor_weight, "adt", "it must be a rule"),
    ],
)
def test_strategies(method, rule, message):
    with raises(message):
        risks(method, rules={"s": rule})


def test_what_each_method_alone_needs():
    drifting = DF.assign(age=DF.age + DF.month)
    with raises("'age' needs a model, as it changes within a person"):
        risks(g_formula, drifting)
    assert risks(clone_censor_weight, drifting).risk(0.4).point > 0
    with raises("needs a model of the outcome 'died'"):
        risks(g_formula, models=MODELS[:-1])
    with raises("'adt' is no baseline column"):
        risks(clone_censor_weight, outcome_model="strategy + adt")


def test_a_strategy_that_nobody_follows():
    df = DF[DF.id.isin(DF.id[(DF.month == 0) & (DF.adt == 0)])]
    with warns("Nobody follows the strategy 'always' at all"):
        found = risks(clone_censor_weight, df, rules={"natural": [], "always": assign("adt", 1)})
    assert np.isnan(found.summary().risk).tolist() == [False, True]


def test_rules_in_the_g_formula():
    df = pd.DataFrame({"dose": [0, 0, 1, 1, 3, 3, 3], "y": [0, 1, 0, 1, 0, 1, 1], "n": 1})
    people = trial.Cohort.from_people(df, duration="n", outcome="y")
    rules = {
        "least": assign("dose", "max(dose, 1)"),
        "first wins": [assign("dose", 3, when="row < 2"), assign("dose", 0)],
    }
    found = g_formula(people, [Logistic("y ~ C(dose)")], rules).summary().risk
    np.testing.assert_allclose(found, [(4 / 2 + 3 * 2 / 3) / 7, (2 * 2 / 3 + 5 / 2) / 7])
    with raises("a level that its model's rows lack"):
        g_formula(people, [Logistic("y ~ C(dose)")], {2: assign("dose", 2)})


def test_results():
    found = risks(g_formula, bootstrap=50)
    curves = found.to_frame().pivot(index="time", columns="strategy", values="risk")
    assert found.risk_ratio(0.4, 1.2, time=4).point == curves[0.4][4] / curves[1.2][4]
    assert found.risk_difference(1.2).point == curves[1.2][9] - curves[0.4][9]
    assert found.restricted_mean(0.4, 3).point == pytest.approx((1 - curves[0.4][:4]).sum())
    assert found.risk(1.2, alpha=0.2).lower == pytest.approx(found.to_frame(0.2).lower.iloc[-1])
    assert evalue(found.risk_ratio(1.2)).rr_lower == found.summary().rr_lower[1.2]
    assert np.isnan(risks(g_formula).risk(0.4).lower)
    with raises("there is no strategy 1"):
        found.risk(1)
    with raises("time must be a whole number from 0 to 9"):
        found.risk(0.4, 10)
    with raises("a risk is no contrast"):
        evalue(found.risk(0.4))
    np.testing.assert_array_equal([line.get_ydata() for line in found.plot().lines], curves.T)
    assert found.plot_contrast().lines[1].get_ydata()[1] == found.risk_difference(1.2).point
    assert [ax.get_ylabel() for ax in found.plot_diagnostics()][-2:] == ["adt", "risk"]
    assert len(risks(clone_censor_weight).plot_diagnostics()) == 4
