"""Which of a file's tables is read."""

import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from evalue import evalue_table
from tests.support import raises
from tests.tables.test_formats import RATIOS, docx, ratios, read, word_table
from tests.tables.test_forms import HERE

ESTIMATES = "term,RR,lower,upper\nx,1.8,1.12,2.89\ny,0.5,0.31,0.81\n"
PIPED = "|term|RR (95% CI)|\n|-|-|\n|x|1.8 (1.12-2.89)|\n|y|0.5 (0.31-0.81)|\n"
PRINTED = "     RR  2.5 % 97.5 %\nx   1.8   1.12   2.89\ny   0.5   0.31   0.81\n"
FILES = {
    "betas first": "term,β,lower,upper\nz,0.42,0.17,0.67\n" + ESTIMATES,
    "AUC after": ESTIMATES + "Model,AUC,lower,upper\nz,0.71,0.66,0.76\n",
    "wider after": "Table 1\nWho,Age\nMen,54.3\nWomen,55.1\n\nTable 2\n" + ESTIMATES,
    "foreign block": ESTIMATES + "\nИсход,Разность,от,до\nz,0.42,-0.17,1.01\nw,1.2,0.2,2.2\n",
    "repeated header": ESTIMATES.replace("y,", "Women,RR,LOWER,upper\ny,"),
    "far below": ESTIMATES + "z,,,\n" * 3000 + "term,Mean,lower,upper\nz,5.5,4.5,6.5\n",
    "footer": ESTIMATES + "Exported on,14.03.2024\n\nBy,me\n",
    "first table of a paper": "|Who|Men|\n|-|-|\n|Age, median (IQR)|54.5 (45.0-66.0)|\n\n" + PIPED,
    "comment": "<!--\n" + PIPED.replace("1.8", "1.9") + "-->\n\n" + PIPED,
    "front matter": "---\ntitle: Falls\n---\n\n<div>\n\n" + PIPED + "\n</div>",
    "fenced output": "Text.\n\n```\n"
    + "".join(f"## {r}\n" for r in PRINTED.splitlines())
    + "```\n",
    "output in a page": f"<html><h2>Fit</h2><pre><code>{PRINTED}</code></pre></html>",
    "far down a log": "Loading a package, please wait\n" * 300 + "\n" + PRINTED,
    "prose": "We followed them for a mean of 4.5 years in all.\n"
    + PRINTED
    + "The fit took 0.25 seconds on this machine.\n",
    "after a summary": "Coefficients:\n   Estimate Std. Error\nx    0.5878     0.2412\n"
    "y   -0.6931     0.2449\n\n" + PRINTED,
    "rows apart": "Factor    RR (95% CI)\n-------   ---------------\n"
    "x         1.8 (1.12-2.89)\n\ny         0.5 (0.31-0.81)\n",
    "grid": "+---+-----------------+\n| a | RR (95% CI)     |\n"
    "+===+=================+\n| x | 1.8 (1.12-2.89) |\n"
    "+---+-----------------+\n| y | 0.5 (0.31-0.81) |\n+---+-----------------+\n",
    "pander": """----------------------------
 Risk          RR
 factor        (95% CI)
------------ ---------------
 wet           1.8
 feet          (1.12-2.89)

 y             0.5
               (0.31-0.81)
----------------------------
""",
    "kable": "term        RR   95% CI\n--------  ----  ------------\nAge 2.5    1.8  1.12 - 2.89\n"
    "y          0.5  0.31 - 0.81\n",
    "SAS": """                 Analysis of Maximum Likelihood Estimates

                  Parameter    Standard                   Risk    95% Risk Ratio
Parameter   DF     Estimate       Error   Pr > ChiSq     Ratio   Confidence Limits

x            1      0.58779     0.24120       0.0148     1.800    1.120     2.890
y            1     -0.69315     0.24490       0.0046     0.500    0.310     0.810
""",
    "Stata products": """-------------------------------------------------------------------
        y | Risk ratio   Std. err.      z     [95% conf. interval]
----------+--------------------------------------------------------
      1.x |        1.8   .4352117     2.43        1.12        2.89
          |
  x#c.age |
       1  |        1.1   .0500000     2.10       1.006       1.203
          |
        y |         .5   .1225123    -2.83         .31         .81
-------------------------------------------------------------------
""",
}


