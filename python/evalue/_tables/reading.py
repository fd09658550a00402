"""From a path, an open file or a DataFrame to a table."""

import os
from collections.abc import Sequence
from typing import Any

from .._base.errors import EValueError
from .._base.files import as_path
from .._base.frames import as_pandas
from .._base.memory import gigabytes, require_memory
from . import delimited, workbook
from .layout import Sheet

TEXT_LIMIT = 1_000_000_000
# Bytes of memory for each byte of text, with every cell kept as a string.
_GROWTH = 20
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or has a password",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"PAR1": "Parquet",
}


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


def read(source: Any, sheet: object, encoding: str | None, named: Sequence[object]) -> Sheet:
    """`named` are the headers that the user has given, which help to find the header row."""
    data = None
    if isinstance(source, str | os.PathLike):
        with as_path(source).open("rb") as file:
            _check_size(os.fstat(file.fileno()).st_size)
            data = _contents(file)
    elif callable(getattr(type(source), "read", None)):
        data = _contents(source)
    if data is not None and data.startswith(b"PK\x03\x04"):
        return workbook.read(data, sheet, named)
    if sheet is not None:
        raise EValueError("`sheet` applies only to an XLSX workbook")
    if data is None:
        return Sheet.of(as_pandas(source, "source, if not a path or a fitted model,"))
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise EValueError(f"the file is {kind}; save the table as CSV, TSV or XLSX")
    return delimited.read(data, encoding, named)
