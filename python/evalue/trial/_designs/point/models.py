"""The people, and the models of their treatment and their outcome."""

from __future__ import annotations

import numpy as np

from ...._base.errors import EValueError
from ...._base.inputs import Floats, require
from ...._regression.bases import Fitted
from ..._fitting.fits import Fit
from ..._fitting.flow import Followed
from ..._fitting.pooled import Hazards, Panel, Vocabulary, hazards
from ..._language.expr import TIME, Expr, given, name, walk
from ..._language.program import evaluate
from ..._language.scope import Scope
from ..._language.syntax import about
from ..._language.terms import Design, Formula, design, read_formula
from ..._records.columns import events, floats, whole_numbers
from ..._records.people import Rows

STRATEGIES = (0, 1)


class People(Rows):
    def __init__(
        self, df: object, treatment: str, outcome: str, duration: str | None, continuous: bool
    ) -> None:
        super().__init__(df)
        self.treatment, self.outcome, self.duration = treatment, outcome, duration
        if continuous and duration is not None:
            raise EValueError("continuous=True is for a measurement, which has no duration")
        roles = {"treatment": treatment, "outcome": outcome}
        if duration is not None:
            roles["duration"] = duration
        found = {role: floats(self.data, key, role) for role, key in roles.items()}
        if len(set(roles.values())) < len(roles):
            raise EValueError("treatment, outcome and duration must be different columns")
        for role, (_, values) in found.items():
            self.refuse(np.isnan(values), f"the {role} {roles[role]!r} is missing")
        self.treated = np.array(events(self.data, treatment, "treatment"))
        label, self.y = found["outcome"][0], np.array(found["outcome"][1])
        if continuous:
            require(label, self.y, np.isfinite(self.y), "must be finite")
        else:
            rule = "must hold only 0 and 1 (for a measurement, say continuous=True)"
            require(label, self.y, (self.y == 0) | (self.y == 1), rule)
        self.lengths = np.ones(len(self.y), np.uint32)
        if duration is not None:
            self.lengths = whole_numbers(self.data, duration, "duration", 1).astype(np.uint32)
        self.members = [np.flatnonzero(self.treated == value) for value in STRATEGIES]
        for value, own in zip(STRATEGIES, self.members, strict=True):
            if not len(own):
                raise EValueError(f"nobody has {treatment!r} at {value}, so that arm is empty")
        endings = ((self.y == 1) & (not continuous)).astype(np.uint8)
        self.followed = [Followed(self.lengths[own], endings[own]) for own in self.members]
        self.panel = Panel(len(self.y), list(map(Followed.arm, self.followed, self.members)))


class Models:
    def __init__(self, people: People) -> None:
        self.people = people
        self.scope = Scope(people.data, {}, {})
        clock = {} if people.duration is None else {"time": TIME}
        settings = {people.treatment: np.array(STRATEGIES, float)}
        timed = Scope(people.data, {}, dict.fromkeys(clock)) if clock else self.scope
        self.words = Vocabulary(timed, settings, clock.get, lambda key, _: self._column(timed, key))

    def _column(self, scope: Scope, key: str) -> Floats:
        self.people.refuse(np.isnan(scope.values(key)), f"{key!r} is missing")
        return scope.values(key)

    def columns(self, terms: dict[str, Expr], treated: Floats) -> list[Floats]:
        """Named expressions for each person, with that treatment."""

        def read(key: str) -> Floats:
            return treated if key == self.people.treatment else self._column(self.scope, key)

        found = evaluate(list(terms.values()), given, read, np.arange(len(treated) + 1))
        for term, values in zip(terms, found, strict=True):
            self.people.refuse(~np.isfinite(values), f"{term} is not finite")
        return found

    def _formula(self, text: object, scope: Scope, barred: dict[str | None, str]) -> Formula:
        """`barred` has the columns that it must not read, each with what it is."""
        formula = read_formula(text, with_outcome=False)
        self.words._replace(scope=scope).check(formula)
        for part in walk(formula.resolved(scope)):
            if part.op == "name" and part.value in barred and part.value not in scope.special:
                raise EValueError(
                    f"it cannot use {part.value!r}, which is the {barred[part.value]}"
                )
        return formula

    def _fit(
        self, label: str, text: str, formula: Formula, key: str, family: str
    ) -> tuple[Design, Fit]:
        people = self.people

        def values(expr: Expr) -> Fitted:
            return Fitted(*self.columns({"a spline's or a category's value": expr}, people.treated))

        terms = design(formula, self.scope, values)
        columns = self.columns(dict(zip(terms.names, terms.columns, strict=True)), people.treated)
        response = people.y if key == people.outcome else people.treated
        everyone = np.arange(len(response), dtype=np.uint32)
        source = f"{key} ~ {text}", None
        return terms, Fit(label, source, family, {}, terms.names, columns, response, everyone)

    def of_treatment(self, text: str) -> Fit:
        people = self.people
        barred = {
            people.treatment: "treatment",
            people.outcome: "outcome",
            people.duration: "duration",
        }
        with about(label := f"the treatment_model {text!r:.200}"):
            formula = self._formula(text, self.scope, barred)
            return self._fit(label, text, formula, people.treatment, "logistic")[1]

    def of_outcome(self, text: str, family: str) -> tuple[Design, Fit | Hazards]:
        people, scope = self.people, self.words.scope
        with about(label := f"the outcome_model {text!r:.200}"):
            formula = self._formula(
                text, scope, {people.outcome: "outcome", people.duration: "duration"}
            )
            read = set(walk(formula.resolved(scope)))
            if name(people.treatment) not in read:
                raise EValueError(f"it must use the treatment, {people.treatment!r}")
            if people.duration is None:
                return self._fit(label, text, formula, people.outcome, family)
            if name("time") in read and "time" in people.data.columns and people.duration != "time":
                raise EValueError(
                    "time is the period there, but df has a column of that name; rename it"
                )
            return hazards(label, formula, people.panel, self.words)
