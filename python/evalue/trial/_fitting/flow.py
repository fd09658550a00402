"""What ended follow-up under each strategy."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.inputs import Indices
from .._records.periods import COMPETING, EVENT, LOST

if TYPE_CHECKING:
    import pandas as pd

DEVIATED = LOST + 1
_COLUMNS = {"deviated": DEVIATED, "lost": LOST, "competing": COMPETING, "events": EVENT}


class Followed(NamedTuple):
    """All who enter one strategy."""

    # The periods that each counts for, which leave out one in which they deviate or are lost.
    lengths: NDArray[np.uint32]
    # What ends them, or 0 if the rows do.
    endings: NDArray[np.uint8]

    def arm(
        self, people: Indices
    ) -> tuple[NDArray[np.uint32], NDArray[np.uint32], NDArray[np.uint8]]:
        """As a `Panel` takes it, if they are these `people`."""
        counts = self.lengths > 0
        events = np.where(self.endings < LOST, self.endings, 0).astype(np.uint8)
        return people[counts].astype(np.uint32), self.lengths[counts], events[counts]

    def flow(self, periods: int) -> dict[str, int]:
        within = self.lengths + (self.endings >= LOST) <= periods
        counts = np.bincount(self.endings[within], minlength=DEVIATED + 1)
        found = {name: int(counts[code]) for name, code in _COLUMNS.items()}
        found["stopped"] = int(np.count_nonzero((self.endings == 0) & (self.lengths < periods)))
        entered = len(self.lengths)
        return {"entered": entered, **found, "completed": entered - sum(found.values())}


def flow_table(labels: Sequence[Hashable], arms: Sequence[Followed], periods: int) -> pd.DataFrame:
    import pandas as pd

    index = pd.Index(list(labels), name="strategy", tupleize_cols=False)
    return pd.DataFrame([arm.flow(periods) for arm in arms], index)
