"""Reads CSV and TSV, however they were saved."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence

from .._base.errors import EValueError, warn
from . import layout
from .cells import parse
from .layout import Sheet

_SEPARATORS = "\t;,"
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


def _decode(data: bytes, encoding: str | None) -> str:
    known = encoding or _encoding(data)
    if not known and b"\0" in data:
        raise EValueError("the file is not text; save the table as CSV, TSV or XLSX")
    try:
        return data.decode(known or "utf-8")
    except LookupError:
        raise EValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if known:
            raise EValueError(f"the file is not valid {known}: {error}") from None
    try:
        decoded = data.decode("cp1252")
    except UnicodeError:
        raise EValueError("the file is neither UTF-8 nor Windows-1252; set `encoding`") from None
    warn(
        "the file is not UTF-8, so it was read as Windows-1252; "
        "if its labels look wrong, set `encoding`"
    )
    return decoded


def _lines(content: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", content))


def _rows(content: str, separator: str, strict: bool) -> Iterator[list[str]]:
    padded = f'{separator} "' in content[:100_000]
    # Several returns before one line feed, which some writers leave on Windows, end one line.
    lines = _lines(content) if "\r\r\n" in content else io.StringIO(content, newline="")
    reader = csv.reader(lines, delimiter=separator, strict=strict, skipinitialspace=padded)
    return reader if strict else _within_lines(reader)


def _within_lines(reader: Iterator[list[str]]) -> Iterator[list[str]]:
    """Where quotes are irregular, a cell that runs over a line's end has swallowed other rows."""
    for number, row in enumerate(reader, 1):
        if any("\n" in cell or "\r" in cell for cell in row):
            raise EValueError(f"line {number} has a quotation mark that is not closed")
        yield row


def _separator(content: str, named: Sequence[object]) -> str:
    """The one that splits the header, and leaves the most of the text as readable numbers."""
    scores = {}
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(content[:100_000], newline=""), delimiter=separator)
        rows = list(itertools.islice(reader, layout.TOP)) or [[]]
        place = layout.find_header(rows, named)
        header, cells = rows[place], list(itertools.chain(*rows[place + 1 :]))
        single = len(header) < 2
        unsplit = single and re.search(r"[\t;,]", re.sub(r"\(.*?\)", "", "".join(header)))
        readable = sum(map(len, itertools.compress(cells, parse(cells).numeric)))
        scores[separator] = (not unsplit and readable, not single)
    return max(scores, key=scores.__getitem__)


def read(data: bytes, encoding: str | None, named: Sequence[object]) -> Sheet:
    content = _decode(data, encoding).lstrip("\ufeff").removesuffix("\x1a")
    if declared := re.match(r'"?sep=([^"\r\n])"?[\t;,]*[\r\n]+', content, re.IGNORECASE):
        content = content[declared.end() :]
    separator = declared[1] if declared else _separator(content, named)
    # R quotes its headers. Without that sign, a longer row could be a split decimal comma.
    row_names = content.startswith('"')
    try:
        return layout.build(_rows(content, separator, True), named, separator, row_names)
    except csv.Error:
        try:
            return layout.build(_rows(content, separator, False), named, separator, row_names)
        except csv.Error as error:
            raise EValueError(
                f"a cell is too long, or a quotation mark is not closed: {error}"
            ) from None
