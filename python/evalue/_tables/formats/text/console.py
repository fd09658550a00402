"""Tables as R, Stata, SAS and Python print them, with columns lined up by spaces."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import headers
from ...cells import BOTH, INTERVAL, NUMBER, REFERENCE, TEXT, parse
from ...grid import Rows, Seen, check_span
from . import ruled

_RULE = re.compile(r"[ |]*[-=_─━+┼┬┴][-=_─━+┼┬┴ |]{2,}")
# Brackets, and limits with a word or a dash between them, are not split at their spaces.
_WORD = re.compile(
    r"(?:lower|upper) 0?\.\d+|[\d.]+ %|< ?[\d.e-]+|[-\d.]+(?:,| to| [-–]) [-\d.]*\d(?!\S)"
    r"|(?:\([^()]{0,40}\)|\[(?!0\.025 +0\.975)[\d.%]+,? [^\[\]]{0,30}\]|\S)+"
)
# Words with single spaces between them.
_PHRASE = re.compile(r"\S+(?: \S+)*")
_WIDEST = 2000
# The most lines that a header has, and the fewest words that a sentence has.
_HEADER_LINES, _SENTENCE = 4, 5


class _Line(NamedTuple):
    text: str
    words: list[re.Match[str]]
    is_data: bool
    # Whether a rule stands over it.
    ruled: bool = False


def _line(text: str) -> _Line:
    words = list(_WORD.finditer(text))
    cells = parse([word[0] for word in words])
    numbers = cells.values[0, cells.numeric].tolist()
    data = numbers not in headers.NUMERIC and not all(number.is_integer() for number in numbers)
    # "Pseudo R2 = 0.02" and "AIC: 130.2" are no rows.
    remark = re.search(r"=\s|:\s+[-\d]|^\s*\.\s", text)
    return _Line(text, words, data and not (remark or _is_prose(text)))


def _is_prose(text: str) -> bool:
    """A row has wide gaps, or ends with a number or its stars."""
    spoken = len(re.findall(r"\b[^\W\d]{2,}\b", text)) >= _SENTENCE
    return spoken and "  " not in text.strip() and bool(re.search(r"([^\W\d]|\S[.:])\s*$", text))


def _paragraphs(content: str) -> Iterator[list[_Line]]:
    lines: list[_Line] = []
    under_rule = False
    for raw in content.splitlines():
        text = raw[:_WIDEST].expandtabs()
        is_rule = _RULE.fullmatch(text)
        # A rule ends a table only once it has rows, and Stata's rules with a cross never do.
        closes = (
            is_rule and not re.search("[+┼]", text) and any(line.is_data for line in lines[-9:])
        )
        if closes or not text.strip():
            yield lines
            lines = []
        elif not (is_rule or re.fullmatch(r"(\s*<\w+>)+\s*", text)):
            line = _line(re.sub(r"(?<!\S)[|│](?!\S)", " ", text))._replace(ruled=under_rule)
            # Only an empty row shows where the levels of one of Stata's product terms end.
            if line.words or any("#" in one.text for one in lines):
                lines.append(line)
        under_rule = bool(is_rule)
    yield lines


def _numbers(lines: list[_Line]) -> list[tuple[int, int]]:
    """The fields that hold numbers."""
    data = [line for line in lines if line.is_data][:200]
    fields = _fields(data)
    sample = zip(*(_split(line, fields) for line in data), strict=True)
    return list(itertools.compress(fields, (2 * parse(c).numeric.sum() > len(c) for c in sample)))


def _over(span: tuple[int, int], fields: list[tuple[int, int]]) -> list[int]:
    return [i for i, (start, end) in enumerate(fields) if span[0] < end and span[1] > start]


def _names_fields(line: _Line, numbers: list[tuple[int, int]]) -> bool:
    """Whether it could be a line of the header over these."""
    words = [word[0] for word in line.words if _over(word.span(), numbers)]
    cells = parse(words)
    values = cells.values[0, cells.numeric].tolist()
    named = TEXT in cells.kinds or values in headers.NUMERIC
    remark = re.search(r"[=:] |:$|^\s*[>.] ", line.text) or _is_prose(line.text)
    denied = all(headers.denies(phrase) for phrase in _PHRASE.findall(line.text)[1:] or ["."])
    return named and not (line.is_data or remark or denied or REFERENCE in cells.kinds)


def _blocks(content: str) -> Iterator[tuple[list[_Line], str]]:
    """Each table's lines and its title. Blank lines may follow its header, or part its rows."""
    table: list[_Line] = []
    title, columns = "", list[tuple[int, int]]()
    earlier: list[list[_Line]] = [[], []]
    for lines in filter(None, _paragraphs(content)):
        first = next((i for i, line in enumerate(lines) if line.is_data), None)
        if first is None:
            earlier = [earlier[-1], lines]
            continue
        numbers = _numbers(lines)
        if not any(_names_fields(line, numbers) for line in lines[:first]):
            if earlier[-1] and _names_fields(earlier[-1][-1], numbers):
                lines, earlier = earlier[-1][-_HEADER_LINES:] + lines, earlier[:1]
            elif table and _lines_up(numbers, columns):
                table += [*itertools.chain(*earlier), *lines]
                earlier = [[], []]
                continue
        yield table, title
        columns = numbers
        heading = earlier[-1][-1].text if earlier[-1] else ""
        table, title, earlier = (
            lines,
            "" if _is_prose(heading) else " ".join(heading.split()),
            [[], []],
        )
    yield table, title


