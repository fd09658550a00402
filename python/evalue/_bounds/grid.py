"""The `Sweep` that users hold."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.errors import EValueError, listing
from .._base.extras import optional
from .._base.files import FilePath
from .._base.inputs import Floats, N, numbers, require, scalar, show, vector, whole
from .._base.memory import require_memory
from .._base.progress import progress
from .._effects.measures import Measure, one_estimate
from .._effects.records import Estimate
from . import export
from .biases import BiasSet, bias_set
from .cells import Cells, result, results
from .parameters import Parameters, match

if TYPE_CHECKING:
    import pandas as pd

Observed: TypeAlias = Measure[float] | Estimate[float]


def _needed(biases: BiasSet, est: Observed, true: float | None) -> float:
    """The bound that could move `est` to `true`."""
    biases._check_rarity(est)
    ratio, _, _, null = one_estimate(est, true=true)
    return _core.distance(ratio, null)


# A bin's edge and its count, each in a list and in arrays.
_BYTES_A_BIN = 120


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The bound on a grid, from `sweep`. Nothing is computed until it is asked for.

    The summaries are exact, and work on grids far too large to store. The exporting methods take
    `est`, and `lo` and `hi` where they give columns, to adjust it as `multi_adjust` does.

    >>> grid = evalue.sweep(evalue.confounding(), RRAUc=[2, 3], RRUcY=[2, 3, 4])
    >>> grid.shape, grid.count_at_least(1.5), grid.max()
    ((2, 3), 5, 2.0)
    """

    _cells: Cells

    @property
    def biases(self) -> BiasSet:
        """The biases whose bound this is."""
        return self._cells.biases

    @property
    def axes(self) -> Mapping[str, Floats]:
        """The values of each parameter that varies, in keyword order."""
        return MappingProxyType(self._cells.axes)

    @property
    def fixed(self) -> Mapping[str, float]:
        """The value of each parameter that is held fixed."""
        return MappingProxyType(self._cells.fixed)

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return self._cells.shape

    @property
    def size(self) -> int:
        """The number of cells."""
        return self._cells.size

    def to_numpy(self, out: Floats | None = None, *, est: Observed | None = None) -> Floats:
        """The bound in every cell, or `est` adjusted by it; written into `out` if given."""
        return self._cells.array(result(self.biases, est)[1], out)

    def to_xarray(self, *, est: Observed | None = None) -> Any:
        """`to_numpy` as a labelled ``xarray.DataArray``. Needs the ``dask`` extra."""
        xarray, (name, moved) = optional("xarray", "to_xarray"), result(self.biases, est)
        values, coordinates = self._cells.array(moved), {**self.axes, **self.fixed}
        return xarray.DataArray(values, coordinates, tuple(self.axes), name)

    def to_dask(self, chunks: Any = "auto", *, est: Observed | None = None) -> Any:
        """`to_numpy` as a lazy ``dask.array``. Needs the ``dask`` extra."""
        return export.to_dask(self._cells, result(self.biases, est)[1], chunks)

    def table(self, rows: str, columns: str, *, est: Observed | None = None) -> pd.DataFrame:
        """The two-way table over two axes. Any other axis must have only one value."""
        import pandas as pd

        down, across = self._axis(rows), self._axis(columns)
        if down == across:
            raise EValueError(f"rows and columns must be two axes; both are {down}")
        if more := [
            n for n, axis in self.axes.items() if n not in (down, across) and axis.size > 1
        ]:
            raise EValueError(f"a table has two axes; fix {listing(more)}, or use to_frame()")
        places = [list(self.axes).index(name) for name in (down, across)]
        index, header = (pd.Index(self.axes[name], name=name) for name in (down, across))
        values = np.moveaxis(self.to_numpy(est=est), places, (0, 1)).reshape(len(index), -1)
        return pd.DataFrame(values, index, header)

    def _axis(self, name: str) -> str:
        (proper,) = match(self.biases._rows, {str(name): None})
        if proper not in self.axes:
            known = f"the axes are {listing(self.axes)}" if self.axes else "there are none"
            raise EValueError(f"{name} is not an axis; {known}")
        return proper

    def to_frame(
        self, *, est: Observed | None = None, lo: float | None = None, hi: float | None = None
    ) -> pd.DataFrame:
        """The long table: a column per axis, ``bound``, and the ``adjusted`` values asked for."""
        import pandas as pd

        columns = results(self.biases, est, lo, hi)
        self._cells.require_memory(len(self.axes) + len(columns) + 1)
        return pd.DataFrame(self._cells.rows(columns, 0, self.size), copy=False)

    def chunks(
        self,
        rows: int = 1_000_000,
        *,
        est: Observed | None = None,
        lo: float | None = None,
        hi: float | None = None,
    ) -> Iterator[pd.DataFrame]:
        """The long table, as DataFrames of at most `rows` rows."""
        import pandas as pd

        columns, rows = results(self.biases, est, lo, hi), min(whole("rows", rows, 1), self.size)
        size = 8 * rows * (len(self.axes) + len(columns) + 1)
        require_memory(size, f"a chunk of {rows:,} rows", "ask for fewer rows")
        return (
            pd.DataFrame(piece, range(i * rows, i * rows + len(piece["bound"])), copy=False)
            for i, piece in enumerate(self._cells.pieces(columns, rows))
        )

    def to_csv(
        self,
        path: FilePath,
        *,
        est: Observed | None = None,
        lo: float | None = None,
        hi: float | None = None,
    ) -> None:
        """Stream the long table to a CSV file, which appears whole or not at all."""
        export.to_csv(self._cells, results(self.biases, est, lo, hi), path)

    def to_parquet(
        self,
        path: FilePath,
        *,
        est: Observed | None = None,
        lo: float | None = None,
        hi: float | None = None,
    ) -> None:
        """As `to_csv`, to a Parquet file. Needs the ``tables`` extra."""
        export.to_parquet(self._cells, results(self.biases, est, lo, hi), path)

    @cached_property
    def _extent(self) -> list[float]:
        with progress("scanning") as report:
            return self._cells.grid.extent(report)

    @cached_property
    def _tally(self) -> _core.Tally:
        what = f"counting the {self.size:,} cells of this grid"
        instead = "use shorter axes, or simulate(); min, max and mean need no memory"
        require_memory(self._cells.grid.tally_bytes(), what, instead)
        return self._cells.grid.tally()

    def min(self) -> float:
        """The least bound."""
        return self._extent[0]

    def max(self) -> float:
        """The greatest bound."""
        return self._extent[1]

    def mean(self) -> float:
        """The mean bound."""
        return self._extent[2]

    def count_at_least(self, x: float) -> int:
        """How many cells have a bound of at least `x`, to within 4 units in its last place."""
        limit = _core.reached(scalar("x", x))
        with progress("counting") as report:
            return self.size - self._tally.below(limit, report)

    def share_explaining(self, est: Observed, true: float | None = None) -> float:
        """The share of cells whose bound could move `est` to `true`, by default to no effect."""
        return self.count_at_least(_needed(self.biases, est, true)) / self.size

    def quantile(self, q: N) -> N:
        """The quantiles of the bound, as ``numpy.quantile`` gives them."""
        shares = np.asarray(numbers("q", q), dtype=np.float64)
        require("q", shares, (shares >= 0) & (shares <= 1), "must be between 0 and 1")
        with progress("searching") as report:
            found = self._tally.quantiles(shares.ravel().tolist(), report)
        quantiles: Any = np.reshape(found, shares.shape) if shares.ndim else found[0]
        return quantiles  # type: ignore[no-any-return]

    def histogram(self, edges: ArrayLike = 10) -> tuple[NDArray[Any], Floats]:
        """The counts and the edges, as ``numpy.histogram`` gives them for edges or a bin count.

        The counts are Python ints if the grid has more cells than int64 can hold.
        """
        if np.ndim(edges) == 0:
            require("the greatest bound", self.max(), self.max() < math.inf, "must be finite")
            bins = whole("edges", edges, 1)
            require_memory(_BYTES_A_BIN * bins, f"a histogram of {bins:,} bins", "ask for fewer")
            edges = np.histogram_bin_edges([self.min(), self.max()], bins)
        edges = vector("edges", edges).copy()
        require_memory(
            _BYTES_A_BIN * len(edges), f"a histogram of {len(edges):,} edges", "use fewer"
        )
        require("edges", edges, np.r_[True, edges[1:] >= edges[:-1]], "must be in rising order")
        if len(edges) < 2:
            raise EValueError("edges must have at least two values")
        # The last bin includes its upper edge.
        limits, below = [*edges[:-1], math.nextafter(edges[-1], math.inf)], []
        with progress("counting") as report:
            for i, limit in enumerate(limits):
                below.append(self._tally.below(limit, None))
                if report:
                    report((i + 1) / len(limits))
        if edges[-1] == math.inf:
            below[-1] = self.size
        return np.diff(np.array(below, dtype=np.int64 if self.size < 2**63 else object)), edges

    def summary(self) -> pd.Series[float]:
        """The least, quartiles, mean and greatest of the bound, as R's ``summary`` lists them."""
        import pandas as pd

        low, median, high = self.quantile([0.25, 0.5, 0.75])
        values = self.min(), low, median, self.mean(), high, self.max()
        return pd.Series(values, ["min", "25%", "median", "mean", "75%", "max"], name="bound")

    def plot(
        self, est: Observed | None = None, true: float | None = None, *, ax: Any = None
    ) -> Any:
        """Contours of the bound over two axes, stressing the one that explains `est` away.

        One axis gives a line. A third gives a panel for each value (nine at most, evenly chosen),
        and an array of Axes, which `ax` may be too. Needs the ``plot`` extra.
        """
        from .._plots import grids

        distinct = {name: np.unique(axis) for name, axis in self.axes.items()}
        varying = [name for name, axis in distinct.items() if len(axis) > 1]
        if not 1 <= len(varying) <= 3:
            raise EValueError(f"a plot takes one to three axes; this sweep has {len(varying)}")
        axes = {}
        for i, name in enumerate(varying):
            axis = distinct.pop(name)
            require(name, axis[-1], axis[-1] < 1e30, "must be finite to be plotted")
            # The bound is known between the values too, which makes contours exact and smooth.
            chosen = np.linspace(0, len(axis) - 1, min(len(axis), 9)).round().astype(int)
            axes[name] = np.linspace(axis[0], axis[-1], 200) if i < 2 else axis[chosen]
        fixed = {**self.fixed, **{name: axis[0] for name, axis in distinct.items()}}
        needed = None if est is None else _needed(self.biases, est, true)
        return grids.plot(axes, Cells(self.biases, axes, fixed).array(None), needed, ax)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sweep, (self._cells,)

    def __repr__(self) -> str:
        axes = (
            f"  {name}: {len(axis):,} from {axis.min():g} to {axis.max():g}"
            for name, axis in self.axes.items()
        )
        fixed = (f"  {name} = {show(value)}" for name, value in self.fixed.items())
        return "\n".join([f"Sweep of {self.size:,} cells for {self.biases._names}", *axes, *fixed])


def sweep(biases: BiasSet, **parameters: Unpack[Parameters[ArrayLike]]) -> Sweep:
    """The bound for every combination of the parameters' values, as a lazy `Sweep`.

    A number is held fixed, and a sequence is an axis, in keyword order.

    R: ``mapply`` of ``multi_bound`` over ``expand.grid(RRAUc = c(2, 3), RRUcY = c(3, 4))``

    >>> evalue.sweep(evalue.confounding(), RRAUc=[2, 3], RRUcY=[3, 4]).table("RRAUc", "RRUcY")
    RRUcY  3.0  4.0
    RRAUc
    2.0    1.5  1.6
    3.0    1.8  2.0
    """
    axes, fixed = {}, {}
    for name, given in bias_set(biases)._match(parameters).items():
        value = numbers(name, given)
        if isinstance(value, float):
            value = fixed[name] = scalar(name, value)
        else:
            value = axes[name] = vector(name, value)
        require(name, value, value >= 1, "must be at least 1")
    return Sweep(Cells(biases, axes, fixed))
