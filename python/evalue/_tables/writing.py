"""Writes a table in the format of its file's extension. A user's text stays text in each."""

from __future__ import annotations

import html
import io
import math
import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from .. import _core
from .._base import markup
from .._base.errors import EValueError, listing
from .._base.extras import optional
from .._base.files import as_path
from .._base.inputs import aligned
from .._base.printing import rounded
from .cells import text

if TYPE_CHECKING:
    import pandas as pd

_ROWS = 1 << 15
# What a spreadsheet would run, unless it is a plain number or a lone dash.
_FORMULA = re.compile(r"[\t\r]|\s*(?:[=@]|[+-](?!(?:\d*[.,]?\d+(?:[eE][+-]?\d+)?|inf|-*)\s*\Z))")


def _texts(column: pd.Series[Any]) -> list[str]:
    if column.dtype == np.float64:
        lines = _core.csv_lines([aligned(column.to_numpy())])
        return b"".join(lines).decode().split("\n")[:-1]
    return [cell if type(cell) is str else text(cell) for cell in column.tolist()]


def _fields(cells: list[str], separator: str) -> list[str]:
    """Cells as a delimited file needs them. Most columns need nothing, which one search shows."""
    joined = "\0" + "\0".join(cells)
    if re.search(r"\0[\s=@+-]", joined):
        cells = ["'" + cell if _FORMULA.match(cell) else cell for cell in cells]
    # Quoting every separator keeps a cell whole in spreadsheets that expect another.
    special = re.compile(r'["\r\n\t;,]' if separator == "," else r'["\r\n\t]')
    if special.search(joined):
        cells = ['"' + c.replace('"', '""') + '"' if special.search(c) else c for c in cells]
    return cells


def _delimited(separator: str) -> Callable[[pd.DataFrame, BinaryIO], None]:
    def write(table: pd.DataFrame, file: BinaryIO) -> None:
        file.write((separator.join(_fields(_names(table), separator)) + "\n").encode())
        for start in range(0, len(table), _ROWS):
            columns = [
                _texts(column) if column.dtype == np.float64 else _fields(_texts(column), separator)
                for _, column in table.iloc[start : start + _ROWS].items()
            ]
            file.write(("\n".join(map(separator.join, zip(*columns, strict=True))) + "\n").encode())

    return write


def _names(table: pd.DataFrame) -> list[str]:
    return [text(name) for name in table.columns]


def distinct_names(table: pd.DataFrame) -> list[str]:
    """For formats in which a repeated name would lose a column."""
    names: dict[str, None] = {}
    for position, name in enumerate(_names(table), 1):
        while name in names:
            name += f"_{position}"
        names[name] = None
    return list(names)


def _xlsx(table: pd.DataFrame, file: BinaryIO) -> None:
    xlsxwriter = optional("xlsxwriter", "writing a workbook")
    if len(table) >= 1 << 20 or table.shape[1] > 1 << 14:
        raise EValueError("a sheet holds 1,048,576 rows of 16,384 columns at most; write CSV")
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        sheet = book.add_worksheet("E-values")
        sheet.freeze_panes(1, 0)
        for i, row in enumerate([_names(table), *table.to_numpy(object).tolist()]):
            for j, cell in enumerate(row):
                if isinstance(cell, bool):
                    sheet.write_boolean(i, j, cell)
                elif isinstance(cell, int | float) and math.isfinite(cell):
                    sheet.write_number(i, j, cell)
                elif len(words := text(cell)) > 32767:
                    raise EValueError(f"row {i + 1} has text too long for a workbook; write CSV")
                elif words.startswith("<r>"):
                    # XlsxWriter would take it for its own markup.
                    sheet.write_rich_string(i, j, "<", "r", words[2:])
                elif words:
                    sheet.write_string(i, j, words)
    file.write(packed.getvalue())


def _parquet(table: pd.DataFrame, file: BinaryIO) -> None:
    arrow, parquet = (optional(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))
    columns = [c.to_numpy() if c.dtype.kind in "fiub" else _texts(c) for _, c in table.items()]
    parquet.write_table(arrow.table(columns, distinct_names(table)), file)


def _printed(table: pd.DataFrame, escape: Callable[[str], str]) -> Iterator[list[str]]:
    """The header and the rows for a manuscript, with the added numbers rounded."""
    yield [escape(name) for name in _names(table)]
    added = [name in table.attrs["added"].values() for name in table.columns]
    for row in table.itertuples(index=False, name=None):
        yield [
            escape(rounded(cell) if new and isinstance(cell, float) and text(cell) else text(cell))
            for cell, new in zip(row, added, strict=True)
        ]


def _html(table: pd.DataFrame, file: BinaryIO) -> None:
    file.write(b'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>E-values</title>\n<table>\n')
    for i, row in enumerate(_printed(table, html.escape)):
        tag = "td" if i else "th"
        file.write(f"<tr>{''.join(f'<{tag}>{cell}</{tag}>' for cell in row)}</tr>\n".encode())
    file.write(b"</table>\n")


def _latex(table: pd.DataFrame, file: BinaryIO) -> None:
    file.write(f"\\begin{{tabular}}{{{'l' * table.shape[1]}}}\n\\hline\n".encode())
    for i, row in enumerate(_printed(table, markup.latex)):
        # Without the braces, a row starting with [ or * would be an argument of the \\ before it.
        rule = "\\hline\n" if i == 0 else ""
        file.write(("{}" + " & ".join(row) + " \\\\\n" + rule).encode())
    file.write(b"\\hline\n\\end{tabular}\n")


def _markdown(table: pd.DataFrame, file: BinaryIO) -> None:
    for i, row in enumerate(_printed(table, markup.markdown)):
        rule = "|---" * len(row) + "|\n" if i == 0 else ""
        file.write(f"| {' | '.join(row)} |\n{rule}".encode())


WRITERS = {
    ".csv": _delimited(","),
    ".tsv": _delimited("\t"),
    ".xlsx": _xlsx,
    ".parquet": _parquet,
    ".html": _html,
    ".tex": _latex,
    ".md": _markdown,
}


def writer(path: str) -> Callable[[pd.DataFrame, BinaryIO], None]:
    if (suffix := as_path(path).suffix.lower()) not in WRITERS:
        raise EValueError(f"the output must be a {listing(WRITERS, 'or')} file; got {path!r}")
    return WRITERS[suffix]
