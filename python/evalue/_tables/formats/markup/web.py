"""The tables of an HTML page, and those printed in its blocks of output."""

import math
import re

from ...._base.errors import EValueError
from ...grid import Rows, Seen, check_span, flattened, is_table
from ..archive import check_depth, damaged
from ..seen import Captions, Run, cell, one_line
from ..text import console
from .element import Element

# Put after the page. If it lands inside a table, that was never closed.
_END = "evalue-end"
_HEADINGS = {"h1", "h2", "h3", "h4", "h5", "h6"}
_BREAKS = {"br", "p", "div", "li", "pre", *_HEADINGS}
# HTML's own limit.
_WIDEST_SPAN = 1000


def _span(element: Element, name: str) -> int:
    digits = re.match(r"\s*(\d{1,9})", element.get(name, ""), re.ASCII)
    return int(digits[1]) if digits else 1


class _Table:
    def __init__(self, number: int) -> None:
        self.rows: Rows = []
        # Its place among the page's captions, and any that it has itself.
        self.number, self.caption = number, ""
        self.is_printed = False
        # A footer may be written before the body, and is shown after it.
        self.footer: Rows = []
        self.group = self.rows
        # For each column, the last row that a cell above spans.
        self.covered: dict[int, float] = {}
        # The open cell's place in its row, and its text.
        self.place = -1
        self.runs: list[Run] = []

    def close_cell(self) -> None:
        if self.place >= 0:
            self.group[-1][self.place] = one_line(cell(self.runs))
        self.place, self.runs = -1, []

    def open_group(self, tag: str) -> None:
        """No cell spans past the end of its group of rows."""
        self.close_cell()
        self.group, self.covered = self.footer if tag == "tfoot" else self.rows, {}

    def open_cell(self, element: Element) -> None:
        self.close_cell()
        if not self.group:
            self.group.append([])
        row, height = self.group[-1], len(self.group)
        while self.covered.get(len(row), 0) >= height:
            row.append("")
        self.place = len(row)
        across = min(max(_span(element, "colspan"), 1), _WIDEST_SPAN)
        check_span(height, len(row) + across)
        row += [""] * across
        # A span of 0 runs to the end of the group.
        if (down := _span(element, "rowspan") or math.inf) > 1:
            self.covered |= dict.fromkeys(range(self.place, len(row)), height + down - 1)


class _Page:
    def __init__(self) -> None:
        self.found: list[_Table] = []
        self.open: list[_Table] = []
        self.captions = Captions()

    def text(self, text: str | None, shift: int = 0) -> None:
        if text and self.open:
            self.open[-1].runs.append(Run(text, shift))

    def start(self, element: Element) -> None:
        tag = element.tag
        if tag == "table":
            check_depth(len(self.open) + 1)
            self.open.append(_Table(self.captions.open()))
            self.found.append(self.open[-1])
        elif tag == "pre":
            number = self.captions.open()
            for seen in console.tables("".join(element.itertext())):
                self.found.append(printed := _Table(number))
                printed.rows, printed.caption, printed.is_printed = seen.rows, seen.caption, True
        elif tag in _HEADINGS or (tag in ("p", "figcaption") and not self.open):
            self.captions.read("".join(element.itertext()), tag in _HEADINGS)
        if not self.open:
            return
        table = self.open[-1]
        if tag == _END:
            raise EValueError("the page ends inside a table; was it cut short?")
        if tag == "caption":
            table.caption = one_line("".join(element.itertext()))
        elif tag in ("thead", "tbody", "tfoot"):
            table.open_group(tag)
        elif tag == "tr":
            table.close_cell()
            table.group.append([])
        elif tag in ("td", "th"):
            table.open_cell(element)
        elif tag in _BREAKS:
            self.text(" ")

    def end(self, tag: str) -> None:
        if not self.open:
            return
        if tag in ("thead", "tbody", "tfoot"):
            self.open[-1].open_group("")
        elif tag in ("td", "th", "table"):
            self.open[-1].close_cell()
        elif tag in _BREAKS:
            self.text(" ")
        if tag == "table":
            inner = self.open.pop()
            self.captions.close(inner.number)
            inner.rows += inner.footer
            if not is_table(inner.rows):
                self.text(f" {flattened(inner.rows)} ")


def _tree(content: str) -> Element:
    from lxml import etree

    depth = 0
    for tag in re.finditer(r"<(/?)table[\s>]", content, re.IGNORECASE):
        check_depth(depth := max(depth + (-1 if tag[1] else 1), 0))
    # The parser would drop what follows these, and some programs write one page after another.
    content = re.sub(r"</(?:body|html)\s*>", "", content, flags=re.IGNORECASE)
    parser = etree.HTMLParser(
        encoding="utf-8", remove_comments=True, remove_pis=True, huge_tree=True
    )
    with damaged("page"):
        root = etree.fromstring(f"{content}<{_END}>".encode(errors="replace"), parser)
    if fatal := parser.error_log.filter_from_fatals():
        raise EValueError(f"the page is damaged, or nested too deeply: {fatal[0].message.strip()}")
    if root is None or root.find(f".//{_END}") is None:
        raise EValueError("the page ends inside a tag or a comment; was it cut short?")
    tree: Element = root
    return tree


def tables(content: str) -> list[Seen]:
    from lxml import etree

    from .css import Styles

    root, page = _tree(content), _Page()
    styles, walk = Styles(root), etree.iterwalk(root, ("start", "end"))
    # Each open element's shift, or None if it is not seen.
    shifts: list[int | None] = [0]
    for event, element in walk:
        if event == "end":
            if shifts.pop() is not None:
                page.end(element.tag)
            page.text(element.tail, shifts[-1] or 0)
            continue
        # A table that is hidden whole may be on a tab, which its reader opens.
        look = styles.look(element) if page.open else 0
        # A cell that is struck out or invisible keeps its place.
        if look is not None or (element.tag in ("td", "th") and styles.takes_room(element)):
            page.start(element)
        if look is None or element.tag in ("script", "style", "template"):
            walk.skip_subtree()
            shifts.append(None)
        else:
            shifts.append(0 if element.tag in ("td", "th") else look or shifts[-1])
            page.text(element.text, shifts[-1] or 0)
    names = page.captions.names()
    return [Seen(one.rows, one.caption or names[one.number], one.is_printed) for one in page.found]
