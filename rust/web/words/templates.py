"""Turns the package's own sentences into templates, by having it word stand-in numbers.

A passage is written once for each combination of the facts that its wording depends on. Each
stand-in's figures are then replaced by a blank, such as ``{point:rounded}``, for the page to fill.
"""

import itertools
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from evalue import EValueError
from evalue._base.printing import rounded
from evalue._prose.paragraphs import Prose, exact

# The figures of each stand-in in each form, and the blank that replaces them.
_BLANKS: dict[str, str] = {}
_FIGURES = re.compile(r"(?<![\w.])-?\d+\.\d+|\b\d\d,?\d{3}\b")
# Figures that are part of the wording.
_CONSTANTS = ("1.00", "0.15", "0.85")
# It starts each clause of a list, which the page packs into sentences once it has the names.
_CLAUSE = "\x1f"
# It starts the key of a work that was cited, after the sentences.
_WORK = "\x1e"
_serials = itertools.count()


def _register(name: str, forms: Mapping[str, str]) -> None:
    for form, figures in forms.items():
        blank = f"{{{name}:{form}}}"
        if _BLANKS.setdefault(figures, blank) != blank:
            raise ValueError(f"{blank} and {_BLANKS[figures]} both read {figures}")


@cache
def stand_in(name: str, above: int = 2) -> float:
    """A number between `above` and the next whole number, whose figures no other has."""
    value = round(above + 0.11013 + 0.01 * next(_serials), 5)
    forms = {"rounded": rounded(value), "exact": exact(value)}
    _register(name, forms | {"points": Prose().points(value), "percent": exact(100 * value)})
    return value


@cache
def whole_stand_in(name: str) -> int:
    value = 10_000 + next(_serials)
    _register(name, {"exact": f"{value:,}", "plain": str(value)})
    return value


def template(text: str) -> str:
    def blank(figures: re.Match[str]) -> str:
        return figures[0] if figures[0] in _CONSTANTS else _BLANKS[figures[0]]

    return _FIGURES.sub(blank, text)


class Draft(Prose):
    def list_out(self, clauses: Iterable[str]) -> None:
        self.paragraphs[-1].append("".join(_CLAUSE + clause for clause in clauses))

    @property
    def sentences(self) -> list[str]:
        return [*self.paragraphs[-1], *(_WORK + key for key in self.cited)]


def draft(exposure: bool = True, outcome: bool = True, level: bool = False) -> Draft:
    """With whichever of those the user gave."""
    return Draft(
        "{exposure}" if exposure else None,
        "{outcome}" if outcome else None,
        stand_in("level", 0) if level else None,
    )


def passage(write: Callable[..., Sequence[str]], **facts: Sequence[Any]) -> dict[str, Any]:
    """`cases` has each combination's place in `versions`, with the last fact changing fastest."""
    sentences: dict[str, int] = {}
    versions: dict[tuple[int, ...], int] = {}
    cases = []
    for values in itertools.product(*facts.values()):
        written = write(**dict(zip(facts, values, strict=True)))
        version = tuple(sentences.setdefault(text, len(sentences)) for text in written)
        cases.append(versions.setdefault(version, len(versions)))
    return {
        "facts": list(facts.items()),
        "sentences": [template(text) for text in sentences],
        "versions": list(versions),
        "cases": cases,
    }


def complaint(call: Callable[[], object]) -> str:
    """The error of a call, or else its first warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call()
        except EValueError as error:
            return template(str(error))
    return template(str(caught[0].message))
