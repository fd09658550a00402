"""Tables as R, Stata and Python print them, with columns lined up by spaces."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...cells import BOTH, INTERVAL, NUMBER, TEXT, parse
from ...finding import headers
from ...finding.layout import NUMERIC_HEADERS
from ...grid import Rows, check_span

_RULE = re.compile(r"[ |]*[-=_─━+┼┬┴][-=_─━+┼┬┴ |]{2,}")
# Brackets, and limits with a word or a dash between them, are not split at their spaces.
_WORD = re.compile(
    r"(?:lower|upper) 0?\.\d+|[\d.]+ %|< ?[\d.e-]+|[-\d.]+(?:,| to| [-–]) [-\d.]*\d(?!\S)"
    r"|(?:\([^()]{0,40}\)|\[(?!0\.025 +0\.975)[\d.%]+,? [^\[\]]{0,30}\]|\S)+"
)
_WIDEST = 2000


class _Line(NamedTuple):
    text: str
    words: list[re.Match[str]]
    is_data: bool


def _line(text: str) -> _Line:
    words = list(_WORD.finditer(text))
    cells = parse([word[0] for word in words])
    numbers = cells.values[0, cells.numeric].tolist()
    data = numbers not in NUMERIC_HEADERS and not all(number.is_integer() for number in numbers)
    # "Pseudo R2 = 0.02" and "AIC: 130.2" are no rows.
    remark = re.search(r"=\s|:\s+[-\d]|^\s*\.\s", text)
    return _Line(text, words, data and not remark)


def _paragraphs(content: str) -> Iterator[list[_Line]]:
    lines: list[_Line] = []
    for raw in content.splitlines():
        text = re.sub(r"^(#>|##)( |$)", "", raw[:_WIDEST]).expandtabs()
        ruled = _RULE.fullmatch(text)
        # A rule ends a table only once it has rows, and Stata's rules with a cross never do.
        closes = ruled and not re.search("[+┼]", text) and any(line.is_data for line in lines[-9:])
        if closes or not text.strip():
            yield lines
            lines = []
        elif not (ruled or re.fullmatch(r"(\s*<\w+>)+\s*", text)):
            text = re.sub(r"(?<!\S)[|│](?!\S)", " ", text)
            lines += [_line(text)] if text.strip() else []
    yield lines


def _fields(lines: list[_Line]) -> list[tuple[int, int]]:
    """The stretches between the gaps that all of the lines share."""
    used = np.zeros(max(len(line.text) for line in lines) + 2, np.int8)
    for word in itertools.chain.from_iterable(line.words for line in lines):
        used[word.start() + 1 : word.end() + 1] = 1
    edges = np.flatnonzero(np.diff(used)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _split(line: _Line, fields: list[tuple[int, int]]) -> list[str]:
    """Each word goes to the first field that it touches, or else to the one it is lined up with."""
    cells, ends = [""] * len(fields), {word.end() for word in line.words}
    for word in line.words:
        place = next(
            (i for i, (_, end) in enumerate(fields) if end > word.start()), len(fields) - 1
        )
        start, end = fields[place]
        if word.end() <= start and place and end not in ends:
            place -= 1
        cells[place] = f"{cells[place]} {word[0]}".lstrip()
    return cells


def _fit(line: _Line, fields: list[tuple[int, int]]) -> int:
    """How well a line would serve as these fields' header."""
    cells = parse([word[0] for word in line.words])
    named = [
        word for word, kind in zip(line.words, cells.kinds, strict=True) if kind in (TEXT, NUMBER)
    ]
    over = sum(any(w.start() < end and w.end() > start for w in named) for start, end in fields)
    return over + sum(any(w.start() == a or w.end() == b for w in named) for a, b in fields)


def _table(lines: list[_Line]) -> Rows | None:
    data = [line for line in lines if line.is_data]
    if not data or lines[0].is_data:
        return None
    fields = _fields(data)
    check_span(len(lines), len(fields))
    sample = zip(*(_split(line, fields) for line in data[:200]), strict=True)
    numeric = [2 * parse(cells).numeric.sum() > len(cells) for cells in sample]
    above = lines[: lines.index(data[0])]
    header = max(above, key=lambda line: _fit(line, list(itertools.compress(fields, numeric))))
    rows = [_split(header, fields)]
    last = max(i for i, line in enumerate(lines) if line.is_data)
    for i in range(lines.index(header) + 1, len(lines)):
        cells = _split(lines[i], fields)
        remark = not lines[i].is_data and re.search("[=:] ", lines[i].text)
        # Prose must not drop its numbers into the columns.
        if remark and (i > last or not lines[i].text.startswith(" ") or "=" in lines[i].text):
            cells = [lines[i].text.strip(), *[""] * (len(fields) - 1)]
        rows.append(cells)
    # Labels with spaces, and stars, make fields that have no header and are no columns.
    starts = [
        i for i, name in enumerate(rows[0]) if not i or name or (numeric[i] and any(rows[0][:i]))
    ]
    spans = list(itertools.pairwise([*starts, len(fields)]))
    return [[" ".join(filter(None, row[a:b])) for a, b in spans] for row in rows]


def _has_estimates(rows: Rows) -> bool:
    kinds = parse(list(itertools.chain(*rows[1:20]))).kinds
    named = any(headers.read(name).is_wanted for name in rows[0])
    return named or BOTH in kinds or INTERVAL in kinds


def _beside(left: Rows, right: Rows) -> Rows | None:
    """One table, if the second is the same rows' further columns, as a Cox model's summary has."""
    if left[0][0] or [row[0] for row in left] != [row[0] for row in right] or left[0] == right[0]:
        return None
    kept = [i for i, name in enumerate(left[0]) if not i or name not in right[0][1:]]
    return [[a[i] for i in kept] + b[1:] for a, b in zip(left, right, strict=True)]


def tables(content: str) -> list[Rows]:
    found: list[Rows] = []
    for lines in _paragraphs(content):
        # R wraps a wide table with no blank line: a header, then the first row's label again.
        data = [i for i, line in enumerate(lines) if line.is_data]
        label = lines[data[0]].words[0][0] if data else ""
        wraps = [
            i - 1
            for i in data[1:]
            if lines[i].words[0][0] == label
            and not lines[i - 1].is_data
            and _is_header(lines[i - 1])
        ]
        for start, end in itertools.pairwise([0, *wraps, len(lines)]):
            if rows := _table(lines[start:end]):
                joined = _beside(found[-1], rows) if found else None
                found[len(found) - bool(joined) :] = [joined or rows]
    return [rows for rows in found if _has_estimates(rows)] or found


def _is_header(line: _Line) -> bool:
    names = (word[0] for word in line.words)
    return line.text.startswith("  ") and any(headers.read(name).role for name in names)
