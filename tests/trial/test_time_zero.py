"""Risks from a common time zero, and the case-time-control design."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import polars as pl
import pytest

from evalue import trial
from evalue.datasets import pregnancies
from tests.support import raises, warns
from tests.trial import plain

DF, STARTS = pregnancies(4000, 1, effect=1), [24, 28, 33]
MODEL = "time + age + smokes + C(group) + I(group == 'severe'):elapsed"


def risks(df=DF, **options):
    roles = {"onset": "onset", "end": "end", "event": "delivered", "group": "severity"}
    return trial.time_zero_risks(
        df, **roles | {"comparison": "not yet", "starts": STARTS, "horizon": 37} | options
    )


def within(df=DF, **options):
    roles = {"onset": "onset", "end": "end", "case": "case", "risk": (0, 4), "reference": (12, 16)}
    return trial.case_time_control(df.assign(case=df.end < 37), **roles | options)


def table(found, cause="any"):
    return found.to_frame().query("cause == @cause").risk.to_numpy().reshape(len(STARTS), -1)


@pytest.mark.parametrize("effect", [0, 1])
def test_the_truth_is_found_where_ever_against_never_is_biased(effect):
    df = pregnancies(150_000, 2, effect=effect)
    found = risks(df, model=MODEL, starts=range(20, 37))
    for group, onset in (("unexposed", np.inf), ("severe", 30)):
        forced = pregnancies(150_000, 3, effect=effect, infected=(onset, "severe")).query(
            "end >= 30"
        )
        assert found.at(30).risk(group).point == pytest.approx((forced.end < 37).mean(), rel=0.07)
    naive = (df.end < 37).groupby(df.onset.notna()).mean()
    assert naive[True] / naive[False] < 0.85 * found.at(30).risk_ratio("exposed").point


@pytest.mark.parametrize("comparison", ["not yet", "never"])
def test_the_model_is_that_of_real_rows(comparison):
    rows = plain.entry_rows(DF, STARTS, 37, comparison == "never")
    found = risks(
        pl.from_pandas(DF),
        model=MODEL,
        comparison=comparison,
        cause="kind",
        cause_model="time + age + C(group)",
    )
    beta, expected = plain.onset_risks(rows, STARTS, 37)
    np.testing.assert_allclose(found.coefficients.estimate[:7], beta, rtol=1e-6)
    sizes = rows.query("time == time_zero").group.value_counts()[["mild", "severe"]]
    np.testing.assert_allclose(
        table(found), np.c_[expected, expected[:, 1:] @ sizes / sizes.sum()], rtol=1e-6
    )
    events, columns = rows[rows.event], [0, 1, 2, 4, 5]
    gamma = plain.logistic(events.kind == "induced", plain.onset_terms(events)[:, columns])
    _, induced = plain.onset_risks(
        rows, STARTS, 37, beta, lambda own: plain.expit(plain.onset_terms(own)[:, columns] @ gamma)
    )
    np.testing.assert_allclose(table(found, "induced")[:, :3], induced, rtol=1e-6)
    np.testing.assert_allclose(table(found, "induced") + table(found, "spontaneous"), table(found))
    assert ("is biased" in repr(found)) == (comparison == "never")
    assert f"Left out {(DF.onset < 24).sum()} people" in repr(found)


def test_product_limits_are_those_of_real_rows():
    df = DF[DF.end >= 24]
    rows = plain.entry_rows(df, STARTS, 37)
    rows["start"] = np.take(STARTS, np.searchsorted(STARTS, rows.time_zero, "right") - 1)
    hazards = rows.groupby(["start", "group", "time"]).event.mean()
    expected = (1 - (1 - hazards).groupby(["start", "group"]).prod()).unstack()
    found = risks(df, cause="kind")
    np.testing.assert_allclose(table(found)[:, :3], expected[["unexposed", "mild", "severe"]])
    share = (rows[rows.event].query("group == 'mild'").kind == "induced").mean()
    assert found.at(28, "induced").risk("mild").point == pytest.approx(share * expected.mild[28])
    assert found.at(28).risk("unexposed", time=28).point == pytest.approx(
        hazards[28, "unexposed", 28]
    )
    np.testing.assert_array_equal(found.plot().lines[1].get_ydata(), table(found)[:, 1])


def test_the_bootstrap_resamples_people_anywhere():
    options = {"model": MODEL, "cause": "kind", "bootstrap": 200, "seed": 1}
    found = risks(**options)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(risks(**options, executor=pool).to_frame(), found.to_frame())
    others = [risks(pregnancies(4000, seed, effect=1), model=MODEL).at(28) for seed in range(60)]
    own, spread = (
        found.at(28).risk("unexposed"),
        np.std([one.risk("unexposed").point for one in others]),
    )
    assert own.upper - own.lower == pytest.approx(3.92 * spread, rel=0.25)


def test_nobody_at_risk_and_no_events():
    with warns("NaN from when nobody is at risk: 'severe' at start 24"):
        found = risks(DF[~((DF.severity == "severe") & (DF.onset < 28))])
    assert np.isnan(found.at(24).risk("severe").point)
    spared = DF[(DF.severity != "severe") | (DF.end >= 37)]
    assert risks(spared, starts=[20]).at(20).risk("severe").point == 0
    with raises("separation: C(group)[T.severe] can predict"):
        risks(spared, model="time + C(group)")
    with raises("in the cause_model 'C(group)': separation: C(group)[T.severe]"):
        risks(DF.assign(kind=DF.kind.mask(DF.severity == "severe", "induced")), cause="kind")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: risks(DF.assign(onset=DF.end + 1)), "the onset 'onset' is after the end 'end'"),
        (lambda: risks(DF.assign(end=DF.end + 0.5)), "'end' must hold whole numbers"),
        (lambda: within(DF.assign(onset=-1)), "'onset' must hold whole numbers from 0 on"),
        (
            lambda: risks(DF.assign(severity=DF.severity.mask(DF.onset == 30))),
            "group 'severity' is missing",
        ),
        (lambda: risks(DF.assign(kind=None), cause="kind"), "the cause 'kind' is missing"),
        (lambda: risks(model="time + severity"), "'severity' is missing"),
        (lambda: risks(model="lag(time)"), "cannot use lag()"),
        (lambda: risks(starts=[37]), "below the horizon"),
        (lambda: risks(comparison="n"), "comparison must be 'not yet' or 'never'"),
        (lambda: risks().at(25), "there is no start 25"),
        (lambda: within(reference=(3, 8)), "the windows overlap"),
        (lambda: within(risk=(4, 4)), "a below b"),
        (lambda: within(reference=(90, 99)), "no case is exposed in the reference window"),
        (lambda: within(match="case"), "no case has a control"),
    ],
)
def test_bad_input(call, message):
    with raises(message):
        call()


def test_cases_are_really_paired_with_controls():
    df = DF.assign(case=(DF.end < 40) & (DF.index % 3 == 0), site=DF.index % 400)
    found = trial.case_time_control(
        df,
        onset="onset",
        end="end",
        case="case",
        risk=(1, 5),
        reference=(9, 16),
        match=["smokes", "site"],
    )
    cases, others = (df[df.case == flag].reset_index() for flag in (True, False))
    pairs = cases.merge(others, on=["smokes", "site"], suffixes=("", "_c")).query("end_c >= end")
    weight, kept = 1 / pairs.groupby("index").end.transform("size"), pairs.drop_duplicates("index")
    logs, variances = [], []
    for since, w, by in (
        (kept.end - kept.onset, 1, kept["index"]),
        (pairs.end - pairs.onset_c, weight, pairs.index_c),
    ):
        risk, reference = (
            (w * since.between(a, b - 1)).groupby(by).sum() for a, b in ((1, 5), (9, 16))
        )
        logs.append(np.log(risk.sum() / reference.sum()))
        variances.append(((risk / risk.sum() - reference / reference.sum()) ** 2).sum())
    points, errors = np.array([*logs, logs[0] - logs[1]]), np.sqrt([*variances, sum(variances)])
    np.testing.assert_allclose(
        np.log(found.summary()),
        points[:, None] + np.outer(errors, [0, -1.959964, 1.959964]),
        atol=1e-7,
    )
    assert found.unmatched == len(cases) - len(kept) > 0


def test_the_time_trend_is_divided_out():
    cohorts = (pregnancies(6000, seed) for seed in range(400))
    found = [within(df, match="smokes") for df in cohorts]
    assert (
        0.93
        <= np.mean([one.odds_ratio.lower <= 1 <= one.odds_ratio.upper for one in found])
        <= 0.97
    )
    assert np.median([one.case_crossover.point for one in found]) > 1.5


def test_each_group_is_compared_as_if_the_others_were_unexposed():
    found = within(group="severity", match="smokes").summary()
    for group in ("mild", "severe"):
        alone = DF.assign(onset=DF.onset.where(DF.severity == group))
        pd.testing.assert_frame_equal(
            found.loc[group], within(alone, match="smokes").summary(), check_names=False
        )
    np.testing.assert_array_equal(found.loc["exposed"], within(match="smokes").summary())
    with raises("no case of the group 'lone' is exposed in the risk window"):
        within(DF.assign(severity=DF.severity.mask(DF.end > 40, "lone")), group="severity")


def test_a_summary_takes_a_cause_and_a_reference():
    found = risks(model=MODEL, cause="kind")
    induced, row = table(found, "induced")[1], found.summary(cause="induced", reference="mild")
    np.testing.assert_allclose(row.loc[28].risk_ratio, induced / induced[1])
    np.testing.assert_allclose(row.loc[28].risk_difference, induced - induced[1])
