"""Selection fractions from participation rates."""

from typing import Any

import numpy as np

from ... import _core
from ..._base.elementwise import apply
from ..._base.errors import EValueError, warn
from .._steps.base import CELLS
from .._steps.selection import Selection
from .._values import PROBABILITY, paired
from .table import Table, cells_of


def selection_fractions(
    table: Table[Any],
    participation: Any,
    exposure_prevalence: Any,
    *,
    true_odds_ratio: Any = None,
    case_exposure_prevalence: Any = None,
) -> Selection:
    """The `Selection` that would have produced `table` from a supposed truth.

    A fraction above 1 shows that this truth is impossible: that is an error, or NaN with a warning
    in an array.

    Parameters
    ----------
    table : Table
        The observed counts.
    participation : pair
        The shares of eligible (cases, non-cases) who took part.
    exposure_prevalence : float or array
        The true share of eligible non-cases who were exposed.
    true_odds_ratio, case_exposure_prevalence : float or array
        One of them: the true odds ratio, or the true share of cases who were exposed.

    Returns
    -------
    Selection
        Its ``odds_ratio`` is the selection odds ratio.

    Examples
    --------
    >>> table = evalue.qba.Table(exposed_cases=97, unexposed_cases=288,
    ...                          exposed_noncases=965, unexposed_noncases=2726)
    >>> found = evalue.qba.selection_fractions(table, (0.556, 0.578), 0.25, true_odds_ratio=0.7)
    >>> round(found.exposed_cases, 3), round(found.odds_ratio, 3)
    (0.74, 1.359)
    """
    from_ratio = case_exposure_prevalence is None
    if from_ratio == (true_odds_ratio is None):
        raise EValueError("give one of true_odds_ratio and case_exposure_prevalence")
    rates = paired("participation", participation, PROBABILITY)
    rates = rates if isinstance(rates, tuple) else (rates, rates)
    last = "true_odds_ratio" if from_ratio else "case_exposure_prevalence"
    fractions = apply(
        _core.selection_fractions(from_ratio),
        (*CELLS, "participation", "participation", "exposure_prevalence", last),
        (
            *cells_of(table),
            *rates,
            exposure_prevalence,
            true_odds_ratio if from_ratio else case_exposure_prevalence,
        ),
    )
    impossible = np.any(np.greater(fractions, 1), axis=0)
    if impossible.any():
        worst = int(np.argmax([np.nanmax(values) for values in fractions]))
        cause = f"it needs {np.nanmax(fractions[worst]):.1%} of {CELLS[worst]} to take part"
        if not impossible.ndim:
            raise EValueError(f"this scenario is impossible: {cause}")
        warn(
            f"{impossible.sum()} of {impossible.size} scenarios are impossible, and give NaN; "
            f"at worst {cause}"
        )
        fractions = [values * np.where(impossible, np.nan, 1) for values in fractions]
    return Selection(**dict(zip(CELLS, fractions, strict=True)))
