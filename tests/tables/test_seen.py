"""A cell is what a reader of the document sees, in each format."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from tests.support import raises
from tests.tables.test_formats import RATIOS, ratios, read, word_table, zipped


def first(data):
    """The first estimate, of a table whose second is 2.5."""
    found = read(data)
    assert found.rr.iloc[-1] == 2.5
    assert found.attrs["invalid"] == 0
    return found.rr.iloc[0]


@pytest.mark.parametrize(
    "cell",
    [
        '1.5<span style="vertical-align: super">2</span>',
        '1.5<span style="font-size:8pt;VERTICAL-ALIGN:.4em"><i>2</i></span>',
        '1.5<span class="mark">2</span>',
        '1.5<a style="position:relative; top:-4pt">2</a>',
        "1.5<sub>2</sub>",
        "<sup>2</sup>1.5",
        "1.5<sup>2,3</sup>",
        "1.<del>4</del><ins>5</ins>",
        "<s>1.4</s> 1.5",
        '1.<span style="text-decoration: red line-through">4</span>5',
        '<span style="display:none">9</span>1.5<b hidden>7</b><i class="off">3</i>',
        '1.<span class="off on">5</span>',
        '<span style="vertical-align: top">1.5</span>',
        "<table><tr><td>1.5<td>*</table>",
    ],
)
def test_html(cell):
    style = "td{vertical-align:top} #t .mark{vertical-align:super}"
    style += ".off.on{display:inline} .off{display:none}"
    table = f"<table id=t><tr><th>a<th>RR<tr><td>x<td>{cell}<tr><td>y<td>2.5</table>"
    assert first(f"<style>{style}</style>{table}") == 1.5


@pytest.mark.parametrize("span", [0, 2, 9])
def test_a_rowspan_ends_with_its_group(span):
    head = f"<thead><tr><th rowspan={span}>a<th colspan=2>Adjusted<tr><th>RR<th>CI</thead>"
    foot = "<tfoot><tr><td colspan=3>From a log-binomial model</tfoot>"
    body = f"<tbody><tr><td rowspan={span}>x<td>1.8<td>1.12-2.89<tr><td>0.5<td>0.31-0.81</tbody>"
    found = read(f"<table>{head}{foot}{body}</table>")
    assert (ratios(found).tolist(), found.iloc[:2, 0].tolist()) == (RATIOS, ["x", ""])


@pytest.mark.parametrize(
    "cell",
    ["1.5^2^", "1.5[^2]", "~~1.4~~ 1.5", "$1.5^{2}$", "**1.5**<sup>2</sup>", "1.5<!-- 2 -->"],
)
def test_markdown(cell):
    assert first(f"# Title\n\n|a|RR|\n|-|-|\n|x|{cell}|\n|y|2.5|\n") == 1.5


def word(runs, styles=""):
    table = word_table(["a", "RR"], ["x", "1.5</w:t></w:r>" + runs + "<w:r><w:t>"], ["y", "2.5"])
    return document(table, styles)


def document(body, styles=""):
    parts = {"word/document.xml": body, "word/styles.xml": styles}
    return zipped(
        **{name: f'<w:a xmlns:w="w" xmlns:mc="mc">{xml}</w:a>' for name, xml in parts.items()}
    )


@pytest.mark.parametrize(
    "look",
    [
        '<w:rStyle w:val="Note"/>',
        '<w:position w:val="6"/>',
        '<w:position w:val="-4"/>',
        '<w:vertAlign w:val="subscript"/>',
        "<w:strike/>",
        "<w:dstrike/>",
        "<w:vanish/>",
    ],
)
def test_word(look):
    styles = '<w:style w:styleId="Note"><w:basedOn w:val="Up"/></w:style><w:style w:styleId="Up">'
    styles += '<w:rPr><w:vertAlign w:val="superscript"/></w:rPr></w:style>'
    assert first(word(f"<w:r><w:rPr>{look}</w:rPr><w:t>2</w:t></w:r>", styles)) == 1.5
    undone = '<w:vertAlign w:val="baseline"/><w:rStyle w:val="Up"/><w:strike w:val="0"/>'
    assert first(word(f"<w:r><w:rPr>{undone}</w:rPr><w:t>2</w:t></w:r>", styles)) == 1.52


TABLE = word_table(["a", "RR (95% CI)"], ["x", "1.8 (1.12-2.89)"], ["y", "0.5 (0.31-0.81)"])
BOX = f"<w:txbxContent>{TABLE}</w:txbxContent>"


@pytest.mark.parametrize(
    "body",
    [
        f"<w:tbl><w:tr><w:tc><w:p><w:r><w:t>Table 2</w:t></w:r></w:p>{TABLE}</w:tc></w:tr></w:tbl>",
        f"<w:p><w:r><mc:AlternateContent><mc:Choice>{BOX}</mc:Choice><mc:Fallback>{BOX}</mc:Fallback>"
        "</mc:AlternateContent></w:r></w:p>",
    ],
    ids=["layout table", "text box"],
)
def test_a_word_table_inside_something(body):
    assert ratios(read(document(body))).tolist() == RATIOS


def by_xlsxwriter(write):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["a", "x", "y"])
        sheet.write_column("B1", ["RR", None, 2.5])
        write(book, sheet)
    return file.getvalue()


@pytest.mark.parametrize("font", [{"font_script": 1}, {"font_script": 2}, {"font_strikeout": True}])
def test_rich_text_in_workbooks(font):
    assert (
        first(by_xlsxwriter(lambda b, s: s.write_rich_string("B2", "1.5", b.add_format(font), "2")))
        == 1.5
    )

    book, mark = openpyxl.Workbook(), [None, "superscript", "subscript"][font.get("font_script", 0)]
    rich = CellRichText("1.5", TextBlock(InlineFont(vertAlign=mark, strike=not mark), "2"))
    for row in (["a", "RR"], ["x", rich], ["y", 2.5]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    assert first(file.getvalue()) == 1.5

    sheet = (old := xlwt.Workbook()).add_sheet("S")
    sheet.write(0, 0, "RR"), sheet.write(2, 0, 2.5)
    look = xlwt.easyfont(f"escapement {mark}" if mark else "struck_out true")
    sheet.write_rich_text(1, 0, ["1.5", ("2", look)])
    old.save(file := io.BytesIO())
    assert first(file.getvalue()) == 1.5

    look = f'text-position="{mark[:-6]} 58%"' if mark else 'text-line-through-style="solid"'
    cells = ("RR", '1.5<span style-name="T">2</span>', "2.5")
    rows = "".join(f"<table-row><table-cell><p>{c}</p></table-cell></table-row>" for c in cells)
    style = f'<style name="T"><text-properties {look}/></style>'
    assert first(zipped(**{"content.xml": f"<a>{style}<table>{rows}</table></a>"})) == 1.5


def test_a_cell_that_is_struck_out_is_empty():
    found = read(
        by_xlsxwriter(lambda b, s: s.write("B2", 1.5, b.add_format({"font_strikeout": 1})))
    )
    np.testing.assert_array_equal(found.rr, [np.nan, 2.5])


def test_a_formula_that_was_never_calculated():
    found = read(by_xlsxwriter(lambda _, sheet: sheet.write("B2", "=EXP(0.4)")))
    assert "'=EXP(0.4)' in 'RR' (column 2) is a formula with no stored result" in found.note[0]
    assert first(by_xlsxwriter(lambda _, s: s.write_formula("B2", "=3/2", None, 1.5))) == 1.5
    found = read(by_xlsxwriter(lambda _, s: s.write_array_formula("B4:B5", "{=EXP(C1:C2)}")))
    assert found.attrs["invalid"] == 2
    # Once Excel has calculated it, a stored 0 is a result.
    with zipfile.ZipFile(io.BytesIO(by_xlsxwriter(lambda _, s: s.write("B2", "=0/2")))) as book:
        saved = {n: book.read(n).replace(b' fullCalcOnLoad="1"', b"") for n in book.namelist()}
    assert first(zipped(**saved)) == 0


HEAD, ROWS = r"a & RR (95\% CI) \\", r"x & 1.8 (1.12--2.89) \\ y & 0.5 (0.31--0.81) \\"


def tabular(body, layout="ll"):
    return rf"\begin{{tabular}}{{{layout}}} {body} \end{{tabular}}"


@pytest.mark.parametrize(
    "source",
    [
        tabular(HEAD + r"\begin{itemize}\item w\end{itemize}" + ROWS),
        tabular(HEAD + r"\begin{minipage}[t]{0.3\linewidth}\raggedright w\\v\end{minipage}" + ROWS),
        tabular(r"a & RR & CI \\ x & 1.8 & {\bf [1.12, 2.89]} \\ y & 0.5 & [0.31, 0.81]", "lll"),
        tabular(
            r"a & \multicolumn{2}{c}{RR} & \multicolumn{2}{c}{lo} & \multicolumn{2}{c}{hi} \\"
            r"x & 1&8 & 1&12 & 2&89 \\ w & \multicolumn{2}{c}{Ref} \\ y & 0&5 & 0&31 & 0&81",
            "l*{2}{r@{.}l}r@{.}l",
        ),
        tabular(
            r"a & \multicolumn{3}{c}{RR (CI)} \\ x & 1.8&1.12&2.89 \\ y & 0.5&0.31&0.81",
            "lr@{ (}r@{, }r@{)}",
        ),
        tabular(r"\toprule[1pt]" + HEAD + r"\midrule[0.5pt]" + ROWS + r"\bottomrule[1pt]"),
        tabular(
            HEAD + ROWS.replace("&", r"& \centering\arraybackslash"),
            r"l>{\raggedleft\arraybackslash}p{3cm}",
        ),
        tabular(HEAD + "\\iffalse z & 9.9 (9.1--10.8) \\\\ \\ifx a\\fi \\fi\n" + ROWS),
        "\\iffalse\n"
        + tabular(HEAD + r"z & 9.9 (9.1--10.8)")
        + "\\else\n"
        + tabular(HEAD + ROWS)
        + r"\fi",
        tabular(
            HEAD + ROWS.replace("1.8", r"\sout{1.7}1.8$_2$").replace("0.5", r"0.5\raisebox{1ex}{3}")
        ),
        r"\begin{talltblr}[caption={Falls}]{colspec={Q[l]Q[r]}, hline{2}={1-2}{solid}}"
        rf"\hline[1pt] \SetRow{{font=\bfseries}} {HEAD}"
        rf"\SetCell[c=2]{{l}} Shoes & \\ {ROWS}\end{{talltblr}}",
        rf"\begin{{longtable}}[]{{@{{}}ll@{{}}}} \caption{{Falls}}\tabularnewline"
        rf"\toprule\noalign{{}} {HEAD}"
        rf"\endfirsthead {HEAD} \endhead & Continued \\ \endfoot"
        rf"\bottomrule\endlastfoot {ROWS}\end{{longtable}}",
        r"\documentclass{article}\newenvironment{t}{\begin{tabular}{l}}{}\begin{document} Text $x$."
        + tabular(r"\multicolumn{1}{c}{" + tabular(HEAD + ROWS) + "}", "c"),
        tabular(HEAD.replace("\\%", "%") + "\n" + ROWS + "% 9.9 \\\\\n"),
    ],
    ids=range(14),
)
def test_latex(source):
    assert ratios(read(source)).tolist() == RATIOS


def test_latex_accents_and_signs():
    found = read(tabular(HEAD + r"Caf\'e \c{c}a\~{n} \"{u}\ss{} $\geq$2 \& 5\% & 1.8 (1.12--2.89)"))
    assert found.a[0] == "Café çañ üß ≥2 & 5%"


def test_an_unknown_command_joins_no_numbers():
    found = read(tabular(HEAD + ROWS + r"z & 1.5\mine{2} (1.1--2.0)"))
    assert "cannot read" in found.note[2]
    with raises("brace or \\end is missing"):
        read(tabular(HEAD + r"\begin{itemize}" + ROWS))
