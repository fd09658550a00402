"""LaTeX's tabular and its kin, and bare rows with no environment round them."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...._base.errors import EValueError
from ...grid import COLUMN_LIMIT, Rows, Seen, check_span, is_table
from .latex_text import TABLES, arguments, parse, plain, printed, visible

_NAMES = "|".join(map(re.escape, TABLES))
_ROW = r"^[^&\n]*(?<!\\)&.*\\\\(?:\s*\[[^\]\n]*\]|\s*\\\w+)*[ \t]*(?:%.*)?\r?$"
SIGN = re.compile(rf"\\begin\{{(?:{_NAMES})\}}|{_ROW}", re.MULTILINE)
_EDGE = re.compile(rf"\\(begin|end)\{{(?:{_NAMES})\}}")
_BRACED = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*+)\}"
_CAPTION = re.compile(rf"(?:\\caption\*?(?:\[[^\]]*\])?|\bcaption *= *){_BRACED}")
_SECTION = re.compile(rf"\\(?:chapter|(?:sub)*section)\*?{_BRACED}")


class _Cell(NamedTuple):
    text: str
    # Whether \multicolumn sets it, or covers it; the layout then adds nothing after it.
    spanned: bool = False


def _macro(node: Any) -> str:
    return str(getattr(node, "macroname", ""))


def _joiners(layout: list[Any], found: list[str | None]) -> list[str | None]:
    """For each column, the text that an @{...} prints between it and the next, if there is one."""
    pending, groups, bracketed = "", [], False
    for node in layout:
        if hasattr(node, "nodelist"):
            groups.append(node)
            if pending == "@" and found:
                found[-1] = (found[-1] or "") + printed([node])
            elif pending == "*" and len(groups) == 1:
                continue
            elif pending == "*" and (times := printed(groups[:1])).isdecimal():
                for _ in range(min(int(times[:6]), COLUMN_LIMIT)):
                    check_span(1, len(_joiners(node.nodelist, found)))
            pending = ""
        for character in getattr(node, "chars", ""):
            bracketed = character == "[" or (bracketed and character != "]")
            if character in "@*":
                pending, groups = character, []
            elif character.isalpha() and not bracketed:
                found.append(None)
    return found


def _joined(rows: list[list[_Cell]], joiners: list[str | None]) -> Rows:
    """Columns that the layout prints as one, such as the two halves of r@{.}l, become one."""

    def halves(i: int) -> bool:
        pairs = (row[i : i + 2] for row in rows if len(row) > i + 1)
        return any(re.search(r"\d [.,]\d", f"{a.text[-1:]} {b.text[:2]}") for a, b in pairs)

    ties = {i: text for i, text in enumerate(joiners) if text or (text == "" and halves(i))}
    found: Rows = []
    for row in rows:
        found.append([])
        for i, (text, spanned) in enumerate(row):
            if i - 1 not in ties:
                found[-1].append("")
            found[-1][-1] += text
            # A decimal point is not printed before a half that is empty.
            dangles = ties.get(i) in (".", ",", "·") and not any(c.text for c in row[i + 1 : i + 2])
            if found[-1][-1] and not (spanned or dangles):
                found[-1][-1] += ties.get(i, "")
    return found


def _rows(nodes: list[Any], layout: list[Any]) -> Rows:
    rows: list[list[_Cell]] = [[]]
    # A long table declares its first head, the head of later pages, and two feet, before its body.
    head: list[list[_Cell]] = []
    foot: list[list[_Cell]] = []
    content: list[Any] = []
    for node in [*nodes, None]:
        name = _macro(node)
        if name in ("endfirsthead", "endhead", "endfoot", "endlastfoot"):
            head = head or (rows[:-1] if name.endswith("head") else [])
            foot, rows = rows[:-1] if name == "endlastfoot" else foot, rows[-1:]
        elif node is None or name == "\\" or getattr(node, "specials_chars", "") == "&":
            spans = (printed(arguments(one)[:1]) for one in content if _macro(one) == "multicolumn")
            span = next((int(text) for text in spans if re.fullmatch("[0-9]{1,4}", text)), 0)
            rows[-1] += [_Cell(printed(content), span > 0), *[_Cell("", True)] * (span - 1)]
            check_span(len(rows), len(rows[-1]))
            content = []
            if name:
                rows.append([])
        else:
            content.append(node)
    kept = [row for row in head + rows + foot if len(row) > 1 or any(one.text for one in row)]
    return _joined(kept, _joiners(layout, []))


def _environments(nodes: list[Any]) -> Iterator[Rows]:
    """Each table, and after it those inside its cells."""
    for node in filter(None, nodes):
        if getattr(node, "environmentname", "") in TABLES:
            layout = getattr(([None, *arguments(node)])[-1], "nodelist", [])
            # tabularray's layout is a list of settings.
            settings = any("=" in getattr(part, "chars", "").partition("[")[0] for part in layout)
            yield _rows(node.nodelist, [] if settings else layout)
        yield from _environments(getattr(node, "nodelist", None) or [])
        yield from _environments(arguments(node) if _macro(node) else [])


def _spans(source: str) -> Iterator[tuple[int, int]]:
    """Where the outermost tables are, so that nothing else in a document has to be understood."""
    depth = start = 0
    for edge in _EDGE.finditer(source):
        if edge[1] == "begin":
            start, depth = start if depth else edge.start(), depth + 1
        elif depth and not (depth := depth - 1):
            yield start, edge.end()
    if depth:
        parse(source[start:])
        raise EValueError("the LaTeX ends inside a table; a brace or \\end is missing")


def _caption(before: str, own: str, after: str) -> str:
    """From the table's own source, or the float round it."""
    floats = re.split(r"\\begin\{(?:sideways)?table\*?\}", before)
    rest = re.split(r"\\end\{(?:sideways)?table\*?\}", after, maxsplit=1)
    near = (own, floats[-1] if floats[1:] else "", rest[0] if rest[1:] else "")
    return next((plain(found[1]) for text in near if (found := _CAPTION.search(text))), "")


def _fragment(source: str) -> list[Seen]:
    lines = source.splitlines()
    marked = [i for i, line in enumerate(lines) if re.search(r"(?<!\\)&|\\\\\s*$", line)]
    return [Seen(_rows(parse("\n".join(lines[marked[0] : marked[-1] + 1])), []))] if marked else []


def tables(content: str) -> list[Seen]:
    # A preamble may define commands that open a table and do not close it.
    source = visible(content.rpartition(r"\begin{document}")[2]).partition(r"\end{document}")[0]
    if not (spans := list(_spans(source))):
        return _fragment(source)
    found, section = [], ""
    edges = [0, *(edge for span in spans for edge in span), len(source)]
    for i in range(0, 2 * len(spans), 2):
        before, own, after = (source[edges[j] : edges[j + 1]] for j in range(i, i + 3))
        section = [section, *_SECTION.findall(before)][-1]
        caption = _caption(before, own, after) or plain(section)
        outer, *inner = [*_environments(parse(own))] or [[]]
        inner = list(filter(is_table, inner))
        found += [Seen(outer, caption), *(Seen(rows, caption, True) for rows in inner)]
    return found
