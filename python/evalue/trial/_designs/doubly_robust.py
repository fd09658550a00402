"""Risks by targeted iterated regression, which needs either its weights or its fits right."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.errors import EValueError, listing, warn
from ..._base.inputs import Floats, Mask
from ..._base.memory import require_memory
from ..._base.progress import progress
from .._fitting import resampling
from .._fitting.clones import Clones, clone, read_truncate
from .._fitting.fits import Unfitted, coefficient_table
from .._fitting.flow import flow_table
from .._fitting.pooled import diagnostics
from .._fitting.resampling import Resampling, Sample
from .._fitting.standardising import unfollowed
from .._fitting.study import Study
from .._language.expr import FALSE, MISSING, TRUE, Expr, name, supposing, where
from .._language.models import Model
from .._language.program import Portable
from .._language.rules import Clause, Rule, first_of
from .._language.syntax import about
from .._language.terms import read_formula
from .._records.cohort import Cohort
from .._records.periods import LOST
from .._results.reports import EXCHANGEABLE, Method, weighting_remarks
from .._results.risks import Risks, competing_notes

if TYPE_CHECKING:
    import pandas as pd

# With a smaller effective size, intervals from the influences cover too seldom.
_FEW = 100
_VARIANCE = "each person's influence, which relies on the weights' models"


@dataclass
class Targeting(Portable):
    people: int
    clones: Clones
    periods: int
    # What happens in each person's last row.
    endings: NDArray[np.uint8]
    # For each row: the treatment, the model's columns without it and with it, and each strategy's
    # probability of giving it.
    treatment: Floats
    untreated: list[Floats]
    treated: list[Floats]
    rules: list[Floats]

    @cached_property
    def core(self) -> _core.Targeted:
        columns = self.treatment, self.untreated, self.treated, self.rules
        return _core.Targeted(self.clones.starts, self.endings, *columns, self.periods)

    def risks(self, sample: Sample, weights: _core.Weights, influences: Floats) -> Floats:
        counts, panel, alone = sample.of(self.people), self.clones.panel.core, sample.replicate > 0
        try:
            found = self.core.risks(counts, panel, weights, influences, alone, sample.watch)
        except _core.FitFailure:
            raise Unfitted from None
        return np.reshape(found, (-1, self.periods))

    def estimate(self, sample: Sample) -> Floats:
        return self.risks(sample, self.clones.weights(sample.counts), np.empty(0))


def _treatment(study: Study) -> str | None:
    """The one column that rules set, which the model of loss must not read past."""
    if len(study.ruled) > 1:
        ruled = listing(map(repr, study.ruled))
        raise EValueError(f"doubly_robust takes rules for one 0/1 column; these set {ruled}")
    for key in study.ruled:
        study.check_binary(key)
        for model, when in study.models.get(study.records.events.get("lost", ""), []):
            with about(model.label):
                study.refuse_after(key, [when, *model.parsed.resolved(study.scope)])
        return key
    return None


def _columns(study: Study, key: str | None, text: object, rows: Mask) -> list[list[Floats]]:
    """The outcome model's, without the treatment now and with it."""
    formula = read_formula(text, with_outcome=False)
    read = formula.resolved(study.scope)
    study.refuse_after(key, read)
    study.check_carried(other for other in study.reads(read) if other != key)
    if key and key not in study.reads(read):
        warn(f"a rule sets {key!r}, which reaches no model of the outcome; add it to outcome_model")
    design = study.design(formula, rows & (study.records.endings() != LOST))
    sides = [
        [supposing(column, key, value, study.fixed) if key else column for column in design.columns]
        for value in (FALSE, TRUE)
    ]
    terms = dict(zip(sides[0] + sides[1], design.names * 2, strict=True))
    found = dict(zip(terms, study.observed(list(terms)), strict=True))
    for column, term in terms.items():
        study.finite(column, found[column], rows, f"{term}, with the treatment or without,")
    return [[found[column] for column in side] for side in sides]


def _given(clause: Clause) -> Expr:
    """The probability of the treatment."""
    amount = clause.amount
    return amount if clause.random else where(amount.equals(0) | amount.equals(1), amount, MISSING)


def _rules(study: Study, key: str | None, rows: Mask) -> tuple[Floats, list[Floats]]:
    """The observed treatment, and its probability under each strategy."""
    observed = name(key) if key else FALSE
    exprs = [
        first_of(rules.get(key or "", []), _given, observed) for rules in study.strategies.values()
    ]
    treatment, *found = study.observed([observed, *exprs])
    study.finite(observed, treatment, rows, "the treatment")
    for label, expr, values in zip(study.strategies, exprs, found, strict=True):
        with about(f"the strategy {label!r}"):
            study.require(
                expr, rows & np.isnan(values), "a rule gives neither 0, 1 nor a probability"
            )
    return treatment, found


def _few_followers(checks: pd.DataFrame, clock: str) -> list[str]:
    thin = checks[(checks["effective_size"] < _FEW) & (checks["people"] > 0)]
    firsts = thin.drop_duplicates("strategy")
    pairs = zip(firsts["strategy"].tolist(), firsts["time"].tolist(), strict=True)
    if not (whens := [f"{label!r} from {clock} {time}" for label, time in pairs]):
        return []
    said = (
        f"The effective size is under {_FEW} for the strategy {listing(whens)}, so intervals may "
        "be too narrow from then"
    )
    warn(said)
    return [f"{said}."]


