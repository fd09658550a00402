"""Offers a text to every reader that might fit it, the likeliest first."""

import re
from collections.abc import Iterator
from functools import partial

from ..grid import TOP, Document, Proposal, Seen, document
from ..sheet import Sheet
from . import archive, frames
from .text import delimited

_JSON = re.compile(r'\s*(\[\s*)*+\{\s*["}]|\s*\[\s*\[')
_PAGE = re.compile(r"\s*<(!doctype|\?xml|html|meta|body)", re.IGNORECASE)
_DOCUMENT = re.compile(_PAGE.pattern + r"|(\s*+%.*)*+\s*\\(documentclass|begin)", re.IGNORECASE)
_OPENS = re.compile(r"^[ \t]*(<|\\|%)|^[^,;\t\n]*\\begin\{|\\\\[ \t]*\r?$", re.MULTILINE)
_MARKDOWN = (".md", ".markdown", ".rmd", ".qmd")
# A Markdown table's rule, or a fence round code.
_RULE = re.compile(r"^(?=[ \t|:-]+\r?$)(?=.*\|)(?=.*-)|^ {0,3}(```|~~~)", re.MULTILINE)
_SMCL = re.compile(r"\{(?:smcl|hline \d+|c \|)\}")
_HTML = re.compile(r"<(table|pre)\b", re.IGNORECASE)
# Another reader must make this many times as much of the text readable as a separator does.
_FAR_BETTER = 2


def _whole(content: str) -> str:
    archive.check_size(len(content), archive.MARKUP_LIMIT, 40, "document")
    return content


def _markup(content: str, suffix: str) -> Iterator[Document]:
    from .markup import latex, markdown, web

    has_rule = ("|" in content or "```" in content) and _RULE.search(content)
    if suffix in _MARKDOWN or (has_rule and not _is_only_markup(content, suffix)):
        yield document(markdown.tables(_whole(content)))
    if _HTML.search(content):
        yield document(web.tables(_whole(content)))
    if "\\" in content and latex.SIGN.search(content):
        yield document(latex.tables(_whole(content)))


def _is_only_markup(content: str, suffix: str) -> bool:
    """Read as plain text, such a file would show what its markup hides."""
    return suffix in (".html", ".htm", ".tex") or bool(_DOCUMENT.match(content))


def _printed(content: str) -> list[Seen]:
    from .text import console

    return console.tables(content)


def _separated(content: str, separator: str) -> Document:
    return Document([Proposal(partial(delimited.read, content, separator))])


def _plain(content: str, suffix: str) -> Iterator[Document]:
    start, (separator, score) = content[: delimited.START], delimited.separator_of(content)
    top = "\n".join(start.splitlines()[:TOP])
    # A separator that reads half of the digits cannot be beaten.
    may_be_aligned = _FAR_BETTER * score < len(re.findall(r"[-\d.]", top))
    if may_be_aligned:
        aligned = sum(delimited.readable(one.rows[1:]) for one in _printed(top))
        if delimited.readable_at_spaces(top) > max(aligned, _FAR_BETTER * score):
            yield _separated(content, " ")
        elif aligned > _FAR_BETTER * score or suffix in (".log", ".lst"):
            may_be_aligned = False
            yield document(_printed(_whole(content)))
    yield _separated(content, separator)
    if may_be_aligned or not score:
        yield document(_printed(_whole(content)))


def of(content: str, suffix: str) -> Iterator[Document]:
    start = content[: delimited.START]
    if declared := delimited.declared(content):
        yield _separated(content[declared.end() :], declared[1])
        return
    if _JSON.match(start) or suffix in (".json", ".jsonl"):
        yield Document(
            [Proposal(lambda: Sheet.of(frames.records(_whole(content)), from_file=True))]
        )
        return
    if suffix == ".smcl" or _SMCL.search(start):
        from .text import smcl

        yield document(_printed(smcl.rendered(_whole(content))))
    # Markup that is only mentioned in a cell of delimited text makes no document.
    likely = _OPENS.search(start) or _RULE.search(start) or _is_only_markup(start, suffix)
    likely = likely or suffix in _MARKDOWN
    if likely:
        found = False
        for reading in _markup(content, suffix):
            found |= bool(reading.tables)
            yield reading
        if (found and _is_only_markup(start, suffix)) or _PAGE.match(start):
            return
        content = re.sub(r"(?s)<!--.*?(-->|\Z)", "", content)
        if found and "\\\\" in content and "&" in content:
            return
    yield from _plain(content, suffix)
    if not likely:
        yield from _markup(content, suffix)
