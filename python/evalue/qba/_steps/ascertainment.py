"""Cases that were never found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ... import _core
from ..._base import notebook
from ..._base.errors import EValueError, warn
from ..._base.inputs import Numbers
from ..._effects.records import frame
from ..._prose.paragraphs import Prose
from ..._prose.reportable import Reportable
from .._values import COUNT, PROBABILITY, SHARE, paired
from .base import Data, Parameter, Places, Slots, Step

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class AscertainmentWeights(Reportable):
    """What `IncompleteAscertainment.weights` gives.

    ``p_diagnosed`` is the (exposed, unexposed) probability of prenatal diagnosis among all cases,
    and ``terminated`` and ``not_terminated`` are the weights of those cases.

    Examples
    --------
    >>> step = evalue.qba.IncompleteAscertainment(
    ...     (14, 79), (8, 46), (142, 372), (0.55, 0.5), 0.49, 0.03)
    >>> round(step.weights().p_selected_if_terminated, 4)
    0.2148
    """

    p_diagnosed: tuple[Numbers, Numbers]
    p_selected_if_terminated: Numbers
    terminated: Numbers
    not_terminated: Numbers

    def summary(self) -> pd.DataFrame:
        """The fields, a row per set of parameters.

        Returns
        -------
        DataFrame
        """
        fields = dict(vars(self))
        exposed, unexposed = fields.pop("p_diagnosed")
        return frame({"p_diagnosed_exposed": exposed, "p_diagnosed_unexposed": unexposed} | fields)

    def _describe(self, prose: Prose) -> None:
        keys = ("p_selected_if_terminated", "terminated", "not_terminated")
        for row in prose.each({key: getattr(self, key) for key in keys}):
            found, terminated, other = map(prose.number, row.values())
            prose.say(
                f"the probability of finding a case that was terminated was estimated as {found}"
                + prose.cite("howards2015"),
                f"such cases were given a weight of {terminated}, and other cases one of {other}",
            )

    def __repr__(self) -> str:
        table = self.summary()
        return table.iloc[0].to_string() if len(table) == 1 else str(table)

    def _repr_html_(self) -> str:
        return notebook.page(self.summary())


@dataclass(frozen=True, repr=False)
class IncompleteAscertainment(Step):
    """Cases lost because terminated pregnancies are less often found (Howards et al. 2015).

    Parameters
    ----------
    terminated_cases : pair, or str
        The (exposed, unexposed) terminated cases in the observed table; for records, the name of a
        true/false column.
    diagnosed_terminated, not_terminated : pair
        Among cases whose diagnosis is known: those diagnosed prenatally and terminated, and those
        not terminated.
    p_diagnosed : pair
        The share of those not terminated who were diagnosed.
    p_terminated_if_diagnosed, p_terminated_if_undiagnosed : float, array or distribution
        Any case's chance of termination, with and without a diagnosis.
    p_selected_if_not_terminated : float, array or distribution
        The chance that a case that was not terminated is found.

    Examples
    --------
    >>> step = evalue.qba.IncompleteAscertainment(
    ...     (14, 79), (8, 46), (142, 372), (0.55, 0.5), 0.49, 0.03)
    >>> round(step.weights().terminated, 3)
    4.655
    """

    terminated_cases: Any
    diagnosed_terminated: Any
    not_terminated: Any
    p_diagnosed: Any
    p_terminated_if_diagnosed: Any
    p_terminated_if_undiagnosed: Any
    p_selected_if_not_terminated: Any = 1

    _PARAMETERS: ClassVar = {
        "diagnosed_terminated": Parameter(COUNT, pair=True),
        "not_terminated": Parameter(COUNT, pair=True),
        "p_diagnosed": Parameter(PROBABILITY, pair=True),
        "p_terminated_if_diagnosed": Parameter(PROBABILITY, pair=False),
        "p_terminated_if_undiagnosed": Parameter(SHARE, pair=False),
        "p_selected_if_not_terminated": Parameter(PROBABILITY, pair=False),
    }

    def _compile(self, places: Places, data: Data) -> _core.Step:
        return _core.Step.ascertainment(**places)

    def _unfit(self, data: Data) -> str | None:
        return "is for a Table, or for records" if data in ("rates", "strata") else None

    @property
    def _terminated(self) -> str | Slots:
        named = isinstance(self.terminated_cases, str)
        return self.terminated_cases if named else self._slots("terminated_cases", True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.terminated_cases, str):
            vars(self)["terminated_cases"] = paired(
                "terminated_cases", self.terminated_cases, COUNT
            )

    def weights(self) -> AscertainmentWeights:
        """The paper's equations 1 to 3, and the weights that follow.

        Returns
        -------
        AscertainmentWeights
        """
        exposed, unexposed, share, *weights = self._apply(
            _core.ascertainment_weights(), "weights()"
        )
        problem = "the probability that a terminated case is selected must be above 0 and at most 1"
        if isinstance(share, float) and np.isnan(weights[0]):
            raise EValueError(f"{problem}; these parameters imply {share:.4g}")
        if np.any(np.isnan(weights[0]) & ~np.isnan(share)):
            warn(f"{problem}; the weight is NaN where it is not")
        return AscertainmentWeights((exposed, unexposed), share, *weights)
