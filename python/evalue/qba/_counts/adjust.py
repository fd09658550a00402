"""Undoes steps with fixed parameters on a table."""

from __future__ import annotations

import functools
from typing import Any, overload

import numpy as np

from ..._base.elementwise import Broadcast
from ..._base.errors import EValueError, warn
from ..._base.inputs import Mask, at
from .._steps.base import Step
from .adjusted import Adjustment, RateAdjustment, prepare
from .plan import AnyTable, TablePlan
from .rates import RateTable
from .strata import Strata
from .table import Table


def _report_impossible(plan: TablePlan, call: Broadcast, failed: Mask | np.bool_) -> None:
    failed = functools.reduce(lambda f, x: f & ~np.isnan(x), call.operands, failed)
    if not failed.any():
        return
    first = int(np.argmax(failed))
    flaw = plan.flaw([np.broadcast_to(x, call.shape).flat[first] for x in call.operands])
    if not call.shape:
        raise EValueError(flaw)
    warn(
        f"{failed.sum():,} of {call.size:,} sets of parameters are impossible, and give NaN; "
        f"first,{at(first, call.shape)}, {flaw}"
    )


@overload
def adjust(table: Table[Any] | Strata, *steps: Step) -> Adjustment: ...
@overload
def adjust(table: RateTable[Any], *steps: Step) -> RateAdjustment: ...
def adjust(table: AnyTable, *steps: Step) -> Adjustment | RateAdjustment:
    """Undo the `steps`, which are listed in the order in which the biases arose.

    Parameters and counts may be arrays, which broadcast. Impossible parameters are an error that
    gives the feasible range; in an array they give NaN and one warning.

    Parameters
    ----------
    table : Table, RateTable or Strata
        The observed counts.
    *steps : steps of `evalue.qba`
        The biases, in the order in which they arose.

    Returns
    -------
    Adjustment, or RateAdjustment for rates
        The adjusted table and measures. Printed, it shows the estimate after each step.

    Examples
    --------
    >>> table = evalue.qba.Table(exposed_cases=239, unexposed_cases=690,
    ...                          exposed_noncases=1477, unexposed_noncases=6297)
    >>> smoking = evalue.qba.Confounding(prevalence=(0.4, 0.2), odds_ratio=1.5)
    >>> round(evalue.qba.adjust(table, smoking).odds_ratio, 2)
    1.35
    """
    plan, call = prepare(table, steps)
    measures = plan.measures[:2]
    outputs = call.run(plan.core.kernel(measures, True))
    failed = np.isnan(outputs[-1]) if steps else np.False_
    _report_impossible(plan, call, failed)
    for measure, values in zip(measures, outputs, strict=False):
        if not call.shape and plan.confounded in (None, measure) and np.isnan(values):
            warn(f"zero cells leave the adjusted {measure} undefined")
    first, second, *cells = map(call.label, outputs)
    size = len(plan.counts.cells)
    tables = tuple(plan.counts.like(cells[i : i + size]) for i in range(0, len(cells), size))
    kind: Any = RateAdjustment if plan.data == "rates" else Adjustment
    adjusted: Adjustment | RateAdjustment = kind(
        tables[-1] if tables else table, first, second, tables
    )
    vars(adjusted)["_source"] = table, steps
    return adjusted
