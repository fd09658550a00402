"""Columns that must hold whole numbers, or events."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._base.errors import EValueError
from ..._base.frames import column
from ..._base.inputs import Floats, numbers, require

if TYPE_CHECKING:
    import pandas as pd

OTHER_OUTCOMES = (
    "For an outcome that is a measurement, or is known only at the end of the study, there is "
    "point_treatment, which takes a row per person (with continuous=True for a measurement)"
)


def floats(data: pd.DataFrame, key: str, role: str) -> tuple[str, Floats]:
    """What messages call a column, and its values."""
    label = f"the {role} column {key!r}"
    return label, np.asarray(numbers(label, column(data, key, role)), dtype=np.float64)


def whole_numbers(
    data: pd.DataFrame, key: str, role: str, least: int | None = 0, *, missing: bool = False
) -> Floats:
    label, values = floats(data, key, role)
    valid = (np.abs(values) < 2**31) & (values == np.floor(values))
    rule = "must hold whole numbers"
    if least is not None:
        valid &= values >= least
        rule += f" from {least} on"
    require(label, values, valid | (missing & np.isnan(values)), rule)
    return values


def events(data: pd.DataFrame, key: str, role: str, *, missing: bool = False) -> Floats:
    label, values = floats(data, key, role)
    valid = (values == 0) | (values == 1) | (missing & np.isnan(values))
    try:
        require(label, values, valid, "must hold only 0 and 1, or False and True")
    except EValueError as error:
        if role == "outcome" and not np.isnan(values[~valid]).all():
            raise EValueError(f"{error}. {OTHER_OUTCOMES}") from None
        raise
    return values
