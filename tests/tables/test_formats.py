"""Each format gives the one table, and each fault a message that names it."""

import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from evalue import EValueError, evalue_table
from tests.support import linux_only, raises, refusals_in_little_memory
from tests.tables.test_forms import CASES

RATIOS = [[1.8, 1.12, 2.89], [0.5, 0.31, 0.81]]
FRAME = pd.DataFrame(RATIOS, ["wet feet", "dry"], ["RR", "lower", "upper"]).rename_axis("term")


def read(data, **options):
    return evalue_table(
        io.BytesIO(data.encode() if isinstance(data, str) else data), "RR", **options
    )


def ratios(found):
    assert found.attrs["invalid"] == 0
    return found.iloc[:, -6:-3].dropna(how="all").to_numpy()


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def docx(body):
    return zipped(**{"word/document.xml": f'<w:document xmlns:w="w">{body}</w:document>'})


def word_table(*rows):
    cells = ("".join(f"<w:tc><w:p><w:r><w:t>{c}</w:t></w:r></w:p></w:tc>" for c in r) for r in rows)
    return "<w:tbl>" + "".join(f"<w:tr>{row}</w:tr>" for row in cells) + "</w:tbl>"


def ods(rows):
    return zipped(**{"content.xml": f'<doc><table name="S">{rows}</table></doc>'})


def written(method, **options):
    method(file := io.BytesIO(), **options)
    return file.getvalue()


RAISED = '</w:t></w:r><w:r><w:rPr><w:vertAlign w:val="superscript"/></w:rPr><w:t>2'
DELETED = "</w:t></w:r><w:del><w:r><w:delText>9</w:delText></w:r></w:del><w:r><w:t>"
WORD = word_table(
    ["", "RR", "CI"], ["a", "1.8" + RAISED, "1.12-2.89"], ["b", "0.5" + DELETED, "0.31-0.81"]
)
FILES = {
    "pandas print": FRAME.to_string(),
    "pandas html": FRAME.to_html(),
    "pandas json": FRAME.to_json(),
    "json split": FRAME.to_json(orient="split"),
    "json table": FRAME.to_json(orient="table"),
    "json lines": FRAME.to_json(orient="records", lines=True),
    "json columns": json.dumps(FRAME.to_dict("list")),
    "parquet": written(FRAME.astype("float32").to_parquet),
    "stata": written(FRAME.astype("float32").to_stata, version=118),
    "gzipped workbook": gzip.compress(written(FRAME.to_excel)),
    "pipes": FRAME.to_csv(sep="|"),
    "write.table": '"RR" "lo" "hi"\n"wet feet" 1.8 1.12 2.89\n"dry" 0.5 0.31 0.81\n',
    "docx": docx(WORD),
    "html spans": "<table><tr><th rowspan=2>Term<th colspan=2>Adjusted<tr><th>RR<th>CI"
    "<tr><td rowspan=2>a<td>1.8<sup>2</sup><td>1.12,&nbsp;2.89<script>9</script>"
    "<tr><td><b>0.5</b><td>0.31<br>to 0.81</table>",
    "declared code page": ('<meta charset="cp932">\n' + FRAME.rename_axis("、").to_html()).encode(
        "cp932"
    ),
    "markdown": "Text.\n\nterm | RR (95% CI)\n--- | ---\na \\| b | **1.8** (1.12–2.89)^2^\n"
    "c | 0.5\\*\\* \\[0.31, 0.81\\]<sup>a</sup>\n",
    "latex": r"""\begin{tabular*}{\hsize}{@{\extracolsep{\fill}}l*{2}{c}}\toprule % 1 & 2 \\
        & \multicolumn{2}{c}{\textbf{Adjusted}} \\ \cmidrule(lr){2-3} & RR & 95\% CI \\ \midrule
        \multirow{2}{*}{a \& b} & $1.8^{2}$ & \makecell{(1.12,\\2.89)} \\[2pt]
        \addlinespace[1ex] & \phantom{0}0.5\sym{**} & 0.31--0.81 \\ \bottomrule \end{tabular*}""",
    "tibble": """#> # A tibble: 2 × 5
#>   term     estimate p.value conf.low conf.high
#>   <chr>       <dbl>   <dbl>    <dbl>     <dbl>
#> 1 wet feet      1.8  0.015      1.12      2.89
#> 2 dry           0.5  0.0046     0.31      0.81
""",
    "wrapped print": """> print(found)
          RR      p
wet feet 1.8 0.0150
dry      0.5 0.0046
         lower upper
wet feet  1.12  2.89
dry       0.31  0.81
""",
    "left-aligned print": """Variable     Cases  RR (95% CI)       P
Footwear
  boots      12     Ref
  wet feet   30     1.8 (1.12-2.89)   <0.05
  dry        9      0.5 (0.31-0.81)   0.005
""",
    "stata log": """------------------------------------------------------------------------------
             |               Robust
        fall |        IRR   std. err.      z    P>|z|     [95% conf. interval]
-------------+----------------------------------------------------------------
        shoe |
       Boot  |          1  (base)
   Wet feet  |        1.8   .4352117     2.43   0.015         1.12        2.89
             |
         dry |         .5   .1225123    -2.83   0.005          .31         .81
       _cons |   .1179493   .0240735   -10.47   0.000     .0790615    .1759648
  ln(months) |          1  (exposure)
-------------+----------------------------------------------------------------
    /lnalpha |  -1.023456   .3012345                     -1.613865   -.4330472
-------------+----------------------------------------------------------------
       alpha |   .3593509   .1082489                      .1991165    .6485299
------------------------------------------------------------------------------
LR test of alpha=0: chibar2(01) = 23.45                Prob >= chibar2 = 0.000
""",
    "errors between": ",y\na,1.8**\n,(0.44)\n,[1.12; 2.89]\nb,0.5\n,(0.12)\n,[0.31; 0.81]\nN,99\n",
    "foreign words": "Tabelle 1\nMerkmal;Fälle;Quote;von;bis\nnie;20;Referenz;;\n"
    "oft;31;1,8;1,12;2,89\nselten;12;0,5;0,31;0,81\n",
    "beside a difference": "term,Risk difference (95% CI),RR (95% CI)\n"
    "a,4.1 (1.0-7.2),1.8 (1.12-2.89)\nb,-2.0 (-3.5 to -0.5),0.5 (0.31-0.81)\n",
}


