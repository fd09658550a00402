"""Person-time records, sorted and checked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..._base import notebook
from ..._base.errors import EValueError, warn
from ..._base.frames import as_pandas, column
from ..._base.inputs import Floats, flag, whole
from ..._base.memory import require_memory
from ..._regression.storage import is_missing
from .._language.scope import Scope
from .clock import read_times
from .columns import OTHER_OUTCOMES, events, whole_numbers

if TYPE_CHECKING:
    import pandas as pd


# As the core has them.
EVENT, COMPETING, LOST = 1, 2, 3
ENDINGS = {"outcome": EVENT, "competing": COMPETING, "lost": LOST}


def read_periods(periods: object, longest: int) -> int:
    """How many periods risks are wanted for, where nobody was followed for over the `longest`."""
    count = longest if periods is None else whole("periods", periods, 1)
    if count > max(100_000, longest):
        raise EValueError(f"periods must be at most 100,000; got {count:,}")
    if count > longest:
        warn(f"periods is {count:,}, but nobody was followed for over {longest:,}")
    return count


def _people(ids: Any) -> tuple[NDArray[np.intp], Any]:
    """Each row's place among the sorted people, so that no result depends on the rows' order."""
    import pandas as pd

    if gaps := int(is_missing(ids).sum()):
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
        The columns of the person and the period. Time runs in steps of 1, from a whole number that
        is the same for everyone. Expressions and results keep that scale.
    outcome : str
        The 0/1 column of the event of interest.
    lost, competing : str, optional
        The 0/1 columns of loss to follow-up and of a competing event.
    derived : dict, optional
        New columns, each an expression such as ``"lag(ever(treated))"``. They are computed in
        the same way on the records and on simulated paths.
    align : bool
        Whether to count each person's time from 0 at their own first row.
    period : {"day", "week", "month", "year"}, optional
        For a time column of dates: how long a row is. Each person's periods are counted from 0, by
        the calendar. A week starts on Monday.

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
        align: bool = False,
        period: Literal["day", "week", "month", "year"] | None = None,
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
        times = read_times(data, time, period)
        flags = {role: events(data, key, role, missing=True) for role, key in self._events.items()}
        if len({id, time, *self._events.values()}) < 2 + len(self._events):
            raise EValueError("id, time, outcome, lost and competing must be different columns")
        if not len(data):
            raise EValueError("df has no rows")
        for key in self._derived:
            if not isinstance(key, str) or key in data.columns:
                raise EValueError(f"a derived column needs a new name; got {key!r}")
        order = np.argsort(people << 32 | (times - times.min()), kind="stable")
        self._data = data.take(order)
        # With `reset_index`, pandas 2 would copy it again.
        self._data.index = pd.RangeIndex(len(order))
        self._people, self._times = people[order].astype(np.uint32), times[order]
        self._starts = np.r_[0, np.cumsum(np.bincount(self._people))]
        if flag("align", align) or period is not None:
            self._times -= self._times[self._starts[:-1]][self._people]
        # Within the package, times count from 0 here.
        self._origin = int(self._times.min())
        self._times -= self._origin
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
        if "time" not in self._data.columns and "time" not in self._derived:
            clock.append("time")
        return Scope(self._data, self._derived, dict.fromkeys(clock))

    def _refuse(self, bad: NDArray[np.bool_], what: str, advice: str = "") -> None:
        """`what` is true of the `bad` rows, if there are any."""
        if count := np.count_nonzero(bad):
            row = int(np.argmax(bad))
            person = self._ids[self._people[row] :][:1].tolist()[0]
            first = f"{self._id} {person!r}, at {self._time} {self._times[row] + self._origin}"
            raise EValueError(
                f"{what}, in {count:,} row{'s' if count > 1 else ''}; the first is {first}"
                + (advice and f". {advice}")
            )

    def _check_times(self) -> None:
        first = np.diff(self._people.astype(np.intp), prepend=-1) > 0
        steps = np.diff(self._times, prepend=0)
        self._refuse(
            first & (self._times > 0),
            f"{self._time!r} must start at {self._origin} for everyone, and starts later",
            "To count each person's time from their own first row, use align=True",
        )
        self._refuse(~first & (steps == 0), f"{self._time!r} repeats a period")
        if (step := np.gcd.reduce(steps[~first])) > 1 and steps[~first].min() == step:
            raise EValueError(
                f"{self._time!r} goes up in steps of {step}; divide it by {step}, so that it "
                "counts periods"
            )
        self._refuse(~first & (steps > 1), f"{self._time!r} has a gap")

    def _read_events(self, flags: dict[str, Floats]) -> dict[str, NDArray[np.bool_]]:
        happened, ended = {}, np.zeros(len(self._times), bool)
        follows = self._times > 0
        for role, key in self._events.items():
            gaps = np.isnan(flags[role]) & ~ended
            # An outcome of the whole study is given only in the last row, or repeated in each.
            changes = np.abs(np.diff(flags[role], prepend=0)) > 0
            advice = OTHER_OUTCOMES if role == "outcome" and not (changes & follows).any() else ""
            self._refuse(gaps, f"{key!r} is missing", advice)
            happened[role] = (flags[role] == 1) & ~ended
            self._refuse(
                np.roll(happened[role], 1) & follows, f"records go on after {key!r} is 1", advice
            )
            ended |= happened[role]
        return happened

    @property
    def _periods(self) -> int:
        return int(self._times.max()) + 1

    @property
    def _competes(self) -> bool:
        """Whether anyone has a competing event."""
        return bool(self._happened.get("competing", np.False_).any())

    def _span(self, periods: int) -> range:
        """That many periods, on the user's scale."""
        return range(self._origin, self._origin + periods)

    def _endings(self) -> NDArray[np.uint8]:
        """What happens in each row, as one of ENDINGS or 0."""
        found = np.zeros(len(self._times), np.uint8)
        for role, rows in self._happened.items():
            found[rows] = ENDINGS[role]
        return found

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
