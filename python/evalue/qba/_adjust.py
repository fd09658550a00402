"""A table adjusted with fixed parameters."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .. import _core
from .._base import notebook
from .._base.elementwise import Broadcast, apply
from .._base.errors import EValueError, warn
from .._base.extras import Axes
from .._base.inputs import Numbers, at, fraction
from .._effects.records import Estimate, frame
from .._prose.paragraphs import Prose
from .._prose.reportable import Reportable
from ._plan import TablePlan
from ._steps import CELLS, Step
from ._table import Table, cells_of, computed
from ._wording import Comparison

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Adjustment(Reportable):
    """The adjusted ``table``, ``odds_ratio`` and ``risk_ratio``, from `adjust`.

    ``steps`` holds the table after each step is undone, so it ends with ``table``. A table's own
    intervals take its counts as observed, and are not valid for an adjusted one: use `estimate`.

    Examples
    --------
    >>> table = evalue.qba.Table(exposed_cases=8, unexposed_cases=4,
    ...                          exposed_noncases=92, unexposed_noncases=96)
    >>> missed = evalue.qba.OutcomeMisclassification(sensitivity=(1, 0.5), specificity=1)
    >>> evalue.qba.adjust(table, missed).table.unexposed_cases
    8.0
    """

    table: Table[Any]
    odds_ratio: Numbers
    risk_ratio: Numbers
    steps: tuple[Table[Any], ...]

    # The observed table and the steps, which `adjust` sets. It is no field, so no argument.
    _source: ClassVar[tuple[Table[Any], tuple[Step, ...]] | None] = None
    _CHOICES = ("measure",)

    @functools.cached_property
    def risk_difference(self) -> Numbers:
        """The adjusted risk difference. It is NaN after a confounding step."""
        plan, call = _prepare(*self._source or (self.table, ()))
        return call.label(call.run(plan.core.kernel(["RD"], False))[0])

    def estimate(self, measure: str = "OR", alpha: float = 0.05) -> Estimate[Any]:
        """The adjusted ``"OR"``, ``"RR"`` or ``"RD"``, with an interval by the delta method.

        The interval takes the bias parameters as known. For their uncertainty, use `simulate`.

        Parameters
        ----------
        measure : {"OR", "RR", "RD"}
            The measure of association.
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        if self._source is None:
            raise EValueError("only an Adjustment from adjust() knows its observed table")
        plan, call = _prepare(*self._source)
        measure = plan.measure(measure)
        kernel = plan.core.interval(measure, fraction("alpha", alpha))
        point, lower, upper, _ = call.run(kernel, range(3))
        if (lost := np.isnan(lower) & ~np.isnan(point)).any():
            where = at(int(np.argmax(lost)), call.shape)
            warn(f"an adjusted cell of 0 leaves the {measure} without an interval{where}")
        adjusted = Estimate(measure, *map(call.label, (point, lower, upper)))._at(alpha)
        table, steps = self._source
        found = apply(_core.association(measure), (*CELLS, "alpha"), (*cells_of(table), alpha))
        observed = Estimate(measure, *found[:3])._at(alpha)
        method = "the adjusted interval is by the delta method"
        comparison = Comparison(observed, steps)
        story = functools.partial(comparison.describe, method=method)
        vars(adjusted).update(_observed=comparison.before, _story=story)
        return adjusted

    def _measure(self, measure: str | None) -> str:
        """By default the odds ratio, unless a confounder adjusts only the risk ratio."""
        return measure or TablePlan(self._source[1] if self._source else ()).confounded or "OR"

    def _describe(self, prose: Prose) -> None:
        measure = self._measure(prose.choices.get("measure"))
        self.estimate(measure, 1 - prose.chosen_level)._describe(prose)

    def plot(
        self,
        measure: str | None = None,
        *,
        exposure: str | None = None,
        outcome: str | None = None,
        ax: Axes = None,
    ) -> Axes:
        """The observed estimate beside the adjusted one, with 95% intervals.

        Needs the ``plot`` extra.

        Parameters
        ----------
        measure : {"OR", "RR", "RD"}, optional
            By default the odds ratio, unless a confounder adjusts only the risk ratio.
        exposure, outcome : str, optional
            Their names, for the labels.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
        """
        return self.estimate(self._measure(measure)).plot(exposure=exposure, outcome=outcome, ax=ax)

    def summary(self) -> pd.DataFrame:
        """The adjusted counts and ratios, a row per set of parameters.

        Returns
        -------
        DataFrame
        """
        ratios = frame({"odds_ratio": self.odds_ratio, "risk_ratio": self.risk_ratio})
        return self.table.summary().set_axis(ratios.index).assign(**ratios)

    def __repr__(self) -> str:
        table = self.summary()
        shown = table.iloc[0].to_string() if len(table) == 1 else table
        return f"Adjusted counts and ratios\n{shown}"

    def _repr_html_(self) -> str:
        return notebook.page({"Adjusted counts and ratios": self.summary()})


def _prepare(table: Table[Any], steps: tuple[Step, ...]) -> tuple[TablePlan, Broadcast]:
    cells, plan = cells_of(table), TablePlan(steps)
    plan.refuse_distributions("simulate() takes those, and adjust() takes numbers")
    return plan, Broadcast(plan.labels, plan.inputs(cells, list(plan.values.values())))


def _report_impossible(plan: TablePlan, call: Broadcast, failed: Any) -> None:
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


def adjust(table: Table[Any], *steps: Step) -> Adjustment:
    """Undo the `steps`, which are listed in the order in which the biases arose.

    Parameters and counts may be arrays, which broadcast. Impossible parameters are an error that
    gives the feasible range; in an array they give NaN and one warning.

    Parameters
    ----------
    table : Table
        The observed counts.
    *steps : steps of `evalue.qba`
        The biases, in the order in which they arose.

    Returns
    -------
    Adjustment
        The adjusted table and measures.

    Examples
    --------
    >>> table = evalue.qba.Table(exposed_cases=239, unexposed_cases=690,
    ...                          exposed_noncases=1477, unexposed_noncases=6297)
    >>> smoking = evalue.qba.Confounding(prevalence=(0.4, 0.2), odds_ratio=1.5)
    >>> round(evalue.qba.adjust(table, smoking).odds_ratio, 2)
    1.35
    """
    plan, call = _prepare(table, steps)
    outputs = call.run(plan.core.kernel(["OR", "RR"], True))
    failed = np.isnan(outputs[-1]) if steps else np.False_
    _report_impossible(plan, call, failed)
    for measure, values in zip(("OR", "RR"), outputs, strict=False):
        if not call.shape and plan.confounded in (None, measure) and np.isnan(values):
            warn(f"zero cells leave the adjusted {measure} undefined")
    odds_ratio, risk_ratio, *counts = map(call.label, outputs)
    tables = tuple(computed(counts[i : i + 4]) for i in range(0, len(counts), 4))
    adjusted = Adjustment(tables[-1] if tables else table, odds_ratio, risk_ratio, tables)
    vars(adjusted)["_source"] = table, steps
    return adjusted
