"""People followed in several arms, and a pooled model of their hazards that lays out no rows."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.errors import EValueError
from ..._base.inputs import Floats
from ..._regression.bases import Fitted
from ..._regression.design import explain
from .._language.expr import FALSE, HISTORY, Expr, given, parameter, walk
from .._language.program import Portable, Program, compiled, evaluate
from .._language.scope import Scope
from .._language.terms import Design, Formula, design, product
from .fits import Unfitted

if TYPE_CHECKING:
    import pandas as pd


# Enough to keep the threads busy, and few enough to take little memory.
_ROWS_AT_ONCE = 1 << 18


def _still_followed(lengths: NDArray[np.uint32]) -> Floats:
    """By period, how many have a row then."""
    return np.cumsum(np.bincount(lengths)[:0:-1], dtype=np.float64)[::-1]


class Tally(NamedTuple):
    """By period. Only the three sums of weights allow for a resample's counts."""

    people: Floats
    events: Floats
    weight: Floats
    of_events: Floats
    of_competing: Floats
    squares: Floats
    largest: Floats

    def incidence(self) -> Floats:
        """The product-limit chance of the event in each period; NaN once nobody is at risk."""
        with np.errstate(invalid="ignore"):
            event, other = self.of_events / self.weight, self.of_competing / self.weight
        found: Floats = event * np.r_[1, np.cumprod(1 - event - other)[:-1]]
        return found

    def incidence_with_entry(self) -> Floats:
        """As `incidence`, where people join later: 0 before the first, and once the risk is 1."""
        entered = np.cumsum(self.weight) > 0
        with np.errstate(invalid="ignore"):
            event = np.where(entered | ~entered.any(), self.of_events / self.weight, 0)
        event[1:][np.cumsum(event[:-1] == 1) > 0] = 0
        found: Floats = event * np.r_[1, np.cumprod(1 - event)[:-1]]
        return found


def diagnostics(labels: Sequence[Hashable], times: range, tallies: Sequence[Tally]) -> pd.DataFrame:
    """A row per label and time."""
    import pandas as pd

    all_of = Tally(*np.concatenate(tallies, axis=1))
    with np.errstate(invalid="ignore"):
        return pd.DataFrame(
            {
                "strategy": [label for label in labels for _ in times],
                "time": np.tile(times, len(labels)),
                "people": all_of.people.astype(int),
                "events": all_of.events.astype(int),
                "mean_weight": all_of.weight / all_of.people,
                "max_weight": np.where(all_of.people > 0, all_of.largest, np.nan),
                "effective_size": np.nan_to_num(all_of.weight**2 / all_of.squares),
            }
        )


@dataclass
class Panel(Portable):
    people: int
    # For each arm: its members, how many periods each is followed for, and how each one ends.
    arms: list[tuple[NDArray[np.uint32], NDArray[np.uint32], NDArray[np.uint8]]]

    @cached_property
    def core(self) -> _core.Panel:
        return _core.Panel(self.arms, self.people)

    @property
    def periods(self) -> list[int]:
        return [int(lengths.max(initial=0)) for _, lengths, _ in self.arms]

    def tallies_to(self, weights: _core.Weights, periods: int) -> list[Tally]:
        """For each arm, over exactly that many periods."""
        found = (rows[:periods] for rows in self.tallies(weights))
        return [Tally(*np.pad(rows, ((0, periods - len(rows)), (0, 0))).T) for rows in found]

    def tallies(self, weights: _core.Weights) -> list[Floats]:
        """For each arm, a row per period of `Tally`'s fields."""
        return [found.reshape(-1, len(Tally._fields)) for found in self.core.tally(weights)]


