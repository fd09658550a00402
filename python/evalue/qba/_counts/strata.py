"""A table for each recorded value of a binary covariate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np

from ... import _core
from ..._base import notebook
from ..._base.elementwise import apply
from ..._base.errors import EValueError, warn
from ..._base.inputs import Numbers, fraction
from ..._effects.records import Estimate, estimate_at
from .._steps.base import CELLS
from .table import ROWS as TABLE_ROWS
from .table import Table, by_row, cells_of, laid_out

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
_STRATA = ("present", "absent")
STRATA_CELLS = tuple(f"{stratum}_{cell}" for stratum in _STRATA for cell in CELLS)
ROWS = tuple(f"{stratum}: {row}" for stratum in _STRATA for row in TABLE_ROWS)


def with_terminated(counts: Sequence[T], terminated: Sequence[T]) -> list[T]:
    """As the core takes them: each table's cells, followed by its terminated cases."""
    return [
        one
        for first in range(0, len(counts), 4)
        for one in (*counts[first : first + 4], *terminated)
    ]


@dataclass(frozen=True, kw_only=True)
class Strata:
    """Two tables: of those recorded as having a binary covariate, and of the rest.

    Its measures are adjusted for the covariate as it was recorded, and their intervals are by the
    delta method. `CovariateMisclassification` corrects them for error in it.

    Parameters
    ----------
    present, absent : Table
        The counts where the covariate was recorded as present, and as absent.
    standard : {None, "exposed"}
        By default the strata are pooled by the Mantel-Haenszel method. ``"exposed"`` weights each
        one's risks by its exposed people, or its odds by its exposed non-cases.

    Examples
    --------
    >>> round(evalue.qba.example("berry").risk_ratio().point, 4)
    2.2288
    """

    present: Table[Any]
    absent: Table[Any]
    standard: Literal["exposed"] | None = None

    def __post_init__(self) -> None:
        if not (
            self.standard is None or (isinstance(self.standard, str) and self.standard == "exposed")
        ):
            raise EValueError(f"standard must be None or 'exposed'; got {self.standard!r:.80}")
        for table in (self.present, self.absent):
            cells_of(table)

    def _estimate(self, measure: str, alpha: float) -> Estimate[Any]:
        found = estimate_at(measure, wald(self, measure, alpha), alpha)
        if np.any(np.isnan(found.lower) & ~np.isnan(sum(cells(self)))):
            warn(f"zero cells leave the {measure} without an interval")
        return found

    def odds_ratio(self, alpha: float = 0.05) -> Estimate[Any]:
        """The odds ratio over both strata.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        return self._estimate("OR", alpha)

    def risk_ratio(self, alpha: float = 0.05) -> Estimate[Any]:
        """The risk ratio over both strata.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        return self._estimate("RR", alpha)

    def risk_difference(self, alpha: float = 0.05) -> Estimate[Any]:
        """The risk difference over both strata.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        return self._estimate("RD", alpha)

    def summary(self) -> pd.DataFrame:
        """The counts, a row per table.

        Returns
        -------
        DataFrame
        """
        return by_row(STRATA_CELLS, cells(self))

    def _repr_html_(self) -> str:
        return notebook.page(laid_out(self.summary(), ROWS))


def cells(strata: Strata) -> tuple[Numbers, ...]:
    return cells_of(strata.present) + cells_of(strata.absent)


def pooling(strata: Strata) -> str:
    return strata.standard or "pooled"


def wald(strata: Strata, measure: str, alpha: float) -> Sequence[Numbers]:
    """The estimate, its limits and its standard error."""
    kernel = _core.Plan([], 0, pooling(strata)).interval(measure, fraction("alpha", alpha))
    names = with_terminated(STRATA_CELLS, ("", ""))
    return apply(kernel, names, tuple(with_terminated(cells(strata), (0.0, 0.0))))
