"""Confidence limits, from bootstrap replicates or from each person's influence."""

from __future__ import annotations

import math

import numpy as np

from ... import _core
from ..._base.inputs import Floats, fraction


def percentiles(replicates: Floats, alpha: object) -> Floats:
    """The lower and the upper limits, from the replicates that have a value.

    Of B values, rank (B + 1) p leaves a share p of their distribution below it on average. NumPy's
    default rank would make a 95% interval from 100 replicates a 93% one, and none of its methods
    interpolates towards an infinite ratio.
    """
    tail = fraction("alpha", alpha) / 2
    if not len(replicates):
        return np.full((2, *replicates.shape[1:]), np.nan)
    count = np.maximum((~np.isnan(replicates)).sum(axis=0), 1)
    ranks = np.clip(np.multiply.outer([tail, 1 - tail], count + 1), 1, count)
    ordered = np.sort(replicates, axis=0)
    below, above = (
        np.take_along_axis(ordered, whole(ranks).astype(int) - 1, axis=0)
        for whole in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        return np.where(below == above, below, below + ranks % 1 * (above - below))


def normal(measure: str, point: float, influences: Floats, alpha: object) -> list[float]:
    """Limits that are normal on the logit of a risk, the log of a ratio, or else the plain scale.

    The squares of the `influences` sum to the variance: for a ratio, that of its logarithm.
    """
    rate, error = fraction("alpha", alpha), math.sqrt(np.square(influences).sum())
    if measure == "risk":
        if not 0 < point < 1:
            return [math.nan, math.nan]
        odds = _core.wald("OR", point / (1 - point), error / (point * (1 - point)), rate)[1:3]
        return [1 if limit == math.inf else limit / (1 + limit) for limit in odds]
    if measure == "RR" and not 0 < point < math.inf:
        return [math.nan, math.nan]
    return _core.wald("RR" if measure == "RR" else "RD", point, error, rate)[1:3]
