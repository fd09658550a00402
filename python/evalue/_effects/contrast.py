"""An estimate for one unit of an exposure, as that for another contrast."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.elementwise import Broadcast


def scaled(value: Any, per: Any, is_power: Any) -> Any:
    """A ratio, where `is_power`, is raised to `per`. A logarithm or a difference is multiplied."""
    value, per = np.asarray(value, np.float64), np.asarray(per, np.float64)
    with np.errstate(all="ignore"):
        return np.where(is_power, np.power(value, per), np.multiply(value, per))


def rescaled(est: Any, lo: Any, hi: Any, se: Any, per: Any, is_power: Any) -> tuple[Any, ...]:
    """A negative contrast swaps the limits."""
    est, lo, hi = (scaled(value, per, is_power) for value in (est, lo, hi))
    swapped = np.less(per, 0)
    return (
        est,
        np.where(swapped, hi, lo),
        np.where(swapped, lo, hi),
        np.multiply(se, np.abs(per), dtype=np.float64),
    )


def inputs(
    names: Sequence[str], values: Sequence[Any], per: Any, is_power: bool
) -> tuple[Any, ...]:
    """The core's inputs for an estimate, which begin with est, lo, hi, se and true."""
    call = Broadcast((*names, "per"), (*values, per))
    est, lo, hi, se, true, *others, per = call.operands
    # No effect stays one number, which spares the checks that another `true` needs.
    is_null = isinstance(true, float) and true == is_power
    target = true if is_null else scaled(true, per, is_power)
    return tuple(
        call.label(np.broadcast_to(value, call.shape).astype(float))
        if np.ndim(value)
        else float(value)
        for value in (*rescaled(est, lo, hi, se, per, is_power), target, *others)
    )
