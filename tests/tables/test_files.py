"""Files as people save them, and files that are too large."""

import csv
import io
import zipfile

import numpy as np
import openpyxl
import pytest

from evalue import evalue_table
from tests.support import linux_only, raises, refusals_in_little_memory, warns

ROWS = [["Term", "RR", "95% CI"], ["Café, black", "1.8", "1.125–3"], ["Tea", "0.25", "0.1–0.5"]]
EVALUES = [[3, 1.5], [4 + 12**0.5, 2 + 2**0.5]]


def saved(rows=ROWS, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def check(data, **options):
    found = evalue_table(io.BytesIO(data), "RR", **options)
    assert found.attrs["invalid"] == 0
    found = found[found.evalue.notna()]
    np.testing.assert_allclose(found[["evalue", "evalue_ci"]], EVALUES)
    assert "Café, black" in [str(cell).strip() for cell in found.iloc[0]]
    return found


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"]
)
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("point", ".,")
def test_encodings_separators_and_line_ends(encoding, separator, end, point):
    rows = [[cell.replace(".", point) for cell in row] for row in ROWS]
    assert check(saved(rows, delimiter=separator, lineterminator=end).encode(encoding)).shape == (
        2,
        9,
    )


def test_code_pages():
    with warns("read as Windows-1252"):
        check(saved().encode("cp1252"))
    check(saved().encode("mac_roman"), encoding="mac_roman")


@pytest.mark.parametrize(
    "text",
    [
        "Table 2. Risk ratios, with 95% CI, by drink\n\n" + saved(),
        "Table 2, risk ratios\n" + saved(),
        "Table 2,,\n,,\n" + saved() + ",,\n\n",
        "sep=|\n" + saved(delimiter="|"),
        saved([[*row, "", ""] for row in ROWS]),
        saved([ROWS[0], ["Drinks"], ROWS[1], [], ROWS[0], ROWS[2], ["* p < 0.05"]]),
        saved(
            [
                [f" {cell.upper() if i == 0 else cell} " for cell in row]
                for i, row in enumerate(ROWS)
            ]
        ),
        saved(quoting=csv.QUOTE_ALL).replace('","', '", "'),
        saved().replace("Tea", '"Green" tea'),
        saved().replace("Tea", '"Green\ntea"'),
    ],
)
def test_untidy_files(text):
    assert check(text.encode()).shape == (2, 9)


@pytest.mark.parametrize(
    ("text", "ratio"),
    [
        ("a;RR\nx;1,125", 1.125),
        ("a\tRR\tp\nx\t1,125\t0,03", 1.125),
        ("a\tRR\nx\t1,125", np.nan),
        ("a;RR\nx;1.125\ny;0,5", np.nan),
        ("a,RR\nx,1,5", np.nan),
    ],
)
def test_doubtful_numbers_are_settled_by_the_file_or_refused(text, ratio):
    found = evalue_table(io.StringIO(text), "RR")
    np.testing.assert_array_equal(found.rr[0], ratio)
    assert found.attrs["invalid"] == np.isnan(ratio)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for place, value in cells.items():
            sheet[place] = value
    book.save(file)
    return file.getvalue()


CELLS = {f"{'BCD'[j]}{i + 4}": cell for i, row in enumerate(ROWS) for j, cell in enumerate(row)}
CELLS |= {"B2": "Table 2", "C5": 1.8}


def test_workbooks():
    assert check(workbook(Results=CELLS), estimate=3).RR.tolist() == [1.8, "0.25"]
    both = workbook(Notes={"A1": "see over"}, Results=CELLS)
    check(both, sheet="results"), check(both, sheet=3)
    assert "2 ('Notes'; headed see over)" in check(both).attrs["notes"][1]
    with raises(
        "several sheets of estimates; choose 2 ('Men'; headed Term, RR, 95% CI) or 3 ('Women'"
    ):
        check(workbook(Men=CELLS, Women=CELLS))
    with raises("no sheet 'Other'"):
        check(both, sheet="Other")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (workbook(Results=CELLS)[:-99], "damaged"),
        (workbook(Results=CELLS | {"XFD1048576": 1}), "spans 17,179,869,184 cells"),
        (b"\xd0\xcf\x11\xe0...", "old .xls"),
        (bytes(range(256)), "not text"),
        (b"\xff\xfeR\x00R", "not valid utf-16"),
        (b'Term,RR\n"x,2\ny,3\n', "line 2 has a quotation mark"),
        (b"Term,RR\n" + b"x" * 200_000 + b",2", "too long"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files(data, message):
    with raises(message):
        check(data)


@linux_only
@pytest.mark.native
def test_oversized_files_are_refused_under_a_memory_cap(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2 * 10**9)
    with zipfile.ZipFile(
        tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as bomb:
        bomb.writestr("xl/workbook.xml", "")
        with bomb.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.writelines([bytes(10**6)] * 501)
    with zipfile.ZipFile(tmp_path / "echo.xlsx", "w", zipfile.ZIP_DEFLATED) as echo:
        echo.writestr("xl/workbook.xml", "")
        echo.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'x' * 10**6}</t></si></sst>")
        echo.writestr("xl/worksheets/sheet1.xml", '<c r="A1" t="s"><v>0</v></c>' * 5000)
    bomb, echo, huge = refusals_in_little_memory(tmp_path, "python_calamine", 200)
    assert "over the limit of 500 MB" in bomb
    assert "over 1 GB of text" in echo
    assert "over the limit of 1.0 GB" in huge
