"""The time column, as whole periods."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import EValueError
from ..._base.frames import column
from ..._base.inputs import choice
from .columns import whole_numbers

if TYPE_CHECKING:
    import pandas as pd

PERIODS = ("day", "week", "month", "year")
# Days are counted from a Thursday, 1 January 1970, and weeks start on a Monday.
_SINCE_MONDAY = 3


def _dates(series: Any) -> Any:
    """A column's local dates, or None if it holds none. Text must be year-month-day."""
    import pandas as pd

    if isinstance(series.dtype, pd.PeriodDtype):
        return series.dt.start_time
    if series.dtype.kind in "fiubm":
        return None
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        return series.dt.tz_localize(None)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind == "M":
        return series
    texts = series.astype(object).map(str).str[: len("2000-01-01")]
    found = pd.to_datetime(texts, format="%Y-%m-%d", errors="coerce")
    return found if found.notna().any() else None


def read_times(data: pd.DataFrame, key: str, period: object) -> NDArray[np.int64]:
    """Each row's time: as it is given, or for dates the number of its `period` in the calendar."""
    series = column(data, key, "time")
    dates = _dates(series)
    if period is None:
        if dates is not None:
            raise EValueError(
                f"the time column {key!r} holds dates; say how long a row is, with "
                "period='day', 'week', 'month' or 'year'"
            )
        return whole_numbers(data, key, "time", None).astype(np.int64)
    unit = choice("period", period, PERIODS)
    if dates is None:
        raise EValueError(
            f"period is for dates, such as 2020-01-31, and the time column {key!r} holds none; "
            "to count numbers from each person's first, use align=True"
        )
    if (gaps := dates.isna()).any():
        raise EValueError(
            f"the time column {key!r} has no date in {gaps.sum():,} of its rows; the first holds "
            f"{series[gaps].iloc[0]!r:.80}"
        )
    code = {"month": "M", "year": "Y"}.get(unit, "D")
    counts: NDArray[np.int64] = dates.to_numpy().astype(f"datetime64[{code}]").astype(np.int64)
    return (counts + _SINCE_MONDAY) // 7 if unit == "week" else counts
