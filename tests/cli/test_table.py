import csv
import datetime
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.support import posix_only

LABELS = [
    "=1+1",
    "<b>",
    "a_b & c",
    "@x",
    "-1+2",
    "-1.5",
    "<r>x</r>",
    'a "b", c|d',
    "http://x.example",
]
LINE = "table in.csv --measure RR"
MODULE = [sys.executable, "-m", "evalue"]


@pytest.fixture(autouse=True)
def source(command):
    pd.DataFrame({"=term": LABELS, "RR": "1.80"}).to_csv("in.csv", index=False)


@pytest.mark.parametrize(("output", "separator"), [("", ","), ("out.csv", ","), ("out.TSV", "\t")])
def test_delimited_output_holds_no_formula(command, output, separator):
    done = command(f"{LINE} -o {output}" if output else LINE)
    rows = list(
        csv.reader(
            io.StringIO(Path(output).read_text("utf-8") if output else done.out),
            delimiter=separator,
        )
    )
    assert [row[0] for row in rows] == [
        "'=term",
        "'=1+1",
        *LABELS[1:3],
        "'@x",
        "'-1+2",
        *LABELS[5:],
    ]
    assert rows[1][1:] == ["1.80", "1.8", "", "", "3.0", "", ""]
    assert done.status == 0
    assert "The estimates are in 'RR'" in done.err


def test_a_workbook_holds_text_and_numbers(command):
    command(f"{LINE} -o out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (x, "s") for x in ["=term", *LABELS]
    ]
    assert (sheet["B2"].value, sheet["F2"].value, sheet["G2"].value) == (1.8, 3, None)
    assert sheet["B2"].number_format == "0.00"


@pytest.mark.parametrize(
    ("kind", "parts"),
    [
        ("html", ["<td>&lt;b&gt;</td>", "<td>a_b &amp; c</td>", ">3.00</td>"]),
        ("tex", [r"\textless{}b\textgreater{} &", r"a\_b \& c &", "E-value for CI"]),
        ("md", ["| &lt;b&gt; ", r"| a\_b &amp; c ", r"c\|d"]),
    ],
)
def test_markup_is_escaped(command, kind, parts):
    command(f"{LINE} -o out.{kind}")
    assert [part for part in parts if part not in Path(f"out.{kind}").read_text("utf-8")] == []


def test_json_and_parquet_keep_repeated_names(command):
    Path("in.csv").write_text("x,x,RR\n=a,b,1.8\n")
    (row,) = json.loads(command(f"{LINE} --json").out)
    assert (row["x"], row["x_2"], row["evalue"], row["evalue_ci"]) == ("=a", "b", 3, None)
    command(f"{LINE} -o out.parquet --plot out.svg")
    assert list(pd.read_parquet("out.parquet")) == list(row)
    assert "=a, b" in Path("out.svg").read_text("utf-8")


def test_invalid_rows_give_status_1(command):
    Path("in.csv").write_text("term,OR,few\na,3.24,no\nb,?,no\n")
    done = command("table in.csv --measure OR --rare-column few --json")
    assert [row["evalue"] for row in json.loads(done.out)] == [pytest.approx(3), None]
    assert done.status == 1
    assert "1 of 2 rows invalid; row 2 is invalid: cannot read '?'" in done.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("table in.csv --measure OR --common", "is an RR, but --measure is OR"),
        ("table absent.csv --measure RR", "absent.csv"),
        ("table . --measure RR", "'.'"),
        (f"{LINE} --estimate 9", "--estimate is '9'"),
        (f"{LINE} -o ./in.csv", "is the input"),
        (f"{LINE} -o out.doc", ".xlsx"),
        (f"{LINE} -o absent/out.csv --plot out.png", "absent"),
        (f"{LINE} -o out.xlsx", "evalue[tables]"),
    ],
)
def test_unusable_input_writes_nothing(refused, monkeypatch, line, message):
    monkeypatch.setitem(sys.modules, "xlsxwriter", None)
    before = Path("in.csv").read_bytes()
    assert message in refused(line)
    assert (os.listdir(), Path("in.csv").read_bytes()) == (["in.csv"], before)


@posix_only
def test_pipes():
    arguments = [*MODULE, "table", "-", "--measure", "RR"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(arguments, **pipes) as process:
        process.stdin.write(("RR\n" + "1.8\n" * 50_000).encode("utf-16"))
        process.stdin.close()
        assert process.stdout.readline().startswith(b"RR,rr,")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    with open("in.csv") as file:
        done = subprocess.run([*arguments, "-o", "in.csv"], stdin=file, capture_output=True)
    assert b"is the input" in done.stderr


def test_a_workbook_survives_the_round_trip(command):
    book = openpyxl.Workbook()
    rows = [["id", "day", "RR"], ["007", datetime.datetime(2020, 1, 2), 1.8]]
    for row in [*rows, [8, None, "#DIV/0!"], [9, None, "=EXP(B2)"]]:
        book.active.append([None, *row])
    book.save("in.xlsx")
    assert command("table in.xlsx --measure RR --estimate 4 -o out.xlsx").status == 1
    found = list(openpyxl.load_workbook("out.xlsx").active.iter_rows())
    assert [[cell.value for cell in row[:4]] for row in found[:2]] == [[None, *row] for row in rows]
    assert [(row[3].value, row[3].data_type) for row in found[2:]] == [
        ("#DIV/0!", "s"),
        ("=EXP(B2)", "s"),
    ]
    assert "error value" in found[2][-1].value
    assert "a formula with no stored result" in found[3][-1].value


def test_a_csv_survives_the_round_trip(command):
    text = 'term,MD (95% CI)\ncafé,"-0.50 (-0.9, -0.1)"\n-1-2,-0.2 (-0.3 to -0.1)\n'
    Path("in.csv").write_text(text, encoding="utf-8-sig")
    command("table in.csv --measure MD -o out.csv")
    lines = Path("out.csv").read_text(encoding="utf-8").splitlines()
    expected = ("\ufeff" + text.replace("-1-2", "'-1-2")).splitlines()
    assert [line[: len(start)] for line, start in zip(lines, expected, strict=True)] == expected


def test_all_takes_every_estimate(command, refused):
    Path("in.csv").write_text("term,RR,aRR\na,2,1.8\n")
    assert "take them all with --all" in refused(LINE)
    rows = json.loads(command(f"{LINE} --all --json").out)
    assert [(row["estimate_column"], row["rr"]) for row in rows] == [("RR", 2), ("aRR", 1.8)]