def _lines_up(numbers: list[tuple[int, int]], others: list[tuple[int, int]]) -> bool:
    starts, ends = ({field[side] for field in others} for side in (0, 1))
    return 2 * len(numbers) > len(others) and all(a in starts or b in ends for a, b in numbers)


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


def _header(
    above: list[_Line], fields: list[tuple[int, int]], numbers: list[tuple[int, int]]
) -> tuple[range, int]:
    """The header's lines, and the one of them that fits best."""
    best = max(range(len(above)), key=lambda i: _fit(above[i], numbers))

    def is_more(i: int) -> bool:
        """A title is one phrase, and stands over several fields or starts over the labels."""
        spans = [phrase.span() for phrase in _PHRASE.finditer(above[i].text)]
        narrow = len(spans) > 1 or all(len(_over(s, fields)) == 1 for s in spans)
        return narrow and _names_fields(above[i], numbers)

    first, last = best, best
    while last + 1 < len(above) and not above[last + 1].ruled and is_more(last + 1):
        last += 1
    while (
        first and last - first + 1 < _HEADER_LINES and not above[first].ruled and is_more(first - 1)
    ):
        first -= 1
    return range(first, last + 1), best


def _whole_cells(fields: list[tuple[int, int]], data: list[_Line]) -> list[tuple[int, int]]:
    """With an estimate and the bracketed interval one space after it as one field."""
    found = fields[:1]
    for start, end in fields[1:]:
        cells = (re.match(r"\S+ [(\[]", line.text[found[-1][0] : end].strip()) for line in data)
        whole = parse([line.text[found[-1][0] : end] for line in data[:200]]).kind == BOTH
        found[-1:] = [(found[-1][0], end)] if whole and any(cells) else [found[-1], (start, end)]
    return found


def _names(header: list[_Line], best: _Line, fields: list[tuple[int, int]]) -> list[str]:
    names: list[list[str]] = [[] for _ in fields]
    for line in header:
        for place, name in (
            enumerate(_split(best, fields)) if line is best else _placed(line, best, fields)
        ):
            names[place].append(name)
    return [" ".join(filter(None, parts)) for parts in names]


def _stands_apart(field: tuple[int, int], data: list[_Line]) -> bool:
    """Whether a wide gap parts it from the label before it, as it does SAS's "red vs white"."""
    starts = (
        line.text[: w.start()] for line in data for w in line.words if _over(w.span(), [field])
    )
    befores = list(itertools.islice(starts, 200))
    return any(b.strip() and b.endswith("  ") for b in befores) and all(
        b.endswith("  ") or len(b.rstrip()) > field[0] for b in befores
    )


