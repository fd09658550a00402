"""A cohort with its models and strategies: who takes which turn, and what the records show."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from ..._base.errors import EValueError, listing
from ..._base.inputs import Floats, Mask, show
from ..._regression.bases import Fitted
from .._language.expr import AT_START, FALSE, TIME, TRUE, Expr, given, lag, name, truth, walk, where
from .._language.factors import levels_in
from .._language.models import Model, Regression, regression_of
from .._language.program import evaluate
from .._language.rules import Clause, Rule, any_sets, setting_of
from .._language.scope import natural
from .._language.syntax import about, parse
from .._language.terms import Design, Formula, design
from .._records.cohort import Cohort, records_of
from .._records.periods import read_periods
from .fits import Fit, places_among

T = TypeVar("T")


def _listed(given: object, kind: type[T], what: str) -> list[T]:
    items = [given] if isinstance(given, kind) else given
    if not (isinstance(items, list | tuple) and all(isinstance(one, kind) for one in items)):
        raise EValueError(f"{what}; got {given!r:.80}")
    return list(items)


class Study:
    def __init__(
        self, cohort: Cohort, models: Sequence[Model], strategies: Mapping[Any, object]
    ) -> None:
        if not isinstance(cohort, Cohort):
            raise EValueError(f"cohort must be a trial.Cohort; got a {type(cohort).__name__}")
        if not (isinstance(strategies, Mapping) and strategies):
            raise EValueError(
                "strategies must be a dict from each label to a rule or a list of them"
            )
        self.records = records_of(cohort)
        self.scope = self.records.scope()
        self.roles = {key: role for role, key in self.records.events.items()}
        self._binary: set[str] = set()
        # What a reader of the result must be told of the fits.
        self.notes: list[str] = []
        # Columns that are read as they stand, as a design has no use for their models.
        self.uncarried: set[str] = set()
        self.models = self.conditioned(models, "models")
        self.columns = [key for key in self.models if key not in self.roles]
        self.strategies = {
            label: self._clauses(label, rules) for label, rules in strategies.items()
        }
        self._turns: dict[str, float | None] = {}
        self.ruled = sorted(
            dict.fromkeys(k for s in self.strategies.values() for k in s), key=self.turn
        )
        self._check_turns()

    def conditioned(
        self, models: object, argument: str
    ) -> dict[str, list[tuple[Regression, Expr]]]:
        """By column, in the order of their turns, each model with its condition."""
        found: dict[str, list[tuple[Regression, Expr]]] = {}
        what = f"{argument} must be a list of Logistic, Linear or Multinomial"
        for model in map(regression_of, _listed(models, Model, what)):
            with about(model.label):
                self.check_target(model.column, model.family)
                when = truth(self.scope.number(parse(1 if model.when is None else model.when)))
            found.setdefault(model.column, []).append((model, when))
        return found

    def check_target(self, key: str, family: str) -> None:
        levels = self.scope.levels(key)
        if key in self.scope.special or key == self.records.id or self.scope.is_derived(key):
            raise EValueError(f"{key!r} is the time, the id or derived, so nothing can set it")
        if key in self.roles and family != "logistic":
            raise EValueError(f"{key!r} is an event, which only a Logistic model can give")
        if levels and levels.is_text and family in ("linear", "logistic"):
            raise EValueError(f"{key!r} is text; use Multinomial, or code it as a number")
        if family == "logistic":
            self.check_binary(key)

    def check_binary(self, key: str) -> None:
        if key in self._binary:
            return
        self._binary.add(key)
        values, levels = self.scope.values(key), self.scope.levels(key)
        other = (values != 0) & (values != 1) | bool(levels and levels.is_text)
        self.records.refuse(other & ~np.isnan(values), f"{key!r} must be 0 or 1, and is not")

    def _clauses(self, label: object, rules: object) -> dict[str, list[Clause]]:
        found: dict[str, list[Clause]] = {}
        with about(f"the strategy {label!r}"):
            what = "it must be a rule from assign or start_when, or a list"
            for rule in map(setting_of, _listed(rules, Rule, what)):
                key = rule.column
                self.check_target(key, "rule")
                clause = rule.clause(self.scope)
                families = {model.family for model, _ in self.models.get(key, [])}
                if clause.random:
                    self.check_binary(key)
                elif families and "linear" not in families and clause.amount.op == "number":
                    known = (0, 1) if families == {"logistic"} else self.scope.values(key)
                    if clause.amount.value not in known:
                        raise EValueError(
                            f"nobody could follow it: {key!r} is never {show(clause.amount.value)}"
                        )
                found.setdefault(key, []).append(clause)
        return found

    def clauses_of(self, key: str) -> list[Clause]:
        return [clause for rules in self.strategies.values() for clause in rules.get(key, [])]

    def turn(self, key: str) -> float:
        """When in a period a column has its value. Modelled ones count from 0."""
        if key in self.roles:
            return math.inf
        if key in self.columns:
            return self.columns.index(key)
        if key not in self._turns:
            self._turns[key] = None
            needs = [part for clause in self.clauses_of(key) for part in clause[:3]]
            if self.scope.is_derived(key):
                needs = [self.scope.derived(key).expr]
            latest = max(map(self.turn, _present_names(needs)), default=-1)
            self._turns[key] = latest + (2**-20 if self.clauses_of(key) else 0)
        if (turn := self._turns[key]) is None:
            raise EValueError(f"the rules need {key!r} before its turn, in a cycle; use lag({key})")
        return turn

    def _check_turns(self) -> None:
        def check(owner: str, needs: Iterable[Expr]) -> None:
            for key in _present_names(needs):
                if self.turn(key) >= self.turn(owner):
                    raise EValueError(
                        f"{key!r} is used before its turn in the period; for its last value, use "
                        f"lag({key}), or else change the models' order"
                    )

        for key, models in self.models.items():
            for model, when in models:
                with about(model.label):
                    check(key, [when, *model.parsed.resolved(self.scope)])
        for label, rules in self.strategies.items():
            with about(f"the strategy {label!r}"):
                for key, clauses in rules.items():
                    check(key, (part for clause in clauses for part in clause[:3]))

    def periods(self, periods: object) -> int:
        return read_periods(periods, self.records.periods)

    def refuse_after(self, key: str | None, exprs: Iterable[Expr]) -> None:
        """These must not read an event, or a modelled column after `key`, in the present period."""
        later = self.columns[self.columns.index(key) + 1 :] if key in self.columns else []
        for other in self.present(exprs):
            if other in self.roles or other in later:
                raise EValueError(
                    f"{other!r} comes after the treatment in the period; for its last value, use "
                    f"lag({other})"
                )

    def present(self, exprs: Iterable[Expr]) -> list[str]:
        """The names that these read in the present period, with those behind derived ones."""
        return _present_names(walk(exprs, lambda key: self.fixed(key) or TRUE, lags=False))

    def check_carried(self, keys: Iterable[str]) -> None:
        """A column is carried forward where no model applies, so the records must agree."""
        for key in keys:
            if key in self.columns and key not in self.uncarried:
                self.rows(key)

    def covered(self, key: str) -> Expr:
        """Where some model of a column applies."""
        found = FALSE
        for _, when in self.models.get(key, []):
            found = TRUE if when is TRUE else found | when
        return found

    def fixed(self, key: str) -> Expr | None:
        """What a name means in the records and on paths alike, if it means the same."""
        if key in self.scope.special:
            return TIME + self.records.origin if self.records.origin else TIME
        if self.scope.is_derived(key):
            return self.scope.derived(key).expr
        # Only an event's lag can be read, and anyone who is still followed has had none.
        return FALSE if key in self.roles else None

    def define(self, key: str) -> Expr:
        """A name in the records. Where none of a column's models applies, it keeps its value."""
        if key not in self.columns or key in self.uncarried or self.covered(key) is TRUE:
            return self.fixed(key) or given(key.removesuffix(natural("")))
        return where(AT_START | self.covered(key), given(key), lag(name(key)))

    def observed(self, outputs: Sequence[Expr]) -> list[Floats]:
        return evaluate(outputs, self.define, self.scope.values, self.records.starts)

    def baseline(self, key: str) -> Floats:
        values: Floats = self.scope.values(key)[self.records.starts[:-1]]
        return values

    def at_start(self, outputs: Sequence[Expr]) -> list[Floats]:
        return evaluate(outputs, self.define, self.baseline, np.arange(len(self.records.starts)))

    def set_at_start(self) -> list[str]:
        """The columns that a rule of some strategy sets for someone at time 0."""
        keys = [key for rules in self.strategies.values() for key in rules]
        tests = [
            any_sets(clauses) for rules in self.strategies.values() for clauses in rules.values()
        ]
        found = {key for key, sets in zip(keys, self.at_start(tests), strict=True) if 1 in sets}
        return [key for key in self.ruled if key in found]

    def reads(self, exprs: Iterable[Expr]) -> list[str]:
        """The columns of the data that these depend on, in any period."""
        return [part.value for part in walk(exprs, self.define) if part.op == "input"]

    def needed(self, modelled: Iterable[str]) -> list[str]:
        """The columns that the rules read, and the models of these columns."""
        needs = [
            part for key in self.ruled for clause in self.clauses_of(key) for part in clause[:3]
        ]
        for model, when in (pair for key in modelled for pair in self.models.get(key, [])):
            needs += [when, *model.parsed.resolved(self.scope)]
        return self.reads(needs)

    def require(self, expr: Expr, bad: Mask, what: str) -> None:
        """Blames a missing value, if that is why `expr` is not finite on the `bad` rows."""
        if bad.any():
            people = self.records.people
            last = np.zeros(len(self.records.starts), np.intp)
            last[people[bad]] = np.flatnonzero(bad) + 1
            earlier, keys = np.arange(len(bad)) < last[people], self.reads([expr])
            gaps = [np.isnan(values) & earlier for values in self.observed(list(map(name, keys)))]
            # A gap in one column makes gaps in those whose conditions read it.
            for key, gap in sorted(
                zip(keys, gaps, strict=True), key=lambda pair: self.turn(pair[0])
            ):
                self.records.refuse(gap & np.isnan(self.scope.values(key)), f"{key!r} is missing")
            self.records.refuse(bad, what)

    def applies(self, key: str, models: list[tuple[Regression, Expr]]) -> tuple[list[Mask], Mask]:
        """Where each of these models of a column applies, and where it has a turn at all."""
        records = self.records
        reached = np.ones(len(records.times), bool)
        for role in records.events if key in self.roles else ():
            if role == self.roles[key]:
                break
            reached &= ~records.happened[role]
        if models == [(models[0][0], TRUE)]:
            return [reached], reached
        masks = []
        for (model, when), values in zip(
            models, self.observed([when for _, when in models]), strict=True
        ):
            with about(model.label):
                self.require(when, np.isnan(values) & reached, "its condition is not a number")
            masks.append((values == 1) & reached)
        overlap = np.array(masks).sum(axis=0, dtype=np.uint16) > 1
        records.refuse(overlap, f"the conditions of the models of {key!r} overlap")
        return masks, reached

    def rows(self, key: str) -> list[Mask]:
        """Where each of a column's models applies, if the records agree with them."""
        masks, reached = self.applies(key, self.models[key])
        if (idle := reached & ~np.any(masks, axis=0)).any():
            changed = np.abs(self.scope.values(key) - self.observed([name(key)])[0]) > 0
            self.records.refuse(idle & changed, f"{key!r} changes where none of its models applies")
        return masks

    def finite(self, expr: Expr, values: Floats, rows: Mask, what: str) -> Floats:
        """An expression's `values` on those rows."""
        if not np.isfinite(kept := values if rows.all() else values.compress(rows)).all():
            self.require(expr, rows & ~np.isfinite(values), f"{what} is not finite")
        return kept

    def design(self, formula: Formula, rows: Mask) -> Design:
        def values(expr: Expr) -> Fitted:
            what = "a spline's or a category's value"
            return Fitted(self.finite(expr, self.observed([expr])[0], rows, what))

        return design(formula, self.scope, values)

    def _needs_time_zero(self, factors: tuple[Expr, ...], values: Floats, rows: Mask) -> bool:
        """Whether a column is constant on the rows only because they leave out time 0."""
        first = values[np.argmax(rows)]
        if not factors or ((values != first) & rows).any():
            return False
        # A rule could make it vary, unless the time itself keeps it at 0.
        is_timed = first == 0 and not all(self.reads([factor]) for factor in factors)
        differs = np.abs(values[self.records.starts[:-1]] - first) > 0
        return bool(differs.any()) and (is_timed or not set(self.reads(factors)) & set(self.ruled))

    def fit(self, model: Regression, rows: Mask) -> tuple[Design, Fit]:
        key = model.column
        with about(model.label):
            terms = self.design(model.parsed, rows)
            found = self.observed(terms.columns)
            kept = list(range(len(found)))
            if () in terms.factors and not rows[self.records.starts[:-1]].any():
                kept = [
                    j for j in kept if not self._needs_time_zero(terms.factors[j], found[j], rows)
                ]
            if dropped := [term for j, term in enumerate(terms.names) if j not in kept]:
                self.notes.append(
                    f"Dropped {listing(dropped)} from {model.label}: it is not fitted on the "
                    "first period, and without that the term is constant."
                )
            terms = terms.only(kept)
            columns = [found[j] for j in kept]
            del found
            # One at a time, so that all are never held twice.
            for j, (expr, term) in enumerate(zip(terms.columns, terms.names, strict=True)):
                columns[j] = self.finite(expr, columns[j], rows, term)
            response, levels = self.finite(name(key), self.scope.values(key), rows, repr(key)), {}
            if model.family == "multinomial":
                levels = levels_in(self.scope.resolve(name(key)), response, self.scope)
                response = places_among(levels, response)
        source, people = (model.formula, model.when), self.records.people[rows]
        return terms, Fit(
            model.label, source, model.family, levels, terms.names, columns, response, people
        )


def _present_names(exprs: Iterable[Expr]) -> list[str]:
    names = (part.value for part in walk(exprs, lags=False) if part.op == "name")
    return [key for key in names if not key.endswith(natural(""))]
