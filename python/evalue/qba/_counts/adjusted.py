"""A table adjusted with fixed parameters: the result."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._base import notebook
from ..._base.elementwise import Broadcast
from ..._base.errors import EValueError, warn
from ..._base.extras import Axes
from ..._base.inputs import Numbers, at, fraction
from ..._effects.records import (
    MEASURE_NAMES,
    Estimate,
    Origin,
    estimate_at,
    frame,
    level_at,
    with_origin,
)
from ..._prose.paragraphs import Prose
from ..._prose.reportable import Reportable, describe
from .._steps.base import Step
from .._steps.wording import Comparison
from .plan import AnyTable, Counts, TablePlan
from .rates import RateTable
from .table import laid_out

if TYPE_CHECKING:
    import pandas as pd

_ORDER = "The steps were listed as the biases arose, and so are undone from the last to the first."


def prepare(table: AnyTable, steps: tuple[Step, ...]) -> tuple[TablePlan, Broadcast]:
    plan = TablePlan(table, steps)
    plan.refuse_distributions("simulate() takes those, and adjust() takes numbers")
    return plan, Broadcast(plan.labels, plan.inputs(list(plan.values.values())))


def _point(table: AnyTable, steps: tuple[Step, ...], measure: str) -> Numbers:
    plan, call = prepare(table, steps)
    return call.label(call.run(plan.core.kernel([measure], False))[0])


def _observed(table: AnyTable, measure: str, alpha: float) -> Estimate[Any]:
    return estimate_at(measure, Counts(table).observed(measure, alpha), alpha)


def _describe(
    table: AnyTable, steps: tuple[Step, ...], alpha: float, prose: Prose, adjusted: Estimate[Any]
) -> None:
    methods = Counts(table).method, "the adjusted interval is by the delta method"
    Comparison(_observed(table, adjusted.measure, alpha), steps).describe(prose, adjusted, *methods)


class _Adjusted(Reportable):
    table: Any

    # Its fields that hold a measure.
    _MEASURES: ClassVar[dict[str, str]]
    # The observed table and the steps, which `adjust` sets. It is no field, so no argument.
    _source: ClassVar[tuple[AnyTable, tuple[Step, ...]] | None] = None
    _CHOICES = ("measure",)

    @property
    def _given(self) -> tuple[AnyTable, tuple[Step, ...]]:
        """One that was built by hand counts as its own table, with no steps."""
        return self._source or (self.table, ())

    def estimate(self, measure: str | None = None, alpha: float = 0.05) -> Estimate[Any]:
        """The adjusted measure, with an interval by the delta method.

        The interval takes the bias parameters as known. For their uncertainty, use `simulate`.

        Parameters
        ----------
        measure : {"OR", "RR", "RD", "IRR", "IRD"}, optional
            The last two are for rates. By default, the one that a confounder adjusts, or else the
            odds ratio, or for rates their ratio.
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        if self._source is None:
            raise EValueError("only an Adjustment from adjust() knows its observed table")
        plan, call = prepare(*self._source)
        measure = plan.measure(measure)
        kernel = plan.core.interval(measure, fraction("alpha", alpha))
        point, lower, upper, _ = call.run(kernel, range(3))
        if (lost := np.isnan(lower) & ~np.isnan(point)).any():
            where = at(int(np.argmax(lost)), call.shape)
            warn(f"an adjusted cell of 0 leaves the {measure} without an interval{where}")
        origin = Origin(
            level_at(alpha),
            story=functools.partial(_describe, *self._source, alpha),
            observed=functools.partial(_observed, self._source[0], measure, alpha),
        )
        return with_origin(Estimate(measure, *map(call.label, (point, lower, upper))), origin)

    def _describe(self, prose: Prose) -> None:
        describe(self.estimate(prose.choices.get("measure"), 1 - prose.chosen_level), prose)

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
        measure : str, optional
            As for `estimate`.
        exposure, outcome : str, optional
            Their names, for the labels.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
        """
        return self.estimate(measure).plot(exposure=exposure, outcome=outcome, ax=ax)

    def summary(self) -> pd.DataFrame:
        """The adjusted counts and measures, a row per set of parameters.

        Returns
        -------
        DataFrame
        """
        found = frame({name: getattr(self, name) for name in self._MEASURES})
        counts: pd.DataFrame = self.table.summary()
        return counts.set_axis(found.index).assign(**found)

    def _stages(self) -> pd.DataFrame:
        """The estimate as observed, and after each step in the order in which it was undone."""
        import pandas as pd

        table, steps = self._given
        plan = TablePlan(table, steps)
        measures = [plan.confounded] if plan.confounded else list(self._MEASURES.values())
        labels = ["observed", *(f"after undoing {name}" for name in reversed(plan.names))]
        rows = [
            [np.ravel(_point(table, steps[first:], measure))[0] for measure in measures]
            for first in range(len(steps), -1, -1)
        ]
        return pd.DataFrame(rows, labels, [MEASURE_NAMES[measure] for measure in measures])

    def _shown(self) -> tuple[dict[str, pd.DataFrame], list[str]]:
        table, steps = self._given
        notes = [_ORDER] if len(steps) > 1 else []
        if len(rows := self.summary()) == 1:
            counts = laid_out(self.table.summary(), Counts(table).rows)
            return {"Estimates": self._stages(), "Adjusted counts": counts}, notes
        plan = TablePlan(table, steps)
        if plan.confounded == "RD":
            rows["risk_difference"] = np.ravel(_point(table, steps, "RD"))
        if steps:
            notes.insert(0, f"Undone: {', then '.join(reversed(plan.names))}.")
        return {"Adjusted counts and estimates": rows}, notes

    def __repr__(self) -> str:
        tables, notes = self._shown()
        return "\n".join([*(f"{title}\n{table}" for title, table in tables.items()), *notes])

    def _repr_html_(self) -> str:
        return notebook.page(*self._shown())


@dataclass(frozen=True, repr=False)
class Adjustment(_Adjusted):
    """The adjusted ``table``, ``odds_ratio`` and ``risk_ratio``, from `adjust`.

    ``steps`` holds the table after each step is undone, so it ends with ``table``; they are
    `Strata` if those were given. A table's own intervals take its counts as observed, and are not
    valid for an adjusted one: use `estimate`.

    Examples
    --------
    >>> table = evalue.qba.Table(exposed_cases=8, unexposed_cases=4,
    ...                          exposed_noncases=92, unexposed_noncases=96)
    >>> missed = evalue.qba.OutcomeMisclassification(sensitivity=(1, 0.5), specificity=1)
    >>> evalue.qba.adjust(table, missed).table.unexposed_cases
    8.0
    """

    table: Any
    odds_ratio: Numbers
    risk_ratio: Numbers
    steps: tuple[Any, ...]

    _MEASURES: ClassVar = {"odds_ratio": "OR", "risk_ratio": "RR"}

    @functools.cached_property
    def risk_difference(self) -> Numbers:
        """The adjusted risk difference. It is NaN after a confounder that is stated by a ratio."""
        table, steps = self._given
        return _point(table, steps, "RD")


@dataclass(frozen=True, repr=False)
class RateAdjustment(_Adjusted):
    """Adjusted rates, from `adjust` on a `RateTable`.

    Attributes
    ----------
    table : RateTable
        The adjusted cases and person-time. Its own intervals are not valid: use `estimate`.
    rate_ratio, rate_difference : float or array
        The adjusted measures. A confounder leaves only the one that it is stated by.
    steps : tuple of RateTable
        The table after each step is undone.

    Examples
    --------
    >>> table = evalue.qba.RateTable(exposed_cases=77, unexposed_cases=87,
    ...                              exposed_time=10_000, unexposed_time=20_000)
    >>> misread = evalue.qba.ExposureMisclassification(0.8, 0.95)
    >>> round(evalue.qba.adjust(table, misread).rate_ratio, 4)
    2.0907
    """

    table: RateTable[Any]
    rate_ratio: Numbers
    rate_difference: Numbers
    steps: tuple[RateTable[Any], ...]

    _MEASURES: ClassVar = {"rate_ratio": "IRR", "rate_difference": "IRD"}
