"""The `Sweep` that users hold."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import notebook
from .._base.errors import EValueError, listing
from .._base.extras import optional
from .._base.files import FilePath
from .._base.inputs import Floats, numbers, require, scalar, show, vector, whole
from .._base.memory import require_memory
from .._prose.paragraphs import Prose
from .._prose.reportable import Reportable
from . import export, reports
from .biases import BiasSet, read_biases
from .cells import Cells, result, results
from .parameters import Parameters, match
from .summaries import Observed, Summaries, needed_bound

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Summaries, Reportable):
    """The bound on a grid, from `sweep`. Nothing is computed until it is asked for.

    The summaries are exact, and work on grids far too large to store.

    Examples
    --------
    >>> grid = evalue.sweep(evalue.confounding(), RRAUc=[2, 3], RRUcY=[2, 3, 4])
    >>> grid.shape, grid.count_at_least(1.5), grid.max()
    ((2, 3), 5, 2.0)
    """

    _cells: Cells

    _CHOICES = ("est", "true")

    @property
    def biases(self) -> BiasSet:
        """The biases whose bound this is."""
        return self._cells.declared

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
        """The bound in every cell, or `est` adjusted by it; written into `out` if given.

        Parameters
        ----------
        out : ndarray, optional
            An array of the grid's shape, to write into.
        est : measure or Estimate, optional
            One estimate, to adjust by each bound as `multi_adjust` does.

        Returns
        -------
        ndarray
        """
        return self._cells.array(result(self._cells.biases, est)[1], out)

    def to_xarray(self, *, est: Observed | None = None) -> Any:
        """`to_numpy` as a labelled ``xarray.DataArray``. Needs the ``dask`` extra.

        Parameters
        ----------
        est : measure or Estimate, optional
            One estimate, to adjust by each bound as `multi_adjust` does.

        Returns
        -------
        xarray.DataArray
        """
        xarray, (name, moved) = optional("xarray", "to_xarray"), result(self._cells.biases, est)
        values, coordinates = self._cells.array(moved), {**self.axes, **self.fixed}
        return xarray.DataArray(values, coordinates, tuple(self.axes), name)

    def to_dask(self, chunks: Any = "auto", *, est: Observed | None = None) -> Any:
        """`to_numpy` as a lazy ``dask.array``. Needs the ``dask`` extra.

        Parameters
        ----------
        chunks : str, int or tuple
            The blocks' shape, as Dask takes it.
        est : measure or Estimate, optional
            One estimate, to adjust by each bound as `multi_adjust` does.

        Returns
        -------
        dask.array.Array
        """
        return export.to_dask(self._cells, result(self._cells.biases, est)[1], chunks)

    def table(self, rows: str, columns: str, *, est: Observed | None = None) -> pd.DataFrame:
        """The two-way table over two axes. Any other axis must have only one value.

        Parameters
        ----------
        rows, columns : str
            The two axes.
        est : measure or Estimate, optional
            One estimate, to adjust by each bound as `multi_adjust` does.

        Returns
        -------
        DataFrame
        """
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
        (proper,) = match(self._cells.biases.rows, {str(name): None})
        if proper not in self.axes:
            known = f"the axes are {listing(self.axes)}" if self.axes else "there are none"
            raise EValueError(f"{name} is not an axis; {known}")
        return proper

    def to_frame(
        self, *, est: Observed | None = None, lo: float | None = None, hi: float | None = None
    ) -> pd.DataFrame:
        """The long table: a column per axis, ``bound``, and the ``adjusted`` values asked for.

        Parameters
        ----------
        est : measure or Estimate, optional
            One estimate, to adjust by each bound as `multi_adjust` does.
        lo, hi : float, optional
            Its limits, to adjust too.

        Returns
        -------
        DataFrame
        """
        import pandas as pd

        columns = results(self._cells.biases, est, lo, hi)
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
        """The long table, as DataFrames of at most `rows` rows.

        Parameters
        ----------
        rows : int
            The most rows in each.
        est : measure or Estimate, optional
            One estimate, to adjust by each bound as `multi_adjust` does.
        lo, hi : float, optional
            Its limits, to adjust too.

        Returns
        -------
        iterator of DataFrame
        """
        import pandas as pd

        columns = results(self._cells.biases, est, lo, hi)
        rows = min(whole("rows", rows, 1), self.size)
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
        """Stream the long table to a CSV file, which appears whole or not at all.

        Parameters
        ----------
        path : str or path
            The file to write.
        est : measure or Estimate, optional
            One estimate, to adjust by each bound as `multi_adjust` does.
        lo, hi : float, optional
            Its limits, to adjust too.

        Returns
        -------
        None
        """
        export.to_csv(self._cells, results(self._cells.biases, est, lo, hi), path)

    def to_parquet(
        self,
        path: FilePath,
        *,
        est: Observed | None = None,
        lo: float | None = None,
        hi: float | None = None,
    ) -> None:
        """As `to_csv`, to a Parquet file. Needs the ``tables`` extra.

        Parameters
        ----------
        path : str or path
            The file to write.
        est : measure or Estimate, optional
            One estimate, to adjust by each bound as `multi_adjust` does.
        lo, hi : float, optional
            Its limits, to adjust too.

        Returns
        -------
        None
        """
        export.to_parquet(self._cells, results(self._cells.biases, est, lo, hi), path)

    def plot(
        self,
        est: Observed | None = None,
        true: float | None = None,
        *,
        exposure: str | None = None,
        outcome: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Contours of the bound over two axes, stressing the one that explains `est` away.

        One axis gives a line. A third gives a panel for each value (nine at most, evenly chosen),
        and an array of Axes, which `ax` may be too. Needs the ``plot`` extra.

        Parameters
        ----------
        est : RR, OR, HR, MD, OLS, RD or Estimate, optional
            One estimate, wrapped to say what it measures.
        true : float, optional
            The value to move it to, on its scale. By default, no effect.
        exposure, outcome : str, optional
            Their names, for the labels.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes, or an array of them
        """
        from .._plots import grids, style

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
        needed = None if est is None else needed_bound(self._cells.biases, est, true)
        names = style.names(exposure, outcome)
        titles = {row.argument: names.of_parameter(row) for row in self._cells.biases.rows}
        return grids.plot(axes, titles, Cells(self.biases, axes, fixed).array(None), needed, ax)

    def _describe(self, prose: Prose) -> None:
        reports.sweep(prose, self._cells, self)

    def __reduce__(self) -> tuple[object, ...]:
        return Sweep, (self._cells,)

    def __repr__(self) -> str:
        axes = (
            f"  {name}: {len(axis):,} from {axis.min():g} to {axis.max():g}"
            for name, axis in self.axes.items()
        )
        fixed = (f"  {name} = {show(value)}" for name, value in self.fixed.items())
        title = f"Sweep of {self.size:,} cells for {self._cells.biases.names}"
        return "\n".join([title, *axes, *fixed])

    def _repr_html_(self) -> str:
        import pandas as pd

        values: dict[str, Floats | float] = {**self.axes, **self.fixed}
        rows = [(np.size(own), np.min(own), np.max(own)) for own in values.values()]
        table = pd.DataFrame(rows, list(values), ["values", "from", "to"])
        return notebook.page({repr(self).partition("\n")[0]: table})


