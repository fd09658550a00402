"""The expressions that carry a simulated path through a period."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._language.expr import AT_START, FALSE, MISSING, Expr, given, lag, name, parameter, where
from .._language.models import Regression
from .._language.rules import Clause, first_of
from .._language.scope import natural
from .._language.terms import Design
from .fits import Fit, shares
from .study import Study

EVENT_FREE = "\0event-free"


def incidence(hazard: Expr, competing: Expr = FALSE) -> tuple[Expr, Expr]:
    """The chance of the event in this period, and EVENT_FREE: that of none by its end."""
    reached = lag(name(EVENT_FREE), 1)
    reached = reached if competing is FALSE else reached * (1 - competing)
    return reached * hazard, reached - reached * hazard


def _noise(law: str, column: str, of_rule: bool = False) -> Expr:
    """A column's stream depends on its name alone, so other models and strategies don't move it."""
    return Expr("noise", value=(law, 2 * zlib.crc32(column.encode(errors="replace")) + of_rule))


class Placed(NamedTuple):
    """A fitted model, and where its parameters start among all."""

    design: Design
    fit: Fit
    first: int


def _drawn(model: Regression, placed: Placed | None, is_event: bool) -> Expr:
    """A draw from a model; or for an event, its hazard."""
    if placed is None:
        return MISSING
    (design, fit, first), key = placed, model.column
    mean = design.predictor(first)
    if is_event:
        return Expr("expit", mean)
    if model.family == "linear":
        sd, least, most = (parameter(first + len(design.names) + i) for i in range(3))
        value = mean + sd * _noise("normal", key)
        return Expr("min", Expr("max", value, least), most) if model.clip else value
    if not fit.levels:
        # The same as a uniform draw below the probability, with no exponential for each strategy.
        return Expr("<", _noise("logistic", key), mean)
    codes, chances = list(fit.levels.values()), shares(design, len(fit.levels), first)
    value, below = Expr("number", value=codes[0]), chances[0]
    for code, chance in zip(codes[1:], chances[1:], strict=True):
        value, below = where(Expr("<", _noise("uniform", key), below), value, code), below + chance
    return value


class Paths:
    """What names mean on a path. `drawn_at_start` are the columns that are drawn at time 0 too."""

    def __init__(
        self, study: Study, fits: Mapping[Regression, Placed], drawn_at_start: set[str]
    ) -> None:
        self.study, self.fits = study, fits
        self.naturals = {}
        for key in (*study.columns, *study.ruled):
            kept = lag(name(key))
            if key in drawn_at_start:
                self.naturals[key] = self.modelled(key, where(AT_START, given(key), kept))
            else:
                self.naturals[key] = where(AT_START, given(key), self.modelled(key, kept))
        events = study.records.events
        self.hazards = {
            role: self.modelled(events[role], FALSE) for role in events if role != "lost"
        }
        self.incidence, self.event_free = incidence(
            self.hazards["outcome"], self.hazards.get("competing", FALSE)
        )

    def modelled(self, key: str, otherwise: Expr) -> Expr:
        for model, when in reversed(self.study.models.get(key, [])):
            drawn = _drawn(model, self.fits.get(model), key in self.study.roles)
            otherwise = where(when, drawn, otherwise)
        return otherwise

    def _given(self, known: Sequence[Expr], expr: Expr) -> Expr:
        """Without the models that cannot apply where the `known` conditions hold."""

        def holds(test: Expr) -> bool | None:
            if test.op == "name" and (meaning := self.study.fixed(test.value)):
                return holds(meaning)
            if test.op == "not":
                return None if (inner := holds(test.args[0])) is None else not inner
            if test.op == "!=" and test.args[1] is FALSE:
                return holds(test.args[0])
            return True if test in known else None

        if not known or expr.op != "where":
            return expr
        test, yes, no = expr.args[0], *(self._given(known, arg) for arg in expr.args[1:])
        return {True: yes, False: no, None: where(test, yes, no)}[holds(test)]

    def define(self, rules: Mapping[str, Sequence[Clause]], key: str) -> Expr:
        def amount(clause: Clause) -> Expr:
            return (
                Expr("<", _noise("uniform", key, True), clause.amount)
                if clause.random
                else clause.amount
            )

        if key == EVENT_FREE:
            return self.event_free
        if key.endswith(natural("")):
            return self.naturals[key.removesuffix(natural(""))]
        if key in self.naturals:
            clauses = rules.get(key, [])
            known = clauses[0].otherwise if len(clauses) == 1 else ()
            return first_of(clauses, amount, self._given(known, self.naturals[key]))
        return self.study.fixed(key) or given(key)
