"""CSV and TSV, however they were saved."""

import itertools
import re

from .... import _core
from ...._base.errors import EValueError
from ...._base.memory import require_memory
from ...cells import Column, parse
from ...grid import TOP, Grid, Rows

# The start of a text, which is enough to tell its format.
START = 100_000
# Bytes of memory for each character, when every cell is a Python string.
_AS_OBJECTS = 40


def readable(rows: Rows) -> int:
    """How many characters of the rows are read as numbers."""
    cells = list(itertools.chain(*rows))
    return sum(
        len(cell.replace(" ", "")) for cell in itertools.compress(cells, parse(cells).numeric)
    )


def _score(content: str, separator: str) -> tuple[int, bool]:
    """How much it leaves readable, and whether it splits any line."""
    rows = _core.split_rows(content[:START], ord(separator), TOP, True) or [[]]
    widest = list(itertools.accumulate(map(len, rows), max))
    # One column, whose header has another separator in it.
    if widest[-1] < 2 and re.search(r"[\t;,]", re.sub(r"\([^()]*\)", "", "".join(rows[0]))):
        return 0, False
    first = next((i for i, row in enumerate(rows) if len(row) > 1), 0)
    # Lines split at their decimal commas are wider than their header, which has none.
    is_split = separator == "," and re.search(r"\d,\d", ",".join(rows[first]))
    if is_split and first and widest[first - 1] == 1:
        return 0, False
    return readable(rows), widest[-1] > 1


def separator_of(content: str) -> tuple[str, int]:
    """The one that leaves the most of the text as readable numbers, and how much."""
    scores = {separator: _score(content, separator) for separator in "\t;,|"}
    best = max(scores, key=scores.__getitem__)
    return best, scores[best][0]


def readable_at_spaces(content: str) -> int:
    """For R's write.table, whose rows all have as many cells, and none empty."""
    rows = [row for row in _core.split_rows(content, ord(" "), TOP, True) if row != [""]]
    regular = len(set(map(len, rows[1:]))) == 1 and len(rows[1]) - len(rows[0]) in (0, 1)
    return readable(rows[1:]) + 1 if regular and all(map(all, rows[1:])) and len(rows[0]) > 1 else 0


def declared(content: str) -> re.Match[str] | None:
    """Excel's first line that names the separator."""
    return re.match(r'"?sep=([\t -!#-~])"?[\t;,]*[\r\n]+', content, re.IGNORECASE)


def _check_width(content: str, width: int) -> None:
    """Short rows are filled out, so a wide header multiplies their size."""
    if width > 20:
        cells = width * (1 + max(content.count("\n"), content.count("\r")))
        if cells > 10**9:
            raise EValueError(f"the table spans {cells:,} cells, over the limit of a billion")
        require_memory(24 * cells, f"a table of {cells:,} cells", "split it")


def read(content: str, separator: str) -> Grid:
    def body(first: int, width: int) -> tuple[list[Column], list[int]]:
        if width > len(top[0]):
            _check_width(content, width)
        columns, overlong = _core.split_columns(content, ord(separator), first, width)
        return [Column(texts) for texts in columns], overlong

    top = _core.split_rows(content, ord(separator), TOP, False)
    _check_width(content, len(top[0]) if top else 0)

    def whole() -> Rows:
        if len(top) < TOP:
            return top
        require_memory(_AS_OBJECTS * len(content), "a file with several tables", "split it")
        return _core.split_rows(content, ord(separator), len(content), False)

    return Grid(top, body, whole, separator, quoted=content.startswith('"'))
