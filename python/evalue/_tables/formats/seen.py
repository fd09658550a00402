"""What a reader of a document sees: a cell's text, and the caption over a table."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..._base.markup import raised

RAISED, LOWERED = 1, -1
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
# "Table 2", "Supplementary Table S1", "Tabelle IV" or "表1"; and pandoc's marks of a caption.
_NUMBERED = re.compile(
    r"(?i:(?:\w+\.? ){0,2}e?(?:tab\w*|[cq]uadro|taul\w*|табл\w*|表|표))\.? ?(?:[A-Z]?\d+|[IVX]+\b)"
    r"|(Table)?: "
)
# In characters. Longer text over a table is prose, unless it is numbered as a caption is.
_SHORT = 80


class Run(NamedTuple):
    text: str
    shift: int = 0


def cell(runs: Iterable[Run]) -> str:
    """The text, in which a raised or lowered digit cannot join the number beside it."""
    runs = list(runs)
    whole = "".join(run.text for run in runs)
    # Text that is all shifted alike is only placed, unless it is as short as a lone mark.
    shifts = {run.shift for run in runs if run.text.strip()}
    if shifts <= {0} or (len(shifts) == 1 and len(whole.strip()) > 2):
        return whole
    pieces, last = [], ""
    for text, shift in runs:
        # The 2.5 of PM2.5 is part of a name.
        mark = shift == LOWERED and not last.isalpha()
        pieces.append(
            raised(text) if shift == RAISED else text.translate(_SUBSCRIPTS) if mark else text
        )
        last = last if shift or not text else text[-1]
    return "".join(pieces)


def one_line(text: str) -> str:
    return " ".join(text.split())


class Captions:
    """Follows a document's paragraphs, to name its tables."""

    def __init__(self) -> None:
        self._heading = self._before = ""
        # For each table: the text over it, and the first paragraph after it.
        self._above: list[str] = []
        self._below: dict[int, str] = {}
        self._closed: int | None = None

    def read(self, text: str, is_heading: bool = False) -> None:
        if not (text := one_line(text)):
            return
        if self._closed is not None:
            self._below[self._closed], self._closed = text, None
        titled = _NUMBERED.match(text) or (len(text) < _SHORT and text[-1] not in ".。")
        self._heading = text if is_heading else self._heading
        # A caption's number and its title may be two paragraphs.
        numbered = self._before if _NUMBERED.fullmatch(self._before.rstrip(".:")) else ""
        self._before = f"{numbered} {text}".strip() if titled or numbered else ""

    def open(self) -> int:
        """A table starts. Gives its place among `names`."""
        self._above.append(self._before or self._heading)
        self._before, self._closed = "", None
        return len(self._above) - 1

    def close(self, place: int) -> None:
        self._before, self._closed = "", place

    def names(self) -> list[str]:
        """Captions stand under their tables if more tables have one there."""
        below = {place: text for place, text in self._below.items() if _NUMBERED.match(text)}
        found = self._above
        if len(below) > sum(bool(_NUMBERED.match(text)) for text in found):
            found = [
                below.get(i, "" if _NUMBERED.match(text) else text) for i, text in enumerate(found)
            ]
        return [re.sub(r"^(Table)?: ", "", text) for text in found]
