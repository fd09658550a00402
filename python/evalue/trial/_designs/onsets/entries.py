"""A row per person, with an onset: who enters which group, and when."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._base.errors import EValueError
from ...._base.inputs import Floats, Indices, Mask
from ..._fitting.pooled import Panel
from ..._records.columns import events, whole_numbers
from ..._records.people import Rows

UNEXPOSED, EXPOSED = "unexposed", "exposed"


class People(Rows):
    def __init__(self, df: object, onset: str, end: str, event: tuple[str, str]) -> None:
        """`event` is the column, and the argument that names it."""
        super().__init__(df)
        self.onset = whole_numbers(self.data, onset, "onset", missing=True)
        self.end = whole_numbers(self.data, end, "end")
        self.event = events(self.data, *event) == 1
        self.refuse(self.onset > self.end, f"the onset {onset!r} is after the end {end!r}")

    def groups(self, key: str, exposed: Mask) -> tuple[Indices, list[Hashable]]:
        """As `categories`, for the kinds of exposure."""
        places, labels = self.categories(key, "group", exposed)
        if UNEXPOSED in labels or (EXPOSED in labels and len(labels) > 1):
            raise EValueError(
                f"someone with an onset has the group {UNEXPOSED!r} or {EXPOSED!r}; rename it"
            )
        return places, labels


class Arm(NamedTuple):
    # The place among the groups, in which the unexposed are first.
    group: int
    time_zero: int
    # The time from the onset to time zero: above 0 only for an onset before the first start.
    waited: int = 0


class Entries:
    """An arm for the unexposed at each start, and then one for each group and onset."""

    def __init__(
        self, people: People, starts: list[int], horizon: int, group: str | None, never: bool
    ) -> None:
        self.starts, self.horizon, onset = starts, horizon, people.onset
        # Where the event can come before the first start, an earlier onset marks a survivor.
        survivors = (onset < starts[0]) & (people.event & (people.end < starts[0])).any()
        self.survivors = int(survivors.sum())
        time_zero = np.maximum(onset, starts[0])
        exposed = (onset < horizon) & ~survivors & (people.end >= time_zero)
        if not exposed.any():
            raise EValueError("nobody has an onset before the horizon, and is followed from it")
        places, labels = np.where(exposed, 0, -1), list[Hashable]([EXPOSED])
        if group is not None:
            places, labels = people.groups(group, exposed)
        self.groups, self.group_of = [UNEXPOSED, *labels], places + 1
        self.arms: list[Arm] = []
        self.panel = Panel(len(onset), [])
        last = np.minimum(people.end, horizon - 1)
        for start in starts:
            members = (people.end >= start) & (np.isnan(onset) if never else ~(onset <= start))
            self._add(people, Arm(0, start), np.flatnonzero(members), np.fmin(last, onset - 1))
        rows = np.flatnonzero(exposed)
        rows = rows[np.lexsort((onset[rows], places[rows]))]
        changes = (np.diff(places[rows]) != 0) | (np.diff(onset[rows]) != 0)
        for own in np.split(rows, np.flatnonzero(changes) + 1):
            entered, began = int(time_zero[own[0]]), int(onset[own[0]])
            self._add(people, Arm(int(places[own[0]]) + 1, entered, entered - began), own, last)

    def _add(self, people: People, arm: Arm, members: Indices, last: Floats) -> None:
        lengths = (last[members] - arm.time_zero + 1).astype(np.uint32)
        endings = people.event[members] & (people.end[members] == last[members])
        self.arms.append(arm)
        self.panel.arms.append((members.astype(np.uint32), lengths, endings.astype(np.uint8)))

    def size(self, total: int) -> tuple[int, int]:
        """How many of the `total` people enter any arm, and how many have the event in one."""
        entered, ended = np.zeros((2, total), bool)
        for members, _, endings in self.panel.arms:
            entered[members] = ended[members[endings > 0]] = True
        return int(entered.sum()), int(ended.sum())

    def event_rows(self) -> tuple[NDArray[np.uint32], Indices]:
        """The person and the arm of each entry that ends in the event."""
        people = [members[endings > 0] for members, _, endings in self.panel.arms]
        return np.concatenate(people), np.repeat(np.arange(len(people)), list(map(len, people)))
