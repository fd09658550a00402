"""Estimates from a 2x2 table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base.elementwise import apply
from .._base.errors import warn
from .._base.inputs import N, numbers
from .records import Estimate, estimate_at

# R's names for the counts, in the core's order: exposed and unexposed cases, then non-cases.
R_CELLS = ("n11", "n01", "n10", "n00")


def association(
    measure: str, names: Sequence[str], cells: Sequence[object], alpha: object
) -> Estimate[Any]:
    """The `measure` of a table, with its Wald interval."""
    kernel = _core.association(measure)
    point, lower, upper = apply(kernel, (*names, "alpha"), (*cells, alpha), 3)
    if np.isnan(np.asarray(lower)).any():
        empty = [n for n, cell in zip(names, cells, strict=True) if np.any(np.asarray(cell) == 0)]
        if empty:
            warn(f"a zero cell ({', '.join(empty)}) leaves the {measure} without a Wald interval")
    return estimate_at(measure, (point, lower, upper), alpha)


def twoXtwoRR(n11: N, n10: N, n01: N, n00: N, alpha: N | float = 0.05) -> Estimate[N]:
    """The risk ratio of a 2x2 table, with its Wald interval on the log scale.

    Parameters
    ----------
    n11, n10, n01, n00 : float or array
        The exposed cases, exposed non-cases, unexposed cases and unexposed non-cases.
    alpha : float
        The interval's error rate: 0.05 gives a 95% interval.

    Returns
    -------
    Estimate
        The risk ratio and its limits.

    Examples
    --------
    R: ``twoXtwoRR(397, 78557, 51, 108778)``

    >>> smoking = evalue.twoXtwoRR(397, 78557, 51, 108778)
    >>> round(smoking.point, 2), round(smoking.lower, 2), round(smoking.upper, 2)
    (10.73, 8.02, 14.36)
    """
    cells = [numbers(name, n) for name, n in zip(R_CELLS, (n11, n01, n10, n00), strict=True)]
    return association("RR", R_CELLS, cells, alpha)
