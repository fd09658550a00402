"""An estimate for one unit of an exposure, as that for another contrast."""

from collections.abc import Sequence

from .. import _core
from .._base.elementwise import apply
from .._base.inputs import Numbers
from .scale import Inputs

_KERNEL = _core.contrast()
_NAMES = ("est", "lo", "hi", "se", "true", "per", "is_power")


def rescaled(values: Sequence[object], per: object, is_power: object) -> Sequence[Numbers]:
    """est, lo, hi, se and true. Ratios, where `is_power`, are raised; others are multiplied."""
    return apply(_KERNEL, _NAMES, (*values, per, is_power))


def scaled(true: object, per: object, is_power: object) -> Numbers:
    return rescaled((None, None, None, None, true), per, is_power)[-1]


def inputs(values: Inputs, per: object, is_power: bool) -> Inputs:
    """The core's inputs for an estimate, which begin with those that are rescaled."""
    *estimate, target = rescaled(values[:5], per, is_power)
    # No effect stays one number, which spares the checks that another `true` needs.
    is_null = isinstance(true := values[4], float | int) and true == is_power
    return *estimate, true if is_null else target, *values[5:]
