"""From a path, an open file or a DataFrame to a table. A file is known by its contents."""

import os
import re
from collections.abc import Sequence
from typing import Any

from ..._base.errors import EValueError
from ..._base.files import as_path
from ..._base.frames import as_pandas
from ..._base.memory import gigabytes, require_memory
from ..finding import layout
from ..grid import TOP, Grid, pick, refuse_sheet
from ..sheet import Sheet
from . import archive, frames
from .markup import latex, markdown, web
from .office import excel, opendocument, word
from .text import console, decoding, delimited

TEXT_LIMIT = 1_000_000_000
# Bytes of memory for each byte of text, with every cell kept as a string.
_GROWTH = 20
_UNREAD = {
    b"%PDF": "a PDF",
    b"{\\rtf": "an RTF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"$FL2": "an SPSS file",
    b"X\n\0\0": "an R data file",
    b"RDX": "an R data file",
    b"ARROW1": "an Arrow file",
    b"PARE\x15": "encrypted Parquet",
    b"\x1f\x8b": "compressed twice",
    b"BZh91AY": "compressed, and not by gzip",
    b"\xfd7zXZ": "compressed, and not by gzip",
    b"\x28\xb5\x2f\xfd": "compressed, and not by gzip",
}
_BINARY = (".xlsx", ".xlsm", ".xls", ".ods", ".docx", ".parquet", ".dta", ".gz")


def _check_size(size: int) -> None:
    if size > TEXT_LIMIT:
        raise EValueError(f"the file is over the limit of {gigabytes(TEXT_LIMIT)}; split it")
    require_memory(_GROWTH * size, f"a file of {size / 1e6:,.0f} MB", "split it")


def _contents(file: Any) -> bytes:
    """A pipe's size is not known beforehand, so it is checked as it grows."""
    pieces, size = [], 0
    while piece := file.read(1 << 24):
        pieces.append(piece.encode() if isinstance(piece, str) else piece)
        _check_size(size := size + len(piece))
    return b"".join(pieces)


def _zipped(data: bytes, sheet: object) -> Grid:
    with archive.open_zip(data) as members:
        names = members.namelist()
        if "xl/workbook.xml" in names:
            return excel.read_xlsx(data, members, sheet)
        if "word/document.xml" in names:
            return pick(word.tables(members), sheet)
        if "content.xml" in names or "encrypted-package" in names:
            return opendocument.read(members, sheet)
    raise EValueError("the file is a zip archive, but no XLSX, ODS or DOCX; unpack or convert it")


def _text(content: str, suffix: str, sheet: object) -> Grid | Sheet:
    start = content[: delimited.START]

    def markup() -> str:
        archive.check_size(len(content), archive.MARKUP_LIMIT, 40, "document")
        return content

    if declared := delimited.declared(content):
        refuse_sheet(sheet)
        return delimited.read(content[declared.end() :], declared[1])
    if re.match(r'\s*(\[\s*)*+\{\s*["}]|\s*\[\s*\[', start) or suffix in (".json", ".jsonl"):
        refuse_sheet(sheet)
        return Sheet.of(frames.records(markup()), from_file=True)
    document = suffix in (".html", ".htm") or re.match(
        r"\s*<(!|\?xml|html|meta|div|body)", start, re.I
    )
    if document or re.search(r"^[ \t]*<table\b", start, re.I | re.M):
        return pick(web.tables(markup()), sheet)
    if suffix == ".tex" or re.search(r"^[^,;\t\n]*" + latex.BEGIN.pattern, start, re.M):
        return pick(latex.tables(markup()), sheet)
    if "|" in start and any(markdown.tables(start)) and not re.search(r"-\+-", start):
        return pick(markdown.tables(markup()), sheet)
    separator, score = delimited.separator_of(content)
    # Only text that no separator reads well can do twice as well when split at its spaces.
    top = "\n".join(start.splitlines()[:TOP])
    if 2 * score < len(re.findall(r"[-\d.]", top)):
        aligned = sum(delimited.readable(rows[1:]) for rows in console.tables(top))
        if delimited.readable_at_spaces(top) > max(aligned, 2 * score):
            separator = " "
        elif aligned > 2 * score or (suffix == ".log" and console.tables(markup())):
            return pick(console.tables(markup()), sheet)
    refuse_sheet(sheet)
    return delimited.read(content, separator)


def _file(
    data: bytes, suffix: str, sheet: object, encoding: str | None, named: Sequence[object]
) -> Sheet:
    if data.startswith(b"PK\x03\x04"):
        return layout.build(_zipped(data, sheet), named)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return layout.build(excel.read_xls(data, sheet), named)
    if data.startswith(b"PAR1\x15"):
        refuse_sheet(sheet)
        return Sheet.of(frames.parquet(data), from_file=True)
    if re.match(rb"<stata_dta>|[f-s][\x01\x02]\x01", data):
        refuse_sheet(sheet)
        return Sheet.of(frames.stata(data), from_file=True)
    for start, kind in _UNREAD.items():
        if data.startswith(start):
            raise EValueError(f"the file is {kind}; save the table as CSV or XLSX")
    misnamed = f"the file is named {suffix} but is not in that format" if suffix in _BINARY else ""
    try:
        content = decoding.decode(data, encoding).lstrip("\ufeff").removesuffix("\x1a")
        found = _text(content, suffix, sheet)
        table = found if isinstance(found, Sheet) else layout.build(found, named)
    except EValueError as error:
        raise (EValueError(f"{misnamed}, and {error}") if misnamed else error) from None
    if misnamed and not len(table):
        raise EValueError(f"{misnamed}, and holds no table as text either")
    if misnamed:
        table.notes.append(f"{misnamed.capitalize()}, so it was read as text.")
    table.untyped, table.byte_order_mark = table.frame is None, decoding.is_marked(data)
    return table


def read(source: Any, sheet: object, encoding: str | None, named: Sequence[object]) -> Sheet:
    """`named` are the headers that the user has given, which help to find the header row."""
    name = ""
    if isinstance(source, str | os.PathLike):
        name = as_path(source).name.lower()
        with as_path(source).open("rb") as file:
            _check_size(os.fstat(file.fileno()).st_size)
            data = _contents(file)
    elif callable(getattr(type(source), "read", None)):
        data = _contents(source)
    else:
        refuse_sheet(sheet)
        return Sheet.of(
            as_pandas(source, "source, if not a path or a fitted model,"), from_file=False
        )
    if data.startswith(b"\x1f\x8b"):
        data, name = archive.gunzip(data), name.removesuffix(".gz")
        _check_size(len(data))
    return _file(data, os.path.splitext(name)[1], sheet, encoding, named)
