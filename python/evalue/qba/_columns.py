"""Reads the columns of individual records."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import EValueError, listing, warn
from .._base.frames import as_pandas, column
from .._base.inputs import Floats, Indices, Mask, numbers, require
from .._regression.storage import is_missing
from ._values import COUNT, checked

if TYPE_CHECKING:
    import pandas as pd


def binary(values: pd.Series, role: str) -> Floats:
    """A column as 0, 1 and NaN."""
    name, rule = f"the {role} column {values.name!r}", "must hold only 0 and 1, or False and True"
    try:
        found = np.asarray(numbers(name, values), dtype=np.float64)
    except EValueError:
        raise EValueError(f"{name} {rule}; it has {listing(values.unique()[:4])}") from None
    require(name, found, (found == 0) | (found == 1) | np.isnan(found), rule)
    return found


class Records:
    """The complete records: each one's count, and its cell in the order of `Table`."""

    def __init__(
        self, df: object, exposure: str, outcome: str, count: str | None, more: Mapping[str, str]
    ) -> None:
        """`more` maps other columns that must be complete to the arguments that name them."""
        if exposure == outcome:
            raise EValueError(f"the exposure and the outcome are both {exposure!r}")
        data = as_pandas(df, "df")
        needed = {**more, exposure: "exposure", outcome: "outcome"}
        needed |= {} if count is None else {count: "count"}
        gaps = {name: is_missing(column(data, name, role)) for name, role in needed.items()}
        missing = np.logical_or.reduce(list(gaps.values()))
        if missing.all():
            raise EValueError(f"df has no record with all of {listing(needed)}")
        if missing.any():
            causes = listing(f"{name} ({gap.sum():,})" for name, gap in gaps.items() if gap.any())
            warn(f"dropped {missing.sum():,} of {len(data):,} rows for missing values in {causes}")
            data = data[~missing]
        self.data: pd.DataFrame = data
        self.exposure, self.outcome = exposure, outcome
        exposed, ill = binary(data[exposure], "exposure"), binary(data[outcome], "outcome")
        self.cells: Indices = (3 - exposed - 2 * ill).astype(np.intp)
        counts = np.ones(len(data)) if count is None else data[count]
        self.counts: Floats = np.asarray(checked(f"the count column {count!r}", counts, COUNT))


def coded(like: pd.Series, values: Mask) -> pd.api.extensions.ExtensionArray:
    """Assigned values, in the type of the column `like`."""
    import pandas as pd

    dtype: Any = like.infer_objects().dtype
    if isinstance(dtype, pd.CategoricalDtype):
        plain = pd.Series(values).astype(dtype.categories.dtype)
        return (plain.astype(dtype) if len(dtype.categories) == 2 else plain).array
    return pd.Series(values).astype(dtype).array
