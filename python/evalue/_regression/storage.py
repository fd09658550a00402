"""Columns in plain NumPy types, so that how a column is stored never changes a fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._base.inputs import Mask

if TYPE_CHECKING:
    import pandas as pd

# Text is taken for numbers with a slip among them if this share of its cells are numbers.
_NEARLY_ALL = 0.9

_TYPES = {
    "boolean": np.bool_,
    "integer": np.int64,
    **dict.fromkeys(("floating", "mixed-integer-float", "decimal"), np.float64),
}


def plain(series: pd.Series) -> pd.Series:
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


def is_categorical(series: pd.Series) -> bool:
    """For a `plain` column."""
    return bool(series.dtype.kind == "O")


def is_missing(series: pd.Series) -> Mask:
    """Where a column has no value. Text that is empty, or all spaces, is none."""
    import pandas as pd

    gaps: Mask = series.isna().to_numpy()
    if series.dtype.kind in "fiubmM":
        return gaps
    try:
        codes, distinct = pd.factorize(series)
    except TypeError:
        return gaps
    blank = [isinstance(value, str) and not value.strip() for value in distinct]
    # A missing value has the code -1, which is the last.
    found: Mask = np.array([*blank, True])[codes]
    return found


def misread(series: pd.Series) -> str | None:
    """For a `plain` column of text: what is wrong, if it seems meant as numbers."""
    import pandas as pd

    if series.dtype != object:
        return None
    counts = series.map(str).value_counts(sort=False)
    is_number = pd.notna(pd.to_numeric(counts.index.to_numpy(object), errors="coerce"))
    if is_number.all() or counts[is_number].sum() < _NEARLY_ALL * len(series):
        return None
    return (
        f"{series.name!r} is text, though nearly all of it is numbers; correct the cell "
        f"{counts.index[~is_number][0]!r:.80}. If it is meant as categories, write C({series.name})"
    )
