"""Cases and person-time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic

from ..._base import notebook
from ..._base.inputs import N
from ..._effects.records import Estimate
from ..._effects.two_by_two import association
from .._steps.base import RATE_CELLS
from .._values import COUNT, RATIO, checked
from .table import by_row, laid_out, named_cells

if TYPE_CHECKING:
    import pandas as pd

ROWS = ("cases", "time")


@dataclass(frozen=True, kw_only=True)
class RateTable(Generic[N]):
    """The cases and the person-time of the exposed and the unexposed.

    Parameters
    ----------
    exposed_cases, unexposed_cases : float or array
        The counts, which may be fractional.
    exposed_time, unexposed_time : float or array
        The person-time, above 0 and in any one unit. It is taken as exact.

    Examples
    --------
    >>> table = evalue.qba.RateTable(exposed_cases=77, unexposed_cases=87,
    ...                              exposed_time=10_000, unexposed_time=20_000)
    >>> table.rate_ratio().summary().round(2)
       point  lower  upper
    0   1.77    1.3   2.41
    """

    exposed_cases: N
    unexposed_cases: N
    exposed_time: N
    unexposed_time: N

    def __post_init__(self) -> None:
        for name, allowed in zip(RATE_CELLS, (COUNT, COUNT, RATIO, RATIO), strict=True):
            vars(self)[name] = checked(name, getattr(self, name), allowed)

    @property
    def _cells(self) -> tuple[N, ...]:
        return named_cells(self, RATE_CELLS)

    def rate_ratio(self, alpha: float = 0.05) -> Estimate[N]:
        """The rate ratio, ``"IRR"``, with its Wald interval. E-values read it as a hazard ratio.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        return association("IRR", RATE_CELLS, self._cells, alpha)

    def rate_difference(self, alpha: float = 0.05) -> Estimate[N]:
        """The rate difference, ``"IRD"``, per unit of time, with its Wald interval.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        return association("IRD", RATE_CELLS, self._cells, alpha)

    def summary(self) -> pd.DataFrame:
        """The counts, a row per table.

        Returns
        -------
        DataFrame
        """
        return by_row(RATE_CELLS, self._cells)

    def _repr_html_(self) -> str:
        return notebook.page(laid_out(self.summary(), ROWS))