def sweep(biases: BiasSet, **parameters: Unpack[Parameters[ArrayLike]]) -> Sweep:
    """The bound for every combination of the parameters' values.

    With misclassification, an adjusted estimate or limit that passes 1 may not be the worst case:
    errors pull a ratio toward 1 without limit, so the truth may be anywhere past 1.

    Parameters
    ----------
    biases : BiasSet
        From `confounding`, `selection`, `misclassification` or `multi_bias`.
    **parameters : float or sequence
        The biases' parameters, by name in any letter case; ``print(biases)`` explains them. A
        number is held fixed, and a sequence is an axis, in keyword order.

    Returns
    -------
    Sweep
        Nothing is computed yet.

    Examples
    --------
    R: ``mapply`` of ``multi_bound`` over ``expand.grid(RRAUc = c(2, 3), RRUcY = c(3, 4))``

    >>> evalue.sweep(evalue.confounding(), RRAUc=[2, 3], RRUcY=[3, 4]).table("RRAUc", "RRUcY")
    RRUcY  3.0  4.0
    RRAUc
    2.0    1.5  1.6
    3.0    1.8  2.0
    """
    axes, fixed = {}, {}
    for name, given in read_biases(biases).match(parameters).items():
        value = numbers(name, given)
        if isinstance(value, float):
            value = fixed[name] = scalar(name, value)
        else:
            value = axes[name] = vector(name, value)
        require(name, value, value >= 1, "must be at least 1")
    return Sweep(Cells(biases, axes, fixed))


def cells_of(grid: Sweep) -> Cells:
    return grid._cells  # noqa: SLF001
