"""Person-time records, sorted and checked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._base import notebook
from ..._base.errors import EValueError
from ..._base.frames import as_pandas, column
from ..._base.inputs import Floats, numbers, require
from ..._base.memory import require_memory
from .._language.scope import Scope

if TYPE_CHECKING:
    import pandas as pd


def whole_numbers(
    data: Any, key: str, role: str, least: int = 0, *, missing: bool = False
) -> Floats:
    label = f"the {role} column {key!r}"
    values = np.asarray(numbers(label, column(data, key, role)), dtype=np.float64)
    valid = (values >= least) & (values < 2**31) & (values == np.floor(values))
    rule = f"must hold whole numbers from {least} on"
    require(label, values, valid | (missing & np.isnan(values)), rule)
    return values


def events(data: Any, key: str, role: str, *, missing: bool = False) -> Floats:
    label = f"the {role} column {key!r}"
    values = np.asarray(numbers(label, column(data, key, role)), dtype=np.float64)
    valid = (values == 0) | (values == 1) | (missing & np.isnan(values))
    require(label, values, valid, "must hold only 0 and 1, or False and True")
    return values


def _people(ids: Any) -> tuple[NDArray[np.intp], Any]:
    """Each row's place among the sorted people, so that no result depends on the rows' order."""
    import pandas as pd

    if gaps := int(ids.isna().sum()):
        raise EValueError(f"the id column {ids.name!r} is missing in {gaps:,} rows")
    if isinstance(ids.dtype, pd.CategoricalDtype):
        ids = ids.astype(object)
    try:
        places, found = pd.factorize(ids, sort=True)
    except TypeError:
        raise EValueError(
            f"the id column {ids.name!r} mixes values that cannot be sorted"
        ) from None
    return places, found


class Cohort:
    """Person-time records: a row per person and period, in any order.

    Within a period come the modelled columns in the models' order, then loss, then the competing
    event, then the outcome. What follows a 1 in that order is ignored, and may be missing. Rows
    that simply stop are administratively censored.

    Parameters
    ----------
    df : DataFrame
        A pandas or polars frame, or a dict of columns.
    id, time : str
        The columns of the person and the period. Time runs 0, 1, 2, ... for everyone.
    outcome : str
        The 0/1 column of the event of interest.
    lost, competing : str, optional
        The 0/1 columns of loss to follow-up and of a competing event.
    derived : dict, optional
        New columns, each an expression such as ``"lag(ever(treated))"``. They are computed in
        the same way on the records and on simulated paths.

    Examples
    --------
    >>> records = {"id": [1, 1, 2], "month": [0, 1, 0], "died": [0, 1, 0]}
    >>> evalue.trial.Cohort(records, id="id", time="month", outcome="died")
    Cohort of 2 people, 3 rows and 2 periods; died: 1
    """

    def __init__(
        self,
        df: Any,
        *,
        id: str,
        time: str,
        outcome: str,
        lost: str | None = None,
        competing: str | None = None,
        derived: Mapping[str, str] | None = None,
    ) -> None:
        import pandas as pd

        data = as_pandas(df, "df")
        if not isinstance(derived, Mapping | None):
            raise EValueError("derived must be a dict from new names to expressions")
        self._id, self._time, self._derived = id, time, dict(derived or {})
        # In their order within a period.
        earlier = {"lost": lost, "competing": competing}
        self._events = {role: key for role, key in earlier.items() if key is not None}
        self._events["outcome"] = outcome
        people, self._ids = _people(column(data, id, "id"))
        times = whole_numbers(data, time, "time").astype(np.intp)
        flags = {role: events(data, key, role, missing=True) for role, key in self._events.items()}
        if len({id, time, *self._events.values()}) < 2 + len(self._events):
            raise EValueError("id, time, outcome, lost and competing must be different columns")
        if not len(data):
            raise EValueError("df has no rows")
        for key in self._derived:
            if not isinstance(key, str) or key in data.columns:
                raise EValueError(f"a derived column needs a new name; got {key!r}")
        order = np.argsort(people << 31 | times, kind="stable")
        self._data = data.take(order)
        # With `reset_index`, pandas 2 would copy it again.
        self._data.index = pd.RangeIndex(len(order))
        self._people, self._times = people[order].astype(np.uint32), times[order]
        self._starts = np.r_[0, np.cumsum(np.bincount(self._people))]
        self._check_times()
        self._happened = self._read_events({role: values[order] for role, values in flags.items()})
        self._scope()

    @classmethod
    def from_people(
        cls,
        df: Any,
        *,
        duration: str,
        outcome: str,
        id: str | None = None,
        derived: Mapping[str, str] | None = None,
    ) -> Cohort:
        """A cohort from a row per person, expanded into periods in a new column ``time``.

        Parameters
        ----------
        df : DataFrame
            A pandas or polars frame, or a dict of columns.
        duration : str
            The column of how many periods each person was followed for, at least 1.
        outcome : str
            The 0/1 column of the event, which falls in the last period.
        id : str, optional
            A column that names each person. By default they are numbered.
        derived : dict, optional
            As for `Cohort`.

        Returns
        -------
        Cohort
        """
        data = as_pandas(df, "df").reset_index(drop=True)
        lengths = whole_numbers(data, duration, "duration", 1).astype(np.intp)
        happened, total = events(data, outcome, "outcome"), int(lengths.sum())
        if "time" in data.columns and duration != "time":
            raise EValueError("df already has a column called 'time'; rename it")
        require_memory(24 * total * (data.shape[1] + 4), f"{total:,} periods", "use longer periods")
        rows = np.repeat(np.arange(len(data)), lengths)
        times = np.arange(total) - (np.cumsum(lengths) - lengths)[rows]
        expanded = data.take(rows).assign(time=times)
        expanded[outcome] = happened[rows] * (times == lengths[rows] - 1)
        if id is None:
            id = (
                "row" + "_" * max(len(str(key)) for key in data.columns) if "row" in data else "row"
            )
            expanded[id] = rows
        return cls(expanded, id=id, time="time", outcome=outcome, derived=derived)

    def _scope(self) -> Scope:
        clock = [self._time]
        clock += [] if "time" in self._data.columns or "time" in self._derived else ["time"]
        return Scope(self._data, self._derived, dict.fromkeys(clock))

    def _refuse(self, bad: NDArray[np.bool_], what: str) -> None:
        """`what` is true of the `bad` rows, if there are any."""
        if count := np.count_nonzero(bad):
            row = int(np.argmax(bad))
            person = self._ids[self._people[row] :][:1].tolist()[0]
            first = f"{self._id} {person!r}, at {self._time} {self._times[row]}"
            raise EValueError(
                f"{what}, in {count:,} row{'s' if count > 1 else ''}; the first is {first}"
            )

    def _check_times(self) -> None:
        first = np.diff(self._people.astype(np.intp), prepend=-1) > 0
        steps = np.diff(self._times, prepend=0)
        self._refuse(first & (self._times > 0), f"{self._time!r} must start at 0, and starts later")
        self._refuse(~first & (steps == 0), f"{self._time!r} repeats a period")
        self._refuse(~first & (steps > 1), f"{self._time!r} has a gap")

    def _read_events(self, flags: dict[str, Floats]) -> dict[str, NDArray[np.bool_]]:
        happened, ended = {}, np.zeros(len(self._times), bool)
        follows = self._times > 0
        for role, key in self._events.items():
            self._refuse(np.isnan(flags[role]) & ~ended, f"{key!r} is missing")
            happened[role] = (flags[role] == 1) & ~ended
            self._refuse(np.roll(happened[role], 1) & follows, f"records go on after {key!r} is 1")
            ended |= happened[role]
        return happened

    @property
    def _periods(self) -> int:
        return int(self._times.max()) + 1

    def _size(self, periods: int) -> tuple[int, int]:
        """The people, and their outcomes within that many periods."""
        return len(self._ids), int(
            np.count_nonzero(self._times[self._happened["outcome"]] < periods)
        )

    def _counts(self) -> dict[str, int]:
        return {key: int(self._happened[role].sum()) for role, key in self._events.items()}

    def __repr__(self) -> str:
        counts = ", ".join(f"{key}: {count:,}" for key, count in self._counts().items())
        size = f"{len(self._ids):,} people, {len(self._times):,} rows and {self._periods:,} periods"
        return f"Cohort of {size}; {counts}"

    def _repr_html_(self) -> str:
        head: pd.DataFrame = self._data.head()
        return notebook.page(head, [repr(self)], index=False)
