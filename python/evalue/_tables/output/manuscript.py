"""A table fit for a paper: HTML, LaTeX and Markdown."""

import html
import math
import re
from typing import Any, BinaryIO, NamedTuple

from ..._base import markup
from ..._base.printing import rounded
from ..cells import NUMBER, text
from .result import Annotated

_UNROUNDED = re.compile(r"-?\d*\.\d{5,}(e[-+]?\d+)?")
# In characters. A longer column is wrapped.
WIDEST = 28
_STYLE = (
    "table{border-collapse:collapse;border-top:2px solid;border-bottom:2px solid;font:10pt serif}"
    "th{border-bottom:1px solid;vertical-align:bottom}"
    "th,td{padding:3px 8px;text-align:left;max-width:18em}td{vertical-align:top}"
    "tr>.n{text-align:right;white-space:nowrap}"
)


class Printed(NamedTuple):
    # The header first.
    cells: list[str]
    numeric: bool

    @property
    def width(self) -> int:
        return max(map(len, self.cells))


def _input(cell: Any) -> str:
    """As it was typed, unless a program left it unrounded."""
    words = text(cell)
    if not _UNROUNDED.fullmatch(words.strip()):
        return words
    return f"{float(words):.3f}" if abs(float(words)) >= 0.01 else f"{float(words):.2g}"


def _added(cell: Any) -> str:
    if not isinstance(cell, float) or math.isnan(cell):
        return text(cell)
    return "∞" if cell == math.inf else rounded(cell)


def printed(table: Annotated) -> list[Printed]:
    found = []
    for i, (name, column) in enumerate(zip(table.names, table.columns, strict=True)):
        show = _input if i < len(table.sheet.columns) else _added
        cells = column.parse()
        numeric = cells.kind == NUMBER and 2 * cells.numeric.sum() >= (cells.kinds > 0).sum()
        found.append(
            Printed([name, *map(show, column.tolist())], numeric or column.numbers is not None)
        )
    return found


def web(table: Annotated, file: BinaryIO) -> None:
    columns = printed(table)
    head = (
        f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>E-values</title>\n<style>{_STYLE}</style>'
    )
    file.write(f"{head}\n<table>\n".encode())
    classes = [' class="n"' if column.numeric else "" for column in columns]
    for i, row in enumerate(zip(*(column.cells for column in columns), strict=True)):
        tag = "td" if i else "th"
        cells = (
            f"<{tag}{kind}>{html.escape(c)}</{tag}>" for c, kind in zip(row, classes, strict=True)
        )
        file.write(f"<tr>{''.join(cells)}</tr>\n".encode())
    file.write(b"</table>\n")


def latex(table: Annotated, file: BinaryIO) -> None:
    """Plain LaTeX, which needs no package. A wide table is set smaller."""
    columns = printed(table)
    layout = ["r" if c.numeric else "l" if c.width <= WIDEST else "p{11em}" for c in columns]
    width = sum(min(column.width, WIDEST) + 2 for column in columns)
    size = "normalsize" if width <= 80 else "footnotesize" if width <= 105 else "scriptsize"
    file.write(f"{{\\{size}\\setlength{{\\tabcolsep}}{{4pt}}".encode())
    file.write(b"\\renewcommand{\\arraystretch}{1.2}\n")
    file.write(f"\\begin{{tabular}}{{{''.join(layout)}}}\n\\hline\n".encode())
    for i, row in enumerate(zip(*(column.cells for column in columns), strict=True)):
        # Without the braces, a row starting with [ or * would be an argument of the \\ before it.
        rule = "\\hline\n" if i == 0 else ""
        file.write(("{}" + " & ".join(map(markup.latex, row)) + " \\\\\n" + rule).encode())
    file.write(b"\\hline\n\\end{tabular}}\n")


def markdown(table: Annotated, file: BinaryIO) -> None:
    columns = []
    for column in printed(table):
        cells = list(map(markup.markdown, column.cells))
        width = min(max(3, *map(len, cells)), WIDEST)
        cells.insert(1, "-" * (width - 1) + ":" if column.numeric else "-" * width)
        columns.append([c.rjust(width) if column.numeric else c.ljust(width) for c in cells])
    for row in zip(*columns, strict=True):
        file.write(f"| {' | '.join(row)} |\n".encode())