@pytest.mark.parametrize("name", FILES)
def test_every_format(name):
    assert ratios(read(FILES[name])).tolist() == RATIOS


def test_a_statsmodels_summary():
    generator = np.random.default_rng(1)
    data = {"y": generator.poisson(2, 200), "x": generator.random(200), "z": generator.random(200)}
    fit = smf.poisson("y ~ x + z", data).fit(disp=0)
    expected = np.exp(np.c_[fit.params, fit.conf_int()])[1:]
    summary = fit.summary()
    for text in (summary.as_text(), summary.as_csv(), summary.as_html(), summary.as_latex()):
        np.testing.assert_allclose(ratios(read(text, log=True)), expected, rtol=1e-3)


def test_sheet_picks_a_documents_table():
    three = docx(word_table(["Age"], ["54"]) + WORD + word_table(["RR"], ["2.5"]))
    with raises("choose 2 (headed RR, CI) or 3 (headed RR) with `sheet`"):
        read(three)
    assert (
        ratios(read(three, sheet=2)).tolist()
        == ratios(read(three, sheet="2: RR")).tolist()
        == RATIOS
    )


def test_error_values_are_named_in_xls_and_ods():
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for i, cell in enumerate(["RR", 1.8]):
        sheet.write(i, 1, cell)
    sheet.row(2).set_cell_error(1, 0x07)
    cells = "><p>RR</p>", ' value="1.8">', ' value-type="error" formula="of:=1/0"><p>#DIV/0!</p>'
    rows = (f"<table-row><table-cell/><table-cell{cell}</table-cell></table-row>" for cell in cells)
    spare = '<table-row number-rows-repeated="1000000"><table-cell number-columns-repeated="999"/>'
    for data in (written(book.save), ods("".join(rows) + spare + "</table-row>")):
        found = read(data)
        assert (found.evalue[0], len(found)) == (3, 2)
        assert "'#DIV/0!' in 'RR' (column 2) is a spreadsheet's error value" in found.note[1]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (b"\xd0\xcf\x11\xe0" + "WordDocument".encode("utf-16-le"), "old .doc"),
        (zipped(**{"content.xml": "", "META-INF/manifest.xml": "encryption-data"}), "encrypted"),
        (zipped(**{"a.csv": "RR\n2"}), "a zip archive"),
        (b"%PDF-1.4", "a PDF"),
        (gzip.compress(b"RR\n2")[:-5], "gzip file is damaged"),
        (FILES["parquet"][:-9], "Parquet file is damaged"),
        (FILES["stata"][:400], "Stata file is damaged"),
        (docx("<w:tbl>"), "document is damaged"),
        (docx("<w:p/>"), "has no table"),
        (zipped(**{"word/document.xml": '<!DOCTYPE a SYSTEM "a.dtd"><a/>'}), "document type"),
        ('[{"RR": 2},', "JSON is damaged"),
        ("[[1, 2]]", "list of records"),
        ("<table><tr><td>RR<tr><td>1.", "cut short"),
        (r"\begin{tabular}{l} RR \\ {2 ", "brace or \\end is missing"),
        (
            "a,RR,x,y\nb,1.8,112%,289%\nc,0.5,31%,81%",
            "'x' (column 3) and 'y' (column 4) could hold",
        ),
        ("a,RR,range\nb,1.8,1.12/2.89\nc,0.5,0.31/0.81", "could hold limits of 'RR'"),
        ("a,RR (CI),x\nb,2 (1-4),1.80 {1.12/2.89}\nc,1 (.5-2),0.50 {0.31/0.81}", "cannot be read"),
        ("a,x,y,z\nb,5.25,4.05,6.45\nc,3.15,1.05,5.25", "symmetric limits, unlike a ratio's"),
        ("a,% change (95% CI)\nb,1.8 (1.12-2.89)", "by its header is no ratio"),
        ("a,x\nb,78.4 (61.1-86.2)\nc,61.7 (42.3-72.2)", "is not central in its limits"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_refused(data, message):
    with raises(message):
        read(data)


def test_a_misnamed_file(tmp_path):
    (path := tmp_path / "results.xlsx").write_text(FILES["pandas html"])
    assert "named .xlsx but is not" in " ".join(evalue_table(path, "RR").attrs["notes"])
    path.write_bytes(bytes(range(256)))
    with raises("named .xlsx but is not in that format"):
        evalue_table(path, "RR")


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=600)
@given(st.sampled_from([case["path"].read_bytes() for case in CASES]), st.data())
def test_damage_never_escapes_as_another_error(original, data):
    start = data.draw(st.integers(0, len(original)))
    patch = data.draw(st.binary(max_size=3) | st.sampled_from([b"\n", b'"', b"{", b"|", b"<"]))
    damaged = original[:start] + patch + original[start + data.draw(st.integers(0, 40)) :]
    try:
        assert "evalue" in read(damaged).attrs["added"]
    except EValueError as error:
        assert str(error)  # noqa: PT017


