"""A step's parameter: a number, an array or a distribution, within its range."""

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.errors import EValueError, warn
from .._base.inputs import aligned, is_pandas, numbers, require, scalar
from .._base.labels import axes_of, labelled
from .._random.distribution import Distribution, as_distribution, sampler_of


class Range(NamedTuple):
    includes_low: bool
    high: float
    rule: str
    low: float = 0

    def excludes(self, values: Any) -> Any:
        low = values < self.low if self.includes_low else values <= self.low
        return low | (values > self.high) | np.isinf(values)


PROBABILITY = Range(False, 1, "must be above 0 and at most 1")
SHARE = Range(True, 1, "must be between 0 and 1")
RATIO = Range(False, math.inf, "must be above 0 and finite")
COUNT = Range(True, math.inf, "must be a finite count, at least 0")
RATE = Range(True, math.inf, "must be a finite rate, at least 0")
DIFFERENCE = Range(False, math.inf, "must be finite", low=-math.inf)


def _copied(values: Any, by_last_axis: bool) -> tuple[Any, list[float]]:
    """A copy, and the least and greatest of its values that are not missing."""
    source = aligned(np.asarray(values))
    last = source.shape[-1:] if by_last_axis else ()
    copy = np.empty(source.size)
    low, high = _core.copy_by_column(source.reshape(-1), math.prod(last), copy)
    # Each level's values lie together, as the core reads them.
    array: Any = (
        np.moveaxis(copy.reshape(last + source.shape[:-1]), 0, -1)
        if last
        else copy.reshape(source.shape)
    )
    if is_pandas(values, "Series"):
        array = sys.modules["pandas"].Series(array, values.index, name=values.name, copy=False)
    return array, [low, high] if low <= high else []


def checked(name: str, value: object, allowed: Range, *, by_last_axis: bool = False) -> Any:
    """A number, or a copy of an array, which may have missing values."""
    values = numbers(name, value)
    if isinstance(values, float):
        ends = [scalar(name, values)]
    else:
        values, ends = _copied(values, by_last_axis)
    if allowed.excludes(np.array(ends)).any():
        require(name, values, ~allowed.excludes(values), allowed.rule)
    return labelled(values, axes_of(value)) if isinstance(values, np.ndarray) else values


def single(name: str, value: object, allowed: Range) -> Any:
    if distribution := as_distribution(name, value):
        sampler_of(distribution).require_within(name, allowed.low, allowed.high, allowed.rule)
        return distribution
    if isinstance(value, tuple) and len(value) == 2:
        raise EValueError(f"{name} takes no pair; for a sweep over two values, pass an array")
    return checked(name, value, allowed)


def paired(name: str, value: object, allowed: Range) -> Any:
    """As `single`, but a tuple or list of two gives a tuple, with a value for each group."""
    if isinstance(value, tuple | list) and len(value) == 2:
        pair = tuple(single(f"{name}[{i}]", member, allowed) for i, member in enumerate(value))
        if isinstance(value, list) and not any(isinstance(one, Distribution) for one in pair):
            warn(
                f"{name} is a list of two, which is read as a pair, a value for each group, and "
                "not as a sweep; pass a tuple for a pair, or an array for a sweep"
            )
        return pair
    if isinstance(value, tuple):
        raise EValueError(f"{name} must be one value or a pair; got a tuple of {len(value)}")
    return single(name, value, allowed)


def by_level(name: str, value: object, allowed: Range) -> Any:
    """A tuple with each level's number or distribution, or an array with the levels last."""
    if isinstance(value, tuple | list) and value and not any(map(np.iterable, value)):
        return tuple(single(f"{name}[{i}]", level, allowed) for i, level in enumerate(value))
    values: Any = (
        None if hasattr(value, "ppf") else checked(name, value, allowed, by_last_axis=True)
    )
    if np.shape(values)[-1:] in ((), (0,)):
        raise EValueError(
            f"{name} must be a sequence, with a value for every level but the reference; "
            f"got {value!r:.80}"
        )
    if is_pandas(value, "DataFrame"):
        return value.astype(np.float64)
    return values if is_pandas(values, "Series") else np.asarray(values)


def each_level(name: str, levels: Any) -> list[tuple[str, Any]]:
    """The labelled values in what `by_level` gives."""
    if is_pandas(levels, "DataFrame"):
        levels = tuple(column for _, column in levels.items())
    elif not isinstance(levels, tuple):
        levels = [numbers(name, level) for level in np.moveaxis(np.asarray(levels), -1, 0)]
    return [(f"{name}[{i}]", level) for i, level in enumerate(levels)]
