"""How alike the treated and the untreated are, before weighting and after."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...._base.errors import listing
from ...._base.inputs import Floats, Indices
from ...._prose.paragraphs import counted
from ..._fitting.fits import Fit
from ..._results.compared import IMBALANCE

if TYPE_CHECKING:
    import pandas as pd

# A probability of treatment this near to 0 or 1 suggests that few others could stand in.
_EXTREME = 0.01


def balance(fit: Fit, members: list[Indices], weights: Floats, among_treated: bool) -> pd.DataFrame:
    """`members` are the rows of the untreated, and of the treated."""
    import pandas as pd

    rows = []
    shares = [weights[own] / weights[own].sum() for own in members]
    for term, values in zip(fit.names, fit.columns, strict=True):
        if term == "Intercept":
            continue
        arms = [values[own] for own in members]
        is_binary = bool(((values == 0) | (values == 1)).all())
        variances = [arm.var(ddof=0 if is_binary or len(arm) < 2 else 1) for arm in arms]
        sd = np.sqrt(variances[1] if among_treated else np.mean(variances))
        before = [arm.mean() for arm in arms]
        after = [(arm * share).sum() for arm, share in zip(arms, shares, strict=True)]
        with np.errstate(divide="ignore", invalid="ignore"):
            rows.append((term, (before[1] - before[0]) / sd, (after[1] - after[0]) / sd))
    return pd.DataFrame(rows, columns=["term", "before", "after"]).astype(
        {"before": float, "after": float}
    )


def doubts(table: pd.DataFrame, chances: Floats) -> list[str]:
    notes = []
    if terms := table["term"][table["after"].abs() > IMBALANCE].tolist():
        notes.append(
            f"After weighting, the arms still differ by over {IMBALANCE} standard deviations in "
            f"{listing(terms)}."
        )
    if count := int(np.sum(np.abs(chances - 0.5) > 0.5 - _EXTREME)):
        notes.append(
            f"The probability of treatment is outside {_EXTREME} to {1 - _EXTREME} for "
            f"{counted(count, 'person', 'people')}, who may have nobody like them in the other arm."
        )
    return notes
