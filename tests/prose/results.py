"""One result of each kind. `python -m tests.prose.results` prints their reports."""

import math
import warnings
from functools import cache

import pandas as pd

import evalue
from evalue import HR, OR, RD, RR, dist, evalues, misclassification, qba, trial
from tests.support import HIV, SEVEN

TABLE = qba.Table(
    exposed_cases=239, unexposed_cases=690, exposed_noncases=1477, unexposed_noncases=6297
)
RECALL = qba.ExposureMisclassification((0.9, 0.8), 0.98)
RECORDS = {"x": [1, 0, 1, 0], "y": [1, 1, 0, 0], "n": [40, 60, 25, 75], "sex": ["f"] * 4}
STRATA = {"p1_1": 0.6, "p1_0": 0.2, "n1_1": 400, "n1_0": 600, "f1": 0.4}
STRATA |= {"p0_1": 0.3, "p0_0": 0.2, "n0_1": 300, "n0_0": 700, "f0": 0.3}
STUDIES = {"yi": [0.05 * i for i in range(20)], "vi": [0.02, 0.03] * 10}


def _bounds():
    fixed = {"RRAUc": 2.3, "RRUcY": 2.5, "RRUsYA1": 3, "RRSUsA1": 2}
    rare = misclassification("exposure", rare_outcome=True, rare_exposure=True)
    yield "common", evalue.evalue(OR(3.1, rare=False), 2.2, 4.37)
    yield "protective", evalue.evalue(HR(0.98, baseline=0.2, per=10), 0.97, 1.01)
    yield "OLS", evalues.OLS(3, 1, 6)
    yield "several", evalue.multi_evalue(HIV, OR(6.75, rare=True), 2.79, 16.31)
    yield "recoded", evalue.multi_evalue(rare, RR(0.5))
    yield "EM", evalues.EM(RR(4), 2.25, 9)
    yield "RD", evalues.RD(397, 78557, 51, 108778)
    yield "IC", evalues.IC("CI", bound="sharp", **STRATA)
    yield "adjusted", evalue.multi_adjust(HIV, RD(0.3, 0.1), 0.2, 0.4, **fixed)
    yield "sweep", evalue.sweep(SEVEN, **dict.fromkeys(SEVEN.parameters, 2) | {"RRAUc": [1, 3]})
    drawn = fixed | {"RRAUc": dist.triangular(1, 2, 4)}
    yield "simulation", evalue.simulate(HIV, RR(3), 2, 4.5, seed=1, draws=1000, **drawn)
    asked = {"q": math.log(1.1), "r": 0.2, "muB": math.log(1.5), "tail": "above"}
    yield "meta", evalue.confounded_meta(dat=STUDIES, seed=1, R=200, **asked)
    yield "parametric", evalue.confounded_meta(yr=0.5, vyr=0.01, t2=0.04, vt2=0.001, **asked)
    known = evalue.selection(participation=(0.8, 0.3))
    yield "participation", evalue.multi_evalue(known, RR(0.5))
    yield "witness", evalue.witness(HIV, RR(3))
    yield "pubbias", evalue.pubbias_meta(**STUDIES, selection_ratio=4, return_worst_meta=True)
    yield "S-value", evalue.pubbias_svalue(**STUDIES, q=0.2, model_type="fixed")
    both = STUDIES | {"selection_ratio": 2, "biased": [True, False] * 10}
    within = {"bias_affirmative": 0.2, "bias_nonaffirmative": 0.1, "return_pubbias_meta": True}
    yield "multibias", evalue.multibias_meta(**both, **within)
    yield "internal", evalue.multibias_evalue(**both, assumed_bias_type=evalue.confounding())
    yield "table", evalue.evalue_table({"OR (95% CI)": ["2 (1.5-3)"]}, rare=False, per=2)

    def fit(kept):
        return evalue.Estimate("RR", *((2, 1.5, 3) if "age" in kept else (3, 2.4, 4)))

    yield "benchmark", evalue.benchmark(fit, ["age", "sex"], exposure="x")


