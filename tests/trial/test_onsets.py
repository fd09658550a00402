"""Time since an early onset, groups that fill late, and terms that others determine."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from evalue import trial
from evalue.datasets import pregnancies
from tests.support import raises, warns
from tests.trial import plain

ROLES = {"onset": "onset", "end": "end", "event": "delivered", "comparison": "not yet"}


def log_odds(week, onset):
    return -3 + 0.25 * (week - 37) + np.where(onset <= week, 1.2 - 0.04 * (week - onset), 0)


def waning(people, seed):
    """Nobody delivers before week 20, and half are infected, at any time from week 2."""
    generator = np.random.default_rng(seed)
    onset = np.where(generator.random(people) < 0.5, generator.integers(2, 37, people), np.nan)
    end = np.full(people, 42)
    for week in range(41, 19, -1):
        end[generator.logistic(size=people) < log_odds(week, onset)] = week
    recent = generator.logistic(size=people) < 1 - 0.1 * np.nan_to_num(end - onset)
    columns = {"onset": np.where(onset <= end, onset, np.nan), "end": end, "delivered": 1}
    return pd.DataFrame(columns | {"kind": np.where(recent, "induced", "spontaneous")})


def from_week_20(df, **options):
    model = "time + C(group) + I(group == 'exposed'):elapsed"
    return trial.time_zero_risks(
        df, **ROLES, starts=[20, 28], horizon=37, model=model, **options
    ).at(20, options.get("cause") and "induced")


HAZARDS = expit(log_odds(np.arange(20, 37), 20))
CHANCES = HAZARDS * np.r_[1, np.cumprod(1 - HAZARDS)[:-1]]


def test_elapsed_runs_from_the_onset():
    df = waning(400_000, 1)
    assert CHANCES.sum() == pytest.approx(0.2895, abs=5e-5)
    assert from_week_20(df).risk("exposed").point == pytest.approx(CHANCES.sum(), abs=0.004)
    causes = {"cause": "kind", "cause_model": "C(group) + I(group == 'exposed'):elapsed"}
    induced = CHANCES @ expit(1 - 0.1 * np.arange(17))
    assert from_week_20(df, **causes).risk("exposed").point == pytest.approx(induced, abs=0.003)


def test_intervals_cover_a_waning_effect():
    cohorts = (from_week_20(waning(1500, i), bootstrap=39, seed=i) for i in range(150))
    found = [one.risk("exposed") for one in cohorts]
    assert np.mean([one.lower <= CHANCES.sum() <= one.upper for one in found]) > 0.9


def daily(onsets, ends):
    df = pd.DataFrame({"onset": [*onsets, *[np.nan] * 10], "end": [*ends, 240, 240, *[280] * 8]})
    return trial.time_zero_risks(df.assign(delivered=1), **ROLES, starts=[196], horizon=259)


def test_the_hazard_is_0_until_a_group_has_a_member():
    found = daily([197] * 10, [240] * 2 + [280] * 8)
    assert found.to_frame().risk.tolist() == pytest.approx([0.2, 0.2])
    assert found.at(196).risk("exposed", time=196).point == 0
    assert "'exposed' from start 196 until time 197" in repr(found)


def test_a_risk_of_1_stays_1():
    assert daily([197, 198], [230, 240]).at(196).risk("exposed").point == 1


def test_a_group_that_empties_has_no_risk_from_then():
    df = pd.DataFrame({"onset": [1, 6, None], "end": [3, 9, 9], "delivered": [0, 1, 1]})
    with warns("NaN from when nobody is at risk: 'exposed' at start 0"):
        found = trial.time_zero_risks(df, **ROLES, starts=[0], horizon=9).at(0)
    curve = found.to_frame().query("strategy == 'exposed'").risk
    np.testing.assert_array_equal(curve, [0] * 4 + [np.nan] * 5)


def severities(df, days=7, **options):
    times = {"starts": range(140 // days, 259 // days, 7 // days), "horizon": 259 // days}
    return trial.time_zero_risks(df, **ROLES, **times, group="severity", **options)


@pytest.mark.parametrize("days", [7, 1])
def test_the_chapters_model_runs_and_its_risks_do_not_depend_on_what_is_dropped(days):
    df = pregnancies(6000, 1, effect=1, days=days)
    df = df[~(df.onset < 140 // days)]
    knots = [175 // days, 217 // days]
    splines = f"ns(time, {knots}) + ns(time_zero, {knots}) + age + C(group)"
    slopes = " + I(group == 'mild'):elapsed + I(group == 'severe'):elapsed"
    expected = severities(df, days, model=splines + slopes).to_frame().risk
    for model in (f"{splines} + C(group):elapsed", f"elapsed * C(group) + {splines}"):
        found = severities(df, days, model=model, bootstrap=2, seed=1)
        np.testing.assert_allclose(found.to_frame().risk, expected, rtol=1e-6)
        assert sum(note.startswith("Dropped ") for note in found.notes) == 1


def test_dropping_a_term_gives_the_fit_of_real_rows():
    df, starts = pregnancies(4000, 1, effect=1), range(20, 37)
    model = "time + age + smokes + C(group) + I(group == 'severe'):elapsed + I(2 * age - time)"
    causes = {"cause": "kind", "cause_model": "time + I(time - 1)"}
    found = severities(df, model=model, **causes)
    _, expected = plain.onset_risks(plain.entry_rows(df, starts, 37), starts, 37)
    whole = found.to_frame().query("cause == 'any' and group != 'exposed'")
    np.testing.assert_allclose(whole.risk, expected.ravel(), rtol=1e-6)
    assert "Dropped I(time - 1) from the cause_model" in repr(found)


@pytest.mark.parametrize(
    "model",
    [
        # Every severe onset is late, so nothing tells its effect early on.
        "time + C(group) + I(group == 'severe' and time < 25)",
        "time + year + I(year ** 2)",
    ],
)
def test_a_term_on_which_risks_depend_is_not_dropped(model):
    df = pregnancies(4000, 1, effect=1).assign(year=lambda d: 2019 + d.index % 3)
    with raises("the risks would depend on which was dropped"):
        severities(df[~((df.severity == "severe") & (df.onset < 25))], model=model)
