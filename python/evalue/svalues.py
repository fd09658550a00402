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

    Parameters
    ----------
    est : float, array or Estimate
        The risk ratio.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no effect.
    sel_pop : bool
        Whether the target is the selected population. It overrides the next three.
    S_eq_U : bool
        Whether selection is itself the factor behind it.
    risk_inc, risk_dec : bool
        Whether the outcome is more, or less, likely among the selected in both exposure groups.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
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

    Parameters
    ----------
    est : float, array or Estimate
        The odds ratio.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.
    rare : bool or array, optional
        Whether the outcome is rare (under about 15%). An odds or hazard ratio needs this or
        `baseline`.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no effect.
    sel_pop : bool
        Whether the target is the selected population. It overrides the next three.
    S_eq_U : bool
        Whether selection is itself the factor behind it.
    risk_inc, risk_dec : bool
        Whether the outcome is more, or less, likely among the selected in both exposure groups.
    baseline : float or array, optional
        The risk among the unexposed, strictly between 0 and 1. It is taken as known.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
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

    Parameters
    ----------
    est : float, array or Estimate
        The hazard ratio.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.
    rare : bool or array, optional
        Whether the outcome is rare (under about 15%). An odds or hazard ratio needs this or
        `baseline`.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no effect.
    sel_pop : bool
        Whether the target is the selected population. It overrides the next three.
    S_eq_U : bool
        Whether selection is itself the factor behind it.
    risk_inc, risk_dec : bool
        Whether the outcome is more, or less, likely among the selected in both exposure groups.
    baseline : float or array, optional
        The risk among the unexposed, strictly between 0 and 1. It is taken as known.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``svalues.HR(0.56, 0.46, 0.69, rare = TRUE)``

    >>> round(evalue.svalues.HR(0.56, 0.46, 0.69, rare=True).point, 2)
    2.01
    """
    measure, lo, hi = _measures.wrap(_measures.HR, est, lo, hi, rare=rare, baseline=baseline)
    return _selection_evalue(measure, lo, hi, true, sel_pop, S_eq_U, risk_inc, risk_dec)
