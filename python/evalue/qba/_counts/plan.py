"""A plan for counts, whichever kind of table holds them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias, TypeVar

from ... import _core
from ..._base.elementwise import apply
from ..._base.errors import EValueError
from ..._base.inputs import Numbers, show
from .._steps.base import CELLS, RATE_CELLS, ByStratum, Data, Step
from .._steps.plan import Plan
from . import rates, strata
from .rates import RateTable
from .strata import STRATA_CELLS, Strata, with_terminated
from .table import ROWS, Table, computed, named_cells, unchecked

T = TypeVar("T")

AnyTable: TypeAlias = Table[Any] | RateTable[Any] | Strata
_POOLED = {
    "pooled": "the covariate's strata were pooled by the Mantel-Haenszel method",
    "exposed": "the covariate's strata were standardised to the exposed",
}


class Counts:
    """What adjusting needs to know of a table."""

    def __init__(self, table: object) -> None:
        if not isinstance(table, Table | RateTable | Strata):
            raise EValueError(
                "a table must be a qba.Table, with its cells named, or a RateTable or Strata; "
                f"got {table!r:.80}"
            )
        self.table: AnyTable = table
        self.data: Data = "table"
        self.names: Sequence[str] = CELLS
        # Of the cells, when they are laid out.
        self.rows: Sequence[str] = ROWS
        self.pooling = "single"
        if isinstance(table, RateTable):
            self.data, self.names, self.rows = "rates", RATE_CELLS, rates.ROWS
        elif isinstance(table, Strata):
            self.data, self.names, self.rows = "strata", STRATA_CELLS, strata.ROWS
            self.pooling = strata.pooling(table)
        self.cells = (
            strata.cells(table) if isinstance(table, Strata) else named_cells(table, self.names)
        )

    @property
    def method(self) -> str:
        """A sentence on how strata are pooled, if there are any."""
        return _POOLED.get(self.pooling, "")

    def like(self, cells: Sequence[Numbers]) -> AnyTable:
        """The same kind of table, with cells that were computed."""
        if isinstance(self.table, Strata):
            present, absent = computed(cells[:4]), computed(cells[4:])
            return Strata(present=present, absent=absent, standard=self.table.standard)
        return unchecked(type(self.table), self.names, cells)

    def observed(self, measure: str, alpha: float) -> Sequence[Numbers]:
        """The estimate with no steps, its limits and its standard error."""
        if isinstance(self.table, Strata):
            return strata.wald(self.table, measure, alpha)
        return apply(_core.association(measure), (*self.names, "alpha"), (*self.cells, alpha))


class TablePlan(Plan):
    """Its terminated cases are parameters too."""

    def __init__(self, table: object, steps: Sequence[Step]) -> None:
        self.counts = Counts(table)
        if any(isinstance(step, ByStratum) for step in steps):
            raise EValueError("ByStratum is for records; adjust each table, then mantel_haenszel()")
        super().__init__(steps, self.counts.data)
        self._terminated: list[int] = []
        for slots in self.terminated:
            if isinstance(slots, str):
                raise EValueError("for a table, terminated_cases is a pair of counts, not a column")
            self._terminated = self.add("IncompleteAscertainment", slots)
        self.core = self.compile(pooling=self.counts.pooling)

    def _inputs(self, cells: Sequence[T], values: Sequence[T]) -> list[T | float]:
        terminated: list[T | float] = [values[place] for place in self._terminated]
        return [*with_terminated(cells, terminated or [0.0, 0.0]), *values]

    def inputs(self, values: Sequence[Any]) -> list[Any]:
        """The kernel's inputs, with `values` standing for the parameters."""
        return self._inputs(self.counts.cells, values)

    @property
    def labels(self) -> list[str]:
        return [str(label) for label in self._inputs(self.counts.names, list(self.values))]

    def flaw(self, inputs: Sequence[float]) -> str | None:
        """Why one set of inputs is impossible, if it is."""
        count = len(inputs) - len(self.values)
        tables = [list(inputs[first : first + 6]) for first in range(0, count, 6)]
        for group in (0, 1):
            cases, terminated = tables[0][group], tables[0][4 + group]
            if terminated > cases:
                return (
                    f"IncompleteAscertainment needs terminated_cases[{group}] from 0 to "
                    f"the table's {show(cases)} {CELLS[group]}; got {show(terminated)}"
                )
            tables[0][group] -= terminated
        if (flaw := self.core.flaw(tables, inputs[count:])) is None:
            return None
        if self.data == "rates":
            # The core corrects person-time as it does non-cases, and calls it that.
            return (
                self.explain(flaw).replace("_noncases", "_time").replace("non-cases", "person-time")
            )
        return self.explain(flaw)
