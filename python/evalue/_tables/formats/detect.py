"""From a path, an open file or a DataFrame to its tables. A file is known by its contents.

Readers are imported when they are needed, so that a CSV file waits for none of them.
"""

from __future__ import annotations

import os
import re
from typing import IO, TYPE_CHECKING, cast

from ..._base.errors import EValueError
from ..._base.files import as_path, opened
from ..._base.frames import as_pandas
from ..._base.memory import gigabytes, require_memory
from ..grid import Document, Proposal, Source, document
from ..sheet import Sheet
from . import archive, frames, readings
from .text import decoding

if TYPE_CHECKING:
    import pandas as pd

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


def _contents(file: IO[bytes] | IO[str], known: int = 0) -> bytes:
    """A pipe's size is not known beforehand, so it is checked as it grows."""
    pieces, size = list[bytes](), 0
    while piece := file.read(1 << 24 if pieces else max(known, 1 << 24)):
        pieces.append(piece.encode() if isinstance(piece, str) else piece)
        _check_size(size := size + len(piece))
    return b"".join(pieces)


def _zipped(data: bytes) -> Document:
    from .office import excel, opendocument, word

    members = archive.open_zip(data)
    names = members.namelist()
    if "xl/workbook.xml" in names:
        return excel.read(data, members)
    if "word/document.xml" in names:
        return document(word.tables(members))
    if "content.xml" in names or "encrypted-package" in names:
        return opendocument.read(members)
    raise EValueError("the file is a zip archive, but no XLSX, ODS or DOCX; unpack or convert it")


def _framed(frame: pd.DataFrame, from_file: bool = True) -> Source:
    return Source([Document([Proposal(lambda: Sheet.of(frame, from_file=from_file))])])


def _file(data: bytes, suffix: str, encoding: str | None) -> Source:
    if data.startswith(b"PK\x03\x04"):
        return Source([_zipped(data)])
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from .office import old_excel

        return Source([old_excel.read(data)])
    if data.startswith(b"PAR1\x15"):
        return _framed(frames.parquet(data))
    if re.match(rb"<stata_dta>|[f-s][\x01\x02]\x01", data):
        return _framed(frames.stata(data))
    for start, kind in _UNREAD.items():
        if data.startswith(start):
            raise EValueError(f"the file is {kind}; save the table as CSV or XLSX")
    misnamed = f"the file is named {suffix} but is not in that format" if suffix in _BINARY else ""
    try:
        content = decoding.decode(data, encoding).lstrip("\ufeff").removesuffix("\x1a")
    except EValueError as error:
        raise (EValueError(f"{misnamed}, and {error}") if misnamed else error) from None
    return Source(readings.of(content, suffix), True, decoding.is_marked(data), misnamed)


def read(source: object, encoding: str | None) -> Source:
    name = ""
    if isinstance(source, str | os.PathLike):
        name = as_path(source).name.lower()
        with opened(source) as file:
            _check_size(size := os.fstat(file.fileno()).st_size)
            data = _contents(file, size)
    elif callable(getattr(type(source), "read", None)):
        data = _contents(cast("IO[bytes] | IO[str]", source))
    else:
        return _framed(as_pandas(source, "source, if not a path or a fitted model,"), False)
    if data.startswith(b"\x1f\x8b"):
        data, name = archive.gunzip(data), name.removesuffix(".gz")
        _check_size(len(data))
    return _file(data, os.path.splitext(name)[1], encoding)
