"""E-values for unmeasured confounding, by effect measure, as R's ``evalues.*``.

>>> evalue.evalues.RR(1.8).point
3.0
"""

from ._base.inputs import N
from ._base.inputs import flag as _flag
from ._effects import measures as _measures
from ._effects.records import Estimate
from ._evalues.differences import IC, RD
from ._evalues.functions import evalue as _evalue
from ._evalues.functions import of_modification as _of_modification
from ._evalues.result import EValue

__all__ = ["EM", "HR", "IC", "MD", "OLS", "OR", "RD", "RR"]


def __dir__() -> list[str]:
    return __all__


def RR(
    est: N | Estimate[N] | _measures.RR[N],
    lo: N | None = None,
    hi: N | None = None,
    true: N | None = None,
    *,
    rare: _measures.Rare = None,
) -> EValue[N]:
    """The E-value of a risk ratio: `evalue` with `RR(est)`.

    Parameters
    ----------
    est : float, array or Estimate
        The risk ratio.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no effect.
    rare : bool or array, optional
        Ignored, as in R: a risk ratio needs no conversion.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``evalues.RR(3.9, 1.8, 8.7)``

    >>> round(evalue.evalues.RR(3.9, 1.8, 8.7).point, 2)
    7.26
    """
    measure, lo, hi = _measures.wrap(_measures.RR, est, lo, hi)
    return _evalue(measure, lo, hi, true=true)


def OR(
    est: N | Estimate[N] | _measures.OR[N],
    lo: N | None = None,
    hi: N | None = None,
    rare: _measures.Rare = None,
    true: N | None = None,
    *,
    baseline: N | None = None,
) -> EValue[N]:
    """The E-value of an odds ratio: `evalue` with `OR(est, rare)`.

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
    baseline : float or array, optional
        The risk among the unexposed, strictly between 0 and 1. It is taken as known.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``evalues.OR(4, 2.25, 9, rare = FALSE)``

    >>> round(evalue.evalues.OR(4, 2.25, 9, rare=False).point, 2)
    3.41
    """
    measure, lo, hi = _measures.wrap(_measures.OR, est, lo, hi, rare=rare, baseline=baseline)
    return _evalue(measure, lo, hi, true=true)


def HR(
    est: N | Estimate[N] | _measures.HR[N],
    lo: N | None = None,
    hi: N | None = None,
    rare: _measures.Rare = None,
    true: N | None = None,
    *,
    baseline: N | None = None,
) -> EValue[N]:
    """The E-value of a hazard ratio: `evalue` with `HR(est, rare)`.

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
    baseline : float or array, optional
        The risk among the unexposed, strictly between 0 and 1. It is taken as known.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``evalues.HR(0.56, 0.46, 0.69, rare = TRUE)``

    >>> round(evalue.evalues.HR(0.56, 0.46, 0.69, rare=True).point, 2)
    2.97
    """
    measure, lo, hi = _measures.wrap(_measures.HR, est, lo, hi, rare=rare, baseline=baseline)
    return _evalue(measure, lo, hi, true=true)


def MD(est: N | _measures.MD[N], se: N | None = None, true: N | None = None) -> EValue[N]:
    """The E-value of a standardised mean difference: `evalue` with `MD(est)`.

    Parameters
    ----------
    est : float or array
        The difference, in standard deviations.
    se : float or array, optional
        Its standard error, which gives a 95% interval.
    true : float or array, optional
        The standardised difference to move the estimate to. By default 0.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``evalues.MD(0.5, 0.25)``

    >>> round(evalue.evalues.MD(0.5, 0.25).point, 2)
    2.53
    """
    measure, _, _ = _measures.wrap(_measures.MD, est, None, None)
    return _evalue(measure, se=se, true=true)


def OLS(
    est: N | _measures.OLS[N],
    se: N | None = None,
    sd: N | None = None,
    delta: N | int = 1,
    true: N | None = None,
) -> EValue[N]:
    """The E-value of a linear regression coefficient: `evalue` with `OLS(est, sd)`.

    Parameters
    ----------
    est : float or array
        The coefficient.
    se : float or array, optional
        Its standard error, which gives a 95% interval.
    sd : float or array
        The outcome's standard deviation, or the residual one.
    delta : float or array
        The contrast in the exposure.
    true : float or array, optional
        The standardised difference to move the estimate to. By default 0.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``evalues.OLS(3, 1.5, sd = 6)``

    >>> round(evalue.evalues.OLS(3, 1.5, sd=6).point, 2)
    2.53
    """
    measure, _, _ = _measures.wrap(_measures.OLS, est, None, None, sd=sd)
    return _evalue(measure, se=se, delta=delta, true=true)


def EM(
    est: _measures.Measure[N] | Estimate[N],
    lo: N | None = None,
    hi: N | None = None,
    true: N | None = None,
    *,
    monotonic: bool = False,
) -> EValue[N]:
    """The E-value of effect modification on a ratio scale (Mathur et al. 2022).

    Confounding may raise one stratum's ratio and lower the other's, so the square roots of the
    estimate, its limits and `true` are taken first.

    Parameters
    ----------
    est : RR, OR or HR
        One stratum's ratio over the other's, such as a product term's exponential.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no modification: a ratio of 1.
    monotonic : bool
        Whether confounding acts in the same direction in both strata. If so, no root is taken.

    Returns
    -------
    EValue
        The strength that a confounder would need in at least one stratum.

    Examples
    --------
    >>> round(evalue.evalues.EM(evalue.RR(4)).point, 2)
    3.41
    """
    return _of_modification(est, lo, hi, true, _flag("monotonic", monotonic))
