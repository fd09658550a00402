"""The effect of one treatment, by weighting, by standardising, or by both."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import Any, Literal, overload

import numpy as np

from ...._base.errors import EValueError, warn
from ...._base.inputs import Floats, choice, flag
from ...._base.memory import require_memory
from ..._fitting import resampling
from ..._fitting.clones import read_truncate
from ..._fitting.fits import Coefficient, Fit, coefficient_table
from ..._fitting.flow import flow_table
from ..._fitting.pooled import diagnostics
from ..._fitting.resampling import Resampling, Sample
from ..._fitting.standardising import unfollowed, warn_of_unseen_levels
from ..._language.syntax import about
from ..._language.terms import Design
from ..._records.periods import read_periods
from ..._results.compared import Weighted
from ..._results.means import Means
from ..._results.reports import Method, weighting_remarks
from ..._results.risks import Risks
from . import estimator
from .balance import balance, doubts
from .estimator import Estimator
from .models import STRATEGIES, Models, People

_VARIANCE = "each person's influence, which allows for the fitting of any models"
_UNCONFOUNDED = "the measured covariates suffice to control confounding"
# By whether there is a model of the treatment, and of the outcome: the method, its source, and what
# it assumes.
_METHODS = {
    (False, False): ("crudely, with no adjustment", None, ["there is no confounding"]),
    (True, False): (
        "by inverse probability weighting",
        "lunceford2004",
        [_UNCONFOUNDED, "the model of treatment is correctly specified"],
    ),
    (False, True): (
        "by standardising a model of the outcome",
        "robins1986",
        [_UNCONFOUNDED, "the model of the outcome is correctly specified"],
    ),
    (True, True): (
        "by augmented inverse probability weighting",
        "lunceford2004",
        [
            _UNCONFOUNDED,
            "either the model of treatment or that of the outcome is correctly specified",
        ],
    ),
}


def _method(people: People, job: Estimator, continuous: bool) -> Method:
    name, work, assumed = _METHODS[job.propensity is not None, job.outcome is not None]
    events = None if continuous else int(np.count_nonzero(people.y[people.lengths <= job.periods]))
    remarks = ["they are for the people who were treated"] if job.among_treated else []
    remarks += weighting_remarks(False, job.truncate)
    if people.duration is not None:
        assumed = [*assumed, "censoring depends on nothing but the treatment"]
    variance = _VARIANCE if people.duration is None else None
    return Method(name, work, job.people, events, "treatment", remarks, assumed, variance)


def _influences(job: Estimator, models: Models, terms: Design | None, estimates: Floats) -> Floats:
    named = dict(zip(terms.names, terms.columns, strict=True)) if terms else {}
    found = []
    for value in STRATEGIES:
        with about("the outcome_model"):
            columns = models.columns(named, np.full(job.people, float(value))) if named else []
        found.append(job.influences(value, estimates[value, 0], columns))
    return np.transpose(found)[..., None]


def _sd(people: People, job: Estimator) -> float:
    """Of the outcome model's residuals, or else about the arms' means, as a regression gives it."""
    if job.outcome and isinstance(fit := job.outcome.model, Fit):
        width = len(fit.names)
        squares = fit.fitted(None)[0][width] ** 2 * job.people
    else:
        width = len(STRATEGIES)
        squares = sum(people.y[own].var() * len(own) for own in people.members)
    return math.sqrt(squares / (job.people - width)) if job.people > width else math.nan


@overload
def point_treatment(
    df: Any,
    *,
    treatment: str,
    outcome: str,
    duration: str | None = ...,
    treatment_model: str | None = ...,
    outcome_model: str | None = ...,
    estimand: Literal["ATE", "ATT"] = ...,
    continuous: Literal[False] = ...,
    truncate: float | None = ...,
    periods: int | None = ...,
    bootstrap: int = ...,
    seed: int | None = ...,
    executor: Executor | None = ...,
) -> Risks: ...
@overload
def point_treatment(
    df: Any,
    *,
    treatment: str,
    outcome: str,
    treatment_model: str | None = ...,
    outcome_model: str | None = ...,
    estimand: Literal["ATE", "ATT"] = ...,
    continuous: Literal[True],
    truncate: float | None = ...,
    bootstrap: int = ...,
    seed: int | None = ...,
    executor: Executor | None = ...,
) -> Means: ...
def point_treatment(
    df: Any,
    *,
    treatment: str,
    outcome: str,
    duration: str | None = None,
    treatment_model: str | None = None,
    outcome_model: str | None = None,
    estimand: Literal["ATE", "ATT"] = "ATE",
    continuous: bool = False,
    truncate: float | None = None,
    periods: int | None = None,
    bootstrap: int = 0,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Risks | Means:
    """The risk, or the mean outcome, with a treatment (1) and without it (0).

    With `treatment_model` it weights people by the inverse probability of their treatment. With
    `outcome_model` it standardises. With both it is doubly robust: right if either model is. With
    neither it is crude. It assumes no unmeasured confounding, and positivity.

    Parameters
    ----------
    df : DataFrame
        A pandas or polars frame, or a dict of columns, with a row per person. A missing value in a
        column that is used is an error.
    treatment, outcome : str
        The 0/1 columns.
    duration : str, optional
        The column of how many periods each person was followed for, at least 1. An outcome falls
        in the last. Censoring may depend on the treatment alone, and intervals need `bootstrap`.
    treatment_model : str, optional
        The right side of a logistic model of the treatment, such as ``"age + sex"``.
    outcome_model : str, optional
        The right side of a logistic model of the outcome, which must use the treatment. With
        `duration` it is of the hazard in each period, and may use ``time``, which counts from 0.
    estimand : {"ATE", "ATT"}
        Whether the effect is that in everyone, or in those who were treated.
    continuous : bool
        Whether the outcome is a measurement. Its model is then linear, and the result has means.
    truncate : float, optional
        The quantile, such as 0.99, at which the people's weights are capped.
    periods : int, optional
        With `duration`, risks cover times 0 to ``periods - 1``; by default, all that were observed.
    bootstrap : int
        How many times to resample the people and refit everything, for percentile intervals.
        Without it or `duration`, intervals come from each person's influence.
    seed : int, optional
        One seed gives the same numbers on any number of threads, and on any executor.
    executor : concurrent.futures.Executor, optional
        Where to run the replicates, such as Dask's ``client.get_executor()``.

    Returns
    -------
    Risks, or Means if `continuous`

    Examples
    --------
    >>> risks = evalue.trial.point_treatment(
    ...     evalue.datasets.nhefs(), treatment="qsmk", outcome="death", treatment_model="age + sex"
    ... )
    >>> round(risks.risk_ratio(1).point, 2)
    0.95
    """
    import pandas as pd

    continuous, truncate = flag("continuous", continuous), read_truncate(truncate)
    among_treated = choice("estimand", estimand, ("ATE", "ATT")) == "ATT"
    people = People(df, treatment, outcome, duration, continuous)
    how, models = Resampling.of(bootstrap, seed, executor), Models(people)
    if duration is None and periods not in (None, 1):
        raise EValueError("periods needs duration, the column of how long each person was followed")
    if truncate and treatment_model is None:
        warn("ignoring truncate, as there are no weights without a treatment_model")
        truncate = None
    longest = int(people.lengths.max())
    require_memory(400 * longest, f"{longest:,} periods", "use longer periods")
    times = range(read_periods(periods, longest))
    propensity = None if treatment_model is None else models.of_treatment(treatment_model)
    rows = propensity.coefficients() if propensity else []
    terms, predicting = None, None
    if outcome_model is not None:
        terms, model = models.of_outcome(outcome_model, "linear" if continuous else "logistic")
        predicting = estimator.outcome(terms, model, models.words, propensity is not None)
        pairs = zip(terms.names, predicting.coefficients(None), strict=True)
        rows += [Coefficient(f"{outcome} ~ {outcome_model}", None, *pair) for pair in pairs]
    columns = people.treated, people.y, people.lengths
    job = Estimator(
        len(people.y), *columns, len(times), among_treated, truncate, propensity, predicting
    )
    estimates, weights = job.estimate(Sample(how.seed)), job.weights(None)

    method = _method(people, job, continuous)
    notes = [f"Estimated {method.name}{', among the treated' if among_treated else ''}."]
    if propensity and predicting:
        notes.append("That is doubly robust: right if either model is.")
    weighted = None
    if propensity:
        table = balance(propensity, people.members, weights.values, among_treated)
        weighted = Weighted(pd.Series(weights.values, people.data.index, name="weight"), table)
        notes += doubts(table, weights.chances)
    notes += unfollowed(STRATEGIES, people.panel, times, "time", predicting is not None)
    influences = None
    if duration is None and not how.replicates:
        influences = _influences(job, models, terms, estimates)
    if predicting:
        warn_of_unseen_levels(STRATEGIES, estimates)
    if not continuous and (np.abs(estimates - 0.5) > 0.5 + 1e-9).any():
        notes.append("A risk is outside 0 to 1, as a few people have large weights.")
        warn(notes[-1].removesuffix("."))
    replicates, said = resampling.run(job, estimates, how, method.variance)
    tallies = people.panel.tallies_to(people.panel.core.counted(weights.values), len(times))
    shared = (
        coefficient_table(rows),
        diagnostics(STRATEGIES, times, tallies),
        how.seed,
        (*notes, *said),
        STRATEGIES,
        times,
        None if duration is None else "time",
        estimates,
        replicates,
        method,
    )
    flow = flow_table(STRATEGIES, people.followed, len(times))
    if continuous:
        return Means(
            *shared, _sd(people, job), _influences=influences, _flow=flow, _weighted=weighted
        )
    return Risks(*shared, _influences=influences, _flow=flow, _weighted=weighted)