@pytest.mark.parametrize("name", FILES)
def test_the_sole_table_of_estimates_is_found(name):
    assert ratios(read(FILES[name])).tolist() == RATIOS


def test_the_others_are_named():
    notes = read(FILES["wider after"]).attrs["notes"]
    assert notes[:2] == [
        "Read table 2 ('Table 2'; headed term, RR, lower).",
        "Left out, as holding no such estimates: table 1 ('Table 1'; headed Who, Age).",
    ]


def test_blocks_are_read_by_their_own_headers():
    text = ESTIMATES + "\nWomen\nterm,lower,upper,OR\nz,1.44,4,2.25\n"
    with raises("choose 1 (headed term, RR, lower) or 2 ('Women'; headed term, lower, upper)"):
        read(text)
    assert ratios(read(text, sheet=1)).tolist() == RATIOS
    found = evalue_table(io.StringIO(text), rare=False, all_estimates=True)
    assert ratios(found).tolist() == [*RATIOS, [1.5, 1.2, 2]]
    assert list(found)[:7] == ["term", "RR", "lower", "upper", "OR", "table", "estimate_column"]
    assert found[["table", "OR"]].to_numpy().tolist() == [["1", ""], ["1", ""], ["Women", "2.25"]]


@pytest.mark.parametrize("sheet", [3, "3", "Table 3", "stomach upset", "Table 3. Stomach upset"])
def test_sheet_takes_a_position_or_words_of_a_caption(sheet):
    found = evalue_table(HERE / "documents" / "l_two_tables_of_estimates.html", sheet=sheet)
    assert found.rr.tolist() == [1.47, 0.92, 2.18]


def test_captions_in_each_format():
    cells = ["a", "RR"], ["x", "1.8"]
    latex = r"\begin{table}\begin{tabular}{ll}a & RR \\ x & 1.8\end{tabular}\caption{%s}\end{table}"
    for each, whole in (
        ("<w:p><w:r><w:t>%s</w:t></w:r></w:p>" + word_table(*cells), docx),
        ("## %s\n\nSome prose.\n\n" + PIPED.replace("%", "%%") + "\n", str),
        (latex, str),
    ):
        with pytest.raises(ValueError, match=r"1 \('Falls'; headed .* or 2 \('Breaks'; headed"):
            read(whole(each % "Falls" + each % "Breaks"))


def test_captions_under_their_tables():
    both = f"{PIPED}\nTable 1. Falls\n\n{PIPED.replace('1.8', '1.9')}\nTable 2. Breaks\n"
    assert [read(both, sheet=f"Table {i}").rr[0] for i in (1, 2)] == [1.8, 1.9]


def test_a_sheet_that_is_cut_keeps_its_position():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for line in (ESTIMATES + "\nterm,OR\nz,2.5").splitlines():
        (book["Two"] if "Two" in book else book.create_sheet("Two")).append(line.split(","))
    book.save(file := io.BytesIO())
    with raises("choose 2a ('Two'; headed term, RR, lower) or 2b ("):
        read(file.getvalue(), sheet=2)
    assert ratios(read(file.getvalue(), sheet="2a")).tolist() == RATIOS


def test_estimates_with_no_header_are_not_passed_over():
    rest = word_table(["z", "1.5 (1.1-2.0)"])
    with raises("or 2 (with no header)"):
        read(docx(word_table(["a", "RR"], ["x", "1.8 (1.12-2.89)"]) + rest))


def test_a_data_frame_with_a_second_block_comes_back_whole():
    found = evalue_table(pd.read_csv(HERE / "documents" / "b_second_block_of_betas.csv"), rare=True)
    assert found.evalue.notna().tolist() == [True] * 3 + [False] * 4
    assert "under another header, 'Beta'" in found.note[6]


def test_the_command_takes_every_table(command):
    Path("in.html").write_bytes(
        (HERE / "documents" / "l_two_tables_of_estimates.html").read_bytes()
    )
    rows = json.loads(command("table in.html --all --json --plot out.svg").out)
    assert [row["table"][:7] for row in rows] == ["Table 2"] * 2 + ["Table 3"] * 3
    assert "Surfing, Table 3. Stomach upset" in Path("out.svg").read_text("utf-8")
    assert command("table in.html --all -o out.xlsx").status == 0
