"""ODS spreadsheets. Libraries drop their error values, and expand repeated cells without limit."""

import zipfile
from typing import Any
from xml.etree.ElementTree import Element

from ...._base.errors import EValueError
from ...._base.markup import raised
from ...grid import Grid, Rows, check_span, of_rows, pick_name
from ..archive import UNPACKED_LIMIT, check_size, damaged, tree, unpack, within
from .excel import whole


def _words(element: Element, superscripts: set[str]) -> str:
    if element.tag in ("s", "tab", "line-break"):
        return " "
    parts = (_words(child, superscripts) + (child.tail or "") for child in element)
    words = (element.text or "") + "".join(parts)
    return raised(words) if element.get("style-name") in superscripts else words


def _value(cell: Element, superscripts: set[str]) -> Any:
    words = " ".join(_words(part, superscripts) for part in cell if part.tag == "p")
    if "value" in cell.attrib and cell.get("value-type") != "error":
        return whole(float(cell.attrib["value"]))
    if "formula" in cell.attrib and not words and "string-value" not in cell.attrib:
        return "=" + cell.attrib["formula"].partition("=")[2]
    return words or cell.get("string-value", "")


def _rows(table: Element, superscripts: set[str]) -> Rows:
    """Empty cells and rows are repeated to a sheet's edges, so they count only before content."""
    rows: Rows = []
    height = widest = size = 0
    for row in within(table, "table-row"):
        cells: list[Any] = []
        width, times = 0, int(row.get("number-rows-repeated", 1))
        for cell in row:
            repeats = int(cell.get("number-columns-repeated", 1))
            if (value := _value(cell, superscripts)) != "":
                check_span(height + times, widest := max(widest, width + repeats))
                size += len(str(value)) * repeats * times
                check_size(size, UNPACKED_LIMIT, 3, "spreadsheet")
                cells += [""] * (width - len(cells)) + [value] * repeats
            width += repeats
        if cells:
            rows += [[]] * (height - len(rows)) + [cells] * times
        height += times
    return rows


def read(archive: zipfile.ZipFile, sheet: object) -> Grid:
    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in unpack(archive, manifest):
        raise EValueError("the file is encrypted; save it without a password")
    content = tree(archive, "content.xml")
    superscripts = {
        style.get("name", "")
        for style in content.iter("style")
        if any(part.get("text-position", "0")[0] not in "0-" for part in style)
    }
    tables = {one.get("name", str(i)): one for i, one in enumerate(within(content, "table"), 1)}
    with damaged("spreadsheet"):
        filled = (name for name, table in tables.items() if _rows(table, superscripts))
        name = pick_name(list(tables), filled, sheet, "sheet")
        return of_rows(_rows(tables[name], superscripts), f"Read the sheet {name!r}.")
