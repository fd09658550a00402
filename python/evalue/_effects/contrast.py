"""An estimate for one unit of an exposure, as that for another contrast."""

from typing import Any

import numpy as np


def scaled(value: Any, per: Any, is_power: Any) -> Any:
    """A ratio, where `is_power`, is raised to `per`. A logarithm or a difference is multiplied."""
    with np.errstate(all="ignore"):
        return np.where(is_power, np.power(value, per), np.multiply(value, per))


def rescaled(est: Any, lo: Any, hi: Any, se: Any, per: Any, is_power: Any) -> tuple[Any, ...]:
    """A negative contrast swaps the limits."""
    est, lo, hi = (scaled(value, per, is_power) for value in (est, lo, hi))
    swapped = np.less(per, 0)
    return est, np.where(swapped, hi, lo), np.where(swapped, lo, hi), se * np.abs(per)
