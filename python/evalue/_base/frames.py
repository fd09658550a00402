"""Columns of a user's data frame, whichever package it comes from."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .errors import EValueError, listing, suggestion

if TYPE_CHECKING:
    import pandas as pd


def is_polars(data: object) -> bool:
    return type(data).__module__.startswith("polars.") and type(data).__name__ == "DataFrame"


def as_pandas(data: Any, name: str) -> pd.DataFrame:
    """A pandas or polars DataFrame or a dict of columns, as a pandas DataFrame."""
    import pandas as pd

    if isinstance(data, pd.DataFrame):
        return data
    if is_polars(data):
        # Its own to_pandas needs pyarrow, and turns integers with gaps into floats.
        return pd.DataFrame({series.name: _from_polars(series) for series in data})
    if not isinstance(data, Mapping):
        raise EValueError(f"{name} must be a DataFrame; got a {type(data).__name__}")
    try:
        return pd.DataFrame(dict(data))
    except ValueError as error:
        raise EValueError(f"{name} is not a table: {error}") from None


def _from_polars(series: Any) -> object:
    import pandas as pd

    kind = series.dtype
    if series.null_count() and (kind.is_integer() or str(kind) == "Boolean"):
        return pd.array(series.to_list())
    if str(kind).startswith("Enum"):
        return pd.Categorical(series.to_list(), kind.categories.to_list())
    return series.to_numpy() if kind.is_float() or kind.is_integer() else series.to_list()


def column(data: Any, name: object, argument: str, owner: str = "df") -> Any:
    """The column that `argument` names, from a pandas or polars DataFrame or a dict."""
    if not (hasattr(data, "columns") or hasattr(data, "keys")):
        raise EValueError(f"{owner} must be a DataFrame; got a {type(data).__name__}")
    names = list(data.columns if hasattr(data, "columns") else data.keys())
    if not isinstance(name, str | int) or name not in names:
        raise EValueError(
            f"{argument} is {name!r:.80}, but {owner} has no such column{suggestion(name, names)}; "
            f"it has {listing(names[:30] or ['none'])}"
        )
    if names.count(name) > 1:
        raise EValueError(f"{owner} has {names.count(name)} columns called {name!r}")
    return data[name]
