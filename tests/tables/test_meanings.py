"""Each row's measure, and the rows that are no contrast."""

import io
import json
import math
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from evalue import evalue_table
from tests.support import raises, warns

# Common outcomes: an odds ratio's root, and VanderWeele's conversion of a hazard ratio.
AS_RISK = {"RR": 2.25, "OR": 1.5, "HR": (1 - 0.5**1.5) / (1 - 0.5 ** (1 / 1.5))}
NA = math.nan


def table(text, measure=None, **options):
    return evalue_table(io.StringIO(text), measure, **options)


@pytest.mark.parametrize(
    ("measure", "spellings"),
    [
        ("RR", ["rr", "aPR", "adj. RR", "cRR", "Relative risk", "Risk ratio", "Riesgo relativo"]),
        (
            "OR",
            ["aOR", "COR", "adjOR", "Odds Ratio", "odds_ratio", "Razão de chances", "AORb", "ＯＲ"],
        ),
        ("HR", ["sHR", "csHR", "aHR", "Haz. Ratio", "HazardRatio", "IRR", "SMR", "Rate ratio"]),
    ],
)
def test_spellings(measure, spellings):
    for word in spellings:
        found = [
            table(f"a,{word} (95% CI)\nx,2.25 (1.5-3.4)", rare=False),
            table(f"a,kind,value\nx,{word},2.25 (1.5-3.4)", rare=False),
            table("a,value\nx,2.25 (1.5-3.4)", word, rare=False),
        ]
        assert [one.rr[0] for one in found] == pytest.approx([AS_RISK[measure]] * 3), word


def test_a_rate_ratio_is_otherwise_a_risk_ratio_with_a_note():
    found = table("a,IRR\nx,2.25")
    assert (found.rr[0], found.note[0]) == (2.25, "a rate ratio, read as a risk ratio")
    assert table("a,IRR\nx,2.25", "RR", rare=False).rr[0] == 2.25


@pytest.mark.filterwarnings("ignore:MD takes")
def test_each_row_has_its_own_measure():
    rows = ["HR", "RR", "AUC", "beta", "log OR", "MD", "OLS", "RD", "", "SMD"]
    text = "a,Maß,value\n" + "".join(f"x,{kind},2.25 (1.5-3.4)\n" for kind in rows)
    found = table(text, "OR", rare=False)
    expected = [AS_RISK["HR"], 2.25, *[NA] * 6, 1.5, math.exp(0.91 * 2.25)]
    np.testing.assert_allclose(found.rr, expected)
    assert (found.note[found.rr.isna()] != "").all()
    assert found.attrs["invalid"] == 0
    assert table(text, rare=False, sd=4.5).rr[6] == pytest.approx(math.exp(0.455))
    assert "does not say its measure" in table(text, rare=False).note[8]
    cells = table("a,value\nx,OR 2.25 (1.5-3.4)\ny,RR=2.25 (1.5-3.4)", "HR", rare=False)
    assert cells.rr.tolist() == [1.5, 2.25]


@pytest.mark.parametrize("labels", [["HR", "RR", "SBP"], ["HR", "RR"], ["OR", "MD", "TX", "CA"]])
def test_labels_that_spell_measures_are_not_taken_for_them(labels):
    text = "a,OR (95% CI)\n" + "".join(f"{label},2.25 (1.5-3.4)\n" for label in labels)
    assert set(table(text, rare=False).rr) == {1.5}


@pytest.mark.parametrize("header", ["OR/HR", "Estimate", "Stroke or death", "Relative risk ratio"])
def test_a_header_must_name_exactly_one(header):
    with raises("`measure` must say"):
        table(f"a,{header}\nx,2.25 (1.5-3.4)", rare=False)


def test_a_measure_against_its_header():
    for measure, options in (("RR", {"rare": False}), ("HR", {"baseline": 0.3}), ("MD", {})):
        with raises("'OR (95% CI)' (column 2) is an OR"):
            table("a,OR (95% CI)\nx,2.25 (1.5-3.4)", measure, **options)
    with warns("is an OR, but `measure` is HR"):
        assert table("a,OR\nx,2.25", "HR", rare=True).rr[0] == 2.25


