"""Markdown, which is turned into HTML and read as that: pipe tables, HTML and printed output."""

from __future__ import annotations

import html
import itertools
import re
from typing import TYPE_CHECKING

from ...._base.errors import EValueError
from ...grid import Rows, Seen
from ..text import ruled
from . import latex_text, web

if TYPE_CHECKING:
    from markdown_it.rules_inline import StateInline

# What pandoc, and so R Markdown and Quarto, add: a superscript, a footnote and mathematics.
_PANDOC = re.compile(r"\^([^\s^]+)\^|\[\^(\w+)\]|\$(?=\S)([^$]*[^\s$\\])\$(?!\d)")
# Pandoc's en dash. After a negative number, the second hyphen could be a sign.
_DASH = re.compile(r"(?<![-−\d.])([\d.]*\d)--(?=[\d.])")


def _pandoc(state: StateInline, silent: bool) -> bool:
    if not (found := _PANDOC.match(state.src, state.pos, state.posMax)):
        return False
    if not silent:
        mark = re.sub(r"\\(\W)", r"\1", found[1] or found[2] or "")
        shown = (
            f"<sup>{html.escape(mark)}</sup>" if mark else html.escape(latex_text.plain(found[3]))
        )
        state.push("html_inline", "", 0).content = shown
    state.pos = found.end()
    return True


def _piped(part: str | Rows) -> str:
    """Pandoc's other kinds of table, as the one kind that the parser knows."""
    if isinstance(part, str):
        return part
    rows = [part[0], ["-"] * len(part[0]), *part[1:]]
    lines = (
        "|".join(["", *(re.sub(r"(?<!\\)\|", r"\\|", cell) for cell in row), ""]) for row in rows
    )
    return "\n".join(["", *lines, ""])


def tables(content: str) -> list[Seen]:
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    # Generated HTML is often indented, and must not be taken for code.
    parser.disable("code")
    parser.inline.ruler.before("link", "pandoc", _pandoc)
    tokens, last = parser.parse("\n".join(map(_piped, ruled.split(_DASH.sub(r"\1–", content))))), -1
    for token, following in itertools.pairwise(tokens):
        first, stop = token.map or (-2, -2)
        last = stop if token.type == "table_open" else last
        # The parser stops filling out short rows after a while.
        if token.type == "paragraph_open" and first == last and "|" in following.content:
            raise EValueError(f"the table breaks off at line {first + 1}; give each row every cell")
    return web.tables(parser.renderer.render(tokens, parser.options, {}))
