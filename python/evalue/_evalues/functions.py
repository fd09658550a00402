"""E-values, for any bias set and for the two that have functions of their own."""

from functools import cache
from itertools import compress
from typing import Any, Literal

from .._base.elementwise import apply
from .._base.errors import EValueError, warn
from .._base.inputs import N, Numbers, choice, flag
from .._bounds.attenuation import can_matter, correction
from .._bounds.biases import BiasSet, read_biases
from .._bounds.compiled import CONFOUNDING, Biases
from .._bounds.declaring import confounding, selection
from .._bounds.factors import Factors
from .._effects import contrast
from .._effects.measures import RR, Measure, Rare, read_estimate, restated
from .._effects.records import Estimate
from .._effects.scale import ESTIMATE_NAMES, Inputs, Scale
from .._effects.wording import Given
from .found import Call, Found
from .outputs import ArrayOutputs, kernel
from .result import EValue, found_by

_CONFOUNDING, _ONE_PAIR = confounding(), CONFOUNDING.factors
_SELECTED = selection("selected")
_SOLVERS = ("exact", "uniroot")


def _compute(
    biases: BiasSet,
    factors: Factors,
    est: object,
    estimate: tuple[Scale, Inputs],
    label: str,
    verbose: bool = True,
    solver: str = "exact",
) -> EValue[Any]:
    scale, values = estimate
    outputs = kernel(factors, scale, solver, "ratios").one(values)
    # This skips the Python function that a named tuple is made by.
    call = tuple.__new__(Call, (label, verbose, scale, values, est, None))
    return EValue(biases, outputs or ArrayOutputs(factors, scale, solver, values), call)


def multi_evalue(
    biases: BiasSet,
    est: Measure[N] | Estimate[N],
    lo: N | None = None,
    hi: N | None = None,
    true: N | None = None,
    verbose: bool = True,
    *,
    se: N | None = None,
    delta: N | int = 1,
    solver: Literal["exact", "uniroot"] = "exact",
    rare: Rare = None,
) -> EValue[N]:
    """The strength that all of the biases' parameters would need to explain an estimate away.

    It is the root e >= 1 of e^n / (2e - 1)^d = y, where y is how many times the risk ratio and
    `true` differ (Smith 2021). With misclassification and a `true` other than 1, less may do, as
    errors pull a ratio toward 1. R's value is then returned, and a warning gives the valid one.

    Parameters
    ----------
    biases : BiasSet
        From `confounding`, `selection`, `misclassification` or `multi_bias`.
    est : RR, OR, HR, MD, OLS, RD or Estimate
        The estimate, wrapped to say what it measures. An `Estimate` brings its own limits.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no effect.
    verbose : bool
        Whether the result prints its notes.
    se : float or array, optional
        The standard error, of a ratio's logarithm or of a difference. It gives a 95% interval, in
        place of limits.
    delta : float or array
        For `OLS`, the contrast in the exposure.
    solver : {"exact", "uniroot"}
        ``"uniroot"`` reproduces R's digits, which are off by up to 3e-5.
    rare : bool or array, optional
        As in R, it may repeat the estimate's own. An `Estimate` of an odds or hazard ratio needs
        it.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``multi_evalue(hiv, OR(6.75, rare = TRUE), lo = 2.79, hi = 16.31)``

    >>> hiv = evalue.multi_bias(evalue.confounding(), evalue.selection("increased risk"))
    >>> evalue.multi_evalue(hiv, evalue.OR(6.75, rare=True), 2.79, 16.31, verbose=False)
                           point    lower upper
    RR                  6.750000 2.790000 16.31
    Multi-bias E-values 4.635703 2.728474    NA
    """
    if rare is not None:
        est, lo, hi = restated(est, lo, hi, rare)
    estimate = read_estimate(est, lo, hi, se, true, delta)
    compiled = read_biases(biases)
    # Asking first spares one estimate a call.
    if compiled.needs_rare_outcome:
        compiled.check_rarity(est)
    method = solver if solver in _SOLVERS else choice("solver", solver, _SOLVERS)
    if method == "uniroot" and compiled.shares:
        raise EValueError("solver='uniroot' reproduces R, which has no participation; leave it out")
    verbose = verbose is True or flag("verbose", verbose)
    result = _compute(
        biases, compiled.factors, est, estimate, "Multi-bias E-values", verbose, method
    )
    if (
        true is not None
        and compiled.pull
        and can_matter(*estimate)
        and (said := correction(found_by(result).valid))
    ):
        warn(said)
    return result


def in_full(biases: Biases, est: Measure[Numbers], **others: Numbers) -> Found:
    """`multi_evalue` for a caller that needs the risk ratios too, and so in the same pass."""
    scale, values = read_estimate(est, **others)
    biases.check_rarity(est)
    outputs = ArrayOutputs(biases.factors, scale, "exact", values, eager=True)
    found = Found(biases, outputs, Call("", False, scale, values, est))
    if said := correction(found.valid):
        warn(said)
    return found


