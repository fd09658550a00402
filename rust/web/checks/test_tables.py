"""A pasted table gives the package's E-values and notes, or says what is in doubt."""

import csv
import io
import math
import random

import numpy as np
import pandas as pd
import pytest

import evalue
from rust.web.checks.support import is_empty, printed_by, warned
from tests.support import ROOT

ADDED = ["rr", "rr_lower", "rr_upper", "evalue", "evalue_ci"]
LAYOUTS = [
    (["{m} (95% CI)"], ["{} ({}–{})"]),
    (["{m}", "95% CI"], ["{}", "{} to {}"]),
    (["{m}", "p", "lower", "upper"], ["{}", "0.04", "{}", "{}"]),
    (["{m} [90% CI]", "p"], ["{} [{}; {}]*", "<0.01"]),
]


def saved(calculator):
    text = calculator.saved("Save CSV")
    return pd.read_csv(io.BytesIO(text), float_precision="round_trip", skip_blank_lines=False)


@pytest.fixture
def table(calculator):
    return calculator.open("table")


@pytest.mark.parametrize(("heads", "cells"), LAYOUTS)
@pytest.mark.parametrize("measure", ["RR", "OR", "HR", "SMD"])
def test_random_tables(table, heads, cells, measure, tmp_path, monkeypatch):
    rng = random.Random(measure + heads[0])
    separator, point = rng.choice([("\t", "."), (",", "."), (";", ","), ("\t", ",")])
    rows = [["Exposure", "Cases", *(head.format(m=measure) for head in heads)]]
    for i in range(130):
        centre, shown = rng.gauss(0, 0.6), float if measure == "SMD" else math.exp
        values = (f"{shown(centre + k * 0.3):.2f}".replace(".", point) for k in (0, -1, 1))
        rows.append(
            [f"Level {i}", str(rng.randrange(999)), *"|".join(cells).format(*values).split("|")]
        )
    rows[3:3] = [
        ["Age", *[""] * (len(heads) + 1)],
        ["Young", "12", "Ref", *[""] * (len(heads) - 1)],
    ]
    monkeypatch.chdir(tmp_path)
    with open("results.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    rare, shown = None, table.paste((tmp_path / "results.csv").read_text("utf-8"))
    if measure in ("OR", "HR"):
        assert is_empty(shown)
        rare = rng.random() < 0.5
        shown = table.enter(rare="rare" if rare else "common")
    with warned():
        expected, found = evalue.evalue_table("results.csv", rare=rare), saved(table)
    assert list(found) == list(expected)
    np.testing.assert_array_equal(found[ADDED], expected[ADDED])
    assert found["note"].fillna("").tolist() == expected["note"].tolist()
    assert shown["doubts"] == []
    assert [shown["report"]] == [evalue.report(expected)]
    assert printed_by(shown["python"] + "\nprint(table.evalue.sum())") == [str(found.evalue.sum())]


ODD_ROWS = """term\tRR (95% CI)
(Intercept)\t0.2 (0.1-0.3)
age\t1.5 (1.2-1.9)
sex\t1.4 (1.0-1.9)
age:sex\t1.5 (1.2-1.9)
ns(bmi, 3)1\t1.5 (1.2-1.9)
dose\t1.5 (1.2-1.9)
I(dose^2)\t1.5 (1.2-1.9)
a\t2.5 (3.1-1.9)
b\t2.5 (2.6-3.9)
c\tnot estimable
d\t2.5 (1.6-?)
e\t1,234 (1,111-1,999)
f\t0 (0-2.5)
g\tHR 2.25 (1.5-3.4)
term\tRR (95% CI)
h\t1.5 (1.2-1.9)
AIC\t512.3
"""


def test_rows_that_are_no_estimate_get_the_packages_notes(table):
    table.paste(ODD_ROWS)
    assert "4 rows" in table.enter(rare="common")["doubts"][0]
    found = saved(table)
    expected = evalue.evalue_table(pd.read_csv(io.StringIO(ODD_ROWS), sep="\t"), rare=False)
    np.testing.assert_array_equal(found[ADDED], expected[ADDED])
    assert (
        found["note"].fillna("").tolist()
        == expected["note"].str.replace(" (column 2)", "").tolist()
    )


def test_each_row_has_its_own_measure(table):
    table.paste(
        "a,Measure,value\n" + "".join(f"x,{m},2.25 (1.5-3.4)\n" for m in ("OR", "RR", "AUC"))
    )
    assert "“Measure”" in table.enter(rare="common")["doubts"][0]
    np.testing.assert_array_equal(saved(table).rr, [1.5, 2.25, np.nan])
    table.paste("a\tRR (95% CI)\nx\t2.25 (1.5-3.4)\nb\tBeta (95% CI)\ny\t2.25 (1.5-3.4)")
    np.testing.assert_array_equal(saved(table).rr, [2.25, np.nan, np.nan])


def test_rival_columns_are_named_and_can_be_chosen(table):
    text = "\tCrude\t\tAdjusted\t\nterm\tRR\t95% CI\tRR\t95% CI\nx\t3.9\t1.8-8.7\t2.0\t1.5-2.5"
    shown = table.paste(text)
    assert shown["doubts"] == [
        "The estimates were read from “Adjusted RR”, and not from “Crude RR”."
    ]
    assert shown["rows"][0] == ["x", "3.41", "2.37", *text.split()[-4:], "2 (1.5 to 2.5)", ""]
    assert table.enter(est=1)["rows"][0][1:3] == ["7.26", "3.00"]


def test_a_measure_is_never_assumed_nor_kept_for_another_table(table):
    shown = table.paste("term,estimate,conf.low,conf.high\nx,0.69,0.41,0.92")
    assert is_empty(shown)
    assert "measure" in shown["prompt"]
    table.paste("term,OR (95% CI)\nx,2 (1.5-2.5)")
    assert table.enter(rare="rare")["rows"]
    assert is_empty(table.paste("term,OR (95% CI)\ny,3 (2.5-3.5)"))
    table.paste("term,coef,lower,upper\nx,0.6931471805599453,0.41,0.92")
    assert "logarithms" in table.enter(measure="RR")["doubts"][0]
    assert table.enter(log="yes")["rows"][0][1] == "3.41"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a,Estimate,Std. Error,z value,Pr(>|z|)\nx,0.48,0.15,3.17,0.2", "Choose the column"),
        ("a,RR,Lower,Upper\nx,0.72,0.58,89%", "No confidence limits"),
        ("a,Effectiveness % (95% CI)\nx,78.4 (66.1-86.2)", "holds no ratios"),
        ("a,RR (95% CI)\nx,1.5 (1.2, 1.9)\ny,1.5 (1.2, 1.9)", "is a comma unquoted"),
        ("a,RR (95% CI)\nx,1.5 (1.2-?)\ny,1.5 (1.2-1.9)", "Row 1 could not be used"),
    ],
)
def test_what_is_in_doubt_is_said(table, text, said):
    table.paste(text)
    assert said in repr(table.enter(measure="RR"))


