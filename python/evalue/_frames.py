"""Columns of a user's data frame, whichever package it comes from."""

from typing import Any

from ._errors import EValueError, listing, suggestion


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
