"""Risks from a sequence of trials, pooled."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from .... import _core
from ...._base.errors import EValueError
from ...._base.inputs import Floats, choice
from ...._base.memory import require_memory
from ...._prose.paragraphs import counted
from ..._fitting import resampling
from ..._fitting.clones import read_truncate
from ..._fitting.fits import coefficient_table
from ..._fitting.flow import flow_table
from ..._fitting.pooled import Vocabulary, diagnostics
from ..._fitting.resampling import Resampling, Sample
from ..._fitting.standardising import (
    Standardising,
    predicted,
    standardising,
    unfollowed,
    warn_of_unseen_levels,
)
from ..._fitting.study import Study
from ..._language.models import Model
from ..._language.program import Portable, compiled
from ..._language.syntax import about
from ..._language.terms import Design, read_formula
from ..._records.cohort import Cohort
from ..._records.periods import EVENT
from ..._results.reports import EXCHANGEABLE, MODELLED, Method, weighting_remarks
from ..._results.risks import Risks, competing_notes
from .entries import STRATEGIES, AtEntry, Entries, check_before
from .weights import Weighing, weighing

_CLOCK = "elapsed period"
_EFFECTS = ("intention to treat", "per protocol")
_VARIANCE = (
    "a sandwich variance that allows for each person's repeated entries, and takes any weights "
    "as known"
)


@dataclass
class Trials(Portable):
    people: int
    weighing: Weighing
    model: Standardising
    periods: int

    @cached_property
    def core_weights(self) -> _core.Weights:
        return self.weighing.weights(None)

    @cached_property
    def core_fits(self) -> list[_core.Pooled]:
        return self.model.start(self.core_weights)

    def estimate(self, sample: Sample) -> Floats:
        parameters = self.model.parameters(self.core_fits, self.weighing.weights(sample.counts))
        counts = sample.of(self.people)[self.weighing.people]
        return self.model.risks(parameters, self.periods, sample, counts)

    def central(self, design: Design, words: Vocabulary) -> tuple[Floats, Floats, Floats]:
        """The risks, each entrant's influence on them, and the coefficients' standard errors."""
        is_first = np.r_[True, np.diff(self.weighing.people) > 0]
        owners = np.cumsum(is_first, dtype=np.uint32) - np.uint32(1)
        starts = np.flatnonzero(np.r_[is_first, True]).astype(np.uintp)
        shifts = [fit.influences(self.core_weights, owners) for fit in self.core_fits]
        inputs: list[str] = []
        outputs = [*predicted(design, words, self.model.competes), *design.columns]
        program = compiled(outputs, words.in_arm, inputs)
        shape = len(starts) - 1, len(STRATEGIES), self.periods
        what = f"{self.periods:,} periods of {shape[0]:,} people"
        require_memory(8 * int(np.prod(shape)), what, "use fewer periods")
        influences = np.zeros(shape)
        risks = _core.sandwich(
            program.core,
            self.model.parameters(self.core_fits, None),
            [words.baseline(key, None) for key in inputs],
            starts,
            self.periods,
            shifts,
            influences.reshape(-1),
        )
        squares = [np.square(one).reshape(shape[0], -1).sum(axis=0) for one in shifts]
        return np.reshape(risks, shape[1:]), influences, np.sqrt(np.concatenate(squares))


def _method(
    study: Study, entries: Entries, treatment: str, censors: bool
) -> tuple[Method, list[str]]:
    """What the report and the notes say of the design."""
    records = study.records
    entrants = int(np.count_nonzero(np.diff(entries.people))) + 1
    trials = counted(len(np.bincount(records.times[entries.rows]).nonzero()[0]), "trial")
    size = f"{counted(len(entries.rows), 'entry', 'entries')} into {trials}"
    effect = _EFFECTS[censors]
    notes = [f"By sequential trials, {effect}: {size}, of {counted(entrants, 'person', 'people')}."]
    if never := len(records.ids) - entrants:
        notes.append(f"Never eligible, and so left out: {counted(never, 'person', 'people')}.")
    remarks = [f'there were {size}, with strategy "1" if treated at entry and "0" if not']
    assumed = [EXCHANGEABLE, MODELLED]
    if censors and treatment not in study.models:
        notes.append(
            f"{treatment!r} has no model, so those who change it are censored with no weights. "
            "This is biased wherever they differ in risk from those who do not."
        )
        remarks.append(
            "entries were censored when their treatment changed, with no weighting for that"
        )
        assumed.append("changing treatment is unrelated to the risk")
    elif censors:
        remarks.append("entries were censored when their treatment changed, and weighted for that")
    # An entry that deviates in a person's last row does not reach their event.
    events = np.zeros(len(records.ids), bool)
    for members, _, endings in entries.panel.arms:
        events[entries.people[members[endings == EVENT]]] = True
    name = f"{effect if censors else 'by ' + effect} in a sequence of emulated trials"
    found = Method(
        name,
        "hernan2008",
        entrants,
        int(events.sum()),
        remarks=remarks,
        assumed=assumed,
        variance=_VARIANCE,
    )
    return found, notes


def sequential_trials(
    cohort: Cohort,
    models: Sequence[Model],
    *,
    treatment: str,
    eligible: str,
    effect: Literal["intention to treat", "per protocol"],
    outcome_model: str,
    numerators: Sequence[Model] = (),
    truncate: float | None = None,
    periods: int | None = None,
    bootstrap: int = 0,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Risks:
    """Risks with a treatment (1) and without (0), from a trial that starts in every period.

    A person enters each trial that they are eligible for, in the arm of their treatment then, and
    one model pools all the trials (Hernán et al. 2008). The result's time is the periods elapsed
    since entry. It assumes no unmeasured confounding, positivity, and that the models are right.

    Parameters
    ----------
    cohort : Cohort
        The records.
    models : list of Logistic
        Of the treatment, which only a per-protocol effect uses, and of loss. They give the weights.
    treatment : str
        The 0/1 column.
    eligible : str
        The condition for entering a trial, such as ``"not lag(ever(treated))"``. It cannot use the
        present treatment.
    effect : {"intention to treat", "per protocol"}
        The first follows an entry whatever its later treatment. The second censors it when its
        treatment changes.
    outcome_model : str
        The right side of a pooled logistic model, in ``strategy``, ``elapsed``, ``time_zero`` (the
        time of entry) and any column, which has its value at entry. It alone removes confounding
        at entry. Its risks are averaged over all entries.
    numerators : list of Logistic
        Simpler models of the same columns, which stabilise the weights. They may use only time,
        the treatment's lag, and columns that are constant within a person and in `outcome_model`.
    truncate : float, optional
        The quantile, such as 0.99, at which the weights of all entries' periods are capped.
    periods : int, optional
        The longest that an entry is followed; by default, to the end of the records.
    bootstrap : int
        How many times to resample the people and refit everything, for percentile intervals.
        Without it, intervals come from a sandwich variance.
    seed : int, optional
        One seed gives the same numbers on any number of threads, and on any executor.
    executor : concurrent.futures.Executor, optional
        Where to run the replicates, such as Dask's ``client.get_executor()``.

    Returns
    -------
    Risks

    Examples
    --------
    >>> records = evalue.datasets.prostate(2000, 12)
    >>> cohort = evalue.trial.Cohort(records, id="id", time="month", outcome="died", lost="lost")
    >>> risks = evalue.trial.sequential_trials(
    ...     cohort,
    ...     [],
    ...     treatment="adt",
    ...     eligible="not lag(ever(adt))",
    ...     effect="intention to treat",
    ...     outcome_model="strategy + elapsed + age + logpsa + progressed",
    ... )
    >>> risks.risk_ratio(1).upper < 1
    True
    """
    study, how = Study(cohort, models, {0: []}), Resampling.of(bootstrap, seed, executor)
    records = study.records
    spaced = effect.replace("-", " ") if isinstance(effect, str) else effect
    censors, truncate = (
        choice("effect", spaced, _EFFECTS) == "per protocol",
        read_truncate(truncate),
    )
    with about("treatment"):
        if not isinstance(treatment, str) or treatment in study.roles:
            raise EValueError(f"it must name a 0/1 column that is no event; got {treatment!r:.80}")
        study.check_target(treatment, "logistic")
    if not censors:
        study.uncarried.add(treatment)
    study.check_carried([treatment])
    entries = Entries(study, treatment, eligible, censors, periods)
    scope, count = AtEntry(study, entries), entries.periods
    with about(label := f"the outcome_model {outcome_model!r:.200}"):
        formula = read_formula(outcome_model, with_outcome=False)
        adjusted = scope.read_by(formula.resolved(scope))
        check_before(study, treatment, adjusted, f"use strategy, or lag({treatment})")
        design, model = standardising(label, formula, entries.panel, scope.words, records.competes)
    travels = how.executor is not None
    weights = weighing(study, entries, treatment, numerators, adjusted, truncate, travels)
    job = Trials(len(records.ids), weights, model, count)
    risks, influences, errors = job.central(design, scope.words)

    method, notes = _method(study, entries, treatment, censors)
    notes += study.notes + unfollowed(STRATEGIES, entries.panel, range(count), _CLOCK, True)
    warn_of_unseen_levels(STRATEGIES, risks)
    replicates, said = resampling.run(job, risks, how, _VARIANCE)
    rows = [row for fit in weights.fits for row in fit.coefficients()]
    table = coefficient_table(
        rows + model.coefficients(job.core_fits, records.events, outcome_model)
    )
    remarks = weighting_remarks("competing" in records.events, truncate)
    return Risks(
        table.assign(std_error=np.r_[np.full(len(rows), np.nan), errors]),
        diagnostics(STRATEGIES, range(count), entries.panel.tallies_to(job.core_weights, count)),
        how.seed,
        (*notes, *said, *competing_notes(records.events.get("competing"))),
        STRATEGIES,
        range(count),
        _CLOCK,
        risks,
        replicates,
        method._replace(remarks=[*method.remarks, *remarks]),
        _influences=None if how.replicates else influences,
        _flow=flow_table(STRATEGIES, entries.followed, count),
    )
