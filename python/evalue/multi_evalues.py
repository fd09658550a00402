"""Multiple-bias E-values, by effect measure, as R's ``multi_evalues.*``.

>>> evalue.multi_evalues.RR(evalue.confounding(), 1.8).point
3.0
"""

from typing import Literal

from ._base.inputs import N
from ._bounds.biases import BiasSet
from ._effects import measures as _measures
from ._effects.records import Estimate
from ._evalues.functions import multi_evalue as _multi_evalue
from ._evalues.result import EValue

__all__ = ["HR", "OR", "RR"]


def __dir__() -> list[str]:
    return __all__


def RR(
    biases: BiasSet,
    est: N | Estimate[N] | _measures.RR[N],
    lo: N | None = None,
    hi: N | None = None,
    true: N | None = None,
    verbose: bool = True,
    *,
    solver: Literal["exact", "uniroot"] = "exact",
) -> EValue[N]:
    """The multiple-bias E-value of a risk ratio: `multi_evalue` with `RR(est)`.

    Parameters
    ----------
    biases : BiasSet
        From `confounding`, `selection`, `misclassification` or `multi_bias`.
    est : float, array or Estimate
        The risk ratio.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no effect.
    verbose : bool
        Whether the result prints its notes.
    solver : {"exact", "uniroot"}
        ``"uniroot"`` reproduces R's digits, which are off by up to 3e-5.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``multi_evalues.RR(selection(), 3.9, 1.8, 8.7)``

    >>> round(evalue.multi_evalues.RR(evalue.selection(), 3.9, 1.8, 8.7).point, 2)
    3.36
    """
    measure, lo, hi = _measures.wrap(_measures.RR, est, lo, hi)
    return _multi_evalue(biases, measure, lo, hi, true, verbose, solver=solver)


def OR(
    biases: BiasSet,
    est: N | Estimate[N] | _measures.OR[N],
    lo: N | None = None,
    hi: N | None = None,
    rare: _measures.Rare = None,
    true: N | None = None,
    verbose: bool = True,
    *,
    solver: Literal["exact", "uniroot"] = "exact",
    baseline: N | None = None,
) -> EValue[N]:
    """The multiple-bias E-value of an odds ratio: `multi_evalue` with `OR(est, rare)`.

    Parameters
    ----------
    biases : BiasSet
        From `confounding`, `selection`, `misclassification` or `multi_bias`.
    est : float, array or Estimate
        The odds ratio.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.
    rare : bool or array, optional
        Whether the outcome is rare (under about 15%). An odds or hazard ratio needs this or
        `baseline`.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no effect.
    verbose : bool
        Whether the result prints its notes.
    solver : {"exact", "uniroot"}
        ``"uniroot"`` reproduces R's digits, which are off by up to 3e-5.
    baseline : float or array, optional
        The risk among the unexposed, strictly between 0 and 1. It is taken as known.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``multi_evalues.OR(selection(), 4, 2.25, 9, rare = FALSE)``

    >>> round(evalue.multi_evalues.OR(evalue.selection(), 4, 2.25, 9, rare=False).point, 2)
    2.18
    """
    measure, lo, hi = _measures.wrap(_measures.OR, est, lo, hi, rare=rare, baseline=baseline)
    return _multi_evalue(biases, measure, lo, hi, true, verbose, solver=solver)


def HR(
    biases: BiasSet,
    est: N | Estimate[N] | _measures.HR[N],
    lo: N | None = None,
    hi: N | None = None,
    rare: _measures.Rare = None,
    true: N | None = None,
    verbose: bool = True,
    *,
    solver: Literal["exact", "uniroot"] = "exact",
    baseline: N | None = None,
) -> EValue[N]:
    """The multiple-bias E-value of a hazard ratio: `multi_evalue` with `HR(est, rare)`.

    Parameters
    ----------
    biases : BiasSet
        From `confounding`, `selection`, `misclassification` or `multi_bias`.
    est : float, array or Estimate
        The hazard ratio.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.
    rare : bool or array, optional
        Whether the outcome is rare (under about 15%). An odds or hazard ratio needs this or
        `baseline`.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no effect.
    verbose : bool
        Whether the result prints its notes.
    solver : {"exact", "uniroot"}
        ``"uniroot"`` reproduces R's digits, which are off by up to 3e-5.
    baseline : float or array, optional
        The risk among the unexposed, strictly between 0 and 1. It is taken as known.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``multi_evalues.HR(selection(), 0.56, 0.46, 0.69, rare = TRUE)``

    >>> round(evalue.multi_evalues.HR(evalue.selection(), 0.56, 0.46, 0.69, rare=True).point, 2)
    2.01
    """
    measure, lo, hi = _measures.wrap(_measures.HR, est, lo, hi, rare=rare, baseline=baseline)
    return _multi_evalue(biases, measure, lo, hi, true, verbose, solver=solver)
