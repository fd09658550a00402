"""Selection into the study."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

from ... import _core
from ..._base.inputs import Numbers
from .._values import PROBABILITY
from .base import CELLS, RATE_CELLS, Data, Parameter, Places, Step


@dataclass(frozen=True, kw_only=True, repr=False)
class Selection(Step):
    """Selection into the study, with the probability of it for each cell of the table.

    Each cell is divided by its probability, which gives LeClair et al.'s adjusted risk ratio.

    Parameters
    ----------
    exposed_cases, unexposed_cases, exposed_noncases, unexposed_noncases
        Float, array or distribution. Each cell's probability of being selected.
    exposed_time, unexposed_time
        For a `RateTable`, in place of the non-cases': the share of person-time that is selected.

    Examples
    --------
    episensr: ``selection(table, bias_parms = c(0.9, 0.8, 0.6, 0.6))``

    >>> step = evalue.qba.Selection(exposed_cases=0.9, unexposed_cases=0.8,
    ...                             exposed_noncases=0.6, unexposed_noncases=0.6)
    >>> round(step.odds_ratio, 3)
    1.125
    """

    exposed_cases: Any
    unexposed_cases: Any
    exposed_noncases: Any = None
    unexposed_noncases: Any = None
    exposed_time: Any = None
    unexposed_time: Any = None

    _PARAMETERS: ClassVar = dict.fromkeys((*CELLS, *RATE_CELLS), Parameter(PROBABILITY, pair=False))
    _FORMS: ClassVar = (CELLS, RATE_CELLS)

    def _compile(self, places: Places, data: Data) -> _core.Step:
        return _core.Step.selection(list(places.values()))

    def _unfit(self, data: Data) -> str | None:
        if (self.exposed_time is not None) == (data == "rates"):
            return None
        if data == "rates":
            return "needs exposed_time and unexposed_time for rates, in place of the non-cases"
        return "needs exposed_noncases and unexposed_noncases here; time is for a RateTable"

    @property
    def odds_ratio(self) -> Numbers:
        """The selection odds ratio: the observed odds ratio over the true one."""
        return self._apply(_core.association("OR"), "odds_ratio", 0.05)[0]
