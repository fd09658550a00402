"""From bytes to text."""

import codecs
import contextlib
import re

from ...._base.errors import EValueError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def _encoding(data: bytes) -> str | None:
    """What the file's first bytes show."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(data: bytes, encoding: str | None) -> str:
    known = encoding or _encoding(data)
    if not known and b"\0" in data:
        raise EValueError(
            "the file is not text, nor in a known format; save the table as CSV or XLSX"
        )
    try:
        return data.decode(known or "utf-8")
    except LookupError:
        raise EValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if known:
            raise EValueError(f"the file is not valid {known}: {error}") from None
    if page := re.search(rb"""<meta[^<>]*charset=["']?([\w-]+)""", data[:4096], re.IGNORECASE):
        with contextlib.suppress(LookupError, UnicodeError):
            return data.decode(page[1].decode())
    try:
        decoded = data.decode("cp1252")
    except UnicodeError:
        raise EValueError("the file is neither UTF-8 nor Windows-1252; set `encoding`") from None
    warn(
        "the file is not UTF-8, so it was read as Windows-1252; "
        "if its labels look wrong, set `encoding`"
    )
    return decoded


def is_marked(data: bytes) -> bool:
    return data.startswith(tuple(mark for mark, _ in _MARKS))
