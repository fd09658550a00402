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
from ..._base.errors import EValueError
from ..._base.inputs import Floats
from .._fitting import resampling
from .._fitting.clones import Clones, clone, read_truncate
from .._fitting.fits import coefficient_table
from .._fitting.flow import flow_table
from .._fitting.pooled import Vocabulary, diagnostics
from .._fitting.resampling import Resampling, Sample
from .._fitting.standardising import Standardising, standardising, unfollowed, warn_of_unseen_levels
from .._fitting.study import Study
from .._language.expr import HISTORY, Expr, name, walk
from .._language.models import Model
from .._language.program import Portable
from .._language.rules import Rule
from .._language.scope import Levels
from .._language.syntax import about
from .._language.terms import read_formula
from .._records.cohort import Cohort
from .._results.reports import Method, weighting_remarks
from .._results.risks import Risks, competing_notes

_UNWEIGHTED = (
    "By cloning and censoring, with no weights. This is biased wherever those who leave a "
    "strategy, or are lost, differ in risk from those who stay."
)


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
        return self.model.start(self.core_weights) if self.model else []

    def estimate(self, sample: Sample) -> Floats:
        weights = None if sample.counts is None else self.clones.weights(sample.counts)
        if self.model is None:
            tallies = self.clones.panel.tallies_to(weights or self.core_weights, self.periods)
            return np.cumsum([tally.incidence() for tally in tallies], axis=1)
        parameters = self.model.parameters(self.core_fits, weights)
        return self.model.risks(parameters, self.periods, sample, sample.of(self.people))


def _vocabulary(study: Study, set_at_start: list[str]) -> Vocabulary:
    scope, labels, records = study.scope, list(study.strategies), study.records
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

    def baseline(key: str, _: object) -> Floats:
        if study.turn(key) >= earliest:
            raise EValueError(
                f"{key!r} is no baseline column: it does not come before {set_at_start[0]!r}, "
                "which a rule sets at time 0; for the strategy, use strategy"
                if set_at_start
                else f"{key!r} is an event"
            )
        (values,) = study.at_start([name(key)])
        bad = np.isnan(values)[records.people] & (records.times == 0)
        study.require(name(key), bad, f"{key!r} is not a number")
        return values

    return Vocabulary(scope, {"strategy": np.array(codes)}, meaning, baseline)


def _standardising(
    study: Study, clones: Clones, text: object, set_at_start: list[str]
) -> Standardising:
    label = f"the outcome_model {text!r:.200}"
    with about(label):
        formula, words = read_formula(text, with_outcome=False), _vocabulary(study, set_at_start)
        return standardising(label, formula, clones.panel, words, study.records.competes)[1]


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
        set, are fitted. Such columns must be discrete. With ``[]`` nobody is weighted, which
        shows what censoring alone would give; that is biased.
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
    records = study.records
    truncate = read_truncate(truncate)
    count, labels, set_at_start = study.periods(periods), tuple(strategies), study.set_at_start()
    clones = clone(study, set_at_start, truncate)
    resampling.start(clones.fits)
    model = (
        None
        if outcome_model is None
        else _standardising(study, clones, outcome_model, set_at_start)
    )
    job, times = Weighting(len(records.ids), clones, count, model), records.span(count)
    notes = ["By cloning, censoring and weighting." if study.models else _UNWEIGHTED, *study.notes]
    notes += unfollowed(labels, clones.panel, times, records.time, model is not None)
    risks = job.estimate(Sample(how.seed))
    rows = [row for fit in clones.fits for row in fit.coefficients()]
    remarks = weighting_remarks("competing" in records.events, truncate)
    if model:
        warn_of_unseen_levels(labels, risks)
        rows += model.coefficients(job.core_fits, records.events, outcome_model)
        remarks.append("the risks were smoothed by a weighted pooled logistic model")

    replicates, said = resampling.run(job, risks, how)
    notes += [*said, *competing_notes(records.events.get("competing"))]
    name = "by cloning, censoring and inverse probability weighting"
    method = Method(name, "cain2010", *records.size(count), remarks=remarks)
    if not study.models:
        unrelated = "neither leaving a strategy nor being lost is related to the risk"
        method = method._replace(name="by cloning and censoring, unweighted", assumed=[unrelated])
    return Risks(
        coefficient_table(rows),
        diagnostics(labels, times, clones.panel.tallies_to(job.core_weights, count)),
        how.seed,
        tuple(notes),
        labels,
        times,
        records.time,
        risks,
        replicates,
        method,
        _flow=flow_table(labels, clones.followed, count),
    )
