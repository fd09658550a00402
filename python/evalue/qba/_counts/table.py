"""The 2x2 table, and pooling several."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from ... import _core
from ..._base import notebook
from ..._base.elementwise import Broadcast
from ..._base.errors import EValueError, warn
from ..._base.inputs import N, Numbers, choice, fraction
from ..._effects.records import (
    MEASURE_NAMES,
    Estimate,
    Origin,
    frame,
    level_at,
    origin_of,
    with_limits,
    with_origin,
)
from ..._effects.two_by_two import association
from ..._prose.paragraphs import Prose, counted
from .._columns import Records
from .._steps.base import CELLS
from .._steps.plan import MEASURES
from .._steps.wording import measured
from .._values import COUNT, checked

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
ROWS = ("cases", "non-cases")


@dataclass(frozen=True, kw_only=True)
class Table(Generic[N]):
    """A 2x2 table. It takes keywords only, because R packages order the cells differently.

    Parameters
    ----------
    exposed_cases, unexposed_cases, exposed_noncases, unexposed_noncases : float or array
        The counts, which may be fractional.

    Examples
    --------
    >>> table = evalue.qba.Table(exposed_cases=239, unexposed_cases=690,
    ...                          exposed_noncases=1477, unexposed_noncases=6297)
    >>> table.odds_ratio().summary().round(2)
       point  lower  upper
    0   1.48   1.26   1.73
    """

    exposed_cases: N
    unexposed_cases: N
    exposed_noncases: N
    unexposed_noncases: N

    def __post_init__(self) -> None:
        vars(self).update({name: checked(name, getattr(self, name), COUNT) for name in CELLS})

    @staticmethod
    def from_records(
        df: Any, exposure: str, outcome: str, count: str | None = None
    ) -> Table[float]:
        """The table of two columns of records.

        Parameters
        ----------
        df : DataFrame or dict of columns
            The records.
        exposure, outcome : str
            Columns of 0 and 1.
        count : str, optional
            A column of how many people each row is.

        Returns
        -------
        Table
        """
        records = Records(df, exposure, outcome, count, {})
        return computed(np.bincount(records.cells, records.counts, 4).tolist())

    @property
    def _cells(self) -> tuple[N, ...]:
        return named_cells(self, CELLS)

    def odds_ratio(self, alpha: float = 0.05) -> Estimate[N]:
        """The odds ratio, with its Wald interval.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        return association("OR", CELLS, self._cells, alpha)

    def risk_ratio(self, alpha: float = 0.05) -> Estimate[N]:
        """The risk ratio, with its Wald interval.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        return association("RR", CELLS, self._cells, alpha)

    def risk_difference(self, alpha: float = 0.05) -> Estimate[N]:
        """The risk difference, with its Wald interval.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        return association("RD", CELLS, self._cells, alpha)

    def summary(self) -> pd.DataFrame:
        """The counts, a row per table.

        Returns
        -------
        DataFrame
        """
        return by_row(CELLS, self._cells)

    def _repr_html_(self) -> str:
        return notebook.page(laid_out(self.summary(), ROWS))


def named_cells(table: object, names: Sequence[str]) -> tuple[Numbers, ...]:
    return tuple(getattr(table, name) for name in names)


def by_row(names: Sequence[str], cells: Sequence[object]) -> pd.DataFrame:
    values = np.broadcast_arrays(*Broadcast(names, cells).operands)
    return frame(dict(zip(names, values, strict=True)))


def laid_out(rows: pd.DataFrame, labels: Sequence[str]) -> pd.DataFrame:
    """One table's cells with the exposed and the unexposed side by side; several as they are."""
    import pandas as pd

    if len(rows) != 1:
        return rows
    return pd.DataFrame(rows.to_numpy().reshape(-1, 2), list(labels), ["exposed", "unexposed"])


def unchecked(kind: type[T], names: Sequence[str], cells: Iterable[object]) -> T:
    """A table of the package's own results, which need neither checking nor copying."""
    table = object.__new__(kind)
    vars(table).update(zip(names, cells, strict=True))
    return table


def computed(cells: Iterable[object]) -> Table[Any]:
    return unchecked(Table, CELLS, cells)


def require_single(cells: Iterable[object]) -> None:
    if not all(isinstance(cell, float) for cell in cells):
        raise EValueError("this needs a single table, not one of arrays")


def cells_of(table: object, *, single: bool = False) -> tuple[Numbers, ...]:
    if not isinstance(table, Table):
        raise EValueError(f"a table must be a qba.Table, with its cells named; got {table!r:.80}")
    cells = named_cells(table, CELLS)
    if single:
        require_single(cells)
    return cells


def mantel_haenszel(
    tables: Iterable[Table[float]] | Mapping[Any, Table[float]],
    measure: str = "OR",
    alpha: float = 0.05,
) -> Estimate[float]:
    """The ``"OR"``, ``"RR"`` or ``"RD"`` pooled over strata, with its Wald interval.

    The interval takes the counts as observed, so it is too narrow for adjusted tables.

    Parameters
    ----------
    tables : list or dict of Table
        One for each stratum.
    measure : {"OR", "RR", "RD"}
        The measure of association.
    alpha : float
        The interval's error rate: 0.05 gives a 95% interval.

    Returns
    -------
    Estimate
        The pooled measure and its limits.

    Examples
    --------
    R: ``mantelhaen.test(strata, correct = FALSE)``

    >>> strata = [evalue.qba.Table(exposed_cases=a, unexposed_cases=10, exposed_noncases=50,
    ...                            unexposed_noncases=50) for a in (20, 40)]
    >>> round(evalue.qba.mantel_haenszel(strata).point, 2)
    2.93
    """
    listed = tables.values() if isinstance(tables, Mapping) else tables
    strata = [cells_of(t, single=True) for t in listed] if isinstance(listed, Iterable) else []
    if not strata:
        raise EValueError("tables must be a list of at least one qba.Table")
    measure = choice("measure", measure, MEASURES)
    point, lower, upper, _ = _core.mantel_haenszel(measure, strata, fraction("alpha", alpha))
    if np.isnan(lower):
        warn(f"zero cells in every stratum leave the pooled {measure} without an interval")
    origin = Origin(level_at(alpha), story=functools.partial(_describe_pooled, len(strata)))
    return with_origin(Estimate(measure, point, lower, upper), origin)


def _describe_pooled(strata: int, prose: Prose, pooled: Estimate[float]) -> None:
    values, level = with_limits(pooled), prose.stated_level(origin_of(pooled).level)
    prose.say(
        f"pooled over {counted(strata, 'stratum', 'strata')} by the Mantel-Haenszel method"
        f"{prose.cite('mantel1959')}, the {MEASURE_NAMES[pooled.measure]}{prose.topic} was "
        f"{measured(prose, pooled.measure, values, level)}"
    )
