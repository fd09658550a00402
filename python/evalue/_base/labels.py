"""Keeps the labels of DataFrames and xarray arrays, so that they are paired by label."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .errors import EValueError


class Axis(NamedTuple):
    # Only xarray names its axes.
    name: Hashable | None
    # A pandas Index, if there are labels.
    labels: Any


class Labelled(np.ndarray[Any, Any]):
    """An array that remembers its `axes`. What is computed from it is a plain array."""

    axes: tuple[Axis, ...] = ()

    def __array_wrap__(self, array: Any, context: Any = None, scalar: bool = False) -> Any:
        return np.asarray(array)[()]

    def __reduce__(self) -> tuple[Any, ...]:
        return labelled, (np.asarray(self), self.axes)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def labelled(array: Any, axes: tuple[Axis, ...]) -> Any:
    if axes:
        array = array.view(Labelled)
        array.axes = axes
    return array


def axes_of(value: Any) -> tuple[Axis, ...]:
    if isinstance(value, Labelled):
        return value.axes
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(value).__mro__}
    if ("pandas", "DataFrame") in kinds or ("pandas", "Series") in kinds:
        return tuple(Axis(None, labels) for labels in value.axes)
    if ("xarray", "DataArray") in kinds:
        return tuple(Axis(name, value.indexes.get(name)) for name in value.dims)
    if ("polars", "DataFrame") in kinds:
        import pandas as pd

        return Axis(None, None), Axis(None, pd.Index(value.columns))
    return ()


def _order(first: tuple[str, Any], other: tuple[str, Any]) -> Any:
    """Where the first one's labels stand among the other's; None if in the same places."""
    ours, theirs = first[1], other[1]
    if ours.equals(theirs):
        return None
    if len(ours) == len(theirs) and ours.is_unique and theirs.is_unique:
        places = theirs.get_indexer(ours)
        if (places >= 0).all():
            return places
    shown = (f"{name} has {labels[:8].tolist()}" for name, labels in (first, other))
    raise EValueError(
        f"the labels differ: {', and '.join(shown)}; "
        "align them, or pass .to_numpy() to pair them by position"
    )


def align(names: Sequence[str], operands: list[Any]) -> None:
    """Puts labelled operands in the order of the first, with xarray's axes paired by name."""
    given = {i: axes for i, operand in enumerate(operands) if (axes := axes_of(operand))}
    dims = list(
        dict.fromkeys(a.name for axes in given.values() for a in axes if a.name is not None)
    )
    # The first labels of each axis, counted from the last as NumPy pairs them.
    known: dict[int, tuple[str, Any]] = {}
    for i, axes in given.items():
        values = operands[i]
        values = np.asarray(values) if isinstance(values, Labelled) else values
        places = list(range(-len(axes), 0))
        if axes[0].name is not None:
            places = [dims.index(axis.name) - len(dims) for axis in axes]
        for own, (place, axis) in enumerate(zip(places, axes, strict=True)):
            if axis.labels is not None:
                mine = names[i], axis.labels
                if (order := _order(known.setdefault(place, mine), mine)) is not None:
                    values = values.take(order, axis=own)
        if axes[0].name is not None:
            values = values.transpose(np.argsort(places))
            values = np.expand_dims(values, [p for p in range(-len(dims), 0) if p not in places])
        operands[i] = values
