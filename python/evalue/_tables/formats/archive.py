"""Unpacks archives and parses markup, within limits. Nothing is fetched and no entity expanded."""

import gzip
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..._base.errors import EValueError
from ..._base.memory import require_memory
from ..grid import INSTEAD

UNPACKED_LIMIT = 500_000_000
MARKUP_LIMIT = 100_000_000
NESTING_LIMIT = 100
_PIECE = 1 << 22


@contextmanager
def damaged(what: str) -> Iterator[None]:
    """Reports whatever a library raises as damage."""
    try:
        yield
    except (EValueError, KeyboardInterrupt, MemoryError, SystemExit):
        raise
    # A Rust library's panics are not Exceptions.
    except BaseException as error:
        raise EValueError(f"the {what} is damaged: {str(error)[:200]}") from None


def check_size(size: int, limit: int, growth: int, what: str) -> None:
    """`growth` is the memory that reading takes for each byte."""
    if size > limit:
        raise EValueError(
            f"the {what} comes to at least {size / 1e6:,.0f} MB, "
            f"over the limit of {limit / 1e6:,.0f} MB; {INSTEAD}"
        )
    require_memory(growth * size, f"this {what}", INSTEAD)


def check_depth(depth: int) -> None:
    if depth > NESTING_LIMIT:
        raise EValueError(f"the file is nested more than {NESTING_LIMIT} deep, which is the limit")


def gunzip(data: bytes) -> bytes:
    with damaged("gzip file"), gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        # Measured first, so that nothing is kept of a file that is too big.
        while file.read(_PIECE):
            check_size(file.tell(), UNPACKED_LIMIT, 0, "gzip file")
        check_size(file.tell(), UNPACKED_LIMIT, 2, "gzip file")
        file.rewind()
        return file.read()


def open_zip(data: bytes) -> zipfile.ZipFile:
    with damaged("workbook or document"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    if any(member.flag_bits & 1 for member in members):
        raise EValueError("the file is encrypted; save it without a password")
    # Other methods are unpacked whole, whatever size is asked for.
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise EValueError("the file is a zip archive of an unusual kind; unpack it first")
    check_size(sum(member.file_size for member in members), UNPACKED_LIMIT, 0, "unpacked file")
    return archive


def unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    # Reading stops at the declared size, and fails the checksum if that was false.
    with damaged("workbook or document"), archive.open(name) as file:
        return file.read(archive.getinfo(name).file_size + 1)


def tree(archive: zipfile.ZipFile, name: str) -> Element:
    """A member's XML, with its tags and attributes stripped of their namespaces."""
    with damaged("document"):
        check_size(archive.getinfo(name).file_size, MARKUP_LIMIT, 40, "document")
    return parsed(unpack(archive, name))


def optional_tree(archive: zipfile.ZipFile, name: str) -> Element:
    return tree(archive, name) if name in archive.namelist() else Element("")


def parsed(xml: bytes) -> Element:
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        check_depth(depth := depth + 1)
        bare = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        builder.start(tag.rpartition(":")[2], bare)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse(*_: object) -> None:
        raise EValueError("the document declares a document type, which no word processor does")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, refuse
    with damaged("document"):
        parser.Parse(xml, True)
        return builder.close()


def within(element: Element, tag: str) -> Iterator[Element]:
    """The outermost elements called `tag`, whatever they are wrapped in."""
    for child in element:
        if child.tag == tag:
            yield child
        else:
            yield from within(child, tag)
