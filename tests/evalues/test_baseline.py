"""Risk ratios from a known baseline risk, in Python, in tables and on the command line."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import evalue
from evalue import HR, OR, RD, evalue_table, toRR
from tests.support import HIV, raises, warns


def measures_of(exposed, unexposed):
    """What a population with these risks, and proportional hazards, would show."""
    return {
        OR: exposed / (1 - exposed) / (unexposed / (1 - unexposed)),
        HR: np.log1p(-exposed) / np.log1p(-unexposed),
        RD: exposed - unexposed,
    }


def strength(ratio):
    ratio = np.maximum(ratio, 1 / ratio)
    return ratio + np.sqrt(ratio * (ratio - 1))


@pytest.mark.parametrize("kind", [OR, HR, RD])
def test_the_true_risk_ratio_comes_back(kind):
    exposed, unexposed = np.linspace(0.01, 0.95, 300)[:, None], np.array([0.003, 0.2, 0.7])
    point, lower, upper, true = (
        measures_of(risk, unexposed)[kind]
        for risk in (exposed, exposed * 0.9, exposed * 1.05, unexposed * 1.1)
    )
    found = evalue.evalue(kind(point, baseline=unexposed), lower, upper, true=true)
    ratio = exposed / unexposed
    np.testing.assert_allclose([found.rr, found.rr_lower], [ratio, ratio * 0.9], rtol=1e-12)
    np.testing.assert_allclose(found.point, strength(ratio / 1.1), rtol=1e-9)
    near = np.where(ratio > 1.1, np.maximum(ratio * 0.9, 1.1), np.minimum(ratio * 1.05, 1.1))
    np.testing.assert_allclose(found.ci, strength(near / 1.1), rtol=1e-9)
    several = evalue.multi_evalue(HIV, kind(point, baseline=unexposed)).point
    np.testing.assert_allclose(several, evalue.multi_evalue(HIV, evalue.RR(ratio)).point, rtol=1e-9)


@pytest.mark.parametrize("kind", [OR, HR, RD])
def test_intervals_cover_in_sampled_cohorts(kind):
    generator, people = np.random.default_rng(1), 3000
    cases = generator.binomial(people, [[0.45], [0.3]], (2, 4000))
    risks = cases / people
    slopes = {OR: 1 / (risks * (1 - risks)), HR: 1 / ((1 - risks) * np.log1p(-risks)), RD: 1}
    se = np.sqrt(np.sum(slopes[kind] ** 2 * risks * (1 - risks) / people, axis=0))
    found = evalue.evalue(kind(measures_of(*risks)[kind], baseline=0.3), se=se)
    assert np.mean((found.rr_lower < 1.5) & (found.rr_upper > 1.5)) == pytest.approx(
        0.95, abs=0.012
    )


def test_limits_of_a_difference_are_clipped():
    found = evalue.evalue(RD(0.1, 0.2), -0.5, 0.9)
    assert (found.rr, found.rr_lower, found.rr_upper) == pytest.approx((1.5, 0, 5))
    assert evalue.evalue(RD(0.1, 0.2), se=0.02).rr_lower == pytest.approx(1.5 - 0.1959964)
    assert evalue.evalue(RD(-0.2, 0.2)).point == np.inf
    assert np.isnan(toRR(RD([0.1, 0.1], [0.2, None])).est).tolist() == [False, True]


def test_notes_and_reports_say_what_was_assumed():
    difference, odds = evalue.evalue(RD(0.1, 0.2), 0.05, 0.15), evalue.evalues.OR(2, baseline=0.25)
    assert all(words in repr(difference) for words in ("evalues.RD", "taken as known"))
    assert "approximate for an adjusted one" in odds.notes[0]
    assert "25% among the unexposed, that corresponds to a risk ratio of 1.60" in odds.report()
    assert "risk ratio of 1.50 (1.25 to 1.75)" in difference.report()
    assert (
        evalue.svalues.HR(2, baseline=0.5).rr
        == evalue.multi_evalues.HR(HIV, 2, baseline=0.5).rr
        == 1.5
    )
    assert toRR(OR(np.log(2), log=True, baseline=0.25)).est == pytest.approx(1.6)
    assert repr(OR(2, baseline=0.25)) == "OR(est=2.0, log=False, baseline=0.25)"
    with warns("a baseline above 0.15"):
        evalue.multi_evalue(evalue.misclassification("exposure", rare_outcome=True), RD(0.1, 0.2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: OR(2, baseline=0), "baseline must be strictly between 0 and 1; got 0"),
        (lambda: toRR(HR(2, baseline=[0.1, 1])), "between 0 and 1; got 1 at position 1"),
        (lambda: RD(0.1, 12), "baseline must be strictly between 0 and 1; got 12"),
        (lambda: HR(2, True, baseline=0.1), "not both"),
        (lambda: evalue.evalue(OR(2, baseline=0.1), rare=True), "not both"),
        (lambda: evalue.evalues.OR(OR(2, True), baseline=0.1), "its own rare or baseline"),
        (
            lambda: RD(0.9, 0.2),
            "risk among the exposed between 0 and 1; got 0.9, where baseline is 0.2",
        ),
        (lambda: toRR(RD([0, -0.3], 0.2)), "got -0.3 at position 1"),
        (lambda: evalue.evalue(RD(0.1, 0.2), true=-0.2), "true must leave the risk"),
        (lambda: evalue.evalue(RD(0.1)), "RD(difference, baseline=...)"),
        (lambda: evalue_table({"RD": [0.1]}, "RD"), "an RD needs `baseline`"),
        (lambda: evalue_table({"RD": [0.1]}, "RD", baseline=1.5), "strictly between 0 and 1"),
        (lambda: evalue_table({"OR": [2]}, "OR", baseline=0.1, rare=False), "not both"),
        (lambda: evalue_table({"RR": [2]}, "RR", baseline=0.1), "only to OR, HR and RD"),
        (
            lambda: evalue_table({"OR": [2], "Risk, %": [0.4]}, "OR", baseline="Risk, %"),
            "shares of 1",
        ),
    ],
)
def test_errors_name_the_cause(call, message):
    with raises(message):
        call()


@pytest.mark.parametrize(
    "header",
    ["Risk difference, % (95% CI)", "RD per 1000 (95% CI)", "Difference in percentage points"],
)
def test_percentage_points_do_not_pass_for_risks(header):
    with raises("shares of 1"):
        evalue_table({header: ["0.4 (0.1 to 0.7)"]}, "RD", baseline=0.1)


def test_the_difference_is_told_from_the_measures_beside_it():
    cells = {"OR (95% CI)": ["2 (1.5-2.7)"], "Risk difference (95% CI)": ["0.1 (0.05-0.15)"]}
    assert evalue_table(cells, "RD", baseline=0.2).rr_lower[0] == pytest.approx(1.25)
    assert evalue_table(cells, "OR", rare=True).rr[0] == 2
    bare = {"SMD": [1.0], "RD": [0.1]}
    assert evalue_table(bare, "MD").rr[0] == pytest.approx(np.exp(0.91))
    assert evalue_table(bare, "RD", baseline=0.2).rr[0] == pytest.approx(1.5)


def test_a_table_with_a_measure_and_a_baseline_in_each_row():
    table = {
        "type": ["OR", "HR", "RD", "RR", "RD", "OR"],
        "Estimate (95% CI)": ["2 (1.5, 3)", "2 (1.5, 3)", "-0.1 (-0.15, -0.05)", "2 (1.5, 3)",
                              "0.7 (0.6, 0.8)", "2 (1.5, 3)"],
        "p0": [0.25, 0.5, 0.2, None, 0.5, 25],
    }  # fmt: skip
    found = evalue_table(table, "type", baseline="p0")
    np.testing.assert_allclose(found.rr, [1.6, 1.5, 0.5, 2, np.nan, np.nan])
    assert found.evalue_ci[2] == pytest.approx(2)
    assert "would be 1.2" in found.note[4]
    assert "is no baseline risk" in found.note[5]
    assert any("taken as known" in note for note in found.attrs["notes"])


@pytest.mark.filterwarnings("ignore:The Identity link")
def test_models_with_a_baseline():
    df = pd.DataFrame({"x": np.repeat([1, 1, 0, 0], [45, 55, 30, 70])})
    df["y"] = np.repeat([1, 0, 1, 0], [45, 55, 30, 70])
    linear = sm.families.Binomial(sm.families.links.Identity())
    fits = [(smf.ols("y ~ x", df).fit(), "RD"), (smf.glm("y ~ x", df, family=linear).fit(), "RD")]
    for fit, measure in (*fits, (smf.logit("y ~ x", df).fit(disp=0), None)):
        assert evalue_table(fit, measure, baseline=0.3).rr["x"] == pytest.approx(1.5)
    with raises("an RD needs `baseline`"):
        evalue_table(*fits[0])


def test_the_command_line(command, refused):
    for line in ("OR 2 --baseline 0.25", "HR 2 --baseline 0.4", "RD 0.12 --se 0.01 --baseline 0.2"):
        assert json.loads(command(f"compute {line} --json").out)["rr"] == pytest.approx(1.6)
    Path("in.csv").write_text(
        "term,RD,lower 95%,upper 95%,risk\na,0.1,0.05,0.15,0.2\nb,-0.1,-0.2,0,0.2\n"
    )
    for baseline in ("0.2", "risk"):
        rows = json.loads(command(f"table in.csv --measure RD --baseline {baseline} --json").out)
        assert [row["rr"] for row in rows] == pytest.approx([1.5, 0.5])
    assert "--baseline must be strictly" in refused("table in.csv --measure RD --baseline 5")
    assert "needs --baseline" in refused("compute RD 0.1")
    assert "--baseline" in refused("compute OR 2 --rare --baseline 0.1")
    assert "only to OR, HR and RD" in refused("compute RR 2 --baseline 0.1")
