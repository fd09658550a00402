"""A grid's cells, as arrays and as rows of its long table."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.errors import EValueError
from .._base.inputs import Codes, Floats, Indices, aligned, is_missing, read_only
from .._base.memory import require_memory
from .._base.progress import progress
from .._effects.measures import one_estimate
from .biases import BiasSet, read_biases
from .compiled import Biases

S = TypeVar("S", bound=np.generic)

# None for the bound itself, or a value to move by it and the estimate that the value belongs to.
Moved: TypeAlias = tuple[float, float] | None

_INSTEAD = (
    "count_at_least, share_explaining, quantile and histogram summarise it in place, "
    "and chunks, to_parquet, to_csv and to_dask stream it"
)


def require_coding(biases: Biases, ratio: float, null: float) -> None:
    """A grid holds the bounds of one coding, so it cannot turn unequal shares round."""
    if biases.has_unequal_shares and ratio < null:
        raise EValueError(
            "this estimate needs the exposure recoded, which a sweep with unequal participation "
            "cannot do; invert the estimate and swap the two shares"
        )


def results(biases: Biases, est: object, lo: object = None, hi: object = None) -> dict[str, Moved]:
    """The columns that an estimate asks for."""
    if est is None:
        if lo is not None or hi is not None:
            raise EValueError("lo and hi need est")
        return {"bound": None}
    biases.check_rarity(est)
    ratio, lower, upper, _ = one_estimate(est, lo, hi)
    require_coding(biases, ratio, 1)
    columns: dict[str, Moved] = {"bound": None, "adjusted": (ratio, ratio)}
    if not (is_missing(lower) and is_missing(upper)):
        columns |= {"adjusted_lower": (lower, ratio), "adjusted_upper": (upper, ratio)}
    return columns


def result(biases: Biases, est: object) -> tuple[str, Moved]:
    """The one result of an output without columns: the bound, or `est` adjusted by it."""
    name = "bound" if est is None else "adjusted"
    return name, results(biases, est)[name]


@dataclass(frozen=True, eq=False)
class Cells:
    declared: BiasSet
    axes: Mapping[str, Floats]
    fixed: Mapping[str, float]

    def __post_init__(self) -> None:
        for axis in self.axes.values():
            read_only(axis)

    def __reduce__(self) -> tuple[object, ...]:
        return Cells, (self.declared, self.axes, self.fixed)

    @property
    def biases(self) -> Biases:
        return read_biases(self.declared)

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
        return _core.Grid(self.biases.factors.core, axes)

    def require_memory(self, columns: int) -> None:
        require_memory(8 * self.size * columns, f"a grid of {self.size:,} cells", _INSTEAD)

    def array(self, moved: Moved, out: Floats | None = None) -> Floats:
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

    def block(self, moved: Moved, *positions: Indices) -> Floats:
        """The cells at a run of positions on each axis."""
        out = np.empty([len(run) for run in positions])
        if out.size:
            ranges = [(int(run[0]), int(run[-1]) + 1) for run in positions]
            self.grid.block(ranges + [(0, 1)] * len(self.fixed)).fill(0, moved, out.ravel(), None)
        return out

    def _runs(self, start: int, stop: int) -> Iterator[_Run]:
        stride = self.size
        for axis in self.axes.values():
            stride //= len(axis)
            yield _Run(axis, stride, start, stop)

    def results(self, columns: Mapping[str, Moved], start: int, stop: int) -> dict[str, Floats]:
        table = {name: np.empty(stop - start) for name in columns}
        for name, moved in columns.items():
            self.grid.fill(start, moved, table[name], None)
        return table

    def rows(self, columns: Mapping[str, Moved], start: int, stop: int) -> dict[str, Floats]:
        """Part of the long table, in which the last axis changes fastest."""
        axes = (run.spread(run.cycle()) for run in self._runs(start, stop))
        return dict(zip(self.axes, axes, strict=True)) | self.results(columns, start, stop)

    def coded(self, start: int, stop: int) -> Iterator[tuple[Floats, Codes]]:
        """For each axis, the values that it has in these rows, and each row's place among them."""
        for run in self._runs(start, stop):
            values = run.cycle()
            yield values, run.spread(np.arange(len(values), dtype=np.min_scalar_type(len(values))))

    def spans(self, rows: int) -> Generator[tuple[int, int], None, None]:
        """The start and stop of the long table's rows, `rows` at a time."""
        with progress("sweeping") as report:
            for start in range(0, self.size, rows):
                if report:
                    report(start / self.size)
                yield start, min(start + rows, self.size)

    def pieces(
        self, columns: Mapping[str, Moved], rows: int
    ) -> Generator[dict[str, Floats], None, None]:
        with closing(self.spans(rows)) as spans:
            yield from (self.rows(columns, start, stop) for start, stop in spans)


class _Run:
    """Rows `start` to `stop` of a column that holds each value of `axis` for `stride` rows."""

    def __init__(self, axis: Floats, stride: int, start: int, stop: int) -> None:
        self.axis, self.stride, self.rows = axis, stride, stop - start
        self.first, self.skipped = divmod(start, stride)
        self.count = (stop - 1) // stride - self.first + 1

    def cycle(self) -> Floats:
        """The values in the order met, once each."""
        places = np.arange(min(self.count, len(self.axis))) + self.first % len(self.axis)
        return self.axis.take(places, mode="wrap")

    def spread(self, cycle: NDArray[S]) -> NDArray[S]:
        """A value for each row, given one for each of the cycle's."""
        if self.count > len(cycle):
            once = np.repeat(cycle, self.stride)
            whole = np.tile(np.roll(once, -self.skipped), -(-self.rows // len(once)))
            return whole[: self.rows]
        counts = np.full(self.count, min(self.stride, self.rows))
        counts[0] = min(self.stride - self.skipped, self.rows)
        counts[-1] += self.rows - counts.sum()
        return np.repeat(cycle, counts)
