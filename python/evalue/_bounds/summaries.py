"""Exact summaries of a grid, found without visiting its cells."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.errors import EValueError
from .._base.inputs import Floats, N, numbers, require, scalar, vector, whole
from .._base.memory import require_memory
from .._base.progress import progress
from .._effects.measures import Measure, one_estimate
from .._effects.records import Estimate
from .cells import Cells, require_coding
from .compiled import Biases

if TYPE_CHECKING:
    import pandas as pd

Observed: TypeAlias = Measure[float] | Estimate[float]


def needed_bound(biases: Biases, est: Observed, true: float | None) -> float:
    """The bound that could move `est` to `true`."""
    biases.check_rarity(est)
    ratio, _, _, null = one_estimate(est, true=true)
    require_coding(biases, ratio, null)
    return _core.distance(ratio, null)


# A bin's edge and its count, each in a list and in arrays.
_BYTES_A_BIN = 120


class Summaries:
    _cells: Cells

    @cached_property
    def _extent(self) -> list[float]:
        with progress("scanning") as report:
            return self._cells.grid.extent(report)

    @cached_property
    def _tally(self) -> _core.Tally:
        what = f"counting the {self._cells.size:,} cells of this grid"
        instead = "use shorter axes, or simulate(); min, max and mean need no memory"
        require_memory(self._cells.grid.tally_bytes(), what, instead)
        return self._cells.grid.tally()

    def min(self) -> float:
        """The least bound.

        Returns
        -------
        float
        """
        return self._extent[0]

    def max(self) -> float:
        """The greatest bound.

        Returns
        -------
        float
        """
        return self._extent[1]

    def mean(self) -> float:
        """The mean bound.

        Returns
        -------
        float
        """
        return self._extent[2]

    def count_at_least(self, x: float) -> int:
        """How many cells have a bound of at least `x`, to within 4 units in its last place.

        Parameters
        ----------
        x : float
            The least bound that counts.

        Returns
        -------
        int
        """
        limit = _core.reached(scalar("x", x))
        with progress("counting") as report:
            return self._cells.size - self._tally.below(limit, report)

    def share_explaining(self, est: Observed, true: float | None = None) -> float:
        """The share of cells whose bound could move `est` to `true`, by default to no effect.

        Parameters
        ----------
        est : RR, OR, HR, MD, OLS, RD or Estimate
            One estimate, wrapped to say what it measures.
        true : float, optional
            The value to move it to, on its scale. By default, no effect.

        Returns
        -------
        float
        """
        return self.count_at_least(needed_bound(self._cells.biases, est, true)) / self._cells.size

    def quantile(self, q: N) -> N:
        """The quantiles of the bound, as ``numpy.quantile`` gives them.

        Parameters
        ----------
        q : float or array
            Shares between 0 and 1.

        Returns
        -------
        float or ndarray
        """
        shares = np.asarray(numbers("q", q), dtype=np.float64)
        require("q", shares, (shares >= 0) & (shares <= 1), "must be between 0 and 1")
        with progress("searching") as report:
            found = self._tally.quantiles(shares.ravel().tolist(), report)
        quantiles: Any = np.reshape(found, shares.shape) if shares.ndim else found[0]
        return quantiles  # type: ignore[no-any-return]

    def histogram(self, edges: ArrayLike = 10) -> tuple[NDArray[Any], Floats]:
        """The counts and the edges, as ``numpy.histogram`` gives them for edges or a bin count.

        The counts are Python ints if the grid has more cells than int64 can hold.

        Parameters
        ----------
        edges : int or sequence
            The number of bins, or their edges.

        Returns
        -------
        counts, edges : ndarray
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
            below[-1] = self._cells.size
        return np.diff(
            np.array(below, dtype=np.int64 if self._cells.size < 2**63 else object)
        ), edges

    def summary(self) -> pd.Series[float]:
        """The least, quartiles, mean and greatest of the bound, as R's ``summary`` lists them.

        Returns
        -------
        Series
        """
        import pandas as pd

        low, median, high = self.quantile([0.25, 0.5, 0.75])
        values = self.min(), low, median, self.mean(), high, self.max()
        return pd.Series(values, ["min", "25%", "median", "mean", "75%", "max"], name="bound")
