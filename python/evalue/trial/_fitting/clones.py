"""Clones everyone into each strategy, and finds how long each clone follows it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.errors import EValueError
from ..._base.inputs import Floats, Indices, require, scalar
from .._language.expr import AT_START, TRUE, Expr, given, lag, name, walk, where
from .._language.program import Portable, evaluate
from .._language.rules import Clause, any_sets, first_of
from .._language.scope import natural
from .._language.syntax import about
from .fits import Fit, row_chances
from .flow import DEVIATED, Followed
from .pooled import Panel
from .study import Study

_FOLLOWING = "\0following"


@dataclass
class Clones(Portable):
    panel: Panel
    # For each strategy, by clone and period: the probability of what was observed under its rules,
    # and a bit for each of `models` that this is to be divided by.
    ruled: list[tuple[Floats, NDArray[np.uint32]]]
    # For loss and each column that rules set, its fits with their rows.
    models: list[list[tuple[Fit, Indices]]]
    starts: NDArray[np.uintp]
    truncate: float | None
    followed: list[Followed]

    @property
    def fits(self) -> list[Fit]:
        return [fit for column in self.models for fit, _ in column]

    def weights(self, counts: Floats | None) -> _core.Weights:
        chances = [row_chances(fits, counts, int(self.starts[-1])) for fits in self.models]
        counts = np.ones(self.panel.people) if counts is None else counts
        return self.panel.core.weigh(counts, self.ruled, chances, self.starts, self.truncate)


def _check_weighable(study: Study) -> None:
    for key in study.ruled:
        if study.models and key not in study.models:
            raise EValueError(f"weighting needs a model of {key!r}, as a rule sets it")
        if any(model.family == "linear" for model, _ in study.models.get(key, [])):
            raise EValueError(f"weighting needs {key!r} to be discrete, but its model is Linear")
        if name(natural(key)) in walk(clause.amount for clause in study.clauses_of(key)):
            raise EValueError(f"a rule uses the natural value of {key!r}, which only g_formula can")
    if len(study.ruled) > 31:
        raise EValueError("weighting takes rules for at most 31 columns")


def _under_rule(key: str, clause: Clause) -> Expr:
    """The probability of the observed value."""
    return (
        where(name(key), clause.amount, 1 - clause.amount)
        if clause.random
        else name(key).equals(clause.amount)
    )


def _follow(
    study: Study, rules: dict[str, list[Clause]], modelled: dict[str, Expr]
) -> tuple[Followed, Any]:
    """How long each person follows one strategy, and its entry in `Clones.ruled`."""
    records, lost = study.records, study.records.events.get("lost")
    following, chance, bits, stranded = lag(name(_FOLLOWING), 1), TRUE, TRUE, {}
    for bit, key in enumerate(study.ruled, 1):
        if key in rules:
            sets, own = any_sets(rules[key]), first_of(rules[key], partial(_under_rule, key), TRUE)
            if study.models and modelled[key] is not TRUE:
                stranded[key] = following & ~modelled[key] & Expr("<", own, 1)
            following = following & Expr("<", 0, own)
            chance = chance * (own if study.models else TRUE)
            bits = bits + (sets & modelled[key]) * 2**bit
    obeying = following
    following = following & (TRUE if lost is None else ~given(lost))

    def define(key: str) -> Expr:
        return following if key == _FOLLOWING else study.define(key)

    outputs = [following, obeying, chance, bits, *stranded.values()]
    kept, obeys, chances, masks, *faults = evaluate(
        outputs, define, study.scope.values, records.starts
    )
    unknown = np.isnan(kept) | ((kept == 1) & np.isnan(masks))
    study.require(chance + bits, unknown, "a rule gives no number, or no probability from 0 to 1")
    for key, fault in zip(stranded, faults, strict=True):
        what = f"positivity fails: a rule may change {key!r} where no model of it applies"
        records.refuse(fault == 1, what + ", so nobody can stand in for the clone")
    rows = kept == 1
    lengths = np.add.reduceat(rows, records.starts[:-1], dtype=np.uint32)
    # The row that ends each clone: the first that it does not count for, or else its last.
    last = np.minimum(records.starts[:-1] + lengths, records.starts[1:] - 1)
    # Treatment comes before loss, so a clone that does both in one period has deviated.
    endings = np.where(obeys[last] == 0, DEVIATED, records.endings()[last]).astype(np.uint8)
    return Followed(lengths, endings), (chances[rows], masks[rows].astype(np.uint32))


def read_truncate(truncate: object) -> float | None:
    if truncate is None:
        return None
    share = scalar("truncate", truncate)
    require("truncate", share, 0 < share <= 1, "must be a quantile, such as 0.99")
    return share


def clone(study: Study, set_at_start: list[str], truncate: float | None) -> Clones:
    """With no models at all, a clone counts 1 for as long as its rules allow what was observed."""
    _check_weighable(study)
    records, models = study.records, []
    for key in (records.events.get("lost", ""), *study.ruled):
        timely = (records.times > 0) | (key in set_at_start or key in study.roles)
        masks = [rows & timely for rows in study.rows(key)] if key in study.models else []
        pairs = zip(study.models.get(key, []), masks, strict=True)
        models.append(
            [(study.fit(m, rows)[1], np.flatnonzero(rows)) for (m, _), rows in pairs if rows.any()]
        )
    read = study.needed([records.events.get("lost", ""), *study.ruled])
    study.check_carried(key for key in read if key not in study.ruled)

    modelled = {
        key: study.covered(key) & (TRUE if key in set_at_start else ~AT_START)
        for key in study.ruled
    }
    arms, ruled = [], []
    for label, rules in study.strategies.items():
        with about(f"the strategy {label!r}"):
            arm, factors = _follow(study, rules, modelled)
        arms.append(arm)
        ruled.append(factors)
    everyone = np.arange(len(records.ids))
    panel = Panel(len(everyone), [arm.arm(everyone) for arm in arms])
    return Clones(panel, ruled, models, records.starts.astype(np.uintp), truncate, arms)