class Vocabulary(NamedTuple):
    """The names that a pooled model may use."""

    scope: Scope
    # Each arm's value of the names that tell arms apart.
    settings: dict[str, Floats]
    # A name's meaning in terms of the time, the settings and columns; None if it is a column.
    meaning: Callable[[str], Expr | None]
    # Each person's value of a column, checked for these people.
    baseline: Callable[[str, Any], Floats]

    def on_rows(self, key: str) -> Expr:
        return self.meaning(key) or given(key)

    def in_arm(self, key: str) -> Expr:
        """With the settings as a run's first parameters."""
        return (
            parameter(list(self.settings).index(key)) if key in self.settings else self.on_rows(key)
        )

    def _ops(self, expr: Expr) -> set[str]:
        """The operations that it is made of, with those behind its names."""
        return {part.op for part in walk([expr], self.in_arm)}

    def kinds(self, expr: Expr) -> set[str]:
        """Whether it depends on the "arm" and period, on the "person", or on both."""
        ops = self._ops(expr)
        return {
            kind
            for kind, own in (("arm", {"time", "parameter"}), ("person", {"input"}))
            if ops & own
        }

    def hazard(self, terms: Design, first: int) -> Expr:
        """With its coefficients among a run's parameters, from `first` on.

        Unless a term has both the time and a person's column, the odds are a product of a
        person's and a period's, which spares each row an exponential.
        """
        columns = terms.columns
        ops = list(map(self._ops, columns))
        if any(own >= {"time", "input"} for own in ops):
            return Expr("expit", terms.predictor(first))

        def part(timed: bool) -> Expr:
            pairs = zip(columns, ops, strict=True)
            kept = (column if ("time" in own) == timed else FALSE for column, own in pairs)
            return Expr("predict", *kept, value=first)

        personal = part(False)
        return Expr("risk", personal, Expr("odds", personal), part(True))

    def check(self, formula: Formula) -> None:
        if used := {part.op for part in walk(formula.resolved(self.scope))} & set(HISTORY):
            raise EValueError(
                f"its columns have one value a person, so it cannot use {min(used)}()"
            )


class Terms(NamedTuple):
    """As the core takes them."""

    personal: Any
    baselines: list[Floats]
    settings: list[list[float]]
    parts: list[int]
    shared: list[Floats]


@dataclass
class Hazards(Portable):
    label: str
    names: list[str]
    panel: Panel
    personal: Program
    baselines: list[Floats]
    settings: list[list[float]]
    parts: list[int]
    shared: list[Floats]

    @property
    def terms(self) -> Terms:
        return Terms(self.personal.core, self.baselines, self.settings, self.parts, self.shared)

    def products(self, weights: _core.Weights) -> Floats:
        """The mean products of the columns."""
        return np.array(_core.Pooled.products(self.panel.core, self.terms, weights))

    def only(self, kept: list[int]) -> Hazards:
        return replace(
            self,
            names=[self.names[j] for j in kept],
            parts=[self.parts[j] for j in kept],
            shared=[table.reshape(-1, len(self.names))[:, kept].ravel() for table in self.shared],
        )

    def start(self, weights: _core.Weights, competing: bool = False) -> _core.Pooled:
        """Makes the central fit."""
        try:
            return _core.Pooled(self.panel.core, self.terms, competing, weights)
        except _core.FitFailure as failure:
            which = ", for the competing event" if competing else ""
            raise EValueError(f"in {self.label}{which}: {explain(failure, self.names)}") from None


def refitted(model: _core.Pooled, weights: _core.Weights | None) -> list[float]:
    if (found := model.coefficients(weights)) is None:
        raise Unfitted
    return found


