"""A journal's table as HTML, LaTeX and Markdown."""

import html
from typing import BinaryIO

from ..._base import markup
from .journal import WIDEST, laid_out
from .result import Output

_STYLE = (
    "table{border-collapse:collapse;border-top:2px solid;border-bottom:2px solid;font:10pt serif}"
    "th{border-bottom:1px solid;vertical-align:bottom}"
    "th,td{padding:3px 8px;text-align:left;max-width:22em}td{vertical-align:top}"
    "tr>.n{text-align:right;white-space:nowrap}p{font:9pt serif;margin:4px 0;max-width:60em}"
)
# LaTeX's sizes, with the characters that an article's line holds in each.
_SIZES = {"normalsize": 68, "footnotesize": 82, "scriptsize": 92}
# More lines than this may not fit a page.
_PAGE = 35
_BREAKABLE = r"""% To run over several pages, this table needs \usepackage{longtable}.
\ifdefined\longtable\let\tabular\longtable\let\endtabular\endlongtable\else\def\endhead{}%
\typeout{Warning: load the longtable package, or this table may run off the page.}\fi
"""


def _raised(mark: str) -> str:
    return f"<sup>{mark}</sup>" if mark else ""


def web(table: Output, file: BinaryIO) -> None:
    journal = laid_out(table)
    classes = [' class="n"' if column.numeric else "" for column in journal.columns]
    lines = ["<!DOCTYPE html>", '<meta charset="utf-8">', "<title>E-values</title>"]
    lines += [f"<style>{_STYLE}</style>", "<table>", "<thead>"]
    for i, row in enumerate(journal.rows):
        tag = "td" if i else "th"
        cells = (
            f"<{tag}{kind}>{html.escape(cell)}{_raised(mark)}</{tag}>"
            for (cell, mark), kind in zip(row, classes, strict=True)
        )
        lines.append(f"<tr>{''.join(cells)}</tr>")
        if i == 0:
            lines.append("</thead>")
    notes = (f"{_raised(mark)} {html.escape(note)}".strip() for mark, note in journal.footnotes)
    file.write("\n".join([*lines, "</table>", *(f"<p>{note}</p>" for note in notes), ""]).encode())


def _latex_mark(mark: str) -> str:
    return rf"\textsuperscript{{{mark}}}" if mark else ""


def latex(table: Output, file: BinaryIO) -> None:
    """It needs no package, but uses longtable if that is loaded. A wide table is set smaller."""
    journal = laid_out(table)
    natural = sum(min(width, WIDEST) for width in journal.widths(1e9))
    size = next((name for name, room in _SIZES.items() if natural <= room), "scriptsize")
    widths, layout, starts = journal.widths(_SIZES[size]), [], []
    room = max(sum(widths), _SIZES[size]) + 2
    for column, width in zip(journal.columns, widths, strict=True):
        wraps = column.width + 2 > width and column is not journal.columns[-1]
        paragraph = rf"p{{\dimexpr{width / room:.3f}\linewidth-2\tabcolsep\relax}}"
        layout.append(paragraph if wraps else "r" if column.numeric else "l")
        starts.append((r"\raggedleft " if column.numeric else r"\raggedright ") * wraps)
    height = sum(
        max(1 + len(c) // w for (c, _), w in zip(row, widths, strict=True)) for row in journal.rows
    )
    is_long = height > _PAGE
    lines = [
        rf"{{\{size}\setlength{{\tabcolsep}}{{4pt}}\renewcommand{{\arraystretch}}{{1.2}}",
        _BREAKABLE * is_long + rf"\noindent\begin{{tabular}}{{{''.join(layout)}}}",
        r"\hline",
    ]
    for i, row in enumerate(journal.rows):
        cells = (
            start + markup.latex(cell) + _latex_mark(mark)
            for start, (cell, mark) in zip(starts, row, strict=True)
        )
        # Without the braces, a row starting with [ or * would be an argument of the \\ before it.
        lines.append("{}" + " & ".join(cells) + r" \\")
        if i == 0:
            lines.append(r"\hline\endhead" if is_long else r"\hline")
    lines += [r"\hline", r"\end{tabular}\par\smallskip"]
    for mark, note in journal.footnotes:
        lines.append(
            rf"{{\noindent\footnotesize{_latex_mark(mark) or '{}'}{markup.latex(note)}\par}}"
        )
    file.write("\n".join([*lines, "}", ""]).encode())


def markdown(table: Output, file: BinaryIO) -> None:
    journal, columns = laid_out(table), []
    for column in journal.columns:
        cells = [markup.markdown(cell) + _raised(mark) for cell, mark in column.marked]
        width = min(max(3, *map(len, cells)), WIDEST)
        cells.insert(1, "-" * (width - 1) + ":" if column.numeric else "-" * width)
        columns.append([c.rjust(width) if column.numeric else c.ljust(width) for c in cells])
    rows = "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
    notes = (f"{_raised(mark)} {markup.markdown(note)}".strip() for mark, note in journal.footnotes)
    file.write(("\n\n".join([rows, *notes]) + "\n").encode())
