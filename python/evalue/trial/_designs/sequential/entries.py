"""Who enters a trial and when, how long they are followed, and what was true of them then."""

from __future__ import annotations

import functools
from collections.abc import Iterable

import numpy as np

from ...._base.errors import EValueError
from ...._base.inputs import Floats
from ..._fitting.flow import DEVIATED, Followed
from ..._fitting.pooled import Panel, Vocabulary
from ..._fitting.study import Study
from ..._language.expr import HISTORY, TIME, Expr, name, truth, walk
from ..._language.scope import Scope, Value
from ..._language.syntax import about, parse
from ..._records.periods import LOST, read_periods

STRATEGIES = (0, 1)


def check_before(study: Study, treatment: str, exprs: list[Expr], instead: str) -> None:
    """These may read only what comes before the treatment."""
    if treatment in study.present(exprs):
        raise EValueError(
            f"it reads the present {treatment!r}, which is what is assigned; {instead}"
        )
    study.refuse_after(treatment, exprs)
    study.check_carried(study.reads(exprs))


class Entries:
    """Each is a row of the cohort, in the cohort's order."""

    def __init__(
        self, study: Study, treatment: str, eligible: object, censors: bool, periods: object
    ) -> None:
        """If it `censors`, an entry ends at the first other treatment."""
        records = study.records
        with about(f"eligible {eligible!r:.200}"):
            test = truth(study.scope.number(parse(eligible)))
            check_before(study, treatment, [test], f"use lag({treatment})")
            holds, treated = study.observed([test, name(treatment)])
            study.require(test, np.isnan(holds), "it is not a number")
        self.rows = rows = np.flatnonzero(holds).astype(np.uint32)
        self.people = records.people[rows]
        ends = records.starts[1:].astype(np.uint32)[self.people]
        if not len(rows):
            raise EValueError(f"eligible {eligible!r:.200} holds in no row")
        self.periods = read_periods(periods, int((ends - rows).max()))

        # The row after each entry's last, and what ends it.
        stops = np.minimum(ends, rows + self.periods)
        endings = np.where(stops == ends, records.endings()[ends - 1], np.uint8(0))
        if censors:
            changes = np.flatnonzero(np.r_[True, treated[1:] != treated[:-1], True])
            change = changes.astype(np.uint32)[np.searchsorted(changes, rows, "right")]
            endings[change < stops] = DEVIATED
            stops = np.minimum(stops, change + 1)
        furthest = np.zeros(len(holds), np.uint32)
        furthest[rows] = stops
        # The rows that some entry reaches, with the one that censors it.
        self.reached = np.arange(len(holds), dtype=np.uint32) < np.maximum.accumulate(furthest)
        needed = self.reached if censors else holds == 1
        study.require(name(treatment), np.isnan(treated) & needed, f"{treatment!r} is missing")

        lengths = stops - rows - (endings >= LOST)
        members = [np.flatnonzero(treated[rows] == value) for value in STRATEGIES]
        for value, own in zip(STRATEGIES, members, strict=True):
            if not len(own):
                raise EValueError(f"no entry has {treatment!r} at {value}, so that arm is empty")
        self.followed = [Followed(lengths[own], endings[own]) for own in members]
        self.panel = Panel(len(rows), list(map(Followed.arm, self.followed, members)))


class AtEntry(Scope):
    """The names of the outcome's model. A column, or its history, has its value at entry."""

    def __init__(self, study: Study, entries: Entries) -> None:
        # It shares the study's columns, and its codes for text.
        vars(self).update(vars(study.scope))
        self.special = self.special | dict.fromkeys(("strategy", "elapsed", "time_zero"))
        self.study, self.entries = study, entries
        # What each name of our own making stands for, on the cohort's rows.
        self.on_rows = {"time_zero": name(study.records.time)}
        self.at_entry = functools.cache(self._at_entry)

    def resolve(self, expr: Expr, own: str | None = None) -> Value:
        if expr.op not in HISTORY:
            return super().resolve(expr, own)
        value = self.study.scope.resolve(expr)
        known = (key for key, other in self.on_rows.items() if other is value.expr)
        key = next(known, f"\0history {len(self.on_rows)}")
        self.on_rows[key] = value.expr
        return Value(name(key), value.levels)

    def read_by(self, exprs: Iterable[Expr]) -> list[Expr]:
        """What these need from the cohort's rows."""
        names = (part for part in walk(exprs) if part.op == "name")
        return [
            self.on_rows.get(part.value, part)
            for part in names
            if part.value not in ("strategy", "elapsed")
        ]

    def _at_entry(self, key: str) -> Floats:
        expr = self.on_rows.get(key, name(key))
        found: Floats = self.study.observed([expr])[0][self.entries.rows]
        if (gaps := np.isnan(found)).any():
            bad = np.zeros(len(self.entries.reached), bool)
            bad[self.entries.rows[gaps]] = True
            self.study.require(expr, bad, "a term is not a number at entry")
        return found

    @property
    def words(self) -> Vocabulary:
        def baseline(key: str, _: object) -> Floats:
            return self.at_entry(key)

        settings = {"strategy": np.array(STRATEGIES, float)}
        return Vocabulary(self, settings, {"elapsed": TIME}.get, baseline)