def test_a_difference_is_no_rival_and_is_not_taken_for_standardised():
    assert table("a,MD (95% CI),RR (95% CI)\nx,2.4 (1.1-3.7),2.25 (1.5-3.4)").rr[0] == 2.25
    found = table("a,MD (95% CI)\nx,2.4 (1.1-3.7)")
    assert (found.evalue.count(), "may not be standardised" in found.note[0]) == (0, True)
    assert table("a,SMD (95% CI)\nx,0.5 (0.1-0.9)").rr[0] == pytest.approx(math.exp(0.455))


def test_a_coefficient_and_its_error():
    text = "term,Estimate,Std. Error\nx,0.5,0.1\ny,0.7,0.2"
    with raises("name 'Std. Error' (column 3) with `se`, and add `log`"):
        table(text, "RR")
    found = table(text, "RR", se="Std. Error", log=True)
    assert found.rr_lower[0] == pytest.approx(math.exp(0.5 - 0.1959964))


def test_a_formatted_copy_is_one_with_its_source_but_another_model_is_not():
    text = (
        "a,OR (95% CI),OR,lo,hi\nx,12.3 (1.23-124),12.3456,1.2345,123.5\n"
        "w,Ref,1,,\ny,{},0.5012,0.25,1.0049"
    )
    assert (
        table(text.format("0.50 (0.25-1.00)").replace("124", "123.5"), rare=True).rr[0] == 12.3456
    )
    with raises("the estimate could be"):
        table(text.format("0.51 (0.25-1.00)"), rare=True)
    with raises("the estimate could be"):
        table("a,OR (95% CI),Ajustado\nx,2.25 (1.10-4.60),2.00 (1.00-4.00)", rare=True)


def notes(*labels, values="1.5,1.1,2.05"):
    rows = [f'"{label}",{values}' for label in labels]
    found = table("\n".join(["term,RR,lo,hi", "age,1.8,1.12,2.89", "sex,0.5,0.31,0.81", *rows]))
    assert found.attrs["invalid"] == 0
    return found


@pytest.mark.parametrize(
    "label",
    [
        *("Intercetta", "(Intercetta)", "Ordonnée à l'origine", "(Constante)", "[Intersección]"),
        *("(Intercepto)", "Ordenada al origen", "age:sex", "age:bmi", "sexMale:age", "1.sex#c.age"),
        *("Age × Sex", "age * sex", "Smoking x diet", "Age X Sex", "Male # Age", "I(age * sex)"),
        *(
            "ns(bmi, df = 3)2",
            "splines::bs(bmi, 4)1",
            "rcs(bmi, 4)bmi''",
            "poly(bmi, 2)1",
            "I(bmi^2)",
        ),
        *("bs(bmi, df=4)[0]", "BMI (spline 2)", "Age²", "age^2", "Age squared", "c.age#c.age"),
    ],
)
def test_what_is_no_contrast(label):
    found = notes(label)
    assert np.isnan(found.evalue[2])
    assert found.note[2].partition(";")[0].endswith(("intercept", "no contrast"))


@pytest.mark.parametrize(
    "label",
    [
        *("Shift: night", "Fragile X syndrome", "Exercise 3 × weekly", "BMI, kg/m²", "Visit #2"),
        *("Smoking* status", "Ratio 1:2", "Social interaction", "Crohn's disease", "Total", "S.C"),
        *("Number of siblings", "Total cholesterol", "Diabetes(type 2)", "Platelets, ×10^9/L"),
    ],
)
def test_what_only_looks_like_one(label):
    assert notes(label).note.tolist() == ["", "", ""]


def test_the_terms_beside_a_product_or_a_power_are_as_in_a_model():
    assert notes("age:sex").note[:2].str.contains("other factor is 0").all()
    assert notes("I(age^2)").evalue.notna().tolist() == [False, True, False]
    assert notes("edu.L", "edu.Q").evalue.count() == 2
    assert "if this is a product term" in notes("bmi:diet").note[2]


@pytest.mark.parametrize(
    ("label", "values"), [("Gesamt", "9,2,11"), ("Total", "2.3,1.43,3.7"), ("N", "120,120,120")]
)
def test_a_row_of_totals(label, values):
    assert notes(label, values=values).evalue.count() == 2


@pytest.mark.parametrize("word", ["n.e.", "n. sch.", "N/C", "n.b.", "non stimabile", "не оценено"])
def test_not_estimable_in_other_languages(word):
    assert notes("x", values=f"{word},{word},{word}").note[2] in (
        "no estimate",
        "section heading or footnote",
    )