def test_a_table_from_word_is_read_as_it_looks(table):
    html = """<style>.font7 {vertical-align: super}</style><table>
    <tr><td>term<td>RR<td>95% CI
    <tr><td colspan=3>Section<img src="http://localhost:9/a.png">
    <tr><td rowspan=2><p>a</p><p>b</p><td>3.9<sup>2</sup><td>1.8-8.7
    <tr><td>2.<del>4</del><ins>0</ins><span class=font7>1</span><td>1.5-2.5</table>"""
    rows = table.paste("term\tRR\t95% CI\na\t3.92\t1.8-8.7", html=html)["rows"]
    assert [(row[0], row[1]) for row in rows] == [("Section", ""), ("a b", "7.26"), ("", "3.41")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files(table, encoding):
    data = "Größe;RR (95% CI)\r\nÄ;3,9 (1,8–8,7)\r\n".encode(encoding)
    table.page.set_input_files("#file", {"name": "a.csv", "mimeType": "text/csv", "buffer": data})
    table.page.get_by_role("cell", name="Ä").wait_for()
    assert table.read()["rows"][0][1:3] == ["7.26", "3.00"]


@pytest.mark.parametrize(
    "name", ["g_table.docx", "f_tabular.tex", "f_summary_table.html", "f_pipe_table.md", ""]
)
def test_other_formats_and_sizes_are_pointed_to_the_command(table, name):
    data = (ROOT / "tests/tables/forms" / name).read_bytes() if name else b"a,1.5\n" * 900_000
    table.page.set_input_files("#file", {"name": "a.csv", "mimeType": "text/csv", "buffer": data})
    table.page.wait_for_selector("#error")
    assert "evalue table" in table.read()["error"]
    assert is_empty(table.read())


def test_ten_thousand_rows_and_too_many(table):
    assert len(table.paste("term\tRR\n" + "x\t3.9 (1.8-8.7)\n" * 10_000)["rows"]) == 100
    table.press("Next")
    assert table.page.get_by_text("Rows 101 to 200 of 10,000").is_visible()
    assert saved(table).evalue.round(2).tolist() == [7.26] * 10_000
    shown = table.paste("term\tRR\n" + "é\t3.9 (1.8-8.7)\n" * 300_000)
    assert "5 MB" in shown["error"]
    assert shown["rows"] == []


def test_text_is_never_markup_or_a_formula(table):
    labels = ["<img src=x onerror=console.log(1)>", "=1+1", "@SUM(A1)", "-1+cmd", " +A1", "-1.5"]
    shown = table.paste("=term\tRR\n" + "".join(f"{label}\t2 (1.5-2.5)\n" for label in labels))
    assert [row[0] for row in shown["rows"]] == labels
    assert table.page.locator("img").count() == 0
    found = saved(table)["'=term"].tolist()
    assert found == [labels[0], *(f"'{label}" for label in labels[1:-1]), "-1.5"]
