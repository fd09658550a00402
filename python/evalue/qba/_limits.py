"""What can be said of a bias from only some of its parameters."""

from typing import Any

from .. import _core
from .._base.elementwise import apply
from .._base.errors import EValueError
from .._effects.measures import Measure, risk_ratios
from .._effects.records import Estimate


def _ratio(observed: object) -> object:
    return risk_ratios(observed)[0] if isinstance(observed, Measure | Estimate) else observed


def confounding_limits(
    observed: Any,
    *,
    risk_ratio: Any = None,
    exposure_odds_ratio: Any = None,
    prevalence: Any = None,
) -> tuple[Any, Any]:
    """The least and the greatest true risk ratio, from one or two facts about a binary confounder.

    A ratio that is left out may be anything from 1 up, and a prevalence anything at all (Flanders
    and Khoury 1990). All arguments broadcast.

    Parameters
    ----------
    observed : float or array
        The observed risk ratio.
    risk_ratio : float or array, optional
        The confounder's risk ratio with the outcome.
    exposure_odds_ratio : float or array, optional
        Its odds ratio with the exposure.
    prevalence : float or array, optional
        Its prevalence among the unexposed, strictly between 0 and 1.

    Returns
    -------
    tuple
        The lower limit and the upper. One of them is `observed`.

    Examples
    --------
    episensr: ``confounders_limit(OR = 4, RR = 4, crude_RR = 2.5)``

    >>> evalue.qba.confounding_limits(2.5, risk_ratio=4, exposure_odds_ratio=4)
    (1.6, 2.5)
    """
    stated = {"risk_ratio": risk_ratio, "exposure_odds_ratio": exposure_odds_ratio}
    ratios = {name: value for name, value in stated.items() if value is not None}
    has_prevalence = prevalence is not None
    if len(ratios) + has_prevalence == 3:
        raise EValueError(
            "all three determine the bias, and so give no limits; use Confounding with "
            "adjust_estimate(), with the prevalence among the exposed that the odds ratio implies"
        )
    if not (ratios or has_prevalence):
        raise EValueError("give one or two of risk_ratio, exposure_odds_ratio and prevalence")
    names, values = zip(*[*ratios.items(), ("", 1.0), ("", 1.0)][:2], strict=True)
    lower, upper = apply(
        _core.confounding_limits(len(ratios), has_prevalence),
        ("observed", *names, "prevalence"),
        (_ratio(observed), *values, prevalence if has_prevalence else 0.5),
    )
    return lower, upper


def m_bias_limits(
    observed: Any, *, a_exposure: Any, a_collider: Any, b_collider: Any, b_outcome: Any
) -> tuple[Any, Any]:
    """The least and the greatest true risk ratio, in a study of one level of a collider.

    Two independent binary variables cause the collider, logistically and with no interaction. A
    also causes the exposure, and B the outcome (Greenland 2003). Ratios above 1 bias the observed
    risk ratio downward. All arguments broadcast.

    Parameters
    ----------
    observed : float or array
        The observed risk ratio.
    a_exposure, a_collider, b_collider : float or array
        The odds ratios of A with the exposure and the collider, and of B with the collider.
    b_outcome : float or array
        The risk ratio of B with the outcome.

    Returns
    -------
    tuple
        The lower limit and the upper. One of them is `observed`.

    Examples
    --------
    episensr: ``mbias(or = c(2, 5.4, 2.5, 1.5, 1))``

    >>> found = evalue.qba.m_bias_limits(
    ...     1, a_exposure=2, a_collider=5.4, b_collider=2.5, b_outcome=1.5)
    >>> [round(limit, 4) for limit in found]
    [1.0, 1.0062]
    """
    lower, upper = apply(
        _core.m_bias_limits(),
        ("observed", "a_exposure", "a_collider", "b_collider", "b_outcome"),
        (_ratio(observed), a_exposure, a_collider, b_collider, b_outcome),
    )
    return lower, upper


def confounder_prevalence(overall: Any, exposed_share: Any, odds_ratio: Any) -> tuple[Any, Any]:
    """A confounder's prevalence among the exposed and the unexposed, from facts about everyone.

    Outside data often give these in place of the pair (Schneeweiss 2006). They broadcast.

    Parameters
    ----------
    overall : float or array
        The confounder's prevalence in the whole population.
    exposed_share : float or array
        The share of it that is exposed, strictly between 0 and 1.
    odds_ratio : float or array
        The confounder's odds ratio with the exposure.

    Returns
    -------
    tuple
        The (exposed, unexposed) pair, for `Confounding`.

    Examples
    --------
    episensr: ``confounders_ext``

    >>> [round(share, 3) for share in evalue.qba.confounder_prevalence(0.35, 0.5, 4)]
    [0.5, 0.2]
    """
    names = "overall", "exposed_share", "odds_ratio"
    exposed, unexposed = apply(
        _core.confounder_prevalence(), names, (overall, exposed_share, odds_ratio)
    )
    return exposed, unexposed
