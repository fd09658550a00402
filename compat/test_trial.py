"""pygformula's coefficients and risks, and the NHEFS curves of Hernán and Robins (2020)."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evalue import datasets, trial

FOLDER = Path(__file__).parent / "reference" / "trial"
THEIRS, BOOK = (
    json.loads((FOLDER / f"{n}.json").read_text("utf-8")) for n in ("gformula", "nhefs")
)
HISTORY = {
    **{f"lag{k}_{x}": f"lag({x}, {k})" for k in (1, 2) for x in ("A", "L1", "L2")},
    **{f"lag_cumavg1_{x}": f"lag(cummean({x}))" for x in ("L1", "L2")},
}
STRATEGIES = {
    "natural": [],
    "never": trial.assign("A", 0),
    "always": trial.assign("A", 1),
    "start": trial.start_when("A", "L2 > 1.05"),
    "grace_uniform": trial.start_when("A", "L2 > 1.05", grace=2),
    "grace_natural": trial.start_when("A", "L2 > 1.05", grace=2, timing="natural"),
}


def assert_coefficients(found, formula, wanted):
    own = found.coefficients[found.coefficients.model == formula]
    ours = dict(zip((re.sub(" ", "", term) for term in own.term), own.estimate, strict=True))
    assert ours == pytest.approx(wanted, rel=1e-6, abs=1e-9)


def their_study(analysis):
    """The cohort and the models."""
    df, fitted = pd.read_csv(FOLDER / analysis["data"]), analysis["models"]
    other = {"competing" if "D" in fitted else "lost": "D"} if "D" in df else {}
    kinds = {"logistic": trial.Logistic, "linear": trial.Linear}
    models = (THEIRS["models"][key] for key in fitted.values())
    cohort = trial.Cohort(df, id="id", time="t0", outcome="Y", derived=HISTORY, **other)
    return cohort, [kinds[model["family"]](model["formula"]) for model in models]


@pytest.mark.parametrize("name", THEIRS["analyses"])
def test_pygformula(name):
    analysis = THEIRS["analyses"][name]
    strategies = {label: STRATEGIES[label] for label in analysis["risk"]}
    found = trial.g_formula(*their_study(analysis), strategies, paths=2_000_000, seed=1)
    for model in map(THEIRS["models"].get, analysis["models"].values()):
        assert_coefficients(found, model["formula"], model["coefficients"])
    risks, errors = (np.concatenate(list(analysis[key].values())) for key in ("risk", "mc_se"))
    assert np.all(np.abs(found.to_frame().risk - risks) <= 4 * errors + 1e-6)
    observed = found.diagnostics.query("column == 'risk'").observed
    np.testing.assert_allclose(observed, analysis["observed_risk"]["risk"], rtol=1e-9)


@pytest.fixture(scope="module")
def nhefs():
    df = datasets.nhefs()
    df = df.assign(
        event=df.death, months=((df.yrdth - 83) * 12 + df.modth).where(df.death == 1, 120)
    )
    return trial.Cohort.from_people(
        df, duration="months", outcome="event", derived={"timesq": "time ** 2"}
    )


@pytest.mark.parametrize("name", BOOK["analyses"])
def test_nhefs(nhefs, name):
    analysis, treatment = BOOK["analyses"][name], BOOK["treatment_model"]
    formula, strategies = (
        analysis.get("formula"),
        {q: trial.assign("qsmk", q, when="time == 0") for q in (0, 1)},
    )
    if formula and analysis["weights"] == "none":
        found = trial.g_formula(nhefs, [trial.Logistic(formula)], strategies, paths=1)
        assert_coefficients(found, formula, analysis["coefficients"])
    else:
        weighted = analysis["weights"] != "none"
        models = [
            trial.Logistic(treatment["formula"] if weighted else "qsmk ~ 1", when="time == 0")
        ]
        terms = formula and formula.partition("~ ")[2].replace("qsmk", "strategy")
        found = trial.clone_censor_weight(nhefs, models, strategies, outcome_model=terms)
        if weighted:
            assert_coefficients(found, treatment["formula"], treatment["coefficients"])
    for q in (0, 1):
        for month, survival in analysis["survival"][f"qsmk={q}"].items():
            assert 1 - found.risk(q, int(month) - 1).point == pytest.approx(survival, rel=1e-8)
