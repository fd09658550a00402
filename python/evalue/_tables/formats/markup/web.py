"""The tables of an HTML page."""

import re
from html.parser import HTMLParser

from ...._base.errors import EValueError
from ...._base.markup import raised
from ...grid import Rows, check_span
from ..archive import check_depth, damaged


class _Table:
    def __init__(self) -> None:
        self.rows: Rows = []
        # For each column, the last row that a cell above spans.
        self.covered: dict[int, int] = {}
        # The open cell's place in its row, and its pieces.
        self.place = -1
        self.pieces: list[str] = []

    def close_cell(self) -> None:
        if self.place >= 0:
            self.rows[-1][self.place] = " ".join("".join(self.pieces).split())
        self.place, self.pieces = -1, []

    def open_cell(self, across: int, down: int) -> None:
        self.rows = self.rows or [[]]
        row = self.rows[-1]
        while self.covered.get(len(row), 0) >= len(self.rows):
            row.append("")
        self.place = len(row)
        check_span(len(self.rows), len(row) + across)
        row += [""] * across
        if down > 1:
            self.covered |= dict.fromkeys(range(self.place, len(row)), len(self.rows) + down - 1)


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[_Table] = []
        self.open: list[_Table] = []
        self.superscript = self.hidden = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        def span(name: str) -> int:
            digits = re.match(r"\s*(\d{1,9})", dict(attrs).get(name) or "", re.ASCII)
            return max(int(digits[1]), 1) if digits else 1

        if tag == "table":
            check_depth(len(self.open) + 1)
            self.open.append(_Table())
            self.found.append(self.open[-1])
        elif tag in ("script", "style"):
            self.hidden = True
        elif tag in ("tr", "td", "th") and self.open:
            self.open[-1].close_cell()
            self.superscript = False
            if tag == "tr":
                self.open[-1].rows.append([])
            else:
                self.open[-1].open_cell(min(span("colspan"), 1000), span("rowspan"))
        elif tag in ("br", "p", "div", "li"):
            self.handle_data(" ")
        self.superscript |= tag == "sup"

    def handle_endtag(self, tag: str) -> None:
        self.hidden &= tag not in ("script", "style")
        self.superscript &= tag != "sup"
        if tag in ("td", "th", "tr", "table") and self.open:
            self.open[-1].close_cell()
            if tag == "table":
                self.open.pop()

    def handle_data(self, data: str) -> None:
        if self.open and not self.hidden:
            self.open[-1].pieces.append(raised(data) if self.superscript else data)


def tables(content: str) -> list[Rows]:
    page = _Page()
    with damaged("page"):
        page.feed(content)
    if page.open:
        raise EValueError("the page ends inside a table; was it cut short?")
    return [table.rows for table in page.found]
