"""A grid's cells, as arrays and as rows of its long table."""

from __future__ import annotations

import math
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._base.errors import EValueError
from .._base.inputs import Floats, aligned, is_missing, read_only
from .._base.memory import require_memory
from .._base.progress import progress
from .._effects.measures import one_estimate
from .biases import BiasSet

# None for the bound itself, or a value to move by it and the estimate that the value belongs to.
Moved: TypeAlias = tuple[float, float] | None

_INSTEAD = (
    "count_at_least, share_explaining, quantile and histogram summarise it in place, "
    "and chunks, to_parquet, to_csv and to_dask stream it"
)


def results(biases: BiasSet, est: object, lo: object = None, hi: object = None) -> dict[str, Moved]:
    """The columns that an estimate asks for."""
    if est is None:
        if lo is not None or hi is not None:
            raise EValueError("lo and hi need est")
        return {"bound": None}
    biases._check_rarity(est)
    ratio, lower, upper, _ = one_estimate(est, lo, hi)
    columns: dict[str, Moved] = {"bound": None, "adjusted": (ratio, ratio)}
    if not (is_missing(lower) and is_missing(upper)):
        columns |= {"adjusted_lower": (lower, ratio), "adjusted_upper": (upper, ratio)}
    return columns


def result(biases: BiasSet, est: object) -> tuple[str, Moved]:
    """The one result of an output without columns: the bound, or `est` adjusted by it."""
    name = "bound" if est is None else "adjusted"
    return name, results(biases, est)[name]


@dataclass(frozen=True, eq=False)
class Cells:
    biases: BiasSet
    axes: Mapping[str, Floats]
    fixed: Mapping[str, float]

    def __post_init__(self) -> None:
        for axis in self.axes.values():
            read_only(axis)

    def __reduce__(self) -> tuple[Any, ...]:
        return Cells, (self.biases, self.axes, self.fixed)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def grid(self) -> _core.Grid:
        values = {**self.axes, **{name: np.array([value]) for name, value in self.fixed.items()}}
        axes = [(self.biases.parameters.index(p), aligned(axis)) for p, axis in values.items()]
        return _core.Grid(self.biases._spec.core, axes)

    def require_memory(self, columns: int) -> None:
        require_memory(8 * self.size * columns, f"a grid of {self.size:,} cells", _INSTEAD)

    def array(self, moved: Moved, out: Any = None) -> Floats:
        if out is None:
            self.require_memory(1)
            out = np.empty(self.shape)
        elif not (isinstance(out, np.ndarray) and out.shape == self.shape):
            raise EValueError(f"out must be a NumPy array of shape {self.shape}")
        elif out.dtype != np.float64 or not out.flags.carray:
            raise EValueError("out must be a writable, aligned, C-contiguous array of float64")
        with progress("filling") as report:
            self.grid.fill(0, moved, np.asarray(out).reshape(-1), report)
        filled: Floats = out
        return filled

    def block(self, moved: Moved, *positions: Any) -> Floats:
        """The cells at a run of positions on each axis."""
        out = np.empty([len(run) for run in positions])
        if out.size:
            ranges = [(int(run[0]), int(run[-1]) + 1) for run in positions]
            self.grid.block(ranges + [(0, 1)] * len(self.fixed)).fill(0, moved, out.ravel(), None)
        return out

    def rows(self, columns: Mapping[str, Moved], start: int, stop: int) -> dict[str, Floats]:
        """Part of the long table, in which the last axis changes fastest."""
        table, stride = {}, self.size
        for name, axis in self.axes.items():
            stride //= len(axis)
            table[name] = _repeated(axis, stride, start, stop)
        for name, moved in columns.items():
            table[name] = np.empty(stop - start)
            self.grid.fill(start, moved, table[name], None)
        return table

    def pieces(
        self, columns: Mapping[str, Moved], rows: int
    ) -> Generator[dict[str, Floats], None, None]:
        """The long table, `rows` at a time."""
        with progress("sweeping") as report:
            for start in range(0, self.size, rows):
                if report:
                    report(start / self.size)
                yield self.rows(columns, start, min(start + rows, self.size))


def _repeated(axis: Floats, stride: int, start: int, stop: int) -> Floats:
    """Rows `start` to `stop` of a column that holds each value of `axis` for `stride` rows."""
    first, last = start // stride, (stop - 1) // stride
    cycle = axis.take(np.arange(min(last - first + 1, len(axis))) + first % len(axis), mode="wrap")
    values = np.tile(cycle, (last - first) // len(cycle) + 1)[: last - first + 1]
    if stride == 1:
        return values
    counts = np.full(len(values), min(stride, stop - start))
    counts[0] = min(stop, (first + 1) * stride) - start
    counts[-1] = stop - max(start, last * stride)
    return np.repeat(values, counts)
