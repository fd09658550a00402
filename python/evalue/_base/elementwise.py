"""Broadcasts a call's arguments and runs a kernel over them."""

from __future__ import annotations

import math
import sys
from collections.abc import Container, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .errors import EValueError, listing
from .inputs import Floats, Numbers, at, is_pandas, numbers, show
from .labels import Labelled, align
from .memory import require_memory

if TYPE_CHECKING:
    import pandas as pd

# Elements converted at a time when arrays need a change of type, layout or shape.
_BUFFER = 1 << 16


def apply(
    kernel: _core.Kernel, names: Sequence[str], values: tuple[object, ...], first: int | None = None
) -> Sequence[Numbers]:
    """The outputs, or the `first` few: floats for numbers, Series for Series, else arrays."""
    if (outputs := kernel.one(values)) is not None:
        return outputs[:first]
    call = Broadcast(names, values)
    return [call.label(one) for one in call.run(kernel, range(kernel.outputs)[:first])[:first]]


def shared_index(named: Iterable[tuple[str, object]]) -> pd.Index | None:
    """The labels of any Series among these. They must agree, as values are paired by position."""
    index, owner = None, ""
    for name, value in named:
        if not is_pandas(value, "Series"):
            continue
        if index is None:
            index, owner = value.index, name
        elif not index.equals(value.index):
            raise EValueError(
                f"{owner} and {name} are Series with different indexes; "
                "align them, or pass .to_numpy() to pair them by position"
            )
    return index


class Broadcast:
    """Named arguments, with the shape and the index that they share."""

    def __init__(self, names: Sequence[str], values: Sequence[object]) -> None:
        self.names = names
        self.operands = [numbers(name, value) for name, value in zip(names, values, strict=True)]
        if any(isinstance(operand, Labelled) for operand in self.operands):
            align(names, self.operands)
        self.index = shared_index(zip(names, self.operands, strict=True))
        if self.index is not None:
            self.operands = [x.to_numpy() if is_pandas(x, "Series") else x for x in self.operands]
        shapes = {
            name: operand.shape
            for name, operand in zip(names, self.operands, strict=True)
            if not isinstance(operand, float)
        }
        try:
            self.shape: tuple[int, ...] = np.broadcast_shapes(*shapes.values())
        except ValueError:
            found = listing(f"{name} has shape {shape}" for name, shape in shapes.items())
            raise EValueError(f"the arrays cannot be broadcast together: {found}") from None
        self.size = math.prod(self.shape)

    def label(self, values: Any) -> Numbers:
        """An output as the caller should get it."""
        if not self.shape:
            return float(values)
        if self.index is not None and self.shape == (len(self.index),):
            return sys.modules["pandas"].Series(values, index=self.index, copy=False)
        return values

    def run(self, kernel: _core.Kernel, wanted: Container[int] | None = None) -> list[Any]:
        """The outputs as arrays of the common shape, with None for those not `wanted`."""
        keep = [wanted is None or i in wanted for i in range(kernel.outputs)]
        require_memory(
            8 * self.size * sum(keep),
            f"a result of shape {self.shape}",
            "work in pieces, or use sweep() for a grid",
        )
        outputs = [np.empty(self.size) if kept else None for kept in keep]
        arrays = {i: x for i, x in enumerate(self.operands) if not isinstance(x, float)}
        if all(self._is_ready(array) for array in arrays.values()):
            self._fill(kernel, {i: x.reshape(-1) for i, x in arrays.items()}, outputs, 0, self.size)
        elif self.size:
            layout: Any = ["readonly", "contig", "aligned"]
            pieces = np.nditer(
                list(arrays.values()),
                flags=["buffered", "external_loop"],
                op_flags=[layout] * len(arrays),
                op_dtypes=[np.float64] * len(arrays),
                order="C",
                casting="same_kind",
                buffersize=_BUFFER,
            )
            start = 0
            for piece in pieces:
                columns: Any = piece if len(arrays) > 1 else (piece,)
                stop = start + len(columns[0])
                self._fill(kernel, dict(zip(arrays, columns, strict=True)), outputs, start, stop)
                start = stop
        return [None if output is None else output.reshape(self.shape) for output in outputs]

    def _is_ready(self, array: Any) -> bool:
        flags = array.flags
        same = array.dtype == np.float64 and array.size == self.size
        return bool(same and flags.c_contiguous and flags.aligned)

    def _fill(
        self,
        kernel: _core.Kernel,
        columns: dict[int, Floats],
        outputs: Sequence[Floats | None],
        start: int,
        stop: int,
    ) -> None:
        inputs = [columns.get(i, operand) for i, operand in enumerate(self.operands)]
        pieces = [output if output is None else output[start:stop] for output in outputs]
        try:
            kernel.run(stop - start, inputs, pieces, None)
        except _core.ElementFault as fault:
            culprit, position, rule, other = fault.args
            message = f"{self.names[culprit]} {rule}; got {self._cite(culprit, start + position)}"
            if other is not None:
                message += f", where {self.names[other]} is {self._cite(other, start + position)}"
            raise EValueError(message) from None

    def _cite(self, i: int, position: int) -> str:
        """The value of argument `i` behind a position of the result, and its own position."""
        operand = np.asarray(self.operands[i])
        place = np.unravel_index(position, self.shape)[len(self.shape) - operand.ndim :]
        own = int(np.ravel_multi_index(place, operand.shape, mode="wrap")) if place else 0
        return show(operand.flat[own]) + at(own, operand.shape)
