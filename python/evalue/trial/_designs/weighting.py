"""Risks by cloning, censoring and weighting."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from ... import _core
from ..._base.errors import EValueError, listing, warn
from ..._base.inputs import Floats, require, scalar
from .._fitting import resampling
from .._fitting.clones import Clones, clone
from .._fitting.fits import Coefficient, coefficient_table
from .._fitting.pooled import Hazards, Tally, Vocabulary, diagnostics, hazards, refitted
from .._fitting.resampling import Resampling, Sample
from .._fitting.simulating import EVENT_FREE, incidence
from .._fitting.study import Study
from .._language.expr import FALSE, HISTORY, Expr, name, walk
from .._language.models import Model
from .._language.program import Portable, Program, compiled
from .._language.rules import Rule
from .._language.scope import Levels
from .._language.syntax import about
from .._language.terms import read_formula
from .._records.cohort import Cohort
from .._results.reports import COMPETING, Method
from .._results.risks import Risks, competing_notes


@dataclass
class Standardising(Portable):
    """The outcome's model, and the program that predicts from it for everyone."""

    hazards: Hazards
    # For each model, whether it is the competing event's.
    endings: list[bool]
    program: Program
    baselines: list[Floats]


@dataclass
class Weighting(Portable):
    people: int
    clones: Clones
    periods: int
    model: Standardising | None

    @cached_property
    def core_weights(self) -> _core.Weights:
        return self.clones.weights(None)

    @cached_property
    def core_fits(self) -> list[_core.Pooled]:
        model = self.model
        return (
            [model.hazards.start(self.core_weights, ending) for ending in model.endings]
            if model
            else []
        )

    def tallies(self, weights: _core.Weights) -> list[Tally]:
        found = (rows[: self.periods] for rows in self.clones.panel.tallies(weights))
        return [Tally(*np.pad(rows, ((0, self.periods - len(rows)), (0, 0))).T) for rows in found]

    def estimate(self, sample: Sample) -> Floats:
        weights = None if sample.counts is None else self.clones.weights(sample.counts)
        if self.model is None:
            tallies = self.tallies(weights or self.core_weights)
            return np.cumsum([tally.incidence() for tally in tallies], axis=1)
        coefficients = [value for fit in self.core_fits for value in refitted(fit, weights)]
        runs = [
            (self.model.program, own + coefficients, self.periods)
            for own in self.model.hazards.settings
        ]
        counts = np.ones(self.people) if sample.counts is None else sample.counts
        people = np.flatnonzero(counts)
        found = sample.simulate(runs, self.model.baselines, people, counts[people])
        return np.cumsum([means[:, 0] for means in found], axis=1)


def _vocabulary(study: Study, set_at_start: list[str]) -> Vocabulary:
    scope, labels, cohort = study.scope, list(study.strategies), study.cohort
    if all(isinstance(label, Real) for label in labels):
        scope.special["strategy"], codes = None, [float(label) for label in labels]
    else:
        scope.special["strategy"] = Levels(tuple(map(str, labels)), True)
        codes = [scope.code(str(label)) for label in labels]
    earliest = min(map(study.turn, set_at_start), default=math.inf)

    def meaning(key: str) -> Expr | None:
        found = None if key == "strategy" or key in study.roles else study.fixed(key)
        # A derived column with no history, such as the square of time, stands for its formula.
        return None if found is None or any(part.op in HISTORY for part in walk([found])) else found

    def baseline(key: str, _: Any) -> Floats:
        if study.turn(key) >= earliest:
            raise EValueError(
                f"{key!r} is no baseline column: it does not come before {set_at_start[0]!r}, "
                "which a rule sets at time 0; for the strategy, use strategy"
                if set_at_start
                else f"{key!r} is an event"
            )
        (values,) = study.at_start([name(key)])
        bad = np.isnan(values)[cohort._people] & (cohort._times == 0)
        study.require(name(key), bad, f"{key!r} is not a number")
        return values

    return Vocabulary(scope, {"strategy": np.array(codes)}, meaning, baseline)


def _standardising(
    study: Study, clones: Clones, text: object, set_at_start: list[str]
) -> Standardising:
    label = f"the outcome_model {text!r:.200}"
    with about(label):
        words = _vocabulary(study, set_at_start)
        design, model = hazards(label, read_formula(text, with_outcome=False), clones.panel, words)
        competes = study.cohort._happened.get("competing", np.False_).any()
        endings = [False, True] if competes else [False]
        event, *others = (
            Expr("expit", design.predictor(1 + i * len(design.names))) for i in range(len(endings))
        )
        chance, event_free = incidence(event, others[0] if others else FALSE)
        inputs: list[str] = []
        program = compiled(
            [chance], lambda key: event_free if key == EVENT_FREE else words.in_arm(key), inputs
        )
        return Standardising(model, endings, program, [words.baseline(key, None) for key in inputs])


