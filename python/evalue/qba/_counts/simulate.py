"""Undoes steps on a table, once for each draw of their parameters."""

from __future__ import annotations

import math

import numpy as np

from ..._base.errors import EValueError, warn
from ..._base.inputs import Floats, choice
from ..._effects.records import RATIOS
from ..._random.draws import Draws
from .._simulation import ERRORS, Simulation, first_discarded, missing, report_discarded
from .._steps.base import Step
from .plan import AnyTable, TablePlan
from .table import require_single

# The share of draws whose loss moves no limit enough to warn of.
_FEW = 0.001


def simulate(
    table: AnyTable,
    *steps: Step,
    draws: int = 100_000,
    seed: int | None = None,
    measure: str | None = None,
    error: str = "resample",
) -> Simulation:
    """Undo the `steps` once for each draw of their parameters, which may be distributions.

    Impossible draws are discarded, with a warning.

    Parameters
    ----------
    table : Table, RateTable or Strata
        The observed counts.
    *steps : steps of `evalue.qba`
        The biases, in the order in which they arose.
    draws : int
        How many times to draw the parameters.
    seed : int, optional
        The same seed gives the same draws, on any number of threads. By default one is drawn, and
        recorded.
    measure : {"OR", "RR", "RD", "IRR", "IRD"}, optional
        The last two are for rates. By default, the one that a confounder adjusts, or else the odds
        ratio, or for rates their ratio.
    error : {"resample", "added"}
        For ``total``, each draw resamples the observed counts before the steps are undone.
        ``"added"`` instead adds the observed estimate's normal error afterwards, as Howards et al.
        do; that is too narrow under misclassification, and for a risk difference under selection.

    Returns
    -------
    Simulation
        The adjusted estimate in each draw.

    Examples
    --------
    episensr: ``probsens``, ``probsens_sel``, ``probsens_conf`` and ``probsens_irr``

    >>> table = evalue.qba.Table(exposed_cases=239, unexposed_cases=690,
    ...                          exposed_noncases=1477, unexposed_noncases=6297)
    >>> recall = evalue.qba.ExposureMisclassification(evalue.dist.uniform(0.8, 1), 0.98)
    >>> evalue.qba.simulate(table, recall, seed=1).summary().round(1)
                median  lower  upper
    observed       1.5    1.3    1.7
    systematic     1.5    1.5    1.6
    total          1.5    1.3    1.8
    """
    plan = TablePlan(table, steps)
    require_single(plan.counts.cells)
    plan.refuse_arrays()
    measure, error = plan.measure(measure), choice("error", error, ("resample", "added"))
    groups = np.reshape(plan.counts.cells, (-1, 2)).sum(axis=0)
    if not groups.all():
        raise EValueError("the table has no exposed people, or no unexposed people")
    point, *_, spread = plan.counts.observed(measure, 0.05)
    drawn = Draws.of(plan.values, draws, seed, kept=3)
    inputs = plan.inputs(drawn.sources())
    if error == "resample":
        estimates, totals = drawn.run(plan.core.resampling(measure), [*inputs, drawn.keys()])
        lack = "they are impossible once the counts are resampled, so its interval may be off"
    else:
        (estimates,) = drawn.run(plan.core.kernel([measure], False), inputs)
        totals, lack = _with_added_error(drawn, estimates, spread, measure)
    if discarded := missing(estimates):
        flaw = plan.flaw(plan.inputs(first_discarded(drawn, estimates)))
        cause = flaw or f"zero cells leave the {measure} undefined"
        report_discarded(discarded, drawn.count, f"in the first, {cause}")
    result = Simulation(
        measure,
        discarded,
        drawn,
        estimates,
        totals,
        (point, spread),
        steps,
        ERRORS[error],
        plan.counts.method,
    )
    if (dropped := result.dropped_from_total) == drawn.count - discarded:
        warn(f"total is NaN, as no draw is left: {lack}")
    elif dropped >= _FEW * drawn.count:
        warn(f"dropped {dropped:,} of {drawn.count:,} draws from total alone: {lack}")
    return result


def _with_added_error(
    drawn: Draws, estimates: Floats, spread: float, measure: str
) -> tuple[Floats, str]:
    """The estimates with normal error, and why any has none."""
    if not math.isfinite(spread):
        lack = f"a zero cell leaves the observed {measure} without a standard error"
        return np.full(drawn.count, np.nan), lack
    if measure in RATIOS:
        estimates = np.where((estimates == 0) | np.isinf(estimates), np.nan, estimates)
    lack = f"an adjusted cell of 0 leaves the {measure} with no logarithm to add error to"
    return drawn.with_error(estimates, spread, ratio=measure in RATIOS), lack
