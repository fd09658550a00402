"""The parametric g-formula."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import EValueError, warn
from ..._base.inputs import Floats, whole
from ..._base.memory import require_memory
from ..._base.progress import progress
from .._fitting import resampling
from .._fitting.fits import Fit, coefficient_table
from .._fitting.resampling import Resampling, Sample
from .._fitting.simulating import EVENT_FREE, Paths, Placed
from .._fitting.study import Study
from .._language.expr import Expr, lag, name, walk
from .._language.factors import levels_in
from .._language.models import Model, Regression
from .._language.program import Portable, Program, compiled
from .._language.rules import Rule
from .._language.syntax import about
from .._records.cohort import Cohort
from .._results.reports import COMPETING, Method
from .._results.risks import Risks, competing_notes

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Simulation(Portable):
    people: int
    fits: list[Fit]
    programs: list[Program]
    baselines: list[Floats]
    # The paths that start from each person.
    copies: int
    periods: int

    def means(self, programs: Sequence[Program], sample: Sample) -> list[Floats]:
        parameters = [value for fit in self.fits for value in fit.fitted(sample.counts)[0]]
        people = np.arange(self.people, dtype=np.uint32)
        if sample.counts is not None:
            people = np.repeat(people, sample.counts.astype(np.intp))
        runs = [(program, parameters, self.periods) for program in programs]
        starts = np.tile(people, self.copies)
        return sample.simulate(runs, self.baselines, starts, np.ones(len(starts)))

    def estimate(self, sample: Sample) -> Floats:
        return np.cumsum([means[:, 0] for means in self.means(self.programs, sample)], axis=1)


def _check_constant(study: Study) -> None:
    """Paths hold a column that nothing sets at its first value."""
    for key in study.needed(key for key in study.models if study.roles.get(key) != "lost"):
        if key not in study.models and key not in study.ruled:
            first, values = study.baseline(key)[study.records.people], study.scope.values(key)
            what = f"{key!r} needs a model, as it changes within a person"
            study.records.refuse((values != first) & ~np.isnan(values) & ~np.isnan(first), what)


def _fit(study: Study, drawn_at_start: set[str]) -> dict[Regression, Placed]:
    fits, first = {}, 0
    for key, models in study.models.items():
        if study.roles.get(key) == "lost":
            continue
        timely = (study.records.times > 0) | (key in drawn_at_start or key in study.roles)
        for (model, _), rows in zip(models, study.rows(key), strict=True):
            if (rows & timely).any():
                fits[model] = Placed(*study.fit(model, rows & timely), first)
                first += fits[model].fit.size
    return fits


def _explain(paths: Paths, job: Simulation, inputs: list[str], label: Hashable, seed: int) -> None:
    """Finds the first value on a strategy's paths that is no number."""
    study = paths.study
    for key in inputs:
        study.records.refuse(
            np.isnan(study.scope.values(key)) & (study.records.times == 0), f"{key!r} is missing"
        )
    watched = {key: name(key) for key in sorted(paths.naturals, key=study.turn)}
    watched |= {study.records.events[role]: hazard for role, hazard in paths.hazards.items()}
    define = partial(paths.define, study.strategies[label])
    program = compiled(list(watched.values()), define, inputs)
    job.baselines = [study.baseline(key) for key in inputs]
    time, place = np.argwhere(np.isnan(job.means([program], Sample(seed))[0]))[0]
    raise EValueError(
        f"under the strategy {label!r}, some paths have no value of {list(watched)[place]!r} at "
        f"{study.records.time} {study.records.origin + time}: a term is not finite there, "
        "a category has a level that its model's rows lack, a probability is outside 0 to 1, "
        "or the model has no rows at all"
    )


def _warn_of_idle_rules(paths: Paths) -> None:
    idle: dict[str, None] = {}
    for rules in paths.study.strategies.values():
        reached = set(walk([paths.incidence], partial(paths.define, rules)))
        idle |= dict.fromkeys(key for key in rules if name(key) not in reached)
    for key in idle:
        warn(f"a rule sets {key!r}, which reaches no model of the outcome, so it changes no risk")


def _compared(study: Study) -> dict[str, Expr]:
    """What the diagnostics average: each modelled column, or each of its levels if it is text."""
    found: dict[str, Expr] = {}
    for key in study.columns:
        value = study.scope.resolve(name(key))
        if value.is_text:
            values = study.scope.values(key)
            levels = levels_in(value, values[~np.isnan(values)], study.scope)
            found |= {f"{key}[{label}]": name(key).equals(code) for label, code in levels.items()}
        else:
            found[key] = name(key)
    return found


def _staying(study: Study, notes: list[str]) -> tuple[Floats, Floats]:
    """Each row's inverse probability of not having been lost, before its own chance and after."""
    records, logs = study.records, np.zeros(len(study.records.times))
    key = records.events.get("lost", "")
    try:
        for (model, _), rows in zip(
            study.models.get(key, []), study.rows(key) if key in study.models else [], strict=True
        ):
            if rows.any():
                logs[rows] = -np.log(study.fit(model, rows)[1].fitted(None, chances=True)[1])
    except EValueError as error:
        logs[:] = 0
        notes.append(f"The observed diagnostics are not weighted for loss, because {error}.")
    sums = np.cumsum(logs)
    sums -= (sums - logs)[records.starts[:-1]][records.people]
    return np.exp(sums - logs), np.exp(sums) * ~records.happened.get("lost", np.False_)


