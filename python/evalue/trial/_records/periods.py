"""Person-time records, sorted and checked: what the designs read of a `Cohort`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import EValueError, warn
from ..._base.frames import as_pandas, column
from ..._base.inputs import Floats, Indices, Mask, flag, whole
from ..._regression.storage import is_missing
from .._language.scope import Scope
from .clock import read_times
from .columns import OTHER_OUTCOMES, events

if TYPE_CHECKING:
    import pandas as pd


# As the core has them.
EVENT, COMPETING, LOST = 1, 2, 3
ENDINGS = {"outcome": EVENT, "competing": COMPETING, "lost": LOST}


def read_periods(periods: object, longest: int) -> int:
    """How many periods risks are wanted for, where nobody was followed for over the `longest`."""
    count = longest if periods is None else whole("periods", periods, 1)
    if count > max(100_000, longest):
        raise EValueError(f"periods must be at most 100,000; got {count:,}")
    if count > longest:
        warn(f"periods is {count:,}, but nobody was followed for over {longest:,}")
    return count


def _people(ids: pd.Series) -> tuple[Indices, pd.Index]:
    """Each row's place among the sorted people, so that no result depends on the rows' order."""
    import pandas as pd

    if gaps := int(is_missing(ids).sum()):
        raise EValueError(f"the id column {ids.name!r} is missing in {gaps:,} rows")
    if isinstance(ids.dtype, pd.CategoricalDtype):
        ids = ids.astype(object)
    try:
        places, found = pd.factorize(ids, sort=True)
    except TypeError:
        raise EValueError(
            f"the id column {ids.name!r} mixes values that cannot be sorted"
        ) from None
    return places, found


class Records:
    """`roles` has each event's column, in their order within a period."""

    def __init__(
        self,
        df: object,
        id: str,
        time: str,
        roles: dict[str, str],
        derived: Mapping[str, str] | None,
        align: bool,
        period: str | None,
    ) -> None:
        import pandas as pd

        data = as_pandas(df, "df")
        if not isinstance(derived, Mapping | None):
            raise EValueError("derived must be a dict from new names to expressions")
        self.id, self.time, self.derived = id, time, dict(derived or {})
        self.events = roles
        people, self.ids = _people(column(data, id, "id"))
        times = read_times(data, time, period)
        flags = {role: events(data, key, role, missing=True) for role, key in self.events.items()}
        if len({id, time, *self.events.values()}) < 2 + len(self.events):
            raise EValueError("id, time, outcome, lost and competing must be different columns")
        if not len(data):
            raise EValueError("df has no rows")
        for key in self.derived:
            if not isinstance(key, str) or key in data.columns:
                raise EValueError(f"a derived column needs a new name; got {key!r}")
        order = np.argsort(people << 32 | (times - times.min()), kind="stable")
        self.data = data.take(order)
        # With `reset_index`, pandas 2 would copy it again.
        self.data.index = pd.RangeIndex(len(order))
        self.people, self.times = people[order].astype(np.uint32), times[order]
        self.starts = np.r_[0, np.cumsum(np.bincount(self.people))]
        if flag("align", align) or period is not None:
            self.times -= self.times[self.starts[:-1]][self.people]
        # Within the package, times count from 0 here.
        self.origin = int(self.times.min())
        self.times -= self.origin
        self._check_times()
        self.happened = self._read_events({role: values[order] for role, values in flags.items()})
        self.scope()

    def scope(self) -> Scope:
        clock = [self.time]
        if "time" not in self.data.columns and "time" not in self.derived:
            clock.append("time")
        return Scope(self.data, self.derived, dict.fromkeys(clock))

    def refuse(self, bad: Mask, what: str, advice: str = "") -> None:
        """`what` is true of the `bad` rows, if there are any."""
        if count := np.count_nonzero(bad):
            row = int(np.argmax(bad))
            person = self.ids[self.people[row] :][:1].tolist()[0]
            first = f"{self.id} {person!r}, at {self.time} {self.times[row] + self.origin}"
            raise EValueError(
                f"{what}, in {count:,} row{'s' if count > 1 else ''}; the first is {first}"
                + (advice and f". {advice}")
            )

    def _check_times(self) -> None:
        first = np.diff(self.people.astype(np.intp), prepend=-1) > 0
        steps = np.diff(self.times, prepend=0)
        self.refuse(
            first & (self.times > 0),
            f"{self.time!r} must start at {self.origin} for everyone, and starts later",
            "To count each person's time from their own first row, use align=True",
        )
        self.refuse(~first & (steps == 0), f"{self.time!r} repeats a period")
        if (step := np.gcd.reduce(steps[~first])) > 1 and steps[~first].min() == step:
            raise EValueError(
                f"{self.time!r} goes up in steps of {step}; divide it by {step}, so that it "
                "counts periods"
            )
        self.refuse(~first & (steps > 1), f"{self.time!r} has a gap")

    def _read_events(self, flags: dict[str, Floats]) -> dict[str, Mask]:
        happened, ended = {}, np.zeros(len(self.times), bool)
        follows = self.times > 0
        for role, key in self.events.items():
            gaps = np.isnan(flags[role]) & ~ended
            # An outcome of the whole study is given only in the last row, or repeated in each.
            changes = np.abs(np.diff(flags[role], prepend=0)) > 0
            advice = OTHER_OUTCOMES if role == "outcome" and not (changes & follows).any() else ""
            self.refuse(gaps, f"{key!r} is missing", advice)
            happened[role] = (flags[role] == 1) & ~ended
            self.refuse(
                np.roll(happened[role], 1) & follows, f"records go on after {key!r} is 1", advice
            )
            ended |= happened[role]
        return happened

    @property
    def periods(self) -> int:
        return int(self.times.max()) + 1

    @property
    def competes(self) -> bool:
        """Whether anyone has a competing event."""
        return bool(self.happened.get("competing", np.False_).any())

    def span(self, periods: int) -> range:
        """That many periods, on the user's scale."""
        return range(self.origin, self.origin + periods)

    def endings(self) -> NDArray[np.uint8]:
        """What happens in each row, as one of ENDINGS or 0."""
        found = np.zeros(len(self.times), np.uint8)
        for role, rows in self.happened.items():
            found[rows] = ENDINGS[role]
        return found

    def size(self, periods: int) -> tuple[int, int]:
        """The people, and their outcomes within that many periods."""
        return len(self.ids), int(np.count_nonzero(self.times[self.happened["outcome"]] < periods))

    def counts(self) -> dict[str, int]:
        return {key: int(self.happened[role].sum()) for role, key in self.events.items()}
