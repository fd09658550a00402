"""Every result has a notebook form, which never runs a user's text."""

import inspect

import pandas as pd
import pytest

import evalue
from evalue import RR, dist, qba, trial
from tests.surface import public

TEXT = "<script>$x$</script>"
RATIOS = pd.Series([2.0, 3.0], [TEXT, "b"])
CELLS = {"unexposed_cases": 60, "exposed_noncases": 25, "unexposed_noncases": 108_778}
TABLE, TABLES = (qba.Table(exposed_cases=n, **CELLS) for n in (40, RATIOS))
PEOPLE = {TEXT: [0] * 4 + [1] * 4, "n": [1] * 8, "died": [1, 0, 0, 0, 1, 1, 1, 0]}
ONSETS = {"ill": [0, 0, None, None, None, None], "end": [0, 1, 0, 1, 1, 1], "born": [1] * 6}
STRATA = {"p1_1": 0.6, "p1_0": 0.2, "p0_1": 0.3, "p0_0": 0.2, "f1": 0.5, "f0": 0.5}
STRATA |= dict.fromkeys(("n1_1", "n1_0", "n0_1", "n0_0"), 500)


def cohort():
    return trial.Cohort.from_people(PEOPLE, duration="n", outcome="died")


# Each call, and something that its form must show.
RESULTS = [
    (lambda: evalue.evalue(RR(RATIOS)), "&lt;script&gt;"),
    (lambda: evalue.evalue(RR(1.8)), "RRAUc"),
    (lambda: evalue.twoXtwoRR(RATIOS, 5, 5, 5), "&lt;script&gt;"),
    (lambda: evalue.multi_adjust(evalue.confounding(), RR(RATIOS), RRAUc=2, RRUcY=3), "1.333"),
    (lambda: evalue.evalues.RD(RATIOS, 1, 1, 9), "&lt;script&gt;"),
    (lambda: evalue.evalues.IC("est", **STRATA), "biasFactor"),
    (evalue.selection, "among the unexposed"),
    (lambda: evalue.sweep(evalue.confounding(), RRAUc=[2, 3], RRUcY=7), "Sweep of 2 cells"),
    (lambda: evalue.simulate(evalue.confounding(), RR(3), RRAUc=2, RRUcY=3), "worst case"),
    (
        lambda: evalue.benchmark(lambda _: TABLE.risk_ratio(), [TEXT], exposure="x"),
        "&lt;script&gt;",
    ),
    (lambda: TABLE, "108,778"),
    (lambda: qba.adjust(TABLES), "&lt;script&gt;"),
    (lambda: qba.simulate(TABLE, qba.Confounding(dist.uniform(0, 1), odds_ratio=2)), "discarded"),
    (lambda: qba.logistic(PEOPLE, f"died ~ `{TEXT}`", exposure=TEXT), "adjusted"),
    (
        lambda: qba.IncompleteAscertainment(
            (14, 79), (8, 46), (142, 372), (0.55, 0.5), 0.49, 0.03
        ).weights(),
        "4.655",
    ),
    (cohort, "8"),
    (lambda: trial.g_formula(cohort(), [trial.Logistic("died ~ 1")], {TEXT: []}), "&lt;script&gt;"),
    (
        lambda: trial.time_zero_risks(
            ONSETS,
            onset="ill",
            end="end",
            event="born",
            comparison="not yet",
            starts=[0],
            horizon=1,
        ),
        "0.25",
    ),
    (
        lambda: trial.case_time_control(
            {"ill": [9, 9, 7, 9, 7], "end": [9] * 5, "case": [1, 1, 1, 0, 0]},
            onset="ill",
            end="end",
            case="case",
            risk=(0, 2),
            reference=(2, 4),
        ),
        "time_trend",
    ),
]


@pytest.mark.parametrize(("call", "shown"), RESULTS)
def test_the_form(call, shown):
    page = call()._repr_html_()
    assert shown in page
    assert "<script" not in page
    assert page.startswith('<div class="tex2jax_ignore')


def test_no_result_lacks_one():
    kinds = [kind for _, kind in public() if inspect.isclass(kind) and hasattr(kind, "summary")]
    plain = {kind.__name__ for kind in kinds if not hasattr(kind, "_repr_html_")}
    assert plain == {"RR", "OR", "HR", "MD", "OLS", "RD"}
