"""Text tables whose rules mark their columns, as pandoc, knitr and pander write them."""

import bisect
import itertools
import re
from collections.abc import Iterator

from ...cells import parse
from ...grid import Rows, check_span

SIGN = re.compile(r"^ *(?:(?:--+|==+)(?: +(?:--+|==+))+|(?:\+:?=+:?)+\+) *\r?$", re.MULTILINE)
_BORDER = re.compile(r" *[-=+][-=+: ]{2,}")
# The most lines that a header is wrapped over.
_HEADER_LINES = 12


def _by_spans(line: str, spans: list[tuple[int, int]]) -> list[str]:
    """Each word goes to the column under which most of it stands."""
    cells: list[list[str]] = [[] for _ in spans]
    # A boundary is halfway across the gap between two rules.
    edges = [(before[1] + after[0]) / 2 for before, after in itertools.pairwise(spans)]
    for word in re.finditer(r"\S+", line):
        cells[bisect.bisect(edges, (word.start() + word.end()) / 2)].append(word[0])
    return [" ".join(words) for words in cells]


def _row(lines: list[str], rule: str) -> list[str]:
    """One row, which may be wrapped over several lines."""
    if "+" in rule:
        parts = [re.split(r"(?<!\\)\|", line.strip())[1:-1] for line in lines]
    else:
        parts = [
            _by_spans(line, [run.span() for run in re.finditer(r"\S+", rule)]) for line in lines
        ]
    return [
        " ".join(" ".join(cell).split()) for cell in itertools.zip_longest(*parts, fillvalue="")
    ]


def _has_rows(lines: list[str], rule: str) -> bool:
    """Whether they are several rows, with numbers of one kind in a column, and not one wrapped."""
    columns = itertools.zip_longest(*(_row([line], rule) for line in lines), fillvalue="")
    kinds = (cells.kinds[cells.numeric].tolist() for cells in map(parse, list(columns)[1:]))
    return len(lines) > 1 and any(len(set(own)) < len(own) for own in kinds)


def _end(lines: list[str], at: int, boxed: bool) -> int:
    """The line after the last row under the rule that is line `at`."""
    rule = lines[at]
    gaps = [gap.span() for gap in re.finditer(r"(?<=\S) +", rule)]
    for i in range(at + 1, len(lines)):
        line = lines[i]
        if "+" in rule:
            if not line.lstrip().startswith(("+", "|")):
                return i
        elif _BORDER.fullmatch(line) or not (line or lines[i - 1]):
            return i
        elif not lines[i - 1]:
            # After a blank line, a row keeps to the columns. Prose and another header do not.
            keeps = all(" " in line[start:end].ljust(end - start) for start, end in gaps)
            has_number = parse(_row([line], rule)[1:]).numeric.any()
            is_header = any(SIGN.fullmatch(below) for below in lines[i + 1 : i + 2]) and not boxed
            if is_header or not (
                keeps and (has_number or "  " in line.strip() or not line[gaps[0][1] :])
            ):
                return i
    return len(lines)


def _table(lines: list[str], start: int, at: int) -> tuple[int, int, Rows] | None:
    """The table whose rule is line `at`, with its first line, not before `start`, and its end."""
    rule, first = lines[at], at

    def is_gap(i: int) -> bool:
        return not lines[i].strip() or bool(_BORDER.fullmatch(lines[i]))

    while first > max(start, at - _HEADER_LINES) and not is_gap(first - 1):
        first -= 1
    boxed = first > start and bool(_BORDER.fullmatch(lines[first - 1]))
    stop = _end(lines, at, boxed)
    body, margin = range(at + 1, stop), len(rule) - len(rule.lstrip())
    # A rule under only some of the columns marks a header that spans them.
    if first == at or not body or any(lines[i][: max(margin - 1, 0)].strip() for i in body):
        return None
    groups = [list(group) for gap, group in itertools.groupby(body, is_gap) if not gap]
    is_closed = stop < len(lines) and bool(_BORDER.fullmatch(lines[stop]))
    if "+" not in rule and (
        len(groups) == 1 or any(_has_rows([lines[i] for i in g], rule) for g in groups)
    ):
        groups = [[i] for group in groups for i in group]
    check_span(len(groups), len(rule.split("+" if "+" in rule else None)))
    rows = [_row([lines[i] for i in group], rule) for group in [list(range(first, at)), *groups]]
    return first - boxed, stop + is_closed, rows


def split(content: str) -> Iterator[str | Rows]:
    """The text between such tables, and each of them, in order."""
    if not SIGN.search(content):
        yield content
        return
    lines, start = [line.expandtabs().rstrip() for line in content.splitlines()], 0
    for at, line in enumerate(lines):
        if at >= start and SIGN.fullmatch(line) and (found := _table(lines, start, at)):
            yield "\n".join(lines[start : found[0]])
            yield found[2]
            start = found[1]
    yield "\n".join(lines[start:])
