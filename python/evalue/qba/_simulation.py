"""Probabilistic bias analysis."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._base import notebook
from .._base.errors import EValueError, warn
from .._base.extras import Axes
from .._base.inputs import Floats, fraction, read_only
from .._effects.records import MEASURE_NAMES, RATIOS
from .._prose.paragraphs import Prose, counted
from .._prose.reportable import Reportable
from .._random.draws import Draws, quantiles, summary_frame
from ._steps import wording

if TYPE_CHECKING:
    import pandas as pd


ERRORS = {
    "resample": "by resampling the counts",
    "added": "from the observed standard error",
    "own": "from each fit's standard error",
}


def missing(values: Floats) -> int:
    return int(np.count_nonzero(np.isnan(values)))


def _kept(values: Floats) -> Floats:
    return read_only(values[~np.isnan(values)]) if missing(values) else values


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
    _steps: wording.Steps
    # How random error was added.
    _error: str
    # A sentence on how the estimate was made, if there is more to say; one that cites is a call.
    _method: str | Callable[[Prose], str] = ""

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
        return missing(self._totals) - self.discarded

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
        ratio = self.measure in RATIOS
        return draws.plot(series, title, (self._observed[0], float(ratio)), level, ax, ratio=ratio)

    def _describe(self, prose: Prose) -> None:
        level, name = prose.chosen_level, MEASURE_NAMES[self.measure]
        kinds = ("CI", "simulation interval", "simulation interval")
        observed, systematic, total = (
            wording.measured(prose, self.measure, row, level, kind)
            for row, kind in zip(self.summary(level).to_numpy().tolist(), kinds, strict=True)
        )
        prose.say(f"the observed {name}{prose.topic} was {observed}")
        wording.adjusted_for(prose, self._steps, measure=self.measure)
        method = self._method if isinstance(self._method, str) else self._method(prose)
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
        prose.assume(wording.assumptions(self._steps, self.measure))

    def __repr__(self) -> str:
        return f"{self.summary()}\n{note_on(self)}"

    def _repr_html_(self) -> str:
        return notebook.page(self.summary(), [note_on(self)])


def note_on(drawn: Simulation) -> str:
    dropped = drawn.dropped_from_total
    more = f", and {dropped:,} more dropped from total" if dropped else ""
    return (
        f"The {MEASURE_NAMES[drawn.measure]} in {drawn.draws:,} draws "
        f"(seed {drawn.seed}), of which {drawn.discarded:,} were discarded{more}."
    )


def report_discarded(discarded: int, draws: int, cause: str) -> None:
    if discarded == draws:
        raise EValueError(f"all {draws:,} draws were discarded: {cause}")
    warn(f"discarded {discarded:,} of {draws:,} draws ({discarded / draws:.2%}): {cause}")


def first_discarded(drawn: Draws, estimates: Floats) -> list[float]:
    """The parameters of the first draw that has no estimate."""
    shortened = dataclasses.replace(drawn, count=int(np.argmax(np.isnan(estimates))) + 1)
    return [float(values[-1]) for values in shortened.columns()]
