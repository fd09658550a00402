"""A journal's table as a Word document."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any, BinaryIO

from ..._base.errors import EValueError
from ..._base.extras import optional
from ..._prose.paragraphs import plain
from .journal import Journal, laid_out
from .result import Output

if TYPE_CHECKING:
    from docx.enum.text import WD_PARAGRAPH_ALIGNMENT
    from docx.text.paragraph import Paragraph

# In points: A4, its margins, the type, and a character's mean width.
_SHORT, _LONG, _MARGIN, _TYPE, _CHARACTER = 595, 842, 64, 10, 5.2
# Word's own limit.
_MOST_ROWS, _MOST_COLUMNS = 32767, 63


def _write(paragraph: Paragraph, text: str, mark: str, *, leads: bool = False) -> None:
    parts = [(plain(text).translate(dict.fromkeys((0xFFFE, 0xFFFF))), False), (mark, True)]
    for words, is_raised in parts[::-1] if leads else parts:
        if words:
            paragraph.add_run(words).font.superscript = is_raised or None


def _set(parent: Any, tag: str, **settings: object) -> Any:
    oxml = optional("docx.oxml", "writing a Word document")
    child = oxml.OxmlElement(
        f"w:{tag}", {oxml.ns.qn(f"w:{k}"): str(v) for k, v in settings.items()}
    )
    parent.append(child)
    return child


def _fill(grid: Any, journal: Journal, sides: list[WD_PARAGRAPH_ALIGNMENT | None]) -> None:
    """The three rules are those of the first and last rows' cells, so the header's repeat."""
    rows = journal.rows
    for i, cells in enumerate(rows):
        row = grid.add_row()
        rules = {"top": 12, "bottom": 6} if i == 0 else {"bottom": 12} if i == len(rows) - 1 else {}
        for tag in ("cantSplit", "tblHeader")[: 1 + (i == 0)]:
            _set(row._tr.get_or_add_trPr(), tag)  # noqa: SLF001
        for cell, (text, mark), side in zip(row.cells, cells, sides, strict=True):
            (paragraph,) = cell.paragraphs
            paragraph.alignment = side
            _write(paragraph, text, mark)
            if rules:
                borders = _set(cell._tc.get_or_add_tcPr(), "tcBorders")  # noqa: SLF001
                for edge, size in rules.items():
                    _set(borders, edge, val="single", sz=size, color="000000")
            if i == 0:
                _set(cell._tc.get_or_add_tcPr(), "vAlign", val="bottom")  # noqa: SLF001
                for run in paragraph.runs:
                    run.bold = True


def write(table: Output, file: BinaryIO) -> None:
    docx = optional("docx", "writing a Word document")
    points, sides = docx.shared.Pt, docx.enum.text.WD_ALIGN_PARAGRAPH
    if len(table) >= _MOST_ROWS or len((journal := laid_out(table)).columns) > _MOST_COLUMNS:
        raise EValueError("a Word table holds 32,767 rows of 63 columns at most; write CSV")
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    page, normal = document.sections[0], document.styles["Normal"]
    across, down = _SHORT, _LONG
    if _CHARACTER * sum(min(width, 30) for width in journal.widths(1e9)) > _SHORT - 2 * _MARGIN:
        across, down, page.orientation = _LONG, _SHORT, docx.enum.section.WD_ORIENT.LANDSCAPE
    page.page_width, page.page_height = points(across), points(down)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = points(_MARGIN)
    room = across - 2 * _MARGIN
    widths = [
        max(width + 1, 11) for width in journal.widths(room / _CHARACTER - len(journal.columns))
    ]
    shrunk = min(1, room / (_CHARACTER * sum(widths)))
    normal.font.name, normal.font.size = "Times New Roman", points(max(int(_TYPE * shrunk), 7))
    spacing = normal.paragraph_format
    spacing.space_before, spacing.space_after, spacing.line_spacing = points(2), points(2), 1
    grid = document.add_table(0, len(widths))
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = points(width * _CHARACTER * shrunk)
    _fill(grid, journal, [sides.RIGHT if one.numeric else None for one in journal.columns])
    for mark, note in journal.footnotes:
        _write(document.add_paragraph(), note, mark, leads=True)
    # A pipe cannot seek.
    document.save(packed := io.BytesIO())
    file.write(packed.getvalue())
