"""How often intervals cover the truth. COHORTS=2000 gives the manual's figures, with -s."""

import os

import numpy as np
import pytest
from scipy.special import expit

from evalue import trial
from tests.trial import worlds
from tests.trial.test_designs import targeted, trials
from tests.trial.test_onsets import from_week_20, log_odds, waning
from tests.trial.test_point import RIGHT, WRONG, estimated

COUNT = int(os.environ.get("COHORTS", "40"))


def of_survey(outcome, estimand="ATE", **options):
    def run(seed):
        return estimated(
            worlds.survey(2000, seed), outcome, estimand=estimand, seed=seed, **options
        )

    return run, [worlds.true_mean(outcome, a, estimand) for a in (0, 1)]


def of_trials(effect, **options):
    def run(seed):
        records, terms = worlds.cohort(worlds.clinic(6000, seed)), "strategy * C(elapsed) * sick"
        return trials(records, effect=effect, periods=3, outcome_model=terms, seed=seed, **options)

    return run, [worlds.true_trial_risks(effect, a, 3)[-1] for a in (0, 1)]


def of_strategies(**options):
    def run(seed):
        records, rules = (
            worlds.cohort(worlds.clinic(6000, seed)),
            {a: trial.assign("a", a) for a in (0, 1)},
        )
        return targeted(
            records,
            strategies=rules,
            periods=3,
            seed=seed,
            **{"outcome_model": "a * sick"} | options,
        )

    return run, [worlds.true_risks(lambda *_, a=a: a, periods=3)[-1] for a in (0, 1)]


def of_onsets(**options):
    def run(seed):
        return from_week_20(waning(3000, seed), seed=seed, **options)

    weeks = np.arange(20, 37)
    return run, [1 - np.prod(1 - expit(log_odds(weeks, onset))) for onset in (99, 20)]


WEIGHTED, STANDARDISED = ({key: terms} for key, terms in RIGHT.items())
CASES = {
    "weighting": of_survey("y", **WEIGHTED),
    "standardising": of_survey("y", **STANDARDISED),
    "both": of_survey("y", **RIGHT),
    "both, ATT": of_survey("y", "ATT", **RIGHT),
    "wrong outcome model": of_survey("y", **WRONG | WEIGHTED),
    "wrong treatment model": of_survey("y", **WRONG | STANDARDISED),
    "measurement": of_survey("bp", **RIGHT),
    "intention to treat": of_trials("intention to treat"),
    "per protocol": of_trials("per protocol"),
    "targeted": of_strategies(),
    "targeted, wrong outcome model": of_strategies(outcome_model="a"),
}
if "COHORTS" in os.environ:
    CASES |= {
        "duration, bootstrap": of_survey("died", **RIGHT, bootstrap=200),
        "per protocol, bootstrap": of_trials("per protocol", bootstrap=200),
        "targeted, bootstrap": of_strategies(bootstrap=200),
        "time zero, bootstrap": of_onsets(bootstrap=200),
    }


@pytest.mark.filterwarnings("ignore:.*replicates failed")
@pytest.mark.parametrize("name", CASES)
def test_intervals_cover(name):
    run, (low, high) = CASES[name]
    covered = []
    for seed in range(1, COUNT + 1):
        table = run(seed).summary().to_numpy()
        limits = table[0, 1:3], table[1, 1:3], table[1, 4:6]
        truths = low, high, high - low if name == "measurement" else high / low
        covered.append([a <= truth <= b for (a, b), truth in zip(limits, truths, strict=True)])
    print(name, (shares := np.mean(covered, axis=0)))
    if COUNT < 1000:
        assert shares.mean() > 0.87
    else:
        assert shares.min() >= 0.93
        assert shares.max() <= 0.97 or "wrong" in name


@pytest.mark.parametrize("ratio", [1, 3])
def test_a_comparison_within_persons_covers(ratio):
    roles, covered = {"onset": "onset", "end": "end", "case": "case"}, []
    for seed in range(1, COUNT + 1):
        df = worlds.triggered(20_000, seed, ratio)
        found = trial.case_time_control(df, **roles, risk=(0, 4), reference=(12, 16)).odds_ratio
        covered.append(found.lower <= ratio <= found.upper)
    print("case-time-control", ratio, np.mean(covered))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.08 if COUNT < 1000 else 0.02)
