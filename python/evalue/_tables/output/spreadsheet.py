"""Writes an XLSX workbook, with numbers as numbers and all else as text."""

import datetime
import io
import itertools
import math
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, BinaryIO

from ..._base import markup
from ..._base.errors import EValueError
from ..._base.extras import optional
from ..cells import COMMA, Column, text
from ..sheet import SHEETS
from .journal import WIDEST, Journal, laid_out, printed
from .result import Output

_CODE = re.compile(r"0\d+|\d{16,}|\d+[eE]\d+")


def _typed(column: Column, untyped: bool, commas: bool) -> Iterator[tuple[object, str]]:
    """Each cell, and the number format that shows it as it was typed."""
    cells = column.tolist()
    # A program signs its exponents, or has a decimal before them; so 1E5 is a code.
    number = re.compile(
        rf"(-?\d+(?:{',' if commas else '[.]'}(\d+))?)([eE](?(2)[-+]?|[-+])\d\d?)?", re.ASCII
    )
    # Codes keep their whole column as text.
    convert = untyped and not any(_CODE.fullmatch(cell.strip()) for cell in cells)
    formats = itertools.repeat("") if column.formats is None else column.formats
    for cell, own in zip(cells, formats, strict=False):
        if own:
            yield cell, own
            continue
        if convert and (found := number.fullmatch(cell.strip())):
            cell, decimals = float(found[0].replace(",", ".")), len(found[2] or "")
            if decimals <= 4 and not found[3]:
                yield cell, f"0.{'0' * decimals}".rstrip(".")
                continue
        if isinstance(cell, float) and round(cell, 4) != cell:
            yield cell, "0.000" if abs(cell) >= 0.01 else "0.0E+00"
        else:
            yield cell, "General"


def write(table: Output, file: BinaryIO) -> None:
    xlsxwriter = optional("xlsxwriter", "writing a workbook")
    if len(table) >= 1 << 20 or len(table.names) > 1 << 14:
        raise EValueError("a sheet holds 1,048,576 rows of 16,384 columns at most; write CSV")
    packed, source = io.BytesIO(), table.sheet
    commas = source.untyped and any(COMMA in column.parse().marks for column in source.columns)
    with xlsxwriter.Workbook(packed, {"in_memory": True, "remove_timezone": True}) as book:
        sheet = book.add_worksheet(SHEETS[0])
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

        @cache
        def style(**settings: Any) -> object:
            return book.add_format({"valign": "top", "indent": 1, **settings})

        for j, (name, column) in enumerate(zip(table.names, table.columns, strict=True)):
            shown = printed(name, column, j >= len(source.columns))
            side, wrap = "right" if shown.numeric else "left", shown.width > 1.5 * WIDEST
            sheet.set_column(j, j, min(shown.width, 1.5 * WIDEST) + 4)
            _put(sheet, 0, j, shown.cells[0], style(bold=True, bottom=1, align=side))
            cells = _typed(column, source.untyped and shown.numeric, commas)
            if j >= len(source.columns):
                cells = ((cell, "0.00") for cell in column.tolist())
            for i, (cell, form) in enumerate(cells, 1):
                if isinstance(cell, datetime.date) and text(cell) and form == "General":
                    timed = isinstance(cell, datetime.datetime) and cell.time() != datetime.time()
                    form = "yyyy-mm-dd hh:mm:ss" if timed else "yyyy-mm-dd"
                _put(sheet, i, j, cell, style(num_format=form, align=side, text_wrap=wrap))
        _for_the_paper(book.add_worksheet(SHEETS[1]), laid_out(table), style)
    file.write(packed.getvalue())


def _for_the_paper(sheet: Any, journal: Journal, style: Callable[..., object]) -> None:
    """Every cell is the text that a journal would print."""
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    widths, last = [width + 3 for width in journal.widths(130)], len(journal.columns[0].cells) - 1
    for j, (column, width) in enumerate(zip(journal.columns, widths, strict=True)):
        sheet.set_column(j, j, width)
        side = "right" if column.numeric else "left"
        for i, (cell, mark) in enumerate(column.marked):
            rules = {"bold": True, "top": 2, "bottom": 1} if i == 0 else {"bottom": 2 * (i == last)}
            look = style(align=side, text_wrap=True, **rules)
            sheet.write_blank(i, j, None, look)
            _put(sheet, i, j, cell + markup.raised(mark), look)
    # Where a sheet is too full for them, the first one still has the notes.
    for i, (mark, note) in zip(range(last + 2, 1 << 20), journal.footnotes, strict=False):
        sheet.merge_range(i, 0, i, len(widths) - 1, "", style(text_wrap=True))
        _put(sheet, i, 0, f"{markup.raised(mark)} {note}".strip(), style(text_wrap=True))
        sheet.set_row(i, 15 * math.ceil(len(note) / (sum(widths) - 4)))


def _put(sheet: Any, i: int, j: int, cell: object, style: object) -> None:
    if not (words := text(cell)):
        return
    if isinstance(cell, bool):
        sheet.write_boolean(i, j, cell, style)
    elif isinstance(cell, int | float) and abs(cell) < (
        1e15 if isinstance(cell, int) else math.inf
    ):
        sheet.write_number(i, j, cell, style)
    elif isinstance(cell, datetime.date) and cell.year >= 1900:
        sheet.write_datetime(i, j, cell, style)
    elif len(words) > 32767:
        raise EValueError(f"row {i + 1} has text too long for a workbook; write CSV")
    elif words.startswith("<r>"):
        # XlsxWriter would take it for its own markup.
        sheet.write_rich_string(i, j, "<", "r", words[2:], style)
    else:
        sheet.write_string(i, j, words, style)
