"""A table as a journal prints it, in no format yet."""

import itertools
import math
import re
from typing import NamedTuple

import numpy as np

from ..._base.printing import rounded
from ..._bounds.wording import KEPT
from ..._prose.paragraphs import Prose, plain
from ..cells import NUMBER, Column, text
from . import methods
from .result import Output

# In characters. A longer column is wrapped.
WIDEST = 28
EVALUE = "E-value"
CONVERTED = "Approximate risk ratio", "Rescaled risk ratio"
_UNROUNDED = re.compile(r"-?\d*\.\d{5,}(e[-+]?\d+)?")
_HEADS = {"table": "Table", "estimate_column": "Estimate from"}
# What a reader can see without being told.
_EVIDENT = re.compile(
    r"blank row|section heading|repeated header|text under the table|.* of the estimate above"
)
# Unicode cannot raise the other two.
_LETTERS = "abcdefghijklmnoprstuvwxy"


class Printed(NamedTuple):
    # The header first.
    cells: list[str]
    numeric: bool
    # Each cell's footnote letters, if any has some.
    marks: list[str] | None = None

    @property
    def width(self) -> int:
        return max(map(len, self.cells))

    @property
    def body_width(self) -> int:
        """With the header wrapped at its spaces."""
        return max(map(len, ["", *self.cells[0].split(), *self.cells[1:]]))

    @property
    def marked(self) -> list[tuple[str, str]]:
        return list(zip(self.cells, self.marks or itertools.repeat(""), strict=False))


class Journal(NamedTuple):
    columns: list[Printed]
    # Each footnote's letter and text. The method comes last, with no letter.
    footnotes: list[tuple[str, str]]

    @property
    def rows(self) -> list[tuple[tuple[str, str], ...]]:
        return list(zip(*(column.marked for column in self.columns), strict=True))

    def widths(self, room: float) -> list[float]:
        """In characters. The widest columns of text give way until all fit, or can give no more."""
        wanted = [max(column.body_width, min(column.width, 14)) + 2.0 for column in self.columns]
        for most in range(70, 19, -1):
            if sum(found := [min(width, most) for width in wanted]) <= room:
                break
        return found


def _input(cell: object) -> str:
    """As it was typed, unless a program left it unrounded."""
    words = text(cell)
    if not _UNROUNDED.fullmatch(words.strip()):
        return words
    return f"{float(words):.3f}" if abs(float(words)) >= 0.01 else f"{float(words):.2g}"


def added(cell: object) -> str:
    if not isinstance(cell, float) or math.isnan(cell):
        return text(cell)
    return "∞" if cell == math.inf else rounded(cell)


def printed(name: str, column: Column, is_added: bool = False) -> Printed:
    cells = column.parse()
    numeric = cells.kind == NUMBER and 2 * cells.numeric.sum() >= (cells.kinds > 0).sum()
    shown = map(added if is_added else _input, column.tolist())
    return Printed([name, *shown], bool(numeric) or column.numbers is not None)


def _ratios(table: Output) -> list[Printed]:
    """The risk ratios, if they are not the numbers that the table already shows."""
    method, keys = table.method, ("rr", "rr_lower", "rr_upper")
    is_converted = any(how not in ("", "rare") for _, how in method["conversions"])
    if not (
        (is_converted or method["log"] or method["per"] or "coef" in table.sheet.names)
        and table.new.keys() >= set(keys)
    ):
        return []
    cells = []
    for point, lower, upper in zip(*(map(added, table.new[k].tolist()) for k in keys), strict=True):
        cells.append(f"{point} ({lower or 'NA'} to {upper or 'NA'})" if lower or upper else point)
    is_exact = all(measure == "RR" for measure, _ in method["conversions"])
    level = f"{100 * method['level']:g}% " if method["level"] else ""
    limits = f" ({level}CI)" if any("(" in cell for cell in cells) else ""
    return [Printed([CONVERTED[is_exact] + limits, *cells], False)]


def converted_columns(names: list[str]) -> set[int]:
    """In a table that this package wrote, the risk ratios that it added to the estimates."""
    pairs = enumerate(itertools.pairwise(names))
    return {i for i, (own, after) in pairs if own.startswith(CONVERTED) and after == EVALUE}


def _footnotes(note: str, has_evalue: bool) -> list[str]:
    """What follows the semicolon of a row that was set aside is advice to the analyst."""
    if not note or _EVIDENT.match(note):
        return []
    note = re.sub(r"\bRRYAaS?\b", KEPT, plain(note))
    parts = re.split(r"; (?!but )", note) if has_evalue else [note.partition("; ")[0]]
    return [f"{part[0].upper()}{part[1:]}." for part in parts]


def laid_out(table: Output) -> Journal:
    columns = [printed(*pair) for pair in zip(table.sheet.names, table.inputs, strict=True)]
    columns += [printed(head, table.new[key]) for key, head in _HEADS.items() if key in table.new]
    evalues = printed(EVALUE, table.new["evalue"], True)
    letters = (
        "".join(word)
        for size in itertools.count(1)
        for word in itertools.product(_LETTERS, repeat=size)
    )
    said: dict[str, str] = {}
    marks = [""]
    notes = table.new["note"].tolist() if "note" in table.new else np.full(len(table), "")
    for note, value in zip(notes, evalues.cells[1:], strict=True):
        own = _footnotes(text(note), bool(value))
        said |= {one: next(letters) for one in dict.fromkeys(own) if one not in said}
        marks.append(",".join(said[one] for one in own))
    columns += [*_ratios(table), evalues._replace(marks=marks)]
    if "evalue_ci" in table.new:
        columns.append(printed("E-value for CI", table.new["evalue_ci"], True))
    prose = Prose()
    methods.write(prose, table.method)
    return Journal(
        columns, [*((mark, one) for one, mark in said.items()), ("", prose.render("text"))]
    )
