"""XLSX and XLS workbooks."""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from ...._base.errors import EValueError
from ...._base.extras import optional
from ...._base.memory import require_memory
from ...grid import INSTEAD, Grid, Rows, check_span, of_rows, pick_name
from ..archive import UNPACKED_LIMIT, check_size, damaged, tree, unpack

_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_SHARED_CELL = re.compile(rb"""\bt=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)""")
# What follows a cell's opening tag: a formula and a value, either of which may be absent.
_CONTENT = re.compile(
    rb"\s*(<(?:\w+:)?f\b[^<>]*>(?:([^<]*)</(?:\w+:)?f>)?)?\s*(?:<(?:\w+:)?v>([^<]*))?"
)


def _number(letters: bytes) -> int:
    return sum((letter & 31) * 26**i for i, letter in enumerate(letters[:8][::-1]))


def _check_size(archive: zipfile.ZipFile) -> None:
    """The reader fills the rectangle up to the furthest cell, and copies each shared string."""
    check_size(sum(m.file_size for m in archive.infolist()), UNPACKED_LIMIT, 6, "workbook")
    names = archive.namelist()
    shared = (unpack(archive, name) for name in names if "sharedstrings" in name.lower())
    lengths = [len(item) for xml in shared for item in re.split(rb"<(?:\w+:)?si\b", xml)[1:]]
    for xml in (unpack(archive, name) for name in names):
        rows, letters = 0, set()
        for cell in _FILLED_CELL.finditer(xml):
            rows = max(rows, int(cell[2][:12]))
            letters.add(cell[1])
        check_span(rows, max(map(_number, letters), default=0))
        uses = (int(cell[1][:12]) for cell in _SHARED_CELL.finditer(xml))
        copied = sum(lengths[i] for i in uses if i < len(lengths))
        if copied > 2 * UNPACKED_LIMIT:
            raise EValueError(f"the workbook unpacks to over 1 GB of text; {INSTEAD}")
        require_memory(3 * copied, "this workbook", INSTEAD)


def _sheet_xml(archive: zipfile.ZipFile, name: str) -> bytes:
    sheets = tree(archive, "xl/workbook.xml").iter("sheet")
    link = next(sheet.get("id") for sheet in sheets if sheet.get("name") == name)
    links = tree(archive, "xl/_rels/workbook.xml.rels")
    target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
    return unpack(archive, target[1:] if target.startswith("/") else f"xl/{target}")


def _lost_cells(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """Error values and formulas with no stored result, both of which the reader leaves empty."""
    if not re.search(rb"""t=["']e["']|[<:]f[ >/]""", xml):
        return
    for cell in _FILLED_CELL.finditer(xml):
        content = _CONTENT.match(xml, cell.end())
        formula, source, value = content.groups() if content else (None, None, None)
        kind = re.search(rb"""\bt=["'](\w+)""", cell[0])
        if kind and kind[1] == b"e":
            lost = value or b"#N/A"
        elif formula and not value and not (kind and kind[1] == b"str" and value is not None):
            lost = b"=" + (source or b"...")
        else:
            continue
        yield int(cell[2]) - 1, _number(cell[1]) - 1, html.unescape(lost.decode(errors="replace"))


def whole(cell: Any) -> Any:
    """Spreadsheets keep every number as a float."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def read_xlsx(data: bytes, archive: zipfile.ZipFile, sheet: object) -> Grid:
    calamine = optional("python_calamine", "reading a workbook")
    with damaged("workbook"):
        _check_size(archive)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = (m.name for m in book.sheets_metadata if str(m.visible).endswith(".Visible"))
        filled = (name for name in shown if book.get_sheet_by_name(name).height)
        name = pick_name(book.sheet_names, filled, sheet, "sheet")
        found = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows: Rows = [list(map(whole, row)) for row in found]
        for row, column, lost in _lost_cells(_sheet_xml(archive, name)):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = lost
    return of_rows(rows, f"Read the sheet {name!r}.")


def read_xls(data: bytes, sheet: object) -> Grid:
    """By xlrd, which keeps error values."""
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise EValueError("the file is encrypted; save it without a password")
    if "WordDocument".encode("utf-16-le") in data and "Workbook".encode("utf-16-le") not in data:
        raise EValueError("the file is an old .doc document; save it as DOCX")
    xlrd = optional("xlrd", "reading an .xls workbook")

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else whole(cell.value)

    with damaged("old .xls workbook"):
        try:
            book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise EValueError("the file is encrypted; save it without a password") from None
            raise
        filled = (one.name for one in book.sheets() if one.nrows and not one.visibility)
        name = pick_name(book.sheet_names(), filled, sheet, "sheet")
        rows = [list(map(value, row)) for row in book.sheet_by_name(name).get_rows()]
    return of_rows(rows, f"Read the sheet {name!r}.")
