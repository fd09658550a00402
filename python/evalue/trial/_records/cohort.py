"""A cohort, from rows by period or from a row per person."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..._base import notebook
from ..._base.errors import EValueError
from ..._base.frames import as_pandas
from ..._base.memory import require_memory
from .columns import events, whole_numbers
from .periods import Records

if TYPE_CHECKING:
    import pandas as pd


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
        earlier = {"lost": lost, "competing": competing}
        roles = {role: key for role, key in earlier.items() if key is not None}
        self._records = Records(df, id, time, roles | {"outcome": outcome}, derived, align, period)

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

    def __repr__(self) -> str:
        records = self._records
        counts = ", ".join(f"{key}: {count:,}" for key, count in records.counts().items())
        size = f"{len(records.ids):,} people, {len(records.times):,} rows"
        return f"Cohort of {size} and {records.periods:,} periods; {counts}"

    def _repr_html_(self) -> str:
        head: pd.DataFrame = self._records.data.head()
        return notebook.page(head, [repr(self)], index=False)


def records_of(cohort: Cohort) -> Records:
    return cohort._records  # noqa: SLF001
