"""Probabilistic bias analysis."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._base import notebook
from .._base.errors import EValueError, warn
from .._base.extras import Axes
from .._base.inputs import Floats, choice, fraction, read_only
from .._effects.records import MEASURE_NAMES
from .._prose.paragraphs import Prose, counted
from .._prose.reportable import Reportable
from .._random.draws import Draws, quantiles, summary_frame
from . import _wording
from ._plan import TablePlan
from ._steps import Step
from ._table import Table, cells_of

if TYPE_CHECKING:
    import pandas as pd


# The share of draws whose loss moves no limit enough to warn of.
_FEW = 0.001
_ERRORS = {"resample": "by resampling the counts", "added": "from the observed standard error"}


def _missing(values: Floats) -> int:
    return int(np.count_nonzero(np.isnan(values)))


def _kept(values: Floats) -> Floats:
    return read_only(values[~np.isnan(values)]) if _missing(values) else values


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Reportable):
    """The adjusted estimate in each draw of the bias parameters, from `simulate` or `logistic`.

    ``systematic`` has the draws that were possible, and ``discarded`` counts the others.
    ``total`` has their random error too, and lacks a further ``dropped_from_total``.

    Examples
    --------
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
    _totals: Floats
    # The observed estimate and its standard error, of the logarithm for a ratio.
    _observed: tuple[float, float]
    _steps: _wording.Steps
    # How random error was added.
    _error: str

    @property
    def seed(self) -> int:
        """The seed that repeats this simulation."""
        return self._draws.seed

    @property
    def draws(self) -> int:
        """The number of draws, with those discarded."""
        return self._draws.count

    @property
    def systematic(self) -> Floats:
        """The adjusted estimates."""
        return _kept(self._estimates)

    @property
    def total(self) -> Floats:
        """The adjusted estimates with random error."""
        return _kept(self._totals)

    @property
    def dropped_from_total(self) -> int:
        """The number of draws that are in `systematic`, but have no value with random error."""
        return _missing(self._totals) - self.discarded

    @property
    def parameters(self) -> pd.DataFrame:
        """The parameters behind `systematic`, drawn again from the seed."""
        table: pd.DataFrame = self._draws.to_frame()[~np.isnan(self._estimates)]
        return table

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The ``observed`` estimate and interval, and those of `systematic` and `total`.

        Parameters
        ----------
        level : float
            The share that the central interval holds.

        Returns
        -------
        DataFrame
        """
        observed = _core.wald(self.measure, *self._observed, 1 - fraction("level", level))
        drawn = {"systematic": self._estimates, "total": self._totals}
        rows = {name: quantiles(values, level) for name, values in drawn.items()}
        return summary_frame({"observed": observed[:3], **rows})

    def plot(
        self,
        level: float = 0.95,
        *,
        exposure: str | None = None,
        outcome: str | None = None,
        ax: Axes = None,
    ) -> Axes:
        """The adjusted estimate's distribution and interval. Needs the ``plot`` extra.

        Parameters
        ----------
        level : float
            The share that the central interval holds.
        exposure, outcome : str, optional
            Their names, for the labels.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
        """
        from .._plots import draws, style

        series = {"Systematic error": self._estimates}
        if not np.isnan(self._totals).all():
            series["With random error"] = self._totals
        title = f"Adjusted {MEASURE_NAMES[self.measure]}{style.names(exposure, outcome).topic}"
        ratio = self.measure != "RD"
        return draws.plot(series, title, (self._observed[0], float(ratio)), level, ax, ratio=ratio)

    def _describe(self, prose: Prose, method: str = "") -> None:
        level, name = prose.chosen_level, MEASURE_NAMES[self.measure]
        kinds = ("CI", "simulation interval", "simulation interval")
        observed, systematic, total = (
            _wording.measured(prose, self.measure, row, level, kind)
            for row, kind in zip(self.summary(level).to_numpy().tolist(), kinds, strict=True)
        )
        prose.say(f"the observed {name}{prose.topic} was {observed}")
        _wording.adjusted_for(prose, self._steps)
        lost = f"{self.discarded:,} ({prose.percent(self.discarded / self.draws)})"
        prose.say(
            *filter(None, [method]),
            f"of {counted(self.draws, 'random draw')} with seed {self.seed}, "
            f"{lost if self.discarded else 'none'} gave no possible result and had to be discarded",
            f"the median adjusted {name} was {systematic}",
            f"with random error added {self._error}, it was {total}",
        )
        if dropped := self.dropped_from_total:
            prose.say(f"that leaves out a further {counted(dropped, 'draw')} with no such value")
        prose.assume(_wording.assumptions(self._steps))

    @property
    def _note(self) -> str:
        dropped = self.dropped_from_total
        more = f", and {dropped:,} more dropped from total" if dropped else ""
        return (
            f"The {MEASURE_NAMES[self.measure]} in {self.draws:,} draws "
            f"(seed {self.seed}), of which {self.discarded:,} were discarded{more}."
        )

    def __repr__(self) -> str:
        return f"{self.summary()}\n{self._note}"

    def _repr_html_(self) -> str:
        return notebook.page(self.summary(), [self._note])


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
    error: str = "resample",
) -> Simulation:
    """Undo the `steps` once for each draw of their parameters, which may be distributions.

    Impossible draws are discarded, with a warning.

    Parameters
    ----------
    table : Table
        The observed counts.
    *steps : steps of `evalue.qba`
        The biases, in the order in which they arose.
    draws : int
        How many times to draw the parameters.
    seed : int, optional
        The same seed gives the same draws, on any number of threads. By default one is drawn, and
        recorded.
    measure : {"OR", "RR", "RD"}
        The measure of association.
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
    measure, error = plan.measure(measure), choice("error", error, ("resample", "added"))
    observed = _core.association(measure).one((*cells, 0.05))
    if observed is None:
        raise EValueError("the table has no exposed people, or no unexposed people")
    point, *_, spread = observed
    drawn = Draws.of(plan.values, draws, seed, kept=3)
    inputs = plan.inputs(cells, drawn.sources())
    if error == "resample":
        estimates, totals = drawn.run(plan.core.resampling(measure), [*inputs, drawn.keys()])
        lack = "they are impossible once the counts are resampled, so its interval may be off"
    else:
        (estimates,) = drawn.run(plan.core.kernel([measure], False), inputs)
        totals, lack = _with_added_error(drawn, estimates, spread, measure)
    if discarded := _missing(estimates):
        flaw = plan.flaw(plan.inputs(cells, first_discarded(drawn, estimates)))
        cause = flaw or f"zero cells leave the {measure} undefined"
        report_discarded(discarded, drawn.count, f"in the first, {cause}")
    result = Simulation(
        measure, discarded, drawn, estimates, totals, (point, spread), steps, _ERRORS[error]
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
    if measure != "RD":
        estimates = np.where((estimates == 0) | np.isinf(estimates), np.nan, estimates)
    lack = f"an adjusted cell of 0 leaves the {measure} with no logarithm to add error to"
    return drawn.with_error(estimates, spread, ratio=measure != "RD"), lack
