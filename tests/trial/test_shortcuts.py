"""What makes a design fast changes none of its results."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from evalue import _core, trial
from evalue.datasets import pregnancies, prostate
from tests.trial.prostate import MODELS, cohort, strategies

RECORDS = cohort(prostate(300, 14, 1))
# Out of order, with a repeat, and with numbers that the rules use for other things.
THRESHOLDS = [1.0, 0.2, 5, 0.0, 0.7, 0.45, -3, 1.6, 0.7]
RULES = {
    "first crossing": lambda x: strategies([x])[x],
    "whenever above": lambda x: trial.assign("adt", 1, when=f"logpsa > {x}"),
    "at or below": lambda x: trial.assign("adt", 0, when=f"not logpsa <= {x} and visit"),
    "at a tie": lambda x: trial.start_when("adt", f"gap >= {x}"),
    "of a baseline": lambda x: trial.start_when("adt", f"age > {x} and month > 4"),
    "of the time": lambda x: trial.start_when("adt", f"month > {x}"),
    "in two places": lambda x: trial.assign("adt", f"logpsa > {x}", when=f"lag(logpsa) < {x}"),
    "beside a missing value": lambda x: trial.start_when(
        "adt", f"log(logpsa) > {x} or logpsa <= 0"
    ),
    "no threshold": lambda x: trial.assign("logpsa", f"logpsa + {x} / 10"),
}


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_strategies_that_share_paths_get_the_bits_that_they_get_alone(rule):
    def table(places):
        rules = {i: rule(THRESHOLDS[i]) for i in places}
        # A rule at time 0 changes which models are fitted then, so every call has one.
        rules["start"] = [trial.assign("visit", 1)]
        found = trial.g_formula(RECORDS, MODELS, rules, paths=900, bootstrap=2, seed=1).to_frame()
        return found[found.strategy != "start"].reset_index(drop=True)

    together = table(range(len(THRESHOLDS)))
    apart = pd.concat([table([0, 1, 2]), table([3, 4, 5]), table([6, 7, 8])], ignore_index=True)
    pd.testing.assert_frame_equal(together, apart, check_exact=True)
    assert together.groupby("strategy").risk.last().nunique() > 1


@pytest.mark.parametrize("shared", [0, -3, 40, 299, -299, 301, -650, 5000, np.nan])
def test_a_risk_from_separate_odds_is_the_expit_of_the_sum(shared):
    own = np.r_[np.linspace(-8, 8, 50), np.linspace(-8, 8, 50) - np.nan_to_num(shared), -800, 800]
    op, found = _core.Op, np.empty(len(own))
    ops = [op.input(0), op.unary("odds", 0), op.constant(shared), op.risk([0, 1, 2])]
    _core.Program(ops, [3]).evaluate([own], np.arange(len(own) + 1, dtype=np.uintp), [found])
    np.testing.assert_allclose(found, expit(own + shared), rtol=1e-13, atol=1e-43)


def test_a_resample_of_the_people_drawn_is_a_fit_to_their_copies():
    """Over 8,192 people, so that blocks of several lengths are merged."""

    def risks(df, **options):
        roles = {"onset": "onset", "end": "end", "event": "delivered", "comparison": "not yet"}
        times = {"starts": [24, 30], "horizon": 37, "model": "time + age + C(group)"}
        return trial.time_zero_risks(df, **roles, **times, **options).to_frame()

    df = pregnancies(20_000, 1)
    copies = df.loc[df.index.repeat(_core.resample(5, 1, len(df)).astype(int))]
    resampled = risks(df, bootstrap=1, seed=5)
    np.testing.assert_allclose(resampled.lower, risks(copies).risk, rtol=1e-7)
