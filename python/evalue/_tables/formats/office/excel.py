"""XLSX workbooks. The library gives the values, and what it leaves out is read from the XML."""

from __future__ import annotations

import html
import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from ...._base.errors import EValueError
from ...._base.extras import optional
from ...._base.memory import require_memory
from ...grid import INSTEAD, Document, Grid, Proposal, Rows, check_span, of_rows
from ..archive import UNPACKED_LIMIT, check_size, damaged, optional_tree, parsed, tree, unpack
from ..seen import LOWERED, RAISED, Run, cell

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_SHARED_CELL = re.compile(rb"""\bt=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)""")
# What follows a cell's opening tag: a formula and a value, either of which may be absent.
_CONTENT = re.compile(
    rb"\s*(<(?:\w+:)?f\b[^<>]*>(?:([^<]*)</(?:\w+:)?f>)?)?\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_INLINE = re.compile(rb"\s*<((?:\w+:)?is)>.*?</\1>", re.DOTALL)
_ARRAY = re.compile(rb"""\bref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_MARKED = re.compile(rb"vertAlign|strike")
# The number formats that a workbook uses without spelling them out. Dates are known by their type.
_BUILT_IN = {1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00"}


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
        for found in _FILLED_CELL.finditer(xml):
            rows = max(rows, int(found[2][:12]))
            letters.add(found[1])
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


def _is_struck(font: Element | None) -> bool:
    line = None if font is None else font.find("strike")
    return line is not None and line.get("val") not in ("0", "false")


def _rich(item: Element, struck: bool) -> str:
    """Text in runs. A run with no font of its own has its cell's, which may be `struck`."""
    runs = [] if struck else [Run(item.findtext("t", ""))]
    for run in item.findall("r"):
        font, place = run.find("rPr"), run.find("rPr/vertAlign")
        shift = {"superscript": RAISED, "subscript": LOWERED}.get(
            "" if place is None else place.get("val", ""), 0
        )
        if not (struck if font is None else _is_struck(font)):
            runs.append(Run(run.findtext("t", ""), shift))
    return cell(runs)


def _attribute(tag: bytes, name: bytes) -> bytes:
    found = re.search(rb"""\s%b=["'](\w+)""" % name, tag)
    return found[1] if found else b""


class _Book:
    def __init__(self, archive: zipfile.ZipFile, values: CalamineWorkbook) -> None:
        self.archive, self.values = archive, values
        settings = tree(archive, "xl/workbook.xml").find("calcPr")
        # A program that cannot calculate stores 0 for each formula, and asks Excel to do it.
        self.uncalculated = settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")
        styles = optional_tree(archive, "xl/styles.xml")
        fonts, cell_styles = styles.findall("fonts/font"), styles.findall("cellXfs/xf")
        own = {
            int(f.attrib["numFmtId"]): f.attrib["formatCode"] for f in styles.findall("numFmts/*")
        }
        self.formats = [(_BUILT_IN | own).get(int(s.get("numFmtId", 0)), "") for s in cell_styles]
        struck = {str(i) for i, font in enumerate(fonts) if _is_struck(font)}
        self.struck = {i for i, style in enumerate(cell_styles) if style.get("fontId") in struck}
        shared = [name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml")]
        is_rich = shared and _MARKED.search(unpack(archive, shared[0]))
        items = tree(archive, shared[0]).findall("si") if is_rich else []
        self.rich = {i: item for i, item in enumerate(items) if item.find("r") is not None}

    def _changed(self, xml: bytes) -> Iterator[tuple[int, int, str | None, str]]:
        """Cells with the text that a reader sees, if the library's differs, and their format."""
        arrays: list[tuple[range, range]] = []
        for found in _FILLED_CELL.finditer(xml):
            row, column = int(found[2]) - 1, _number(found[1]) - 1
            kind, style = _attribute(found[0], b"t"), int(_attribute(found[0], b"s") or 0)
            content, shown = _CONTENT.match(xml, found.end()), None
            formula, source, value = content.groups() if content else (None, None, None)
            if formula and b"array" in formula and (span := _ARRAY.search(formula)):
                arrays = [one for one in arrays if row in one[0]]
                arrays.append((range(row, int(span[4])), range(column, _number(span[3]))))
            computed = formula or any(row in rows and column in own for rows, own in arrays)
            absent = not value and not (kind == b"str" and value is not None)
            if kind == b"e":
                shown = html.unescape((value or b"#N/A").decode(errors="replace"))
            elif computed and (absent or (self.uncalculated and value == b"0")):
                shown = "=" + html.unescape((source or b"...").decode(errors="replace"))
            elif kind == b"s" and int(value or -1) in self.rich:
                shown = _rich(self.rich[int(value or -1)], style in self.struck)
            elif (inline := _INLINE.match(xml, found.end())) and _MARKED.search(inline[0]):
                shown = _rich(parsed(inline[0]), style in self.struck)
            elif style in self.struck:
                shown = ""
            yield row, column, shown, "".join(self.formats[style : style + 1])

    def grid(self, name: str) -> Grid:
        with damaged("workbook"):
            found = self.values.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows: Rows = [list(map(whole, row)) for row in found]
            formats: Rows = [[""] * len(row) for row in rows]
            xml = _sheet_xml(self.archive, name)
            special = re.search(rb"""t=["']e["']|[<:]f[ >/]""", xml) or _MARKED.search(xml)
            needed = special or self.rich or self.struck or any(self.formats)
            for row, column, shown, form in self._changed(xml) if needed else ():
                for table, value in ((rows, shown), (formats, form)):
                    table += [[] for _ in range(row + 1 - len(table))]
                    table[row] += [""] * (column + 1 - len(table[row]))
                    table[row][column] = table[row][column] if value is None else value
        return of_rows(rows, formats)


def whole(cell: object) -> object:
    """Spreadsheets keep every number as a float."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def read(data: bytes, archive: zipfile.ZipFile) -> Document:
    calamine = optional("python_calamine", "reading a workbook")
    with damaged("workbook"):
        _check_size(archive)
        book = _Book(archive, calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)))
    sheets = [
        Proposal(
            partial(book.grid, one.name), one.name, hidden=not str(one.visible).endswith(".Visible")
        )
        for one in book.values.sheets_metadata
    ]
    return Document(sheets, "sheet")
