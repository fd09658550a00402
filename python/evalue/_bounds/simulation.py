"""The bound under distributions of its parameters."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from .. import _core
from .._base import notebook
from .._base.errors import EValueError
from .._base.extras import Axes
from .._base.inputs import Floats, require, scalar
from .._effects import wording as estimates
from .._effects.measures import Measure, one_estimate
from .._effects.records import Estimate
from .._prose.paragraphs import Prose
from .._prose.reportable import Reportable
from .._random.distribution import Distribution, as_distribution, sampler_of
from .._random.draws import Draws, quantiles, summary_frame
from . import reports
from .biases import BiasSet, read_biases
from .parameters import Parameters

if TYPE_CHECKING:
    import pandas as pd

_RULE = "must be at least 1"


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Reportable):
    """The ``bound`` in each draw, and the estimate ``adjusted`` by it, from `simulate`.

    These are distributions of a worst case, not of the true effect.

    Examples
    --------
    >>> drawn = evalue.simulate(evalue.confounding(), evalue.RR(3), RRAUc=2, RRUcY=3, draws=2)
    >>> drawn.adjusted
    array([2., 2.])
    """

    biases: BiasSet
    bound: Floats
    adjusted: Floats
    _draws: Draws
    # The estimate and `true` as risk ratios, and the standard error of the estimate's logarithm.
    _ratio: float
    _null: float
    _error: float | None
    _estimate: tuple[estimates.Given, dict[str, float]]

    @property
    def seed(self) -> int:
        """The seed that repeats this simulation."""
        return self._draws.seed

    @property
    def draws(self) -> int:
        """The number of draws."""
        return self._draws.count

    @property
    def parameters(self) -> pd.DataFrame:
        """The parameters of each draw, drawn again from the seed."""
        return self._draws.to_frame()

    @cached_property
    def share_explaining(self) -> float:
        """The share of draws whose bound could move the estimate to `true`."""
        needed = _core.reached(_core.distance(self._ratio, self._null))
        return int(np.count_nonzero(self.bound >= needed)) / self.draws

    @property
    def share_se(self) -> float:
        """The Monte Carlo standard error of `share_explaining`."""
        return math.sqrt(self.share_explaining * (1 - self.share_explaining) / self.draws)

    def _series(self) -> dict[str, Floats]:
        series = {"bound": self.bound, "adjusted": self.adjusted}
        if self._error is not None:
            series["total"] = self._draws.with_error(self.adjusted, self._error)
        return series

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The median and central interval of ``bound``, ``adjusted`` and ``total``.

        ``total`` is there if the estimate has an interval, and adds its random error.

        Parameters
        ----------
        level : float
            The share that the central interval holds.

        Returns
        -------
        DataFrame
        """
        rows = {name: quantiles(values, level) for name, values in self._series().items()}
        return summary_frame(rows)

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

        names = {"adjusted": "Adjusted", "total": "With random error"}
        series = {names[key]: values for key, values in self._series().items() if key in names}
        title = f"Worst-case risk ratio{style.names(exposure, outcome).topic}"
        return draws.plot(series, title, (self._ratio, self._null), level, ax)

    def _describe(self, prose: Prose) -> None:
        summary, share = self.summary(prose.chosen_level), self.share_explaining
        reports.simulation(
            prose, read_biases(self.biases), self._estimate, self._draws, summary, share
        )

    @property
    def _notes(self) -> tuple[str, ...]:
        return (
            *read_biases(self.biases).recoding_notes(self._ratio, self._null),
            f"{self.share_explaining:.1%} of {self.draws:,} draws (seed {self.seed}) could explain "
            "the estimate away.",
            "These are distributions of a worst case, not of the true effect.",
        )

    def __repr__(self) -> str:
        return "\n".join([str(self.summary()), *self._notes])

    def _repr_html_(self) -> str:
        return notebook.page(self.summary(), self._notes)


def notes_on(drawn: Simulation) -> tuple[str, ...]:
    return drawn._notes  # noqa: SLF001


def _parameter(name: str, value: object) -> Distribution | float:
    if distribution := as_distribution(name, value):
        sampler_of(distribution).require_within(name, 1, math.inf, _RULE)
        return distribution
    if isinstance(value, tuple) and any(isinstance(member, Distribution) for member in value):
        raise EValueError(f"{name} takes one distribution; give a pair's members to two parameters")
    number = scalar(name, value)
    require(name, number, number >= 1, _RULE)
    return number


def _log_error(ratio: float, lower: float, upper: float) -> float | None:
    """The standard error that a 95% interval implies, from the one limit if only one is usable."""
    limits = [limit for limit in (lower, upper) if not math.isnan(limit)]
    if not limits:
        return None
    widths = [
        abs(math.log(x / ratio)) for x in limits if 0 < min(x, ratio) <= max(x, ratio) < np.inf
    ]
    if not widths:
        raise EValueError("random error needs an estimate and a limit that are above 0 and finite")
    return sum(widths) / len(widths) / _core.Z_95


def simulate(
    biases: BiasSet,
    est: Measure[float] | Estimate[float],
    lo: float | None = None,
    hi: float | None = None,
    *,
    draws: int = 100_000,
    seed: int | None = None,
    true: float | None = None,
    **parameters: Unpack[Parameters[Any]],
) -> Simulation:
    """Draw the bound's parameters, and adjust the estimate by the bound in each draw.

    With misclassification, an adjusted estimate or limit that passes 1 may not be the worst case:
    errors pull a ratio toward 1 without limit, so the truth may be anywhere past 1.

    Parameters
    ----------
    biases : BiasSet
        From `confounding`, `selection`, `misclassification` or `multi_bias`.
    est : RR, OR, HR, MD, OLS, RD or Estimate
        One estimate, wrapped to say what it measures.
    lo, hi : float, optional
        Its 95% limits, which add random error.
    draws : int
        How many times to draw the parameters.
    seed : int, optional
        The same seed gives the same draws, on any number of threads. By default one is drawn, and
        recorded.
    true : float, optional
        The value to move it to, on its scale. By default, no effect.
    **parameters : float or distribution
        The biases' parameters, by name in any letter case; ``print(biases)`` explains them. A
        distribution is from `evalue.dist`, or a frozen one of SciPy's.

    Returns
    -------
    Simulation
        The bound and the adjusted estimate in each draw.

    Examples
    --------
    >>> drawn = evalue.simulate(evalue.confounding(), evalue.RR(1.8), seed=1,
    ...                         RRAUc=evalue.dist.triangular(1, 2, 4), RRUcY=2)
    >>> drawn.summary().round(2)
              median  lower  upper
    bound       1.39   1.12   1.57
    adjusted    1.30   1.15   1.61
    """
    compiled = read_biases(biases)
    given = compiled.match(parameters)
    compiled.check_rarity(est)
    ratio, lower, upper, null = one_estimate(est, lo, hi, true)
    error = _log_error(ratio, lower, upper)
    drawn = Draws.of({p: _parameter(p, given[p]) for p in biases.parameters}, draws, seed, kept=3)
    # The estimate is explained toward `true`, but adjusted toward 1, which may be the other way.
    explaining, adjusting = (compiled.facing(ratio, goal).factors for goal in (null, 1))
    bounds = {
        factors: drawn.run(factors.core.bound(), drawn.sources())[0]
        for factors in {explaining, adjusting}
    }
    bound, (adjusted,) = bounds[explaining], drawn.run(_core.shift(ratio), [bounds[adjusting]])
    return Simulation(
        biases, bound, adjusted, drawn, ratio, null, error, estimates.one(est, lo, hi, true)
    )
