"""An estimate as the core takes it: a scale, and inputs in a fixed order."""

from functools import cache
from typing import NamedTuple, TypeAlias

from .. import _core
from .._base.inputs import Numbers

ESTIMATE_NAMES = ("est", "lo", "hi", "se", "true", "rare", "sd", "delta", "baseline")
# A value for each of those names, with None for one that was not given.
Inputs: TypeAlias = tuple[Numbers, ...]


class Scale(NamedTuple):
    measure: str
    log: bool
    # "none", "limits" or "se".
    interval: str
    baseline: bool = False

    @property
    def core(self) -> _core.Scale:
        return _core.Scale(*self)


# Looking one up is quicker than making one, which a scalar call notices.
scale_of = cache(Scale)


@cache
def converter(scale: Scale) -> _core.Kernel:
    """Gives the estimate, its limits and `true` as risk ratios."""
    return scale.core.risk_ratios()