def _diagnostics(
    study: Study, compared: dict[str, Expr], means: Floats, notes: list[str]
) -> pd.DataFrame:
    import pandas as pd

    records, periods = study.records, len(means)
    before, after = _staying(study, notes)

    def mean(values: NDArray[np.floating] | float, weights: Floats) -> Floats:
        weights = np.where(np.isnan(values), 0, weights)
        sums = (
            np.bincount(records.times, w, periods)[:periods]
            for w in (np.nan_to_num(values) * weights, weights)
        )
        return np.divide(*sums)

    with np.errstate(invalid="ignore"):
        observed = [mean(values, before) for values in study.observed(list(compared.values()))]
        event, other = (
            mean(records.happened.get(role, 0.0) * 1.0, after) for role in ("outcome", "competing")
        )
        observed.append(np.cumsum(event * np.r_[1, np.cumprod(1 - event - other)[:-1]]))
        simulated = [*(means[:, 2:] / means[:, 1:2]).T, np.cumsum(means[:, 0])]
    return pd.DataFrame(
        {
            "column": np.repeat([*compared, "risk"], periods),
            "time": np.tile(records.span(periods), len(observed)),
            "simulated": np.concatenate(simulated),
            "observed": np.concatenate(observed),
        }
    )


def g_formula(
    cohort: Cohort,
    models: Sequence[Model],
    strategies: Mapping[Any, Rule | Sequence[Rule]],
    *,
    paths: int | None = None,
    periods: int | None = None,
    bootstrap: int = 0,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Risks:
    """Risks under each strategy, by simulating paths from a model of every column that varies.

    Paths start from the people's rows at time 0. Models of columns are fitted on later periods,
    but those that come after a column that a rule sets at time 0 are fitted and drawn then too.
    Events are not drawn: each path adds up its hazards. All strategies share their random numbers.
    It assumes no unmeasured confounding, and that every model is right (Robins 1986).

    Parameters
    ----------
    cohort : Cohort
        The records.
    models : list of Logistic, Linear or Multinomial
        In the order of events within a period. A column that is read must have a model, be set
        by a rule, or be constant within a person. A model of loss serves only the diagnostics.
    strategies : dict
        From any label to a rule or a list of rules; ``[]`` is the natural course. The first label
        is the default reference.
    paths : int, optional
        Rounded up to a multiple of the people. By default, at least 10,000.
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
    >>> risks = evalue.trial.g_formula(cohort, [evalue.trial.Logistic("died ~ a")], strategies)
    >>> round(risks.risk_ratio(1).point, 2)
    3.0
    """
    study, how = Study(cohort, models, strategies), Resampling.of(bootstrap, seed, executor)
    records = study.records
    people, count = len(records.ids), study.periods(periods)
    copies = math.ceil((10_000 if paths is None else whole("paths", paths, 1)) / people)
    require_memory(40 * copies * people, f"{copies * people:,} paths", "ask for fewer")
    if records.events["outcome"] not in study.models:
        raise EValueError(
            f"the g-formula needs a model of the outcome {records.events['outcome']!r}"
        )
    _check_constant(study)
    earliest = min(map(study.turn, study.set_at_start()), default=math.inf)
    drawn_at_start = {key for key in study.columns if study.turn(key) > earliest}
    placed = _fit(study, drawn_at_start)
    fits = [one.fit for one in placed.values()]
    resampling.start(fits)

    inputs: list[str] = []
    with about("the models and strategies"):
        world, compared = Paths(study, placed, drawn_at_start), _compared(study)
        defines = [partial(world.define, rules) for rules in study.strategies.values()]
        programs = [compiled([world.incidence], define, inputs) for define in defines]
        _warn_of_idle_rules(world)
        reached = lag(name(EVENT_FREE), 1)
        outputs = [world.incidence, reached, *(reached * value for value in compared.values())]
        course = compiled(outputs, partial(world.define, {}), inputs)
    job = Simulation(people, fits, programs, [study.baseline(key) for key in inputs], copies, count)
    with progress("simulating") as report:
        *found, natural = job.means([*programs, course], Sample(how.seed, watch=report))
    risks = np.cumsum([means[:, 0] for means in found], axis=1)
    for label, curve in zip(study.strategies, risks, strict=True):
        if np.isnan(curve).any():
            _explain(world, job, inputs, label, how.seed)

    replicates, notes = resampling.run(job, risks, how)
    notes.insert(0, f"By the g-formula, with {copies * people:,} paths for each strategy.")
    notes += study.notes
    other = records.events.get("competing")
    if other is None or other in study.models:
        notes += competing_notes(other)
        remarks = [COMPETING] if other else []
    else:
        notes.append(f"{other!r} has no model, so the risks are as if it could not happen.")
        remarks = ["they are the risks if the competing event could not happen"]
    diagnostics = _diagnostics(study, compared, natural, notes)
    coefficients = coefficient_table(row for fit in fits for row in fit.coefficients())
    labels = tuple(study.strategies)
    return Risks(
        coefficients,
        diagnostics,
        how.seed,
        tuple(notes),
        labels,
        records.span(count),
        records.time,
        risks,
        replicates,
        Method("by the parametric g-formula", "robins1986", *records.size(count), remarks=remarks),
    )
