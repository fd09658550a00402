import html
import pickle
import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import evalue
from evalue import OR, RR, qba, references, report
from evalue._prose.citations import short, works
from tests.prose.results import RECALL, STRATA, TABLE, results
from tests.support import ALL_SETS, HIV, ROOT, raises, warns

ODD = r"a_b & <i>5%</i> {$x} *\y"


def is_fit_for_a_paper(text):
    assert not re.search(r"\b[RO]R[A-Z]\w+|[=^{}_]|\bnan\b|\bNA\b|None\b\S|robust|\([^)]*\(", text)
    sentences = re.split(r"(?<!et al)\.\s+", text)
    assert max(len(sentence.split()) for sentence in sentences) <= 45


def test_the_plainest_paragraph():
    found = evalue.evalue(OR(3.10, rare=False), 2.20, 4.37)
    assert found.report(exposure="current smoking", outcome="stroke", level=0.95).startswith(
        "The odds ratio for current smoking and stroke was 3.10 (95% CI 2.20 to 4.37), which for a "
        "common outcome approximates a risk ratio of 1.76 (1.48 to 2.09). Its E-value was 2.92, "
        "and that of the confidence interval 2.33 (VanderWeele and Ding 2017). So an unmeasured "
        "confounder would need a risk ratio of at least 2.92 with current smoking or with stroke, "
        "beyond the measured covariates, to explain the association away; 2.92 with both could be "
        "enough."
    )
    assert "95" not in found.report()
    assert "was 2.9180," in found.report(digits=4)


def test_every_kind_of_result_in_every_style():
    for kind, result in results().items():
        is_fit_for_a_paper(text := report(result))
        assert not re.search(r"\b(19|20)\d\d\)", report(result, cite=False))
        listed = references(result)
        assert {short(k) for k in works() if works()[k]["title"] in listed} == {
            short(k) for k in works() if f"({short(k)}" in text or f"; {short(k)}" in text
        }
        if kind == "weights":
            continue
        named = {
            style: report(result, style, exposure=ODD, outcome=ODD)
            for style in ("latex", "markdown", "html")
        }
        assert r"a\_b \& \textless{}i\textgreater{}5\%" in named["latex"]
        assert r"a\_b &amp; &lt;i&gt;5%&lt;/i&gt; {\$x} \*\\y" in named["markdown"]
        assert html.escape(ODD) in named["html"]
        assert "<i>" not in named["html"]


def test_every_set_of_biases_is_put_in_words():
    for biases in ALL_SETS:
        strengths = dict.fromkeys(biases.parameters, 1.1)
        is_fit_for_a_paper(evalue.multi_evalue(biases, RR(0.2), 0.1, 0.5).report())
        is_fit_for_a_paper(evalue.multi_adjust(biases, RR(9), **strengths).report())


@pytest.mark.parametrize(
    ("kind", "parts"),
    [
        ("protective", ["per 10-unit increase", f"was {0.98**10:.2f} (", "change places"]),
        # 0.4 - 0.1, with a standard error of 0.0423.
        ("IC", ["30.0 percentage points (95% CI 21.7 to 38.3)"]),
        ("RD", ["0.46 percentage points", "20.95", "15.96"]),
        ("adjusted", ["at most 2.3", "factor of 2.27", f"risk ratio of {4 / 2.269737:.2f} ("]),
        ("simulation", ["minimum 1, mode 2 and maximum 4", "1,000 random draws", "seed 1"]),
        ("adjustment", ["among cases was set to 0.9", "among non-cases was set to 0.8", "1.48 ("]),
        ("published", ["level 3 of the confounder among the unexposed was set to 0.1"]),
        ("draws", ["uniform distribution with minimum 0.15", "seed 7", "%) gave no possible"]),
        ("cloned", ["200 people with 100 events", '"always" was 75.0%', "E-value was 5.45"]),
        ("time zero", ["6 people with 2 events", "risk ratio was 2.00", "Smith et al. 2022"]),
        ("table", ["95% confidence interval", "2-unit increase", "outcome is common"]),
        ("meta", ["20 studies", "above 1.10", "factor of 1.50", "down to 20%"]),
    ],
)
def test_what_each_says(kind, parts):
    assert [part for part in parts if part not in report(results()[kind])] == []


def test_a_level_is_stated_only_where_it_is_known():
    ninety = evalue.twoXtwoRR(30, 70, 10, 90, alpha=0.1)
    for found in (evalue.evalue(ninety), evalue.evalues.RR(ninety)):
        assert "(90% CI" in found.report()
    assert "(80% CI" in evalue.evalue(TABLE.odds_ratio(0.2), rare=True).report()
    with raises("level is 0.9"):
        evalue.evalue(ninety).report(level=0.95)
    wanted = qba.adjust(TABLE, RECALL).estimate("RR", 0.1)
    said = qba.adjust(TABLE, RECALL).report(level=0.9, measure="RR")
    assert f"risk ratio was {wanted.point:.2f} (90% CI {wanted.lower:.2f}" in said


def test_arrays_give_a_paragraph_each():
    ratios = pd.Series([1.8, None, 1.0], ["Low", "Lost", "High"])
    low, lost, high = evalue.evalue(RR(ratios)).report().split("\n\n")
    assert low == "Low. " + evalue.evalue(RR(1.8)).report()
    assert (lost, "already reaches the null" in high) == ("Lost. The estimate is missing.", True)
    steps = [qba.ExposureMisclassification(s, 0.98) for s in ([0.7, 0.8, 0.9], 0.9)]
    swept, last = (qba.adjust(TABLE, step).report() for step in steps)
    assert swept.split("\n\n")[2] == last


