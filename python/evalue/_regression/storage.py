"""Columns in plain NumPy types, so that how a column is stored never changes a fit."""

from typing import Any

import numpy as np

_TYPES = {
    "boolean": np.bool_,
    "integer": np.int64,
    **dict.fromkeys(("floating", "mixed-integer-float", "decimal"), np.float64),
}


def plain(series: Any) -> Any:
    """A complete column as bool, int64 or float64, as a categorical, or else as objects."""
    import pandas as pd

    if str(series.dtype).startswith("dictionary"):
        series = pd.Series(pd.Categorical(series.tolist()), series.index)
    if isinstance(series.dtype, pd.CategoricalDtype):
        return series.cat.remove_unused_categories()
    if series.dtype.kind in "mM":
        return series
    kind = pd.api.types.infer_dtype(series)
    if kind == "integer" and max(int(series.max()), -int(series.min())) >= 2**63:
        kind = "floating"
    return series.astype(_TYPES.get(kind, object))


def is_categorical(series: Any) -> bool:
    """For a `plain` column."""
    return bool(series.dtype.kind == "O")
