"""The numbers of WeightIt, cobalt, TrialEmulation and ltmle."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit
from scipy.stats import norm

from compat.test_trial import BOOK, FOLDER
from evalue import datasets, trial

THEIRS = json.loads((FOLDER / "designs.json").read_text("utf-8"))
RECORDS, Z = pd.read_csv(FOLDER / "designs.csv"), norm.ppf(0.975)
POINT = {key: THEIRS["point_treatment"][key] for key in ("treatment", "outcome", "treatment_model")}


def error_of(risk):
    """The standard error that a risk's limits imply."""
    return (logit(risk.upper) - logit(risk.lower)) / (2 * Z) * risk.point * (1 - risk.point)


def models(listed):
    return [trial.Logistic(**model) for model in listed]


@pytest.mark.parametrize("estimand", ["ATE", "ATT"])
def test_weightit_and_cobalt(estimand):
    wanted = THEIRS["point_treatment"][estimand]
    found = trial.point_treatment(datasets.nhefs(), **POINT, estimand=estimand)
    np.testing.assert_allclose(found.summary().risk, list(wanted["risk"].values()), rtol=1e-7)
    difference = found.risk_difference(1)
    errors = error_of(found.risk(0)), (difference.upper - difference.lower) / (2 * Z)
    np.testing.assert_allclose(errors, list(wanted["std_error"].values()), rtol=1e-6)
    for term, sides in wanted["balance"].items():
        assert found.balance.set_index("term").loc[term].to_dict() == pytest.approx(sides, abs=1e-7)


@pytest.mark.parametrize("name", ["kaplan_meier_unstabilised", "kaplan_meier_unweighted", "17.4"])
def test_nhefs_time_to_death(name):
    analysis, df = BOOK["analyses"][name], datasets.nhefs()
    df["months"] = ((df.yrdth - 83) * 12 + df.modth).where(df.death == 1, 120)
    terms = analysis.get("formula", "").partition("~")[2].replace("timesq", "I(time**2)")
    found = trial.point_treatment(
        df,
        **POINT | ({"treatment_model": None} if analysis["weights"] == "none" else {}),
        duration="months",
        outcome_model=terms or None,
    )
    for q in (0, 1):
        for month, survival in analysis["survival"][f"qsmk={q}"].items():
            assert 1 - found.risk(q, int(month) - 1).point == pytest.approx(survival, rel=1e-8)


@pytest.mark.parametrize("effect", ["intention to treat", "per protocol"])
def test_trialemulation(effect):
    given = THEIRS["sequential_trials"]
    found = trial.sequential_trials(
        trial.Cohort(RECORDS.query("lost == 0"), id="id", time="period", outcome="y"),
        models(given["models"]),
        numerators=models(given["numerators"]),
        effect=effect,
        **{key: given[key] for key in ("treatment", "eligible", "outcome_model")},
    )
    wanted = given[effect]
    assert found.flow.entered.sum() == wanted["entries"]
    assert found.diagnostics.people.sum() == wanted["rows"]
    np.testing.assert_allclose(
        found.to_frame().risk, np.ravel([*wanted["risk"].values()]), rtol=1e-7
    )
    ours, theirs = (
        found.coefficients.dropna(subset="std_error"),
        pd.DataFrame(wanted["coefficients"]).T,
    )
    assert ours.term.tolist() == theirs.index.tolist()
    np.testing.assert_allclose(ours.estimate, theirs.estimate, atol=1e-7)
    np.testing.assert_allclose(ours.std_error * np.sqrt(1125 / 1124), theirs.std_error, rtol=1e-4)


@pytest.mark.filterwarnings("ignore:The effective size")
def test_ltmle():
    given = THEIRS["doubly_robust"]
    found = trial.doubly_robust(
        trial.Cohort(RECORDS, id="id", time="period", outcome="y", lost="lost"),
        models(given["models"]),
        {label: trial.assign("a", one["value"]) for label, one in given["strategies"].items()},
        outcome_model=given["outcome_model"],
    )
    for label, wanted in given["strategies"].items():
        risks = [found.risk(label, time) for time in range(5)]
        np.testing.assert_allclose([risk.point for risk in risks], wanted["risk"], atol=1e-7)
        errors = np.array(list(map(error_of, risks))) * np.sqrt(1200 / 1199)
        np.testing.assert_allclose(errors, wanted["std_error"], atol=1e-7)
