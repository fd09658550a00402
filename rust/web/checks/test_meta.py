"""The meta-analysis gives the package's numbers and paragraph."""

import math
import random
from statistics import NormalDist

import pytest

import evalue
from rust.web.checks.support import is_empty, printed_by, same, warned

Z = NormalDist().inv_cdf(0.975)


def question(rng):
    threshold, tail = rng.choice([(1.1, "above"), (0.9, "below"), (1, "above")])
    bias, percent = rng.choice([(None, 20), (1, 10), (1.3, None), (1.12, 12.3), (2, 60)])
    toward = rng.random() < 0.3
    typed = {"q": threshold, "tail": tail, "muB": bias or "", "r": percent or ""}
    asked = {"q": math.log(threshold), "tail": tail, "muB_toward_null": toward}
    asked |= {"muB": bias and math.log(bias), "r": percent and percent / 100}
    return typed | {"toward": "yes" * toward}, asked


def agrees(shown, **asked):
    with warned() as said:
        table = evalue.confounded_meta(**asked)
    assert [shown[name] for name in ("share", "least", "strength")] == same(table["Est"].tolist())
    assert [shown["report"]] == [evalue.report(table)] == printed_by(shown["python"])
    assert shown["warnings"] == said
    assert shown["pictures"] == 1


def test_pooled_numbers(calculator):
    rng = random.Random(1)
    calculator.open("meta")
    for _ in range(50):
        (typed, asked), yr, error = question(rng), rng.gauss(0, 0.4), rng.uniform(0.02, 0.2)
        t2, t2_error, sigB = rng.uniform(0.05, 0.4), rng.choice([0.03, None]), rng.choice([0, 0.1])
        ratio, lower, upper = (math.exp(yr + side * Z * error) for side in (0, -1, 1))
        typed |= {"yr": ratio, "pooled-lo": lower, "pooled-hi": upper, "t2-error": t2_error or ""}
        shown = calculator.enter(**typed, t2=t2, sigB=sigB)
        agrees(shown, **asked, yr=yr, vyr=error**2, t2=t2, vt2=t2_error and t2_error**2, sigB=sigB)


LAYOUTS = {
    "study,yi,vi": lambda y, s: f"{y},{s * s}",
    "study,Log RR,SE": lambda y, s: f"{y},{s}",
    "study,RR,lower,upper": lambda y, s: ",".join(str(math.exp(y + k * Z * s)) for k in (0, -1, 1)),
}


@pytest.mark.parametrize("header", LAYOUTS)
def test_studies(calculator, header):
    rng = random.Random(header)
    calculator.open("meta").enter(method="calibrated")
    for seed in range(15):
        (typed, asked), spread = question(rng), rng.choice([0.001, 0.4, 0.4])
        studies = [(rng.gauss(0.2, spread), rng.uniform(0.05, 0.3)) for _ in range(3 + 3 * seed)]
        lines = [f"S,{LAYOUTS[header](*study)}" for study in studies]
        calculator.paste("\n".join([header, *lines, f"Overall,{LAYOUTS[header](0.2, 0.01)}"]))
        shown = calculator.enter(**typed, seed=seed)
        dat = {"yi": [y for y, _ in studies], "vi": [s * s for _, s in studies]}
        agrees(shown, **asked, dat=dat, seed=seed)
        assert "pools other rows" in shown["rows"][-1][-1]


def test_bad_input(calculator):
    shown = calculator.open("meta").enter(t2=0)
    with pytest.raises(evalue.EValueError) as caught:
        evalue.confounded_meta(q=0, yr=1, t2=0, tail="above")
    assert shown["error"] == str(caught.value)
    assert is_empty(shown)
    calculator.enter(method="calibrated")
    shown = calculator.paste("study,RR (95% CI)\na,1.5 (1.1-2.2)\nb,1.5 (1.5-1.5)\nc,1.2 (1.3-2)")
    assert shown["error"].endswith("two complete studies; got 1")
    assert is_empty(shown)
    assert "95%" in calculator.paste("s,RR (90% CI)\na,1.5 (1.1-2.2)\nb,1.2 (1.1-2)")["error"]
