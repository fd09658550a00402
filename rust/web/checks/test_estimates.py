"""The first two parts give the package's numbers, paragraphs, warnings and errors."""

import math
import random

import pytest

import evalue
from compat.cases import assert_prints, load, replay
from rust.web.checks.support import bias_inputs, is_empty, link, printed_by, same, warned
from tests.support import ALL_SETS, with_shares

NAMES = [None, None, "smoking", '<b>"{outcome}" & a very long name, of many more words</b>']
RATIOS = ["RR", "OR", "HR"]


def drawn(rng, measure, with_error=True, with_baseline=True):
    """The page's inputs, then the package's measure and further arguments."""

    def maybe(value, chance=0.3):
        return value if rng.random() < chance else None

    centre, width = rng.choice([0, *(rng.gauss(0, 0.9) for _ in range(9))]), rng.uniform(0.02, 0.8)
    shown = math.exp if measure in RATIOS else float
    est, lo, hi, true = (
        round(shown(value), rng.choice([3, 7]))
        for value in (centre, centre - width, centre + width, rng.gauss(0, 0.5))
    )
    others = {"lo": maybe(lo, 0.75), "hi": maybe(hi, 0.75), "true": maybe(true)}
    fields, typed = {}, {}
    if measure in RATIOS:
        fields["per"] = maybe(rng.choice([10, 2.5, -1, -0.5]), 0.2)
    if measure in ("OR", "HR"):
        typed["rare"] = rng.choice(["rare", "common", *["baseline"] * with_baseline])
        is_known = typed["rare"] == "baseline"
        fields |= {"baseline": rng.uniform(0, 1)} if is_known else {"rare": typed["rare"] == "rare"}
    if measure == "OLS":
        fields["sd"] = rng.uniform(0.3, 5)
        others["delta"] = maybe(rng.choice([-2, 0.5, 1500.25])) if with_error else None
    if measure not in RATIOS and with_error and rng.random() < 0.5:
        others |= {"lo": None, "hi": None, "se": width}
    others = {key: value for key, value in others.items() if value is not None}
    return fields | others | typed | {"est": est}, getattr(evalue, measure)(est, **fields), others


def wording(rng, with_level=True):
    level = rng.choice([None, 0.95, 0.9]) if with_level else None
    return {"exposure": rng.choice(NAMES), "outcome": rng.choice(NAMES), "level": level}


def agrees(shown, result, words, said, *more):
    assert (shown["error"], shown["prompt"], shown["notice"]) == ("", "", "")
    assert (shown["evalue"], shown["evalue_ci"]) == same((result.point, result.ci))
    assert shown["report"] == result.report(**words)
    assert sorted(shown["warnings"]) == sorted(said)
    assert set(shown["references"]) == set(evalue.references(result, *more).splitlines())
    assert printed_by(shown["python"]) == [one.report(**words) for one in (result, *more)]


@pytest.mark.parametrize("measure", [*RATIOS, "MD", "OLS"])
def test_each_measure(calculator, measure):
    rng = random.Random(measure)
    for _ in range(60):
        with warned() as said:
            typed, estimate, others = drawn(rng, measure)
            result = evalue.evalue(estimate, **others)
        words = wording(rng, "se" not in others)
        shown = calculator.follow(link("estimate", measure=measure, **typed, **words))
        agrees(shown, result, words, said)
        if typed.get("per") is None:
            assert shown["evalue"] == result.point


def test_ratios_of_ratios(calculator):
    rng = random.Random(1)
    for _ in range(80):
        ratio, monotonic, words = rng.choice(RATIOS), rng.random() < 0.5, wording(rng)
        typed, estimate, others = drawn(rng, ratio, with_baseline=False)
        typed |= {"ratio": ratio, "monotonic": "yes" if monotonic else None}
        shown = calculator.follow(link("estimate", measure="EM", **typed, **words))
        agrees(shown, evalue.evalues.EM(estimate, monotonic=monotonic, **others), words, [])


def test_risk_differences(calculator):
    rng = random.Random(2)
    for _ in range(80):
        counts = {n: rng.choice([0, 5, rng.randrange(900)]) for n in ("n11", "n10", "n01", "n00")}
        counts["true"], words = rng.choice([0, 0, 0.01, -0.05]), wording(rng, False)
        shown = calculator.follow(link("estimate", measure="RD", **counts, **words))
        if not shown["error"]:
            agrees(shown, evalue.evalues.RD(**counts), words, [])
            continue
        with pytest.raises(evalue.EValueError) as caught:
            evalue.evalues.RD(**counts)
        assert shown["error"] == str(caught.value)


