"""The robustness value of a linear regression's coefficient (Cinelli and Hazlett 2020)."""

from .. import _core
from .._base.elementwise import apply
from .._base.inputs import N, flag


def robustness_value(
    t_statistic: N, dof: N | int, q: N | int = 1, alpha: N | float = 0.05, invert: bool = False
) -> N:
    """The share of variance that a confounder must explain to overturn a linear regression.

    It is the partial R-squared, with both the exposure and the outcome, at which the coefficient's
    confidence interval could reach (1 - `q`) times the estimate (Cinelli and Hazlett 2020).

    Parameters
    ----------
    t_statistic : float or array
        The coefficient over its classical standard error.
    dof : float or array
        The regression's residual degrees of freedom, above 1.
    q : float or array
        The share of the estimate to remove: 1 is all of it.
    alpha : float or array
        The significance level. With 1, it is the estimate itself that must move.
    invert : bool
        Whether to ask instead what would make an insignificant coefficient significant.

    Returns
    -------
    float or array
        From 0, if no confounding is needed, to 1.

    Examples
    --------
    R: ``sensemakr::robustness_value(t_statistic = 4.18445, dof = 783, alpha = 0.05)``

    >>> round(evalue.robustness_value(4.18445, 783), 4)
    0.0763
    """
    kernel = _core.robustness(flag("invert", invert))
    value: N = apply(kernel, ("t_statistic", "dof", "q", "alpha"), (t_statistic, dof, q, alpha))[0]
    return value