def doubly_robust(
    cohort: Cohort,
    models: Sequence[Model],
    strategies: Mapping[Any, Rule | Sequence[Rule]],
    *,
    outcome_model: str,
    truncate: float | None = None,
    periods: int | None = None,
    bootstrap: int = 0,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Risks:
    """Risks under each strategy, which are right if either the weights or `outcome_model` is.

    It regresses the outcome on the history, period by period from the last to the first, and
    corrects each regression with the weights of `clone_censor_weight` (van der Laan and Gruber
    2012). Covariates need no models, and intervals no bootstrap. It assumes no unmeasured
    confounding, and positivity.

    Parameters
    ----------
    cohort : Cohort
        The records.
    models : list of Logistic
        Of the treatment and of loss, as for `clone_censor_weight`.
    strategies : dict
        From any label to a rule or a list of rules; ``[]`` is the natural course. The first label
        is the default reference. Rules may set one column, the treatment, which is 0 or 1.
    outcome_model : str
        The right side of a logistic model, which is fitted afresh in each period. It may use the
        treatment, anything that comes before it in the period, and their history.
    truncate : float, optional
        The quantile, such as 0.99, at which the weights of all clone-periods are capped.
    periods : int, optional
        How many periods risks cover; by default, all that were observed.
    bootstrap : int
        How many times to resample the people and refit everything, for percentile intervals.
        Without it, intervals come from each person's influence.
    seed : int, optional
        One seed gives the same numbers on any number of threads, and on any executor.
    executor : concurrent.futures.Executor, optional
        Where to run the replicates, such as Dask's ``client.get_executor()``.

    Returns
    -------
    Risks

    Examples
    --------
    >>> trial = evalue.trial
    >>> people = evalue.datasets.nhefs().assign(periods=1)
    >>> cohort = trial.Cohort.from_people(people, duration="periods", outcome="death")
    >>> models = [trial.Logistic("qsmk ~ age + sex")]
    >>> strategies = {"smoke": trial.assign("qsmk", 0), "quit": trial.assign("qsmk", 1)}
    >>> risks = trial.doubly_robust(cohort, models, strategies, outcome_model="qsmk + age + sex")
    >>> round(risks.risk_ratio("quit").point, 2)
    0.94
    """
    study, how = Study(cohort, models, strategies), Resampling.of(bootstrap, seed, executor)
    records = study.records
    truncate, count, labels = read_truncate(truncate), study.periods(periods), tuple(strategies)
    key, rows, people = _treatment(study), records.times < count, len(records.ids)
    clones = clone(study, study.set_at_start(), truncate)
    resampling.start(clones.fits)
    with about(label := f"the outcome_model {outcome_model!r:.200}"):
        untreated, treated = _columns(study, key, outcome_model, rows)
    treatment, rules = _rules(study, key, rows)
    endings = records.endings()[records.starts[1:] - 1]
    job = Targeting(people, clones, count, endings, treatment, untreated, treated, rules)

    shape = len(labels), count, 0 if how.replicates else people
    needed = 8 * (int(np.prod(shape)) + int(rows.sum()) * (3 * len(treated) + 2 * len(labels) + 5))
    require_memory(
        needed, f"{len(labels) * count:,} risks of {people:,} people", "use fewer periods"
    )
    influences, weights = np.zeros(shape), clones.weights(None)
    try:
        with progress("regressing") as report:
            risks = job.risks(Sample(how.seed, watch=report), weights, influences.reshape(-1))
    except Unfitted:
        raise EValueError(f"in {label}: a fit did not converge; simplify it") from None

    times = records.span(count)
    checks = diagnostics(labels, times, clones.panel.tallies_to(weights, count))
    notes = ["Doubly robust, by targeted iterated regression.", *study.notes]
    if not study.models:
        notes.append("With no models there are no weights, so it rests on the outcome_model alone.")
    if count > 1:
        notes.append("The risk by each time is fitted alone, so a curve can dip.")
    notes += unfollowed(labels, clones.panel, times, records.time, False)
    notes += _few_followers(checks, records.time)
    replicates, said = resampling.run(job, risks, how, _VARIANCE)
    either = (
        "either the models of treatment and loss or those of the outcome are correctly specified"
    )
    method = Method(
        "by targeted maximum likelihood with iterated regressions",
        "vanderlaan2012",
        *records.size(count),
        remarks=weighting_remarks("competing" in records.events, truncate),
        assumed=(EXCHANGEABLE, either),
        variance=_VARIANCE,
    )
    return Risks(
        coefficient_table(row for fit in clones.fits for row in fit.coefficients()),
        checks,
        how.seed,
        (*notes, *said, *competing_notes(records.events.get("competing"))),
        labels,
        times,
        records.time,
        risks,
        replicates,
        method,
        _influences=None if how.replicates else np.moveaxis(influences, -1, 0),
        _flow=flow_table(labels, clones.followed, count),
    )
