"""E-values on the additive scale: the risk difference and the interaction contrast."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Generic

import numpy as np

from .. import _core
from .._base import notebook
from .._base.elementwise import apply
from .._base.errors import EValueError, warn
from .._base.inputs import N, choice, flag, scalar
from .._base.printing import for_some
from .._effects.records import frame
from .._effects.two_by_two import R_CELLS
from .._prose.paragraphs import Prose, require_unchanged
from .._prose.reportable import Reportable
from . import additive_reports

if TYPE_CHECKING:
    import pandas as pd

_INPUTS = (*R_CELLS, "true", "alpha")
_ASSUMED = {
    "positive": "confounding has only raised the first stratum's difference",
    "negative": "confounding has only lowered the second stratum's difference",
    "unknown": "confounding acts in the same direction in both strata",
}
_BOTH = "potentially multidirectional"
# Whether stratum 1 and stratum 0 are biased.
_BIASED = {_BOTH: (True, True), "positive": (True, False), "negative": (False, True)}


@dataclass(frozen=True, repr=False)
class DifferenceEValue(Reportable, Generic[N]):
    """E-values for a risk difference (``est_Evalue``) and its interval (``lower_Evalue``).

    Examples
    --------
    >>> round(evalue.evalues.RD(397, 78557, 51, 108778).ci, 2)
    15.96
    """

    est_Evalue: N
    lower_Evalue: N
    notes: tuple[str, ...]

    # The _INPUTS, which `RD` sets. It is no field, so no argument.
    _source: ClassVar[tuple[object, ...] | None] = None

    @property
    def point(self) -> N:
        """``est_Evalue``."""
        return self.est_Evalue

    @property
    def ci(self) -> N:
        """``lower_Evalue``."""
        return self.lower_Evalue

    def summary(self) -> N:
        """`point`, as for other E-values.

        Returns
        -------
        float or array
        """
        return self.point

    def to_frame(self) -> pd.DataFrame:
        """A row per table: ``evalue`` and ``evalue_ci``.

        Returns
        -------
        DataFrame
        """
        return frame({"evalue": self.point, "evalue_ci": self.ci})

    def _describe(self, prose: Prose) -> None:
        if (values := self._source) is None:
            raise EValueError("only a result from evalues.RD knows its table")
        require_unchanged(
            apply(_core.risk_difference(), _INPUTS, values)[:2], [self.point, self.ci]
        )
        *cells, true, alpha = values
        found = apply(_core.association("RD"), (*R_CELLS, "alpha"), (*cells, alpha))
        columns = dict(zip(("rd", "lower", "upper"), found, strict=False))
        columns |= {"true": true, "alpha": alpha, "point": self.point, "ci": self.ci}
        for row in prose.each(columns):
            additive_reports.difference(prose, row)

    def __repr__(self) -> str:
        table = self.to_frame()
        shown = table.to_string(index=False) if isinstance(self.point, float) else str(table)
        return "\n".join([shown, *self.notes])

    def _repr_html_(self) -> str:
        return notebook.page(self.to_frame(), self.notes)


@dataclass(frozen=True, eq=False, repr=False)
class InteractionEValue(Reportable):
    """R's data frames for the E-value of an interaction contrast, from `evalues.IC`.

    ``evalues`` has the E-value, its bias factor and the distance left to `true`. ``RDt`` has the
    risk differences under that bias. ``candidates`` compares the directions, if that is unknown.

    Examples
    --------
    >>> strata = dict(p1_1=0.6, p1_0=0.2, n1_1=500, n1_0=500, f1=0.5,
    ...               p0_1=0.3, p0_0=0.2, n0_1=500, n0_0=500, f0=0.5)
    >>> evalue.evalues.IC("est", **strata).evalues.biasFactor.round(2).tolist()
    [1.6]
    """

    evalues: pd.DataFrame
    RDt: pd.DataFrame
    candidates: pd.DataFrame | None

    # `IC` sets it. It is no field, so no argument.
    _source: ClassVar[additive_reports.Contrast | None] = None

    @property
    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"evalues": self.evalues, "RDt": self.RDt, "candidates": self.candidates}
        return {name: table for name, table in tables.items() if table is not None}

    def _describe(self, prose: Prose) -> None:
        if self._source is None:
            raise EValueError("only a result from evalues.IC knows its strata")
        additive_reports.interaction(prose, self._source, self.summary())

    def summary(self) -> float:
        """The E-value.

        Returns
        -------
        float
        """
        return float(self.evalues["evalue"].iloc[0])

    def __repr__(self) -> str:
        tables = (f"{name}\n{table}" for name, table in self._tables.items())
        return "\n\n".join(tables)

    def _repr_html_(self) -> str:
        return notebook.page(self._tables, index=False)


def RD(
    n11: N,
    n10: N,
    n01: N,
    n00: N,
    true: N | float = 0,
    alpha: N | float = 0.05,
    grid: float | None = None,
) -> DifferenceEValue[N]:
    """The E-values of a 2x2 table's risk difference (Ding and VanderWeele 2016).

    If the difference is negative, the exposure is relabelled and `true` negated.

    Parameters
    ----------
    n11, n10, n01, n00 : float or array
        The exposed cases, exposed non-cases, unexposed cases and unexposed non-cases.
    true : float or array
        The difference to move the estimate to.
    alpha : float
        The interval's error rate: 0.05 gives a 95% interval.
    grid : float, optional
        Accepted for R's sake; the answer is solved for exactly.

    Returns
    -------
    DifferenceEValue
        The E-values of the estimate and of the interval.

    Examples
    --------
    R: ``evalues.RD(397, 78557, 51, 108778)``

    >>> round(evalue.evalues.RD(397, 78557, 51, 108778).est_Evalue, 2)
    20.95
    """
    values = (n11, n01, n10, n00, true, alpha)
    point, ci, observed = apply(_core.risk_difference(), _INPUTS, values)
    note = "The risk difference is negative, so the exposure was relabelled and `true` negated"
    result = DifferenceEValue(point, ci, tuple(for_some(np.less(observed, 0), note)))
    vars(result)["_source"] = values
    return result


def _directions(unidirectional: bool, direction: object) -> list[str]:
    if unidirectional:
        chosen = choice("unidirBiasDirection", direction, ("positive", "negative", "unknown"))
        return ["positive", "negative"] if chosen == "unknown" else [chosen]
    if isinstance(direction, str):
        raise EValueError("unidirBiasDirection needs unidirBias=True")
    return [_BOTH]


def _least(found: dict[str, Sequence[float]]) -> str:
    """The direction with the smaller E-value; the last, on a tie."""
    first, last = next(iter(found)), list(found)[-1]
    # The two directions solve different equations, so a tie shows only to within rounding.
    return first if found[first][1] < found[last][1] * (1 - 1e-12) else last


def IC(
    stat: str,
    true: float = 0,
    unidirBias: bool = False,
    unidirBiasDirection: str | None = None,
    p1_1: float | None = None,
    p1_0: float | None = None,
    n1_1: float | None = None,
    n1_0: float | None = None,
    f1: float | None = None,
    p0_1: float | None = None,
    p0_0: float | None = None,
    n0_1: float | None = None,
    n0_0: float | None = None,
    f0: float | None = None,
    alpha: float = 0.05,
    *,
    bound: str = "R",
) -> InteractionEValue:
    """The E-value for stratum 1's risk difference minus stratum 0's.

    Parameters
    ----------
    stat : {"est", "CI"}
        Whether to move the contrast, or its lower limit.
    true : float
        The value to move it to.
    unidirBias : bool
        Whether bias has one direction. If not, it may lower stratum 1 and raise stratum 0 at once.
    unidirBiasDirection : {"positive", "negative", "unknown"}, optional
        Whether only stratum 1 is biased, only stratum 0, or whichever takes less.
    p1_1, p1_0 : float
        The risks in stratum 1, among the exposed and the unexposed.
    n1_1, n1_0 : float
        The sizes of those groups.
    f1 : float
        The share of stratum 1 that is exposed.
    p0_1, p0_0, n0_1, n0_0, f0 : float
        The same, in stratum 0.
    alpha : float
        The interval's error rate: 0.05 gives a 95% interval.
    bound : {"R", "sharp"}
        R's bound for the raised stratum is not valid, and can overstate the E-value. The default
        gives R's number, and warns when the sharp one is smaller.

    Returns
    -------
    InteractionEValue
        R's data frames.

    Examples
    --------
    R: ``evalues.IC("est", p1_1 = 0.6, p1_0 = 0.2, n1_1 = 500, ...)``

    >>> strata = dict(p1_1=0.6, p1_0=0.2, n1_1=500, n1_0=500, f1=0.5,
    ...               p0_1=0.3, p0_0=0.2, n0_1=500, n0_0=500, f0=0.5)
    >>> round(evalue.evalues.IC("est", **strata).summary(), 2)
    2.58
    """
    import pandas as pd

    given = {"p1_1": p1_1, "p1_0": p1_0, "n1_1": n1_1, "n1_0": n1_0, "f1": f1}
    given |= {"p0_1": p0_1, "p0_0": p0_0, "n0_1": n0_1, "n0_0": n0_0, "f0": f0}
    given |= {"true": true, "alpha": alpha}
    values = tuple(scalar(name, value) for name, value in given.items())
    of_limit = choice("stat", stat, ("est", "CI")) == "CI"
    sharp = choice("bound", bound, ("R", "sharp")) == "sharp"
    directions = _directions(flag("unidirBias", unidirBias), unidirBiasDirection)

    def solve(sharp: bool) -> dict[str, Sequence[float]]:
        kernels = {way: _core.interaction(of_limit, _BIASED[way], sharp) for way in directions}
        return {way: apply(kernel, list(given), values) for way, kernel in kernels.items()}

    found = solve(sharp)
    best = _least(found)
    observed, evalue, factor, left, *differences = found[best]
    if observed < 0:
        raise EValueError(f"the interaction contrast is negative ({observed:.4g}); swap the strata")
    least = evalue
    if not sharp:
        valid = solve(True)
        if (least := valid[_least(valid)][1]) < evalue * (1 - 1e-9):
            warn(
                f"R's bound gives an E-value of {evalue:.4g}, but a confounder of strength "
                f"{least:.4g} could suffice; bound='sharp' gives that value"
            )
    row: dict[str, float | str] = {
        "evalue": evalue,
        "biasFactor": factor,
        "bound": left,
        "biasDir": best,
    }
    strata = pd.DataFrame(np.reshape(differences, (3, 5)), columns=["RD", "se", "lo", "hi", "pval"])
    strata.insert(0, "stratum", ["1", "0", "effectMod"])
    candidates = pd.DataFrame(
        [(name, e, bias, name == best) for name, (_, e, bias, *_) in found.items()],
        columns=["biasDir", "evalue", "biasFactor", "isMin"],
    )
    result = InteractionEValue(pd.DataFrame([row]), strata, candidates if len(found) > 1 else None)
    groups = ((values[i], values[i + 2]) for i in (0, 1, 5, 6))
    error = sum(risk * (1 - risk) / size for risk, size in groups) ** 0.5
    limits = _core.wald("RD", observed, error, values[-1])[:3]
    assumed = _ASSUMED.get("unknown" if len(found) > 1 else best)
    contrast = additive_reports.Contrast(limits, values[-1], values[-2], of_limit, least, assumed)
    vars(result)["_source"] = contrast
    return result