def evalue(
    est: Measure[N] | Estimate[N],
    lo: N | None = None,
    hi: N | None = None,
    se: N | None = None,
    delta: N | int = 1,
    true: N | None = None,
    *,
    rare: Rare = None,
) -> EValue[N]:
    """The E-value for unmeasured confounding (VanderWeele and Ding 2017).

    It is the least risk ratio that a confounder would need with both the exposure and the outcome
    to explain the estimate away: y + sqrt(y (y - 1)), where y is how many times the risk ratio and
    `true` differ.

    Parameters
    ----------
    est : RR, OR, HR, MD, OLS, RD or Estimate
        The estimate, wrapped to say what it measures. An `Estimate` brings its own limits.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.
    se : float or array, optional
        The standard error, of a ratio's logarithm or of a difference. It gives a 95% interval, in
        place of limits.
    delta : float or array
        For `OLS`, the contrast in the exposure.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no effect.
    rare : bool or array, optional
        As in R, it may repeat the estimate's own. An `Estimate` of an odds or hazard ratio needs
        it.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``evalue(RR(3.9), lo = 1.8, hi = 8.7)``

    >>> result = evalue.evalue(evalue.RR(3.9), lo=1.8, hi=8.7)
    >>> round(result.point, 2), round(result.ci, 2)
    (7.26, 3.0)
    """
    if rare is not None:
        est, lo, hi = restated(est, lo, hi, rare)
    return _compute(
        _CONFOUNDING, _ONE_PAIR, est, read_estimate(est, lo, hi, se, true, delta), "E-values"
    )


def of_modification(
    est: Measure[N] | Estimate[N], lo: N | None, hi: N | None, true: N | None, monotonic: bool
) -> EValue[N]:
    scale, values = read_estimate(est, lo, hi, true=true)
    if scale.measure not in ("RR", "OR", "HR") or scale.baseline:
        raise EValueError(
            "a ratio of ratios must be RR(x), OR(x, rare=...) or HR(x, rare=...); for a difference "
            "of risk differences, use evalues.IC"
        )
    # This checks the numbers as they were given, before a root hides what is wrong.
    found = found_by(_compute(_CONFOUNDING, _ONE_PAIR, est, (scale, values), "E-values"))
    if not monotonic:
        roots = contrast.inputs(values, 0.5, is_power=not scale.log)
        found = found_by(_compute(_CONFOUNDING, _ONE_PAIR, est, (scale, roots), "E-values"))
    call = found.call._replace(modification=(Given(scale, values, est), monotonic))
    return EValue(_CONFOUNDING, found.outputs, call)


@cache
def _general(*chosen: bool) -> BiasSet:
    return selection(*compress(("S = U", "increased risk", "decreased risk"), chosen))


def _selection(sel_pop: bool, S_eq_U: bool, risk_inc: bool, risk_dec: bool) -> BiasSet:
    chosen = flag("S_eq_U", S_eq_U), flag("risk_inc", risk_inc), flag("risk_dec", risk_dec)
    return _SELECTED if flag("sel_pop", sel_pop) else _general(*chosen)


def selection_evalue(
    est: Measure[N] | Estimate[N],
    lo: N | None = None,
    hi: N | None = None,
    true: N | None = None,
    sel_pop: bool = False,
    S_eq_U: bool = False,
    risk_inc: bool = False,
    risk_dec: bool = False,
    *,
    rare: Rare = None,
) -> EValue[N]:
    """The E-value for selection bias (Smith and VanderWeele 2019).

    Parameters
    ----------
    est : RR, OR, HR, MD, OLS, RD or Estimate
        The estimate, wrapped to say what it measures. An `Estimate` brings its own limits.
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
    rare : bool or array, optional
        As in R, it may repeat the estimate's own. An `Estimate` of an odds or hazard ratio needs
        it.

    Returns
    -------
    EValue
        ``point`` is the estimate's E-value, and ``ci`` the interval's.

    Examples
    --------
    R: ``selection_evalue(OR(73.1, rare = TRUE), lo = 13)``

    >>> round(evalue.selection_evalue(evalue.OR(73.1, rare=True), lo=13).point, 2)
    16.58
    """
    if rare is not None:
        est, lo, hi = restated(est, lo, hi, rare)
    biases = _selection(sel_pop, S_eq_U, risk_inc, risk_dec)
    estimate = read_estimate(est, lo, hi, true=true)
    return _compute(biases, read_biases(biases).factors, est, estimate, "Selection bias E-values")


def _bare(biases: BiasSet, x: object, true: object) -> Numbers:
    if isinstance(x, Measure | Estimate):
        scale, values = read_estimate(x, true=true)
    else:
        scale, values = read_estimate(RR(1.0), true=true)
        values = (x, *values[1:])
    of_point = kernel(read_biases(biases).factors, scale, "exact", "point")
    return apply(of_point, ("x", *ESTIMATE_NAMES[1:]), values)[0]


def threshold(x: N | Measure[N], true: N | None = None) -> N:
    """The E-value for confounding, as a bare number.

    Parameters
    ----------
    x : float, array or measure
        A risk ratio, or a wrapped estimate.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no effect.

    Returns
    -------
    float or array
        The E-value.

    Examples
    --------
    R: ``threshold(2)``

    >>> round(evalue.threshold(2), 3)
    3.414
    """
    value: N = _bare(_CONFOUNDING, x, true)
    return value


def threshold_selection(
    x: N | Measure[N],
    true: N | None = None,
    sel_pop: bool = False,
    S_eq_U: bool = False,
    risk_inc: bool = False,
    risk_dec: bool = False,
) -> N:
    """The E-value for selection bias, as a bare number.

    Parameters
    ----------
    x : float, array or measure
        A risk ratio, or a wrapped estimate.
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
    float or array
        The E-value.

    Examples
    --------
    R: ``threshold_selection(4, S_eq_U = TRUE)``

    >>> evalue.threshold_selection(4, S_eq_U=True)
    2.0
    """
    value: N = _bare(_selection(sel_pop, S_eq_U, risk_inc, risk_dec), x, true)
    return value
