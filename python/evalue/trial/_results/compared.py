"""What results for several strategies share: intervals, checks and the printed form."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from ..._base import notebook
from ..._base.errors import EValueError, listing, suggestion
from ..._base.extras import Axes
from ..._base.inputs import Floats
from ..._effects.records import Contrasting, Estimate, Origin, estimate_at
from ..._prose.paragraphs import Prose
from ..._prose.reportable import Reportable
from . import reports
from .intervals import normal, percentiles

if TYPE_CHECKING:
    import pandas as pd

# Works a quantity out from an array whose last two axes are the strategy and the time.
Quantity: TypeAlias = Callable[[Floats], Any]
# A standardised difference beyond this is commonly taken for imbalance.
IMBALANCE = 0.1


class _AbsentError(EValueError, AttributeError):
    """So that `hasattr` works, and the cause is still named."""


def place_of(label: object, known: tuple[object, ...], what: str) -> int:
    try:
        return known.index(label)
    except ValueError:
        shown = listing(map(repr, known[:40]))
        raise EValueError(
            f"there is no {what} {label!r}{suggestion(label, known)}; there are {shown}"
        ) from None


class Weighted(NamedTuple):
    """From a point treatment's model."""

    weights: pd.Series[float]
    balance: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Compared(Reportable, Contrasting):
    coefficients: pd.DataFrame
    diagnostics: pd.DataFrame
    seed: int
    notes: tuple[str, ...]
    _labels: tuple[Hashable, ...]
    _times: range
    # The time's name; None if the records have no time.
    _clock: str | None
    # By strategy and time; and the same for each replicate.
    _estimates: Floats
    _replicates: Floats
    _method: reports.Method
    _: KW_ONLY
    # The same for each person, where the intervals rest on these. Their squares sum to a variance.
    _influences: Floats | None = None
    _flow: pd.DataFrame | None = None
    _weighted: Weighted | None = None

    # That of the estimate which an E-value function takes from the whole result.
    _origin: ClassVar[Origin] = Origin(level=0.95)

    @property
    def flow(self) -> pd.DataFrame:
        """By strategy: how many ``entered``, and what first ended them within the periods.

        They ``deviated`` from it, were ``lost``, had a ``competing`` event or the outcome
        (``events``), ``stopped`` as their rows ran out, or ``completed`` all the periods.
        """
        if self._flow is None:
            raise _AbsentError("this design follows no one under a strategy, so it has no flow")
        return self._flow

    def _by_treatment_model(self, what: str) -> Weighted:
        if self._weighted is None:
            raise _AbsentError(f"only a point_treatment with a treatment_model has {what}")
        return self._weighted

    @property
    def weights(self) -> pd.Series[float]:
        """After `point_treatment` with a `treatment_model`: each row's weight, in their order."""
        return self._by_treatment_model("weights").weights

    @property
    def balance(self) -> pd.DataFrame:
        """After `point_treatment` with a `treatment_model`: how alike the two arms are.

        For each ``term``, it has the treated mean less the untreated, in standard deviations,
        ``before`` and ``after`` weighting.
        """
        return self._by_treatment_model("a balance table").balance

    def plot_balance(self, *, ax: Axes = None) -> Axes:
        """The ``balance`` of each term, before and after weighting. Needs the ``plot`` extra.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
        """
        from ..._plots import risks

        return risks.balance(self.balance, IMBALANCE, ax)

    def plot_diagnostics(self, *, ax: Any = None) -> Any:
        """The ``diagnostics``, in an array of Axes, as `ax` may be. Needs the ``plot`` extra.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        array of matplotlib Axes
        """
        from ..._plots import risks

        return risks.diagnostics(self.diagnostics, self._period[0].upper() + self._period[1:], ax)

    @property
    def _period(self) -> str:
        """What an axis of time calls a period."""
        clock = self._clock or "time"
        return clock if clock.endswith(" period") else f"period ({clock})"

    def _strategy(self, label: object) -> int:
        return place_of(label, self._labels, "strategy")

    def _estimate(
        self, measure: str, of: Quantity, alpha: float, change: Quantity | None = None
    ) -> Estimate[float]:
        """`change` takes small changes in the estimates to its own, if `of` does not."""
        with np.errstate(all="ignore"):
            point = float(of(self._estimates))
            if self._influences is not None:
                lower, upper = normal(measure, point, (change or of)(self._influences), alpha)
            else:
                values = of(self._replicates)
                lower, upper = percentiles(
                    values[:0] if np.isnan(point) else values, alpha
                ).tolist()
        return estimate_at(measure, (point, lower, upper), alpha)

    def _limits(self, measure: str, alpha: float) -> Floats:
        """The lower and the upper, by strategy and time."""
        if self._influences is None:
            return percentiles(self._replicates, alpha)
        cells = np.ndenumerate(self._estimates)
        found = [normal(measure, point, self._influences[:, *at], alpha) for at, point in cells]
        return np.transpose(found).reshape(2, *self._estimates.shape)

    def _close(self, prose: Prose) -> None:
        if self._weighted and len(after := self._weighted.balance["after"].dropna().abs()):
            prose.say(
                "after weighting, the largest standardised difference between the treated and the "
                f"untreated was {prose.number(after.max())}"
            )
        reports.close(prose, self._method, self.seed, self._replicates, self._estimates)

    @property
    def _has_intervals(self) -> bool:
        return self._influences is not None or len(self._replicates) > 0

    def _shown(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        table, notes = self._shown()
        return "\n".join([table.to_string(float_format="{:.3f}".format), *notes])

    def _repr_html_(self) -> str:
        return notebook.page(*self._shown())
