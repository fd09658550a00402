import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from evalue import evalue_table, report, write_table
from tests.support import raises

LONG = " with a very long label, measured at baseline & again after 10% of follow-up"
ROWS = [
    (f"Group {i}{LONG * (i % 7 == 1)}", f"{2 + i / 20:.2f} (1.00-9.00)" if i % 10 else "1 (ref)")
    for i in range(60)
]
SOURCE = pd.DataFrame(ROWS, columns=["Exposure", "OR (95% CI)"])
TABLE = evalue_table(SOURCE, rare=False)


@pytest.mark.parametrize("kind", ["docx", "html", "tex", "md", "xlsx"])
def test_the_reader_gets_the_same_estimates_back(tmp_path, kind):
    write_table(TABLE, tmp_path / f"out.{kind}")
    again = evalue_table(tmp_path / f"out.{kind}", rare=False)
    assert again["Exposure"].tolist() == SOURCE["Exposure"].tolist()
    np.testing.assert_array_equal(again[again.attrs["added"]["evalue"]], TABLE["evalue"])


@pytest.mark.parametrize("kind", ["csv", "tsv", "json", "md", "tex"])
def test_it_writes_what_the_command_does(command, kind):
    SOURCE.to_csv("in.csv", index=False)
    command(f"table in.csv --common -o one.{kind}")
    write_table(evalue_table("in.csv", rare=False), f"other.{kind}")
    assert Path(f"one.{kind}").read_bytes() == Path(f"other.{kind}").read_bytes()


def test_a_journals_form(tmp_path):
    write_table(TABLE, tmp_path / "out.md")
    text = (tmp_path / "out.md").read_text("utf-8")
    head, *rows = (re.split(r"\s*\|\s*", line)[1:-1] for line in text.splitlines()[:62])
    assert head[2:] == ["Approximate risk ratio (95% CI)", "E-value", "E-value for CI"]
    # The odds ratio of 2.25 is a risk ratio of 1.5.
    assert rows[6][2:] == ["1.50 (1.00 to 3.00)", "2.37<sup>b</sup>", "1.00"]
    assert text.count("Reference category.") == text.count("rounding may matter") == 1
    assert all(words in text.splitlines()[-1] for words in ("Ding 2017", "outcome is common"))
    write_table(evalue_table(SOURCE, rare=True), tmp_path / "out.md")
    assert "Approximate" not in (tmp_path / "out.md").read_text("utf-8")


def test_word_has_three_rules_and_a_repeating_header(tmp_path):
    write_table(TABLE, tmp_path / "out.docx")
    text = zipfile.ZipFile(tmp_path / "out.docx").read("word/document.xml").decode()
    assert (text.count("<w:tblHeader"), len(re.findall("<w:(?:top|bottom) ", text))) == (1, 3 * 5)


def test_data_formats_keep_their_columns(tmp_path):
    for kind in ("xlsx", "parquet"):
        write_table(TABLE, tmp_path / f"out.{kind}")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert [cell.value for cell in book.worksheets[0][1]] == list(TABLE)
    assert book.worksheets[1]["D1"].value == "E-value"
    assert pd.read_parquet(tmp_path / "out.parquet")["evalue"].equals(TABLE["evalue"])
    TABLE.to_parquet(tmp_path / "own.parquet")
    assert report(pd.read_parquet(tmp_path / "own.parquet")) == report(TABLE)


def test_an_edited_table_keeps_its_labels(tmp_path):
    write_table(TABLE.iloc[[5, 2]].set_index("Exposure"), tmp_path / "out.md")
    assert evalue_table(tmp_path / "out.md", rare=True).Exposure.tolist() == ["Group 5", "Group 2"]


def test_other_frames_are_refused(tmp_path):
    for table, message in ((SOURCE, "evalue_table gave"), (TABLE.drop(columns="evalue"), "lost")):
        with raises(message):
            write_table(table, tmp_path / "out.docx")
    assert list(tmp_path.iterdir()) == []
