"""A frame with a row per person."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from ..._base.errors import EValueError
from ..._base.frames import as_pandas, column
from ..._base.inputs import Indices, Mask
from ..._regression.storage import is_missing, plain

if TYPE_CHECKING:
    import pandas as pd


class Rows:
    def __init__(self, df: object) -> None:
        self.data: pd.DataFrame = as_pandas(df, "df")
        if not len(self.data):
            raise EValueError("df has no rows")

    def refuse(self, bad: Mask, what: str) -> None:
        if count := np.count_nonzero(bad):
            first = self.data.index[bad][:1].tolist()[0]
            raise EValueError(
                f"{what}, in {count:,} row{'s' if count > 1 else ''}; the first is row {first!r}"
            )

    def categories(self, key: str, role: str, needed: Mask) -> tuple[Indices, list[Hashable]]:
        """Each needed row's place among a column's levels, and those."""
        import pandas as pd

        series = column(self.data, key, role)
        self.refuse(is_missing(series) & needed, f"the {role} {key!r} is missing")
        places = np.full(len(series), -1)
        places[needed], labels = pd.factorize(plain(series[needed]), sort=True)
        return places, labels.tolist()
