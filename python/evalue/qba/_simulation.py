"""Probabilistic bias analysis."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._base.errors import EValueError, warn
from .._base.extras import Axes
from .._base.inputs import Floats, choice, fraction, read_only
from .._effects.records import MEASURE_NAMES
from .._random.draws import Draws, quantiles, summary_frame
from ._plan import TablePlan
from ._steps import Step
from ._table import MEASURES, Table, cells_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """The adjusted estimate in each draw of the bias parameters, from `simulate` or `logistic`.

    ``systematic`` has the draws that were possible, and ``discarded`` counts the others.

    >>> table = evalue.qba.Table(exposed_cases=40, unexposed_cases=60,
    ...                          exposed_noncases=25, unexposed_noncases=75)
    >>> recall = evalue.qba.ExposureMisclassification(evalue.dist.uniform(0.8, 1), 1)
    >>> drawn = evalue.qba.simulate(table, recall, draws=1000, seed=1)
    >>> len(drawn.systematic), drawn.discarded
    (1000, 0)
    """

    measure: str
    discarded: int
    _draws: Draws
    # By draw, with NaN for those discarded.
    _estimates: Floats
    # The observed estimate and its standard error, of the logarithm for a ratio.
    _observed: tuple[float, float]

    @property
    def seed(self) -> int:
        """The seed that repeats this simulation."""
        return self._draws.seed

    @property
    def draws(self) -> int:
        """The number of draws, with those discarded."""
        return self._draws.count

    def _kept(self, values: Floats) -> Floats:
        return read_only(values[~np.isnan(self._estimates)]) if self.discarded else values

    def _with_error(self) -> Floats:
        error = self._observed[1] if math.isfinite(self._observed[1]) else math.nan
        return self._draws.with_error(self._estimates, error, ratio=self.measure != "RD")

    @property
    def systematic(self) -> Floats:
        """The adjusted estimates."""
        return self._kept(self._estimates)

    @property
    def total(self) -> Floats:
        """`systematic` with normal random error, as large as the observed estimate's."""
        return self._kept(self._with_error())

    @property
    def parameters(self) -> pd.DataFrame:
        """The parameters behind `systematic`, drawn again from the seed."""
        table: pd.DataFrame = self._draws.to_frame()[~np.isnan(self._estimates)]
        return table

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The ``observed`` estimate and interval, and those of `systematic` and `total`."""
        observed = _core.wald(self.measure, *self._observed, 1 - fraction("level", level))
        drawn = {"systematic": self._estimates, "total": self._with_error()}
        rows = {name: quantiles(values, level) for name, values in drawn.items()}
        return summary_frame({"observed": observed[:3], **rows})

    def plot(self, level: float = 0.95, *, ax: Axes = None) -> Axes:
        """The adjusted estimate's distribution and interval. Needs the ``plot`` extra."""
        from .._plots import draws

        series = {"Systematic error": self._estimates}
        if math.isfinite(self._observed[1]):
            series["With random error"] = self._with_error()
        title, ratio = f"Adjusted {MEASURE_NAMES[self.measure]}", self.measure != "RD"
        return draws.plot(series, title, float(ratio), level, ax, ratio=ratio)

    def __repr__(self) -> str:
        return (
            f"{self.summary()}\nThe {MEASURE_NAMES[self.measure]} in {self.draws:,} draws "
            f"(seed {self.seed}), of which {self.discarded:,} were discarded."
        )


def report_discarded(discarded: int, draws: int, cause: str) -> None:
    if discarded == draws:
        raise EValueError(f"all {draws:,} draws were discarded: {cause}")
    warn(f"discarded {discarded:,} of {draws:,} draws ({discarded / draws:.2%}): {cause}")


def first_discarded(drawn: Draws, estimates: Floats) -> list[float]:
    """The parameters of the first draw that has no estimate."""
    shortened = dataclasses.replace(drawn, count=int(np.argmax(np.isnan(estimates))) + 1)
    return [float(values[-1]) for values in shortened.columns()]


def simulate(
    table: Table[float],
    *steps: Step,
    draws: int = 100_000,
    seed: int | None = None,
    measure: str = "OR",
) -> Simulation:
    """Undo the `steps` once for each draw of their parameters, which may be distributions.

    `measure` is ``"OR"``, ``"RR"`` or ``"RD"``. Impossible draws are discarded, with a warning.

    episensr: ``probsens``, ``probsens.sel`` and ``probsens_conf``

    >>> table = evalue.qba.Table(exposed_cases=239, unexposed_cases=690,
    ...                          exposed_noncases=1477, unexposed_noncases=6297)
    >>> recall = evalue.qba.ExposureMisclassification(evalue.dist.uniform(0.8, 1), 0.98)
    >>> evalue.qba.simulate(table, recall, seed=1).summary().round(1)
                median  lower  upper
    observed       1.5    1.3    1.7
    systematic     1.5    1.5    1.6
    total          1.5    1.3    1.8
    """
    cells, plan = cells_of(table, single=True), TablePlan(steps)
    plan.refuse_arrays()
    measure = choice("measure", measure, MEASURES)
    if plan.confounded not in (None, measure):
        raise EValueError(
            f"this Confounding step adjusts only the {plan.confounded}; "
            f"pass measure={plan.confounded!r}, or give the confounder's ratio on the other scale"
        )
    observed = _core.association(measure).one((*cells, 0.05))
    if observed is None:
        raise EValueError("the table has no exposed people, or no unexposed people")
    drawn = Draws.of(plan.values, draws, seed, kept=3)
    kernel = plan.core.kernel([measure], False)
    estimates = drawn.run(kernel, plan.inputs(cells, drawn.sources()))
    if discarded := int(np.count_nonzero(np.isnan(estimates))):
        flaw = plan.flaw(plan.inputs(cells, first_discarded(drawn, estimates)))
        cause = flaw or f"zero cells leave the {measure} undefined"
        report_discarded(discarded, drawn.count, f"in the first, {cause}")
    if not math.isfinite(observed[3]):
        warn(f"a zero cell leaves the observed {measure} without a standard error, so total is NaN")
    return Simulation(measure, discarded, drawn, estimates, (observed[0], observed[3]))
