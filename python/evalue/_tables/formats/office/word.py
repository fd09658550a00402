"""The tables of a DOCX document."""

import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ...._base.markup import raised
from ...grid import Rows, check_span
from ..archive import damaged, tree, within

_CHARACTERS = {"tab": " ", "br": " ", "cr": " ", "noBreakHyphen": "-"}
# In the Symbol font.
_SYMBOLS = {"2D": "−", "B1": "±", "B3": "≥", "A3": "≤", "B4": "×", "D7": "·", "2A": "*"}


def _setting(element: Element, path: str, default: str) -> str:
    found = element.find(path)
    return default if found is None else found.get("val", "1")


def _run(run: Element) -> str:
    if _setting(run, "rPr/vanish", "0") not in ("0", "false"):
        return ""
    words = ""
    for part in run:
        if part.tag == "sym":
            words += _SYMBOLS.get(part.get("char", "")[-2:].upper(), "?")
        else:
            words += (part.text or "") if part.tag == "t" else _CHARACTERS.get(part.tag, "")
    return raised(words) if _setting(run, "rPr/vertAlign", "") == "superscript" else words


def _paragraph(element: Element) -> str:
    """As it reads with its tracked changes accepted."""
    kept = (child for child in element if child.tag not in ("del", "moveFrom", "pPr"))
    return "".join(_run(child) if child.tag == "r" else _paragraph(child) for child in kept)


def _rows(table: Element) -> Rows:
    rows: Rows = []
    for row in within(table, "tr"):
        if row.find("trPr/del") is not None:
            continue
        spans = [("", int(_setting(row, "trPr/gridBefore", "0")))]
        for cell in within(row, "tc"):
            words = " ".join(filter(None, map(_paragraph, within(cell, "p"))))
            spans.append((words, int(_setting(cell, "tcPr/gridSpan", "1"))))
        check_span(len(rows) + 1, sum(max(span, 0) for _, span in spans))
        rows.append([words if i == 0 else "" for words, span in spans for i in range(span)])
    return rows


def tables(archive: zipfile.ZipFile) -> Iterator[Rows]:
    for table in within(tree(archive, "word/document.xml"), "tbl"):
        with damaged("document"):
            rows = _rows(table)
        yield rows
