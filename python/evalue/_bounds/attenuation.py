"""Where misclassification's pull toward 1 does more than the bound allows for."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np

from .. import _core
from .._base.elementwise import apply
from .._base.errors import warn
from .._base.inputs import Floats, Numbers, at
from .._base.printing import rounded
from .._effects.scale import ESTIMATE_NAMES, Inputs, Scale
from .factors import Factors, Pull

PULLS = "Misclassification pulls a ratio toward 1 even if it is not differential"
_TRUE = ESTIMATE_NAMES.index("true")


@cache
def _kernel(factors: Factors, scale: Scale, free: tuple[bool, ...]) -> _core.Kernel:
    return factors.core.attenuation(scale.core, free)


def can_matter(scale: Scale, values: Inputs) -> bool:
    """False if `true` is plainly no effect, for which the usual E-value is valid."""
    none = 1 if scale.measure in ("RR", "OR", "HR") and not scale.log else 0
    return not (isinstance(values[_TRUE], float | int) and values[_TRUE] == none)


def valid_values(
    pull: Pull,
    scale: Scale,
    values: Inputs,
    usual: Sequence[Numbers],
    fixed: Mapping[str, object],
) -> list[Floats]:
    """For the `usual` values of the estimate and then its limit: smaller valid ones, or NaN."""
    kernel = _kernel(pull.factors, scale, tuple(name not in fixed for name in pull.parameters))
    strengths = tuple(fixed.get(name, 1.0) for name in pull.parameters)
    enough = apply(kernel, ESTIMATE_NAMES + pull.parameters, values + strengths)
    pairs = zip(map(np.asarray, enough), map(np.asarray, usual), strict=False)
    return [np.where(own < theirs, own, np.nan) for own, theirs in pairs]


def correction(valid: Sequence[Floats], shown: Callable[[float], str] = rounded) -> str | None:
    """The sentence that gives the first of `valid_values`, if there is any."""
    smaller = np.logical_or.reduce([~np.isnan(values) for values in valid])
    if not smaller.any():
        return None
    first = int(np.argmax(smaller))
    found = [
        f"{shown(value)} for the {whose}"
        for whose, values in zip(("estimate", "interval"), valid, strict=False)
        if not np.isnan(value := values.flat[first])
    ]
    more = f", the first of {smaller.sum():,} such" if smaller.sum() > 1 else ""
    return (
        f"{PULLS}, so the usual formula overstates the bias that is needed; the valid E-value is "
        f"{' and '.join(found)}{at(first, smaller.shape)}{more}"
    )


def check_adjusted(
    pull: Pull, scale: Scale, values: Inputs, given: Mapping[str, object], bound: Numbers
) -> None:
    """Warns where misclassification alone could have carried the estimate across 1."""
    strengths = tuple(given[name] for name in pull.parameters)
    kernel = pull.factors.core.overshoot(scale.core)
    (reach,) = apply(kernel, ESTIMATE_NAMES + pull.parameters, values + strengths)
    crossed = np.broadcast_to(~np.isnan(np.asarray(reach)), np.shape(bound))
    if crossed.any():
        where = at(int(np.argmax(crossed)), crossed.shape)
        warn(
            f"{PULLS}, and errors this strong could have carried the estimate{where} across 1; so "
            "the true ratio may be anywhere past 1, and not only as far as the moved estimate"
        )
