"""The one builder of paragraphs. It knows how to word numbers, cite and mark up, and no method."""

import html
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import markup
from .._base.elementwise import Broadcast
from .._base.errors import EValueError
from .._base.inputs import choice, fraction
from .._base.printing import rounded
from . import citations

Style: TypeAlias = Literal["text", "markdown", "latex", "html"]
# How each escapes text, stresses it, and sets a paragraph.
_STYLES: dict[str, tuple[Callable[[str], str], str, str]] = {
    "text": (str, "{}", "{}"),
    "markdown": (markup.markdown, "**{}**", "{}"),
    "latex": (markup.latex, r"\textbf{{{}}}", "{}"),
    "html": (html.escape, "<strong>{}</strong>", "<p>{}</p>"),
}
STYLES = tuple(_STYLES)
# It surrounds what is stressed. `plain` keeps it out of a user's text.
_MARK = "\0"
# In words. Clauses are joined into sentences up to this length.
LONGEST = 38


def plain(text: object) -> str:
    """A user's text on one line, without control characters."""
    return " ".join(re.sub(r"[\0-\x1f\x7f]", " ", str(text)).split())


def name_of(key: str, text: object) -> str | None:
    if text is not None and not (isinstance(text, str) and plain(text)):
        raise EValueError(f"{key} must be text that names it; got {text!r:.80}")
    return None if text is None else plain(text)


def counted(count: float, one: str, several: str = "") -> str:
    return f"{count:,.0f} {one if count == 1 else several or one + 's'}"


def exact(value: float) -> str:
    """A number that the user chose, and so is not padded or rounded to the usual digits."""
    return _core.exact(value)


def _packed(clauses: Iterable[str]) -> list[list[str]]:
    groups: list[list[str]] = []
    for clause in clauses:
        if not groups or len(" ".join([*groups[-1], clause]).split()) > LONGEST:
            groups.append([])
        groups[-1].append(clause)
    return groups


@dataclass
class Prose:
    """What the user asked for, and the sentences so far."""

    exposure_name: str | None = None
    outcome_name: str | None = None
    level: float | None = None
    digits: int = 2
    cites: bool = True
    # The arguments that only some kinds of result take.
    choices: Mapping[str, Any] = field(default_factory=dict)
    paragraphs: list[list[str]] = field(default_factory=lambda: [[]])
    cited: list[str] = field(default_factory=list)

    @property
    def exposure(self) -> str:
        return self.exposure_name or "the exposure"

    @property
    def outcome(self) -> str:
        return self.outcome_name or "the outcome"

    @property
    def topic(self) -> str:
        """What follows a measure's name: " for smoking and stroke", or nothing."""
        is_named = self.exposure_name or self.outcome_name
        return f" for {self.exposure} and {self.outcome}" if is_named else ""

    @property
    def chosen_level(self) -> float:
        """For an interval that is still to be computed."""
        return self.level or 0.95

    def stated_level(self, known: float | None) -> float | None:
        """For an interval that exists, whose level may be `known`."""
        if known and self.level and not math.isclose(known, self.level):
            raise EValueError(
                f"this interval's level is {known:g}, so level cannot be {self.level:g}"
            )
        return known or self.level

    def number(self, value: float) -> str:
        return rounded(value, self.digits)

    def percent(self, share: float) -> str:
        return f"{self.points(share)}%"

    def points(self, share: float) -> str:
        """In hundredths, with a decimal less than other numbers, unless it is small."""
        return _core.points(share, self.digits)

    def stressed(self, value: float) -> str:
        return _MARK + ("infinite" if value == math.inf else self.number(value)) + _MARK

    def interval(
        self,
        values: Iterable[float],
        level: float | None = None,
        name: str = "CI",
        show: Callable[[float], str] | None = None,
    ) -> str:
        """A value with whichever of its limits it has. With no `name`, the limits stand alone."""
        point, lower, upper = values
        show, share = show or self.number, f"{100 * level:g}% " if level else ""
        if math.isnan(lower) and math.isnan(upper):
            return show(point)
        if math.isnan(lower) or math.isnan(upper):
            side, limit = ("upper", upper) if math.isnan(lower) else ("lower", lower)
            return f"{show(point)} ({side} {share}confidence limit {show(limit)})"
        head = "confidence interval " if name == "CI" and not level else f"{share}{name} "
        return f"{show(point)} ({head if name else ''}{show(lower)} to {show(upper)})"

    def in_points(self, values: Iterable[float], level: float | None, name: str = "CI") -> str:
        """As `interval`, for a difference of risks."""
        point, space, rest = self.interval(values, level, name, self.points).partition(" ")
        return f"{point} percentage points{space}{rest}"

    def cite(self, *keys: str) -> str:
        """The bracket that follows a claim, with its space."""
        self.cited += keys
        return f" ({'; '.join(map(citations.short, keys))})" if self.cites and keys else ""

    def say(self, *sentences: str) -> None:
        """Each starts with our own word, as a user's text must keep its case."""
        self.paragraphs[-1] += [f"{text[0].upper()}{text[1:]}." for text in sentences]

    def list_out(self, clauses: Iterable[str]) -> None:
        self.say(*("; ".join(group) for group in _packed(clauses)))

    def assume(self, assumptions: Iterable[str]) -> None:
        for i, group in enumerate(_packed(assumptions)):
            *others, last = (f"that {text}" for text in group)
            listed = ", ".join([*others, f"and {last}"]) if others else last
            self.say(f"{'it also' if i else 'this'} assumes {listed}")

    def new_paragraph(self, heading: str = "") -> None:
        self.paragraphs.append([f"{_MARK}{plain(heading)}.{_MARK}"] if plain(heading) else [])

    def each(self, columns: Mapping[str, object]) -> Iterator[dict[str, float]]:
        """The numbers of each estimate, in a paragraph of its own, headed by any text label."""
        call = Broadcast(list(columns), list(columns.values()))
        flat = [np.broadcast_to(values, call.shape).ravel().tolist() for values in call.operands]
        index = call.index
        labels = index if index is not None and call.shape == (len(index),) else None
        for i, row in enumerate(zip(*flat, strict=True)):
            label = "" if labels is None else labels[i]
            self.new_paragraph(label if isinstance(label, str) else "")
            yield dict(zip(columns, map(float, row), strict=True))

    def render(self, style: object) -> str:
        escape, stress, block = _STYLES[choice("style", style, STYLES)]
        texts = (escape(" ".join(sentences)) for sentences in self.paragraphs if sentences)
        stressed = f"{_MARK}(.*?){_MARK}"
        return "\n\n".join(
            block.format(re.sub(stressed, lambda found: stress.format(found[1]), text))
            for text in texts
        )


def read_level(level: object) -> float | None:
    return None if level is None else fraction("level", level)


def require_unchanged(again: ArrayLike, kept: ArrayLike) -> None:
    """A result keeps its inputs without copying them, so it checks them before quoting them."""
    if not np.array_equal(again, kept, equal_nan=True):
        raise EValueError("the input arrays have changed since this result was computed")
