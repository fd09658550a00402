"""Risks after an exposure that begins during follow-up."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .... import _core
from ...._base.errors import EValueError, listing, warn
from ...._base.inputs import Floats, choice, require, vector, whole
from ...._base.memory import require_memory
from ..._fitting import resampling
from ..._fitting.fits import Coefficient, Fit, coefficient_table, shares
from ..._fitting.pooled import Hazards, Tally, refitted
from ..._fitting.resampling import Resampling, Sample
from ..._fitting.simulating import EVENT_FREE, incidence
from ..._language.expr import TRUE
from ..._language.program import Portable, Program, compiled
from ..._results.reports import EXCHANGEABLE, MODELLED, Method
from .entries import EXPOSED, Entries, People
from .models import SETTINGS, Models
from .risks import ANY, TimeZeroRisks


@dataclass
class Standardising(Portable):
    people: int
    entries: Entries
    hazards: Hazards | None
    causes: Fit | None
    # Gives the chance of the event, and of each cause. With no hazards, it takes the event as sure.
    program: Program
    baselines: list[Floats]
    # Each group's value of the name group.
    codes: list[float]
    mixed: bool

    @cached_property
    def core_weights(self) -> _core.Weights:
        return self.entries.panel.core.counted(np.ones(self.people))

    @cached_property
    def core_fit(self) -> _core.Pooled | None:
        return self.hazards.start(self.core_weights) if self.hazards else None

    def tallies(self, weights: _core.Weights) -> Floats:
        """By start, group and time since the first start; the exposed count under the latest."""
        entries, first = self.entries, self.entries.starts[0]
        found = np.zeros(
            (len(entries.starts), len(self.codes), entries.horizon - first, len(Tally._fields))
        )
        for (group, time_zero, _), rows in zip(
            entries.arms, entries.panel.tallies(weights), strict=True
        ):
            start = np.searchsorted(entries.starts, time_zero, "right") - 1
            found[start, group, time_zero - first :][: len(rows)] += rows
        return found

    def estimate(self, sample: Sample) -> Floats:
        """By start, cause, group and time since the first start."""
        entries, first = self.entries, self.entries.starts[0]
        counts = sample.of(self.people)
        weights = None if sample.counts is None else entries.panel.core.counted(counts)
        parameters = refitted(self.core_fit, weights) if self.core_fit else []
        if self.causes:
            parameters += self.causes.fitted(sample.counts)[0]
        tallies = None if self.core_fit else self.tallies(weights or self.core_weights)
        shape = (
            len(entries.starts),
            len(self.program.outputs),
            len(self.codes),
            entries.horizon - first,
        )
        chances = np.zeros(shape)
        for i, start in enumerate(entries.starts):
            own, members = chances[i, ..., start - first :], entries.panel.arms[i][0]
            members = members[counts[members] > 0]
            # If nothing differs between people, any one stands for all.
            if not self.baselines and (len(members) or tallies is not None):
                members = np.array([np.argmax(counts)])
            runs = [
                (self.program, [code, start, 0, *parameters], own.shape[-1]) for code in self.codes
            ]
            own[:] = np.transpose(
                sample.simulate(runs, self.baselines, members, counts[members]), (2, 0, 1)
            )
            if tallies is not None:
                groups = (Tally(*rows[start - first :].T) for rows in tallies[i])
                own *= [tally.incidence_with_entry() for tally in groups]
        risks = np.cumsum(chances, axis=-1)
        if self.mixed:
            sizes = np.bincount(entries.group_of, counts, len(self.codes))[1:, None]
            with np.errstate(invalid="ignore"):
                mixture = (risks[:, :, 1:] * sizes).sum(axis=2, keepdims=True) / sizes.sum()
            risks = np.concatenate([risks, mixture], axis=2)
        return risks


def _some(texts: list[str]) -> str:
    return listing(texts[:13]) + (", and more" if texts[13:] else "")


def _late_entry_notes(entries: Entries, tallies: Floats) -> list[str]:
    gaps = []
    for start, groups in zip(entries.starts, tallies, strict=True):
        for label, rows in zip(entries.groups, groups, strict=True):
            entered = entries.starts[0] + int(np.argmax(Tally(*rows.T).people > 0))
            if entered > start:
                gaps.append(f"{label!r} from start {start} until time {entered}")
    return (
        [f"The hazard is taken as 0 before a group's first member enters: {_some(gaps)}."]
        if gaps
        else []
    )


def _starts(starts: object, horizon: int) -> list[int]:
    values = vector("starts", list(starts) if isinstance(starts, Iterable) else starts)
    valid = (values >= 0) & (values < horizon) & (values == np.floor(values))
    require("starts", values, valid, "must be whole numbers from 0 on, below the horizon")
    return sorted(set(values.astype(int).tolist()))


def time_zero_risks(
    df: Any,
    *,
    onset: str,
    end: str,
    event: str,
    comparison: str,
    starts: Iterable[int],
    horizon: int,
    group: str | None = None,
    model: str | None = None,
    cause: str | None = None,
    cause_model: str | None = None,
    bootstrap: int = 0,
    seed: int | None = None,
    executor: Executor | None = None,
) -> TimeZeroRisks:
    """The risk before `horizon` if exposed at each start, against staying unexposed from then.

    The exposed enter once, at their onset or at the first start if that is later. The unexposed
    enter at every start at which they are at risk. It assumes that the model holds the common
    causes of the onset and the event (Smith 2021, chapter 1).

    Parameters
    ----------
    df : DataFrame
        A pandas or polars frame, with a row per person.
    onset, end : str
        The columns of the exposure's onset (missing if there is none) and of the event or
        censoring, as whole numbers on one scale. Within a period, the onset comes first.
    event : str
        The 0/1 column that says whether `end` is the event.
    comparison : {"not yet", "never"}
        Whether the unexposed are those with no onset yet, who are censored at one, or those with
        none ever. In a full cohort, ``"never"`` looks into the future and is biased.
    starts : sequence of int
        The times zero.
    horizon : int
        Risks are of an event before this time.
    group : str, optional
        The column of the kind of exposure. The groups' mixture is then given as ``"exposed"``.
    model : str, optional
        The right side of a pooled logistic model, in ``time``, ``time_zero``, ``elapsed`` (the
        time since the onset, or for the unexposed since their start), ``group`` and any column.
        Its risks are averaged over each start's unexposed. Without it, risks are product-limit
        estimates, with each exposed person under the latest start.
    cause : str, optional
        The column of the kind of each event. The causes' risks add up to the whole.
    cause_model : str, optional
        The right side of a multinomial model of `cause` among the events; by default,
        ``"C(group)"``.
    bootstrap : int
        How many times to resample the people and refit everything, for percentile intervals.
    seed : int, optional
        One seed gives the same numbers on any number of threads, and on any executor.
    executor : concurrent.futures.Executor, optional
        Where to run the replicates, such as Dask's ``client.get_executor()``.

    Returns
    -------
    TimeZeroRisks

    Examples
    --------
    >>> people = {"ill": [0, 0, None, None, None, None], "end": [0, 1, 0, 1, 1, 1], "born": [1] * 6}
    >>> risks = evalue.trial.time_zero_risks(people, onset="ill", end="end", event="born",
    ...                                      comparison="not yet", starts=[0], horizon=1)
    >>> risks.at(0).risk_ratio("exposed").point
    2.0
    """
    people, how = People(df, onset, end, (event, "event")), Resampling.of(bootstrap, seed, executor)
    never = choice("comparison", comparison, ("not yet", "never")) == "never"
    horizon = whole("horizon", horizon, 1)
    entries = Entries(people, _starts(starts, horizon), horizon, group, never)
    if cause is None and cause_model is not None:
        raise EValueError("cause_model needs cause, the column of each event's kind")
    cells = len(entries.starts) * len(entries.groups) * (horizon - entries.starts[0])
    require_memory(200 * cells, f"{cells:,} risks", "use a nearer horizon, or a coarser time scale")
    models, chance, event_free, fitted = Models(people, entries), TRUE, TRUE, None
    if model is not None:
        terms, fitted = models.hazard(model)
        chance, event_free = incidence(models.words.hazard(terms, len(SETTINGS)))
    causes: list[Hashable] = [ANY]
    outputs, of_cause = [chance], None
    if cause is not None:
        kinds, cause_terms, of_cause = models.causes(cause, cause_model or "C(group)")
        first = len(SETTINGS) + (len(fitted.names) if fitted else 0)
        parts = shares(cause_terms, len(kinds), first) if cause_terms else [TRUE] * len(kinds)
        causes, outputs = causes + kinds, outputs + [chance * part for part in parts]
    inputs: list[str] = []
    program = compiled(
        outputs, lambda key: event_free if key == EVENT_FREE else models.words.in_arm(key), inputs
    )
    baselines, codes = models.of_targets(inputs), models.codes
    mixed = group is not None and EXPOSED not in entries.groups
    job = Standardising(
        len(people.end), entries, fitted, of_cause, program, baselines, codes, mixed
    )
    risks = job.estimate(Sample(how.seed))

    notes = [f"The unexposed are those {'never' if never else 'not yet'} exposed."]
    if never:
        notes.append("In a full cohort that looks into the future, and is biased.")
    if entries.survivors:
        notes.append(
            f"Left out {entries.survivors:,} people with an onset before the first start: events "
            "come before it too, so they are survivors."
        )
    tallies = job.tallies(job.core_weights)
    notes += models.notes if model else [*models.notes, *_late_entry_notes(entries, tallies)]
    if gaps := np.argwhere(np.isnan(risks[:, :, : len(codes), -1]).any(axis=1)).tolist():
        which = [f"{entries.groups[g]!r} at start {entries.starts[i]}" for i, g in gaps]
        why = (
            "nobody is at risk, or a model saw no such level"
            if model or cause
            else "nobody is at risk"
        )
        notes.append(f"Risks are NaN from when {why}: {_some(which)}.")
        warn(notes[-1].removesuffix("."))
    replicates, said = resampling.run(job, risks, how)
    rows = of_cause.coefficients() if of_cause else []
    if fitted and job.core_fit:
        pairs = zip(fitted.names, refitted(job.core_fit, None), strict=True)
        rows[:0] = [Coefficient(f"{event} ~ {model}", None, *pair) for pair in pairs]
    groups = (*entries.groups, EXPOSED) if mixed else tuple(entries.groups)
    keys = tuple(entries.starts), tuple(causes), groups
    remarks = [
        f"at each time zero, the unexposed were those {'never' if never else 'not yet'} exposed"
    ]
    if never:
        remarks.append("in a full cohort, that comparison looks into the future and is biased")
    if entries.survivors:
        remarks.append(
            f"those exposed before the first time zero ({entries.survivors:,}) were left out"
        )
    method = "a pooled logistic model" if model else "the product-limit method"
    assumed = (
        (EXCHANGEABLE, MODELLED)
        if model
        else ("there is no confounding, and loss to follow-up is uninformative",)
    )
    size = entries.size(len(people.end))
    return TimeZeroRisks(
        coefficient_table(rows),
        how.seed,
        (*notes, *said),
        *keys,
        risks,
        replicates,
        tallies,
        Method(
            f"from a common time zero by {method}", "smith2022", *size, "group", remarks, assumed
        ),
    )
