"""From what a user passes to numbers, flags and choices."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeGuard, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import EValueError, listing, suggestion
from .labels import axes_of, labelled

if TYPE_CHECKING:
    import pandas as pd

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
# Places in a list of distinct values, in the least type that holds them.
Codes: TypeAlias = NDArray[np.unsignedinteger]
# A value for each row, or one for them all.
PerRow: TypeAlias = Floats | float
Where: TypeAlias = Mask | np.bool_ | bool
# A number, list, array or Series, or the float, array or Series computed from one.
Numbers: TypeAlias = Any
# To a type checker, a call on plain numbers gives floats and any other call gives Numbers.
# Of the constraints that fit, checkers take the last.
N = TypeVar("N", Any, float)


@overload
def is_pandas(value: object, kind: Literal["Series"]) -> TypeGuard[pd.Series]: ...
@overload
def is_pandas(value: object, kind: Literal["DataFrame"]) -> TypeGuard[pd.DataFrame]: ...
def is_pandas(value: object, kind: str) -> bool:
    """Whether `value` is a pandas `kind`, found without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind))


def numbers(name: str, value: object) -> Numbers:
    """`value` as a float, a numeric array or a numeric Series, with NaN where it is missing.

    A numeric array comes back as it is, whatever its type and layout.
    """
    if isinstance(value, float):
        return float(value)
    if is_pandas(value, "Series"):
        return _series(name, value)
    array = _array(name, value)
    if array.ndim == 0:
        return float(array)
    return array if type(value) is np.ndarray else labelled(array, axes_of(value))


def _series(name: str, series: pd.Series) -> pd.Series:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "fiub":
        return series
    if series.dtype.kind in "fiub":
        values = series.to_numpy(dtype=np.float64, na_value=np.nan)
    else:
        values = _array(name, series.to_numpy(dtype=object))
    import pandas as pd

    return pd.Series(values, index=series.index)


def _masked() -> ModuleType | None:
    """NumPy's module of masked arrays, if anything has loaded it. That takes a while."""
    return sys.modules.get("numpy.ma")


def _has_mask(value: object, depth: int = 0) -> bool:
    if not isinstance(value, list | tuple) or depth >= 32:
        return False
    kinds = set(map(type, value))
    if kinds & {list, tuple}:
        return any(
            isinstance(item, np.ma.MaskedArray) or _has_mask(item, depth + 1) for item in value
        )
    return any(issubclass(kind, np.ma.MaskedArray) for kind in kinds - {float, int})


def _array(name: str, value: Any) -> NDArray[Any]:
    if _masked() and _has_mask(value):
        value = [_array(name, item) for item in value]
    if _masked() and isinstance(value, np.ma.MaskedArray):
        masked = np.ma.getmaskarray(value)
        data = value.data if value.dtype.kind in "fiub" else np.ma.filled(value.astype("O"), 0)
        return np.where(masked, np.nan, _array(name, data))
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise EValueError(f"{name} must be a number or a rectangular array of numbers") from error
    if array.dtype.kind in "fiub":
        return array
    if array.dtype.kind in "mM":
        raise EValueError(f"{name} must be numeric; got dates or times ({array.dtype})")
    # From the original, so that one text in a list doesn't turn its numbers into text.
    items = np.asarray(value, dtype=object)
    floats = np.empty(items.shape)
    for position, item in enumerate(items.flat):
        if isinstance(item, Real | Decimal | np.bool_):
            floats.flat[position] = _to_float(item)
        elif is_missing(item):
            floats.flat[position] = math.nan
        else:
            got = f"the text {item!r}" if isinstance(item, str) else f"{item!r:.80}"
            raise EValueError(f"{name} must be numeric; got {got}{at(position, items.shape)}")
    return floats


def _to_float(item: Any) -> float:
    try:
        return float(item)
    except OverflowError:
        return math.inf if item > 0 else -math.inf


def is_missing(value: object) -> bool:
    """Whether `value` is one missing value, R's NA."""
    if value is None or value is getattr(_masked(), "masked", None):
        return True
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is getattr(sys.modules.get("pandas"), "NA", None)


def at(position: int, shape: tuple[int, ...]) -> str:
    """The end of a message that says where in an array a flat position is."""
    if not shape:
        return ""
    place = tuple(int(index) for index in np.unravel_index(position, shape))
    return f" at position {place[0] if len(place) == 1 else place}"


def first_beyond(values: NDArray[Any], size: float) -> int | None:
    """The flat position of the first value above `size` in size. Each piece stays in the cache."""
    flat, piece = values.reshape(-1), 1 << 15
    for start in range(0, flat.size, piece):
        if (large := np.abs(flat[start : start + piece]) > size).any():
            return start + int(np.argmax(large))
    return None


def show(value: float) -> str:
    """A number as the user would have typed it."""
    return repr(float(value)).removesuffix(".0")


def scalar(name: str, value: object, *, missing: bool = False) -> float:
    """One number, which may be NaN only if `missing`."""
    number = numbers(name, value)
    if not isinstance(number, float):
        raise EValueError(f"{name} must be one number; got an array of shape {number.shape}")
    if math.isnan(number) and not missing:
        raise EValueError(f"{name} must be a number; got a missing value")
    return number


def vector(name: str, value: object) -> Floats:
    """A read-only copy of a number or a non-empty sequence of numbers, none of them missing."""
    values = np.array(numbers(name, value), dtype=np.float64, ndmin=1)
    if values.ndim > 1:
        raise EValueError(f"{name} must be one-dimensional; got shape {values.shape}")
    if not values.size:
        raise EValueError(f"{name} must not be empty")
    require(name, values, ~np.isnan(values), "must have no missing values")
    return read_only(values)


def require(name: str, values: Numbers, valid: ArrayLike, rule: str) -> None:
    """Raise at the first of `values` that is not `valid`."""
    if valid is not True and not np.asarray(valid).all():
        position, array = int(np.argmin(valid)), np.asarray(values)
        got = show(array.flat[position])
        raise EValueError(f"{name} {rule}; got {got}{at(position, array.shape)}")


def fraction(name: str, value: object) -> float:
    """One number strictly between 0 and 1."""
    number = scalar(name, value)
    require(name, number, 0 < number < 1, "must be strictly between 0 and 1")
    return number


def whole(name: str, value: object, least: int) -> int:
    """A whole number, which may be written as a float, as in 1e6."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise EValueError(f"{name} must be a whole number of at least {least}; got {value!r}")
    return int(value)


def flag(name: str, value: object) -> bool:
    """True or False. Text is refused, as "FALSE" would count as true."""
    if not isinstance(value, Real | np.bool_) or value not in (0, 1):
        raise EValueError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def choice(name: str, value: object, options: Sequence[str]) -> str:
    """The option that `value` spells or unambiguously begins, in any case and spacing."""
    typed = "".join(value.lower().split()) if isinstance(value, str) else ""
    matches = [o for o in options if typed and "".join(o.lower().split()).startswith(typed)]
    if len(matches) == 1:
        return matches[0]
    known = listing(map(repr, options), "or")
    hint = ", which is ambiguous" if matches else suggestion(value, options)
    raise EValueError(f"{name} must be {known}; got {value!r}{hint}")


def read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values


def aligned(values: Floats) -> Floats:
    """`values` as the core can read them. An array that was unpickled may be misaligned."""
    return np.require(values, np.float64, ["C", "A"])
