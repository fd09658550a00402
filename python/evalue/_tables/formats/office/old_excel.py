"""XLS workbooks, by xlrd, which keeps error values and fonts."""

import io
from functools import partial
from types import ModuleType
from typing import Any

from ...._base.errors import EValueError
from ...._base.extras import optional
from ...grid import Document, Grid, Proposal, of_rows
from ..archive import damaged
from ..seen import LOWERED, RAISED, Run, cell
from .excel import whole

_ENCRYPTED = "the file is encrypted; save it without a password"
_SHIFTS = {1: RAISED, 2: LOWERED}


def _value(xlrd: ModuleType, sheet: Any, row: int, column: int) -> object:
    book, found = sheet.book, sheet.cell(row, column)
    font = book.xf_list[found.xf_index].font_index
    if changes := sheet.rich_text_runlist_map.get((row, column)):
        starts, fonts = zip((0, font), *changes, strict=True)
        parts = zip(starts, [*starts[1:], None], (book.font_list[i] for i in fonts), strict=True)
        kept = (part for part in parts if not part[2].struck_out)
        return cell(Run(found.value[a:b], _SHIFTS.get(own.escapement, 0)) for a, b, own in kept)
    if book.font_list[font].struck_out:
        return ""
    if found.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(found.value, "#N/A")
    if found.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(found.value, book.datemode)
    return bool(found.value) if found.ctype == xlrd.XL_CELL_BOOLEAN else whole(found.value)


def _format(book: Any, found: Any) -> str:
    code = book.format_map[book.xf_list[found.xf_index].format_key].format_str or ""
    return "" if code.lower() == "general" else code


def _grid(xlrd: ModuleType, sheet: Any) -> Grid:
    with damaged("old .xls workbook"):
        places = [(row, range(sheet.row_len(row))) for row in range(sheet.nrows)]
        rows = [[_value(xlrd, sheet, row, column) for column in own] for row, own in places]
        formats = [[_format(sheet.book, one) for one in row] for row in sheet.get_rows()]
    return of_rows(rows, formats)


def read(data: bytes) -> Document:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise EValueError(_ENCRYPTED)
    if "WordDocument".encode("utf-16-le") in data and "Workbook".encode("utf-16-le") not in data:
        raise EValueError("the file is an old .doc document; save it as DOCX")
    xlrd = optional("xlrd", "reading an .xls workbook")
    options = {"logfile": io.StringIO(), "ragged_rows": True, "formatting_info": True}
    with damaged("old .xls workbook"):
        try:
            book = xlrd.open_workbook(file_contents=data, **options)
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise EValueError(_ENCRYPTED) from None
            raise
    sheets = book.sheets()
    found = [Proposal(partial(_grid, xlrd, s), s.name, hidden=bool(s.visibility)) for s in sheets]
    return Document(found, "sheet")
