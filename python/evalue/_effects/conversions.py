"""From one effect measure to another."""

from __future__ import annotations

from .._base.elementwise import apply
from .._base.errors import EValueError
from .._base.inputs import N
from .measures import MD, OLS, RR, Measure, Rare, read_estimate, restated
from .scale import ESTIMATE_NAMES


def toRR(est: Measure[N], delta: N | int = 1, *, rare: Rare = None) -> RR[N]:
    """The approximate risk ratio of an effect measure.

    Parameters
    ----------
    est : RR, OR, HR, MD, OLS or RD
        The estimate, wrapped to say what it measures.
    delta : float or array
        For `OLS`, the contrast in the exposure.
    rare : bool or array, optional
        As in R, it may repeat the estimate's own. An `Estimate` of an odds or hazard ratio needs
        it.

    Returns
    -------
    RR
        Without limits.

    Examples
    --------
    R: ``toRR(OR(9, rare = FALSE))``

    >>> evalue.toRR(evalue.OR(9, rare=False))
    RR(est=3.0, log=False)
    """
    if rare is not None:
        est, _, _ = restated(est, None, None, rare)
    scale, values = read_estimate(est, delta=delta)
    ratio = apply(scale.core.risk_ratio(), ESTIMATE_NAMES, values)[0]
    return est if isinstance(est, RR) and not est.log and est.per is None else RR(ratio)


def toMD(est: Measure[N], delta: N | int = 1) -> MD[N]:
    """The standardised mean difference of an `OLS` coefficient: est * abs(delta) / sd.

    Parameters
    ----------
    est : OLS or MD
        The estimate.
    delta : float or array
        For `OLS`, the contrast in the exposure.

    Returns
    -------
    MD
        Without limits.

    Examples
    --------
    R: ``toMD(OLS(3, sd = 6), delta = 2)``

    >>> evalue.toMD(evalue.OLS(3, sd=6), delta=2)
    MD(est=1.0)
    """
    if not isinstance(est, MD | OLS):
        raise EValueError(f"toMD takes an OLS(est, sd) or an MD(est); got {est!r:.80}")
    scale, values = read_estimate(est, delta=delta)
    # It is standardised for certain, so it is spared the warning for a large one.
    found: MD[N] = object.__new__(MD)
    vars(found)["est"] = apply(scale.core.standardised(), ESTIMATE_NAMES, values)[0]
    return found
