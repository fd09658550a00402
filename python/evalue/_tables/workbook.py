"""Reads an XLSX workbook, once it is known to fit in memory."""

import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

from .._base.errors import EValueError, listing
from .._base.extras import optional
from .._base.memory import require_memory
from . import layout
from .layout import Sheet

UNPACKED_LIMIT = 500_000_000
CELL_LIMIT = 50_000_000

_INSTEAD = "save the table alone, as CSV"
_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_SHARED_CELL = re.compile(rb"""\bt=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)""")


def _check_size(archive: zipfile.ZipFile) -> None:
    """The reader fills the rectangle up to the furthest cell, and copies each shared string."""
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > UNPACKED_LIMIT:
        raise EValueError(
            f"the workbook unpacks to {unpacked / 1e6:,.0f} MB, "
            f"over the limit of {UNPACKED_LIMIT / 1e6:,.0f} MB; {_INSTEAD}"
        )
    require_memory(6 * unpacked, "this workbook", _INSTEAD)

    def unpack(member: zipfile.ZipInfo) -> bytes:
        # Reading stops at the declared size, and fails the checksum if that was false.
        with archive.open(member) as file:
            return file.read(member.file_size + 1)

    shared = (unpack(m) for m in archive.infolist() if "sharedstrings" in m.filename.lower())
    lengths = [len(item) for xml in shared for item in re.split(rb"<(?:\w+:)?si\b", xml)[1:]]
    for xml in map(unpack, archive.infolist()):
        rows, letters = 0, set()
        for cell in _FILLED_CELL.finditer(xml):
            rows = max(rows, int(cell[2][:12]))
            letters.add(cell[1])
        widths = (sum((c & 31) * 26**i for i, c in enumerate(name[:8][::-1])) for name in letters)
        if (cells := rows * max(widths, default=0)) > CELL_LIMIT:
            raise EValueError(
                f"a sheet spans {cells:,} cells, over the limit of {CELL_LIMIT:,}; "
                "delete stray cells far from the table"
            )
        uses = (int(cell[1][:12]) for cell in _SHARED_CELL.finditer(xml))
        copied = sum(lengths[i] for i in uses if i < len(lengths))
        if copied > 2 * UNPACKED_LIMIT:
            raise EValueError(f"the workbook unpacks to over 1 GB of text; {_INSTEAD}")
        require_memory(100 * cells + 3 * copied, "this workbook", _INSTEAD)


def _pick(book: Any, sheet: object) -> tuple[str, Any]:
    names = book.sheet_names
    if sheet is None:
        shown = (
            meta.name for meta in book.sheets_metadata if str(meta.visible).endswith(".Visible")
        )
        found = [name for name in shown if book.get_sheet_by_name(name).height] or names[:1]
    else:
        found = [name for name in names if name.strip().casefold() == str(sheet).strip().casefold()]
        found = found or [name for i, name in enumerate(names, 1) if str(i) == str(sheet)]
    if len(found) != 1:
        problem = "several sheets" if sheet is None else f"no sheet {sheet!r}"
        known = listing(map(repr, found or names or ["none"]), "or")
        raise EValueError(f"the workbook has {problem}; choose {known} with `sheet`")
    return found[0], book.get_sheet_by_name(found[0])


def _plain(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def read(data: bytes, sheet: object, named: Sequence[object]) -> Sheet:
    calamine = optional("python_calamine", "reading a workbook")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise EValueError("the file is not an XLSX workbook; save it as XLSX or CSV")
            _check_size(archive)
        name, cells = _pick(calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)), sheet)
        rows = cells.to_python()
    except (EValueError, KeyboardInterrupt, MemoryError, SystemExit):
        raise
    # The reader's own panics are not Exceptions.
    except BaseException as error:
        raise EValueError(f"the workbook is damaged: {error}") from None
    table = layout.build((list(map(_plain, row)) for row in rows), named, " ", False)
    table.notes.insert(0, f"Read the sheet {name!r}.")
    return table