def test_inputs_that_changed_are_not_quoted():
    ratios = pd.Series([2.0, 3.0]).to_numpy().copy()
    found = (
        evalue.evalue(RR(ratios)),
        evalue.multi_adjust(evalue.confounding(), RR(ratios), RRAUc=2, RRUcY=2),
    )
    ratios[0] = 5
    for one in found:
        with raises("have changed"):
            one.report()


def test_a_sweep_is_given_its_estimate():
    grid = evalue.sweep(evalue.confounding(), RRAUc=[2, 3], RRUcY=[2, 3])
    # The bounds are 4/3, 1.5, 1.5 and 1.8.
    assert "In 25.0% of the combinations" in report(grid, est=RR(1.6))


def test_an_overstated_interaction_claims_only_the_sharp_value():
    sharp = evalue.evalues.IC("est", bound="sharp", **STRATA).summary()
    with warns("could suffice"):
        assert f"at least {sharp:.2f} with" in evalue.evalues.IC("est", **STRATA).report()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"level": 95}, "level must"), ({"exposure": 3}, "exposure must"), ({"digit": 1}, "'digits'")],
)
def test_bad_options(options, message):
    with raises(message):
        evalue.multi_evalue(HIV, RR(2)).report(**options)


def test_other_things_are_refused():
    for thing in (2.0, pd.DataFrame({"a": [1]})):
        with raises("evalue"):
            report(thing)


def test_no_result_prints_as_a_dataclass():
    for result in results().values():
        assert not repr(result).startswith(type(result).__name__ + "(")


def test_citation_file_agrees_with_the_references():
    yaml = pytest.importorskip("yaml")
    cff = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    cargo = tomllib.loads((ROOT / "Cargo.toml").read_text("utf-8"))
    assert cff["version"] == cargo["workspace"]["package"]["version"]
    for one, work in zip(cff["references"], works().values(), strict=True):
        one["authors"] = [f"{a['family-names']}, {a['given-names']}" for a in one["authors"]]
        if pages := [str(one.pop(key)) for key in ("start", "end") if key in one]:
            one["pages"] = "-".join(pages)
        assert one == work | {"type": "article" if "journal" in work else "thesis"}


def test_bibtex():
    text = references(results()["time zero"], results()["time zero"], style="bibtex")
    assert re.findall(r"@article\{(\w+)", text) == ["smith2022", "vanderweele2017"]
    assert "  doi = {10.1186/s12884-022-05101-3},\n" in text


def test_figures_are_named_and_nothing_is_clipped():
    three = evalue.sweep(HIV, RRAUc=[1, 5], RRUcY=[1, 5], RRUsYA1=[1.5, 3, 6], RRSUsA1=2)
    kinds = ("common", "several", "adjusted", "adjustment", "published", "logistic", "time zero")
    for result in (three, *(results()[kind] for kind in kinds)):
        ax = result.plot(exposure="current smoking", outcome="ischaemic $troke")
        ax = ax[0] if result is three else ax
        ax.figure.canvas.draw()
        box, (width, height) = ax.figure.get_tightbbox(), ax.figure.get_size_inches()
        assert min(box.x0, box.y0, width - box.x1, height - box.y1) > -0.01
        assert r"\$troke" in ax.get_xlabel() + ax.get_ylabel()
    ax = results()["published"].plot()
    assert list(ax.lines[0].get_xdata()) == pytest.approx([2, 1.625])


def test_the_command_reports(command, refused):
    names = "--exposure smoking --outcome stroke --level 0.9"
    wanted = evalue.evalue(RR(3), 2, 4).report(
        "latex", exposure="smoking", outcome="stroke", level=0.9
    )
    assert command(f"compute RR 3 2 4 --report latex {names}").out == wanted + "\n"
    assert "risk ratio of 2.00" in command("bound RRAUc=2 RRUcY=3 --observed 3 --report").out
    assert "seed 4" in command("simulate RRAUc=2 RRUcY=3 --observed 3 --seed 4 --report").out
    assert "needs --observed" in refused("bound RRAUc=2 RRUcY=3 --report")
    assert "not both" in refused("compute RR 3 --report --json")
    command("example in.csv")
    assert command("table in.csv --rare --report").out.startswith("The E-value was calculated")
    # The options that a report brings leave the others' abbreviations as they were.
    assert command("table in.csv --rare --out out.csv").status == 0
    assert command("compute OR 3 --r").status == 0


def test_an_adjusted_estimate_reports_what_it_was_given():
    given = np.array([3.0])
    found = qba.adjust_estimate(RR(given), qba.Confounding(prevalence=(0.5, 0.25), risk_ratio=5))
    assert "observed risk ratio was 3.00" in pickle.loads(pickle.dumps(found)).report()
    given[0] = 4
    with raises("have changed"):
        found.report()


def test_a_refitted_simulation_names_its_method_and_cites_in_order():
    records = {"x": [1, 0, 1, 0], "y": [1, 1, 0, 0], "n": [400, 600, 250, 750]}
    unsure = evalue.qba.ExposureMisclassification(evalue.dist.uniform(0.9, 1), 0.98)
    fit = evalue.qba.logistic(records, "y ~ x", unsure, exposure="x", count="n", draws=20, seed=1)
    text = fit.simulation.report()
    assert text == fit.report()
    assert text.index("Greenland 1996") < text.index("maximum likelihood (Lyles and Lin 2010)")
    assert [line.split()[0] for line in evalue.references(fit).splitlines()] == [
        "Greenland",
        "Lyles",
    ]
