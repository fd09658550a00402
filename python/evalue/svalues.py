"""E-values for selection bias, by effect measure, as R's ``svalues.*``.

>>> evalue.svalues.RR(4, S_eq_U=True).point
2.0
"""

from ._base.inputs import N
from ._effects import measures as _measures
from ._effects.records import Estimate
from ._evalues.functions import selection_evalue as _selection_evalue
from ._evalues.result import EValue

__all__ = ["HR", "OR", "RR"]


def __dir__() -> list[str]:
    return __all__


def RR(
    est: N | Estimate[N] | _measures.RR[N],
    lo: N | None = None,
    hi: N | None = None,
    true: N | None = None,
    sel_pop: bool = False,
    S_eq_U: bool = False,
    risk_inc: bool = False,
    risk_dec: bool = False,
) -> EValue[N]:
    """The selection-bias E-value of a risk ratio: `selection_evalue` with `RR(est)`.

    R: ``svalues.RR(3.9, 1.8, 8.7)``

    >>> round(evalue.svalues.RR(3.9, 1.8, 8.7).point, 2)
    3.36
    """
    measure, lo, hi = _measures.wrap(_measures.RR, est, lo, hi)
    return _selection_evalue(measure, lo, hi, true, sel_pop, S_eq_U, risk_inc, risk_dec)


def OR(
    est: N | Estimate[N] | _measures.OR[N],
    lo: N | None = None,
    hi: N | None = None,
    rare: _measures.Rare = None,
    true: N | None = None,
    sel_pop: bool = False,
    S_eq_U: bool = False,
    risk_inc: bool = False,
    risk_dec: bool = False,
    *,
    baseline: N | None = None,
) -> EValue[N]:
    """The selection-bias E-value of an odds ratio: `selection_evalue` with `OR(est, rare)`.

    R: ``svalues.OR(4, 2.25, 9, rare = FALSE)``

    >>> round(evalue.svalues.OR(4, 2.25, 9, rare=False).point, 2)
    2.18
    """
    measure, lo, hi = _measures.wrap(_measures.OR, est, lo, hi, rare=rare, baseline=baseline)
    return _selection_evalue(measure, lo, hi, true, sel_pop, S_eq_U, risk_inc, risk_dec)


def HR(
    est: N | Estimate[N] | _measures.HR[N],
    lo: N | None = None,
    hi: N | None = None,
    rare: _measures.Rare = None,
    true: N | None = None,
    sel_pop: bool = False,
    S_eq_U: bool = False,
    risk_inc: bool = False,
    risk_dec: bool = False,
    *,
    baseline: N | None = None,
) -> EValue[N]:
    """The selection-bias E-value of a hazard ratio: `selection_evalue` with `HR(est, rare)`.

    R: ``svalues.HR(0.56, 0.46, 0.69, rare = TRUE)``

    >>> round(evalue.svalues.HR(0.56, 0.46, 0.69, rare=True).point, 2)
    2.01
    """
    measure, lo, hi = _measures.wrap(_measures.HR, est, lo, hi, rare=rare, baseline=baseline)
    return _selection_evalue(measure, lo, hi, true, sel_pop, S_eq_U, risk_inc, risk_dec)