class _Rows:
    """An expression's values over a panel, from as few rows as it needs."""

    def __init__(self, panel: Panel, words: Vocabulary) -> None:
        self.panel, self.words = panel, words
        # Each person's rows, in all arms.
        self.lengths = np.zeros(panel.people)
        for people, lengths, _ in panel.arms:
            self.lengths[people] += lengths
        self.members = self.lengths > 0

    def by_arm(self, exprs: Sequence[Expr]) -> list[Floats]:
        """A row for each arm and period."""
        periods = np.array(self.panel.periods)
        starts = np.r_[0, np.cumsum(periods[periods > 0])]
        return evaluate(
            exprs,
            self.words.on_rows,
            lambda key: np.repeat(self.words.settings[key], periods),
            starts,
        )

    def _in_arms(self, expr: Expr) -> Iterator[Floats]:
        """Its value on every row, a few thousand rows at a time."""
        for arm, (people, lengths, _) in enumerate(self.panel.arms):
            step = max(_ROWS_AT_ONCE // int(lengths.max(initial=1)), 1)
            for first in range(0, len(people), step):
                own = slice(first, first + step)
                read = partial(self._on_rows, arm, np.repeat(people[own], lengths[own]))
                yield evaluate([expr], self.words.on_rows, read, np.r_[0, np.cumsum(lengths[own])])[
                    0
                ]

    def _on_rows(self, arm: int, people: NDArray[np.uint32], key: str) -> Floats:
        if key in self.words.settings:
            return np.full(len(people), self.words.settings[key][arm])
        return np.take(self._baseline(key), people)

    def _pieces(self, expr: Expr) -> Iterator[Fitted]:
        """Values that together stand for all rows."""
        kinds, arms = self.words.kinds(expr), self.panel.arms
        if kinds == {"person"}:
            starts = np.arange(self.panel.people + 1)
            (found,) = evaluate([expr], self.words.on_rows, self._baseline, starts)
            yield Fitted(found[self.members], self.lengths[self.members])
        elif "person" in kinds:
            yield from map(Fitted, self._in_arms(expr))
        else:
            counts = np.concatenate([_still_followed(lengths) for _, lengths, _ in arms])
            yield Fitted(self.by_arm([expr])[0], counts)

    def checked(self, expr: Expr, what: str) -> Iterator[Fitted]:
        for piece in self._pieces(expr):
            if not np.isfinite(piece.values).all():
                raise EValueError(f"{what} is not finite for some people or periods")
            yield piece

    def values(self, expr: Expr) -> Fitted:
        pieces = (
            np.unique(values, return_counts=True) if counts is None else (values, counts)
            for values, counts in self.checked(expr, "a spline's or a category's value")
        )
        return Fitted(*map(np.concatenate, zip(*pieces, strict=True)))

    def _baseline(self, key: str) -> Floats:
        return self.words.baseline(key, self.members)


def hazards(
    label: str, formula: Formula, panel: Panel, words: Vocabulary
) -> tuple[Design, Hazards]:
    """Splits each column into the part that a whole arm shares in a period, and the rest."""
    words.check(formula)
    if not any(panel.periods):
        raise EValueError("nobody is followed at all")
    rows = _Rows(panel, words)
    found = design(formula, words.scope, rows.values)
    personal, shared = [], []
    for factors in found.factors:
        own = tuple(factor for factor in factors if "person" in words.kinds(factor))
        personal.append(product(own))
        shared.append(product(tuple(factor for factor in factors if factor not in own)))
    parts: Mapping[Expr, str] = dict(zip(personal[::-1], found.names[::-1], strict=True))
    for part, term in parts.items():
        for _ in rows.checked(part, term):
            pass
    table = np.column_stack(rows.by_arm(shared))
    if not (finite := np.isfinite(table).all(axis=0)).all():
        raise EValueError(f"{found.names[int(np.argmin(finite))]} is not finite in some periods")
    inputs: list[str] = []
    program = compiled(list(parts), words.in_arm, inputs)
    return found, Hazards(
        label,
        found.names,
        panel,
        program,
        [words.baseline(key, rows.members) for key in inputs],
        np.transpose(list(words.settings.values())).tolist(),
        [list(parts).index(part) for part in personal],
        [piece.ravel() for piece in np.split(table, np.cumsum(panel.periods)[:-1])],
    )