def _adjustments():
    smoking = qba.Confounding((0.4, 0.2), odds_ratio=1.5)
    levels = qba.CategoricalConfounding(([0.4, 0.2], [0.2, 0.1]), risk_ratio=[1.5, 3])
    lost = qba.IncompleteAscertainment((14, 79), (8, 46), (142, 372), (0.55, 0.5), 0.49, 0.03)
    unsure = qba.ExposureMisclassification(dist.uniform(0.15, 1), 0.98)
    roles = {"exposure": "x", "count": "n"}
    yield "adjustment", qba.adjust(TABLE, smoking, RECALL)
    yield "published", qba.adjust_estimate(RR(2), levels, lo=1.5, hi=3)
    yield "draws", qba.simulate(TABLE, lost, unsure, draws=1000, seed=7)
    yield "logistic", qba.logistic(RECORDS, "y ~ x", qba.ByStratum("sex", {"f": RECALL}), **roles)
    yield "weighted", qba.weight_records(RECORDS, RECALL, outcome="y", **roles)
    rates = qba.RateTable(
        exposed_cases=77, unexposed_cases=87, exposed_time=1e4, unexposed_time=2e4
    )
    modifier = qba.ModifyingConfounding((0.4, 0.2), risk_difference=(0.002, 0.001))
    missed = qba.OutcomeMisclassification(0.9, false_positive_rate=0.0005)
    yield (
        "rates",
        qba.adjust(rates, modifier, missed, qba.ExposureMisclassification((0.8, 0.9), 0.95)),
    )
    misread = qba.CovariateMisclassification(dist.shared(dist.logitnormal(0, 1, 0.55, 0.7)), 0.95)
    yield "strata", qba.simulate(qba.example("berry"), misread, draws=1000, seed=1)
    yield "pooled", qba.mantel_haenszel([TABLE, TABLE])
    yield "weights", lost.weights()


def _trials():
    people = {"a": [0] * 4 + [1] * 4, "months": [2] * 8, "died": [1, 0, 0, 0, 1, 1, 1, 0]}
    people = pd.concat([pd.DataFrame(people)] * 25)
    cohort = trial.Cohort.from_people(people, duration="months", outcome="died")
    plans = {"never": trial.assign("a", 0), "always": trial.assign("a", 1)}
    yield "g-formula", trial.g_formula(cohort, [trial.Logistic("died ~ a")], plans, seed=1)
    models = [trial.Logistic("a ~ 1", when="time == 0")]
    plans = {key: trial.assign("a", a, when="time == 0") for a, key in enumerate(plans)}
    yield "cloned", trial.clone_censor_weight(cohort, models, plans, bootstrap=40, seed=1)
    terms = {"treatment": "a", "outcome": "died", "treatment_model": "1"}
    yield "point", trial.point_treatment(people, **terms, outcome_model="a", estimand="ATT", seed=1)
    yield "means", trial.point_treatment(people, **terms, continuous=True, seed=1)
    yield "targeted", trial.doubly_robust(cohort, models, plans, outcome_model="a", seed=1)
    terms = {"treatment": "a", "eligible": "1", "outcome_model": "strategy", "seed": 1}
    yield "sequential", trial.sequential_trials(cohort, [], effect="per protocol", **terms)
    born = {"ill": [0, 0, None, None, None, None], "end": [0, 1, 0, 1, 1, 1], "born": [1] * 6}
    asked = {"onset": "ill", "end": "end", "comparison": "not yet", "starts": [0], "horizon": 1}
    yield "time zero", trial.time_zero_risks(born, event="born", **asked)
    cases = {"ill": [9, 9, 7, 9, 7], "end": [9] * 5, "case": [1, 1, 1, 0, 0]}
    windows = {"risk": (0, 2), "reference": (2, 4)}
    yield (
        "crossover",
        trial.case_time_control(cases, onset="ill", end="end", case="case", **windows),
    )


@cache
def results():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", evalue.EValueWarning)
        return dict([*_bounds(), *_adjustments(), *_trials()])


if __name__ == "__main__":
    for kind, result in results().items():
        print(f"{kind}: {evalue.report(result, exposure='smoking', outcome='stroke')}\n")