def _placed(line: _Line, main: _Line, fields: list[tuple[int, int]]) -> Iterator[tuple[int, str]]:
    """Each phrase goes to the fields that it touches, and those of the `main` words by it."""
    for phrase in _PHRASE.finditer(line.text):
        under = [word for word in main.words if _over(word.span(), [phrase.span()])]
        cells = _split(line._replace(words=under or [phrase]), fields)
        for place in {*_over(phrase.span(), fields), *(i for i, cell in enumerate(cells) if cell)}:
            yield place, phrase[0]


def _table(lines: list[_Line]) -> Rows | None:
    data = [line for line in lines if line.is_data]
    if not data:
        return None
    if lines[0].is_data:
        # With no header it cannot be read, but must not be passed over unseen.
        fields = _whole_cells(_fields(data), data)
        rows = [_split(line, fields) for line in data[:200]]
        return rows if BOTH in parse(list(itertools.chain(*rows))).kinds else None
    fields = _fields(data)
    check_span(len(lines), len(fields))
    numbers = _numbers(data)
    header, best = _header(lines[: lines.index(data[0])], fields, numbers)
    if len(header) > 1:
        fields = _whole_cells(fields, data)
    numeric, first = [bool(_over(field, numbers)) for field in fields], header.stop
    rows = [_names([lines[i] for i in header], lines[best], fields)]
    last = max(i for i, line in enumerate(lines) if line.is_data)
    for i in range(first, len(lines)):
        cells = _split(lines[i], fields)
        text = lines[i].text
        remark = not lines[i].is_data and re.search("[=:] ", text)
        # Prose must not drop its numbers into the columns.
        if _is_prose(text) or (remark and (i > last or not text.startswith(" ") or "=" in text)):
            cells = [text.strip(), *[""] * (len(fields) - 1)]
        rows.append(cells)
    # Labels with spaces, and stars, make fields that have no header and are no columns.
    labels = range(1, numeric.index(True) if any(numeric) else 0)
    apart = {i for i in labels if any(rows[0][:i]) and _stands_apart(fields[i], data)}
    starts = [
        i
        for i, name in enumerate(rows[0])
        if not i or name or i in apart or (numeric[i] and any(rows[0][:i]))
    ]
    spans = list(itertools.pairwise([*starts, len(fields)]))
    return [[" ".join(filter(None, row[a:b])) for a, b in spans] for row in rows]


def _has_estimates(rows: Rows) -> bool:
    kinds = parse(list(itertools.chain(*rows[:20]))).kinds
    named = any(headers.read(name).is_wanted for name in rows[0])
    return named or BOTH in kinds or INTERVAL in kinds


def _beside(left: Rows, right: Rows) -> Rows | None:
    """One table, if the second is the same rows' further columns, as a Cox model's summary has."""
    if left[0][0] or [row[0] for row in left] != [row[0] for row in right] or left[0] == right[0]:
        return None
    kept = [i for i, name in enumerate(left[0]) if not i or name not in right[0][1:]]
    return [[a[i] for i in kept] + b[1:] for a, b in zip(left, right, strict=True)]


def _aligned(content: str) -> list[Seen]:
    found: list[Seen] = []
    for lines, title in _blocks(content):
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
                if found and (joined := _beside(found[-1].rows, rows)):
                    found[-1] = found[-1]._replace(rows=joined)
                else:
                    found.append(Seen(rows, title))
    return found


def tables(content: str) -> list[Seen]:
    found: list[Seen] = []
    for part in ruled.split(re.sub(r"(?m)^ {0,4}(#>|##)( |(?=\r?$))", "", content)):
        found += _aligned(part) if isinstance(part, str) else [Seen(part)]
    return [table for table in found if _has_estimates(table.rows)] or found


def _is_header(line: _Line) -> bool:
    names = (word[0] for word in line.words)
    return line.text.startswith("  ") and any(headers.read(name).role for name in names)