def clone_censor_weight(
    cohort: Cohort,
    models: Sequence[Model],
    strategies: Mapping[Any, Rule | Sequence[Rule]],
    *,
    outcome_model: str | None = None,
    truncate: float | None = None,
    periods: int | None = None,
    bootstrap: int = 0,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Risks:
    """Risks under each strategy, by cloning everyone into each and weighting those who follow it.

    A clone's weight is the running product of the probability of each observed value under its
    rule, over that under its model, and of 1 / P(not lost). A weight of 0 is censoring. It assumes
    no unmeasured confounding, positivity, and that those models are right (Cain et al. 2010).

    Parameters
    ----------
    cohort : Cohort
        The records.
    models : list of Logistic, Linear or Multinomial
        In the order of events within a period. Only those of loss, and of the columns that rules
        set, are fitted. Such columns must be discrete.
    strategies : dict
        From any label to a rule or a list of rules; ``[]`` is the natural course. The first label
        is the default reference.
    outcome_model : str, optional
        The right side of a weighted pooled logistic model, in ``strategy`` (a number if all the
        labels are), the time column and baseline columns. Its risks are averaged over everyone.
        Without it, risks are weighted Kaplan-Meier or Aalen-Johansen estimates.
    truncate : float, optional
        The quantile, such as 0.99, at which the weights of all clone-periods are capped.
    periods : int, optional
        Risks cover times 0 to ``periods - 1``; by default, all that were observed.
    bootstrap : int
        How many times to resample the people and refit everything, for percentile intervals.
    seed : int, optional
        One seed gives the same numbers on any number of threads, and on any executor.
    executor : concurrent.futures.Executor, optional
        Where to run the replicates, such as Dask's ``client.get_executor()``.

    Returns
    -------
    Risks

    Examples
    --------
    >>> people = {"a": [0] * 4 + [1] * 4, "months": [1] * 8, "died": [1, 0, 0, 0, 1, 1, 1, 0]}
    >>> cohort = evalue.trial.Cohort.from_people(people, duration="months", outcome="died")
    >>> strategies = {a: evalue.trial.assign("a", a) for a in (0, 1)}
    >>> models = [evalue.trial.Logistic("a ~ 1")]
    >>> round(evalue.trial.clone_censor_weight(cohort, models, strategies).risk_ratio(1).point, 2)
    3.0
    """
    study, how = Study(cohort, models, strategies), Resampling.of(bootstrap, seed, executor)
    if truncate is not None:
        truncate = scalar("truncate", truncate)
        require("truncate", truncate, 0 < truncate <= 1, "must be a quantile, such as 0.99")
    count, labels, set_at_start = study.periods(periods), tuple(strategies), study.set_at_start()
    clones = clone(study, set_at_start, truncate)
    resampling.start(clones.fits)
    model = (
        None
        if outcome_model is None
        else _standardising(study, clones, outcome_model, set_at_start)
    )
    job = Weighting(len(cohort._ids), clones, count, model)
    notes = ["By cloning, censoring and weighting."]
    short = [pair for pair in zip(labels, clones.panel.periods, strict=True) if pair[1] < count]
    if short:
        whens = (
            f"{label!r} " + (f"from {cohort._time} {end} on" if end else "at all")
            for label, end in short
        )
        result = "rest on the outcome_model alone" if model else "are NaN"
        notes.append(
            f"Nobody follows the strategy {listing(whens, 'or')}, so those risks {result}."
        )
        warn(notes[-1].removesuffix("."))
    risks = job.estimate(Sample(how.seed))
    if model and np.isnan(risks).any():
        label = labels[int(np.argmax(np.isnan(risks).any(axis=1)))]
        warn(
            f"some risks of the strategy {label!r} are NaN, as the outcome_model saw no such level"
        )

    replicates, said = resampling.run(job, risks, how)
    notes += [*said, *competing_notes(cohort._events.get("competing"))]
    rows = [row for fit in clones.fits for row in fit.coefficients()]
    for fit, role in zip(job.core_fits, ("outcome", "competing"), strict=False):
        formula, names = (
            f"{cohort._events[role]} ~ {outcome_model}",
            model.hazards.names if model else [],
        )
        rows += [
            Coefficient(formula, None, *pair)
            for pair in zip(names, refitted(fit, None), strict=True)
        ]
    checks = diagnostics(labels, range(count), job.tallies(job.core_weights))
    remarks = [COMPETING] if "competing" in cohort._events else []
    remarks += ["the risks were smoothed by a weighted pooled logistic model"] if model else []
    remarks += [f"weights were capped at their {truncate:g} quantile"] if truncate else []
    name = "by cloning, censoring and inverse probability weighting"
    return Risks(
        coefficient_table(rows),
        checks,
        how.seed,
        tuple(notes),
        labels,
        range(count),
        cohort._time,
        risks,
        replicates,
        Method(name, "cain2010", *cohort._size(count), remarks=remarks),
    )
