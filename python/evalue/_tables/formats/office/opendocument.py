"""ODS spreadsheets. Libraries drop their error values, and expand repeated cells without limit."""

import re
import zipfile
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

from ...._base.errors import EValueError
from ...grid import Document, Grid, Proposal, Rows, check_span, of_rows
from ..archive import (
    NESTING_LIMIT,
    UNPACKED_LIMIT,
    check_size,
    damaged,
    optional_tree,
    tree,
    unpack,
    within,
)
from ..seen import LOWERED, RAISED, Run, cell
from .excel import whole

# Each style's shift, or None if its text is struck out or hidden.
_Looks = dict[str, int | None]


def _looks(*roots: Element) -> _Looks:
    styles = {style.get("name", ""): style for root in roots for style in root.iter("style")}
    found: _Looks = {}
    for name, first in styles.items():
        look: dict[str, str] = {}
        style: Element | None = first
        for _ in range(NESTING_LIMIT):
            if style is None:
                break
            look = {k: v for part in style.iter("text-properties") for k, v in part.items()} | look
            style = styles.get(style.get("parent-style-name", "?"))
        unseen = (
            look.get("text-line-through-style", "none") != "none" or look.get("display") == "none"
        )
        position = look.get("text-position", "0")
        shift = (
            LOWERED if position.startswith(("sub", "-")) else 0 if position[:1] == "0" else RAISED
        )
        found[name] = None if unseen else shift
    return found


def _runs(element: Element, looks: _Looks, shift: int) -> Iterator[Run]:
    if (own := looks.get(element.get("style-name", ""), 0)) is None or element.tag == "note":
        return
    yield Run(
        " " if element.tag in ("s", "tab", "line-break") else element.text or "", own or shift
    )
    for child in element:
        yield from _runs(child, looks, own or shift)
        yield Run(child.tail or "", own or shift)


def _value(element: Element, looks: _Looks) -> tuple[object, str]:
    """With the number format that shows a number as this spreadsheet does."""
    if looks.get(element.get("style-name", ""), 0) is None:
        return "", ""
    parts = [part for part in element if part.tag == "p"]
    words = cell([run for part in parts for run in (Run(" "), *_runs(part, looks, 0))][1:])
    if "value" in element.attrib and element.get("value-type") != "error":
        shown = re.fullmatch(r"-?\d+(?:[.,](\d+))? ?(%?)", words)
        form = f"0.{'0' * len(shown[1] or '')}".rstrip(".") + shown[2] if shown else ""
        return whole(float(element.attrib["value"])), form
    if "formula" in element.attrib and not words and "string-value" not in element.attrib:
        return "=" + element.attrib["formula"].partition("=")[2], ""
    return words if parts else element.get("string-value", ""), ""


def _grid(table: Element, looks: _Looks) -> Grid:
    """Empty cells and rows are repeated to a sheet's edges, so they count only before content."""
    rows: Rows = []
    formats: Rows = []
    height = widest = size = 0
    with damaged("spreadsheet"):
        for row in within(table, "table-row"):
            cells: list[tuple[object, str]] = []
            width, times = 0, int(row.get("number-rows-repeated", 1))
            for element in row:
                repeats = int(element.get("number-columns-repeated", 1))
                if (value := _value(element, looks))[0] != "":
                    check_span(height + times, widest := max(widest, width + repeats))
                    size += len(str(value[0])) * repeats * times
                    check_size(size, UNPACKED_LIMIT, 3, "spreadsheet")
                    cells += [("", "")] * (width - len(cells)) + [value] * repeats
                width += repeats
            for found, own in zip((rows, formats), zip(*cells, strict=True), strict=False):
                found += [[]] * (height - len(found)) + [list(own)] * times
            height += times
    return of_rows(rows, formats)


def read(archive: zipfile.ZipFile) -> Document:
    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in unpack(archive, manifest):
        raise EValueError("the file is encrypted; save it without a password")
    content = tree(archive, "content.xml")
    looks = _looks(optional_tree(archive, "styles.xml"), content)
    tables = enumerate(within(content, "table"), 1)
    return Document(
        [Proposal(partial(_grid, t, looks), t.get("name", str(i))) for i, t in tables], "sheet"
    )