def test_per():
    text = (
        "a,OR,lo,hi,step\nage,1.02,1.01,1.03,10\nsex,2.25,1.44,4,\nbmi,1.1,1.0,1.21,-2\nz,2,1,4,0"
    )
    found = table(text, rare=False, per="step")
    expected = [np.array([1.02, 1.01, 1.03]) ** 5, [1.5, 1.2, 2], [1 / 1.1, 1 / 1.21, 1], [NA] * 3]
    np.testing.assert_allclose(found[["rr", "rr_lower", "rr_upper"]], expected)
    assert found.note[0] == "the contrast is a change of 10"
    assert found.attrs["invalid"] == 1
    assert table(text, rare=True, per=10, true=1.02).evalue[0] == 1
    logged = table("b,SE\n0.02,0.005", "RR", estimate=1, se=2, log=True, per=-10)
    assert logged.rr_upper[0] == pytest.approx(math.exp(-0.2 + 0.05 * 1.959964))
    with raises("`per` must be a number other than 0"):
        table(text, rare=True, per=0)


def test_linear_coefficients(command):
    Path("in.csv").write_text("a,coef,se,sd\nx,0.3,0.1,6\ny,-0.6,0.1,3")
    rows = json.loads(command("table in.csv --measure OLS --se se --sd sd --per 10 --json").out)
    assert [row["rr"] for row in rows] == pytest.approx(np.exp([0.455, -1.82]))
    assert rows[0]["rr_lower"] == pytest.approx(math.exp(0.455 - 1.78 / 6))
    found = table("a,Beta (95% CI)\nx,3.0 (1.5 to 4.5)", "OLS", sd=6)
    assert found.rr_lower[0] == pytest.approx(math.exp(0.91 / 4))
    with raises("OLS needs `sd`"):
        evalue_table("in.csv", "OLS")
    with raises("`sd` applies only to OLS"):
        table("RR\n2", sd=2)


def test_per_and_sd_of_a_model():
    df = pd.DataFrame({"x": [0, 1, 2, 3] * 5, "y": [1, 2, 4, 8] * 5})
    fit = smf.poisson("y ~ x", df).fit(disp=0)
    assert evalue_table(fit, per=3).rr["x"] == pytest.approx(8)
    fit = smf.ols("y ~ x", df).fit()
    assert evalue_table(fit, per=2, sd=4.6).rr["x"] == pytest.approx(math.exp(0.91))


def test_a_plots_labels(command):
    rows = [
        "Drinks,,,",
        "None,12/340,a,Ref",
        "1-2,30/410,b,1.8 (1.12-2.89)",
        "3-4,9/77,c,2.0 (1.0-4.0)",
    ]
    Path("in.csv").write_text("\n".join(["Level,Cases,Code,OR (95% CI)", *rows]))
    assert command("table in.csv --rare --plot out.svg").status == 0
    drawn = Path("out.svg").read_text("utf-8")
    assert [f"<!-- {text} -->" in drawn for text in ("Drinks", "None", "3-4", "9/77")] == [
        True
    ] * 3 + [False]
    command("table in.csv --rare --plot out.svg --label Code")
    drawn = Path("out.svg").read_text("utf-8")
    assert [f"<!-- {text} -->" in drawn for text in ("Drinks", "b", "3-4")] == [True, True, False]
    assert evalue_table("in.csv", rare=True).attrs["label"] == ["Level"]


def test_number_formats_and_codes_reach_a_workbook(command):
    book = openpyxl.Workbook()
    for row in (["Title"], [], ["a", "share", "n", "RR"], ["1E5", 0.125, 12000, 1.8]):
        book.active.append(row)
    for cell, form in zip(book.active[4][1:], ("0.0%", "#,##0", "0.000"), strict=True):
        cell.number_format = form
    book.save("in.xlsx")
    command("table in.xlsx -o out.xlsx")
    found = [(c.value, c.number_format) for c in openpyxl.load_workbook("out.xlsx").active[2][:4]]
    assert found == [("1E5", "General"), (0.125, "0.0%"), (12000, "#,##0"), (1.8, "0.000")]
    Path("in.csv").write_text("code,p,RR\n1E5,1e-05,1.8\n12,0.3,2")
    command("table in.csv -o out.xlsx")
    assert [c.value for c in openpyxl.load_workbook("out.xlsx").active[2][:3]] == ["1E5", 1e-5, 1.8]