@pytest.mark.parametrize("seed", range(2))
def test_every_set_of_biases(calculator, seed):
    rng = random.Random(seed)
    assert len(ALL_SETS) == 105
    for plain in ALL_SETS:
        shares = rng.choice([None, None, 0.5, (0.85, 0.3), (0, 1)])
        biases = with_shares(plain, shares) if "general" in repr(plain) else plain
        measure, words = rng.choice([*RATIOS, *RATIOS, "MD", "OLS"]), wording(rng)
        strengths = {name: round(rng.uniform(1, 3), rng.randrange(4)) for name in biases.parameters}
        with warned() as said:
            typed, estimate, others = drawn(rng, measure, with_error=False)
            result = evalue.multi_evalue(biases, estimate, **others)
            others.pop("true", None)
            moved = evalue.multi_adjust(biases, estimate, **others, **strengths)
        inputs = typed | strengths | words
        shown = calculator.follow(link("biases", *bias_inputs(biases), measure=measure, **inputs))
        agrees(shown, result, words, said, moved)
        assert (shown["bound"], shown["worst"]) == (moved.bound, same(moved.point))
        assert shown["adjusted"] == moved.report(**words)
        assert len(shown["assumptions"]) == str(biases).count("\n  - ")


@pytest.mark.parametrize("numbers", [(0, 0, 2), (0, 0, 0), (1, 1, 1), (math.inf, 2, math.inf)])
@pytest.mark.parametrize("scale", [1, 1e-200, 1 + 1e-9, 1e300])
def test_extremes(calculator, numbers, scale):
    est, lo, hi = (value * scale for value in numbers)
    shown = calculator.follow(link("estimate", est=est, lo=lo, hi=hi))
    assert shown["report"] == evalue.evalue(evalue.RR(est), lo, hi).report()
    shown = calculator.follow(link("biases", est=est, lo=lo, hi=hi, bias="selection"))
    assert (
        shown["report"] == evalue.multi_evalue(evalue.selection(), evalue.RR(est), lo, hi).report()
    )


def test_published_values(calculator):
    for case in load("published"):
        call, printed = case["input"], case["printed"]
        biases, *rest = map(replay, call["args"])
        typed = {"est": 2} | call.get("kwargs", {}) | {"verbose": None}
        for estimate in rest:
            rare = (
                {"rare": "rare" if estimate.rare else "common"} if "rare" in vars(estimate) else {}
            )
            typed |= {"measure": type(estimate).__name__, "est": estimate.est, **rare}
        shown = calculator.follow(link("biases", *bias_inputs(biases), **typed))
        if not rest:
            assert_prints(shown["bound"], printed)
            continue
        # R's solver is good to 1e-4.
        assert_prints(shown["evalue"], printed[0], 1e-4)
        if limit := printed[1] or printed[2]:
            assert_prints(shown["evalue_ci"], limit, 1e-4)
        else:
            assert math.isnan(shown["evalue_ci"])


REFUSED = [
    ("est", {"est": -2, "lo": None}, lambda: evalue.RR(-2)),
    ("lo", {"lo": 4.5}, lambda: evalue.evalue(evalue.RR(3.9), 4.5, 8.7)),
    ("hi", {"hi": 2}, lambda: evalue.evalue(evalue.RR(3.9), 1.8, 2)),
    ("true", {"true": 0}, lambda: evalue.evalue(evalue.RR(3.9), true=0)),
    ("per", {"per": 0}, lambda: evalue.RR(3.9, per=0)),
    ("lo", {"lo": -1, "per": 2}, lambda: evalue.evalue(evalue.RR(3.9, per=2), -1)),
    ("sd", {"measure": "OLS", "sd": 0}, lambda: evalue.OLS(3.9, sd=0)),
    ("se", {"measure": "MD", "se": 1}, lambda: evalue.evalue(evalue.MD(1), 0, se=1)),
    (
        "baseline",
        {"measure": "OR", "rare": "baseline", "baseline": 20},
        lambda: evalue.OR(3.9, baseline=20),
    ),
    (
        "RRAUc",
        {"bias": "confounding", "RRAUc": 0.5},
        lambda: evalue.multi_bound(evalue.confounding(), 0.5, 2),
    ),
    (
        "share1",
        {"bias": "selection", "share1": 80, "share0": 0.5},
        lambda: evalue.selection(participation=80),
    ),
]


@pytest.mark.parametrize(("box", "typed", "call"), REFUSED)
def test_bad_input_gets_the_packages_message(calculator, box, typed, call):
    part = "biases" if "bias" in typed else "estimate"
    shown = calculator.follow(link(part, **{"est": 3.9, "lo": 1.8, "hi": 8.7} | typed))
    with pytest.raises(evalue.EValueError) as caught:
        call()
    assert shown["error"] == str(caught.value)
    assert calculator.page.locator("[aria-invalid]").get_attribute("name") == box
    assert is_empty(shown)


@pytest.mark.parametrize("text", ["abc", "1.2.3", "1,234", "2 3", "0x10", "5%", "NaN", "1e"])
def test_what_is_no_plain_number_is_refused(calculator, text):
    shown = calculator.enter(hi="", lo="", est=text)
    assert text in shown["error"]
    assert is_empty(shown)