@linux_only
@pytest.mark.native
def test_limits_hold_under_a_memory_cap(tmp_path):
    cell = '<table-cell value="1" number-columns-repeated="9999"/>'
    wide = '<w:tc><w:tcPr><w:gridSpan w:val="999999999"/></w:tcPr></w:tc>'
    long = pd.DataFrame({"RR": pd.Categorical(["x" * 10**6] * 2000)})
    files = {
        "over the limit of 500 MB": gzip.compress(bytes(10**7), 1) * 51,
        "over the limit of 100 MB": docx(" " * 101 * 10**6),
        "spans 9,999,000,000 cells": ods(
            f'<table-row number-rows-repeated="1000000">{cell}</table-row>'
        ),
        "spans 999,999,999 cells": docx(f"<w:tbl><w:tr>{wide}</w:tr></w:tbl>"),
        "has 17,000 columns": b"<table><tr>" + b"<td colspan=1000>" * 10**5,
        "Parquet file comes to at least 2,0": written(long.to_parquet, store_schema=False),
        "table spans 10,": b"RR" + b",a" * 10**4 + b"\n" + b"1.5\n" * 10**6,
        "nested more than 100 deep": docx("<a>" * 10**5),
        "more than 100 deep": b"<table>" * 10**5,
        "than 100 deep": b"[" * 10**6,
        "100 deep": b"\\begin{tabular}{l}" + b"{" * 10**5,
    }
    for i, data in enumerate(files.values()):
        (tmp_path / f"{i:02}").write_bytes(data)
    loaded = "pandas, pyarrow.compute, pyarrow.parquet"
    said = refusals_in_little_memory(tmp_path, loaded, 400, ARROW_DEFAULT_MEMORY_POOL="system")
    assert [line for part, line in zip(files, said, strict=True) if part not in line] == []
