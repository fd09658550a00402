"""Draws of named parameters, and summaries of whatever is computed from them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .. import _core
from .._base.errors import EValueError
from .._base.inputs import Floats, aligned, fraction, read_only, whole
from .._base.memory import require_memory
from .._base.progress import progress
from .distribution import Distribution, read_seed, sampler_of
from .sampler import Sampler, materialise
from .shapes import UNIT, Normal

if TYPE_CHECKING:
    import pandas as pd

Input: TypeAlias = _core.Source | Floats | float
# Parameters' streams count up from 0, and random error's is the last there is.
_ERROR_STREAM = 2**64 - 1
_STANDARD_NORMAL = Normal(mean=0.0, sd=1.0, low=-np.inf, high=np.inf)


def _samplers(parameters: Mapping[str, Distribution | float]) -> list[Sampler | None]:
    """None for a fixed one."""
    return [sampler_of(p) if isinstance(p, Distribution) else None for p in parameters.values()]


@dataclass(frozen=True)
class Draws:
    """`count` draws of each parameter, never stored. A parameter's position picks its stream."""

    parameters: Mapping[str, Distribution | float]
    count: int
    seed: int

    @classmethod
    def of(
        cls, parameters: Mapping[str, Distribution | float], draws: object, seed: object, kept: int
    ) -> Draws:
        """Checked draws, for a caller that will keep `kept` numbers from each."""
        count = whole("draws", draws, 1)
        foreign = sum(one.foreign is not None for one in _samplers(parameters) if one)
        instead = "use fewer draws, or several runs with different seeds"
        require_memory(8 * count * (kept + foreign), f"{count:,} draws", instead)
        return cls(parameters, count, read_seed(seed))

    def sources(self) -> list[Input]:
        """An input for a kernel, for each parameter."""
        streams, found = self._streams(), list[Input]()
        firsts = self._firsts(streams)
        for i, value in enumerate(self.parameters.values()):
            if isinstance(value, float):
                found.append(value)
            elif streams[i] < i:
                found.append(found[streams[i]])
            else:
                found.append(sampler_of(value).source(self.count, self.seed, i, firsts[i]))
        return found

    def _streams(self) -> list[int]:
        """Each parameter's own position, or for a shared distribution that of its first use."""
        earliest: dict[int, int] = {}
        keys = (one.shared if one else None for one in _samplers(self.parameters))
        return [i if key is None else earliest.setdefault(key, i) for i, key in enumerate(keys)]

    def _firsts(self, streams: list[int]) -> list[int | None]:
        """The stream that each parameter is correlated with. Uses of a pair are matched in turn."""
        uses: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for stream, one in enumerate(_samplers(self.parameters)):
            if one and one.link and streams[stream] == stream:
                uses[one.link.pair][one.link.second].append(stream)
        firsts: list[int | None] = [None] * len(self.parameters)
        for leads, followers in filter(all, uses.values()):
            if len(leads) != len(followers):
                raise EValueError("use both members of a correlated pair equally often")
            for lead, follower in zip(leads, followers, strict=True):
                firsts[lead] = firsts[follower] = lead
        return firsts

    def run(self, kernel: _core.Kernel, inputs: Sequence[Input]) -> list[Floats]:
        """The outputs of `kernel` on every draw."""
        inputs = [aligned(x) if isinstance(x, np.ndarray) else x for x in inputs]
        outputs = [np.empty(self.count) for _ in range(kernel.outputs)]
        with progress("drawing") as report:
            kernel.run(self.count, inputs, outputs, report)
        return [read_only(output) for output in outputs]

    def keys(self) -> _core.Source:
        """Random numbers, for a kernel that seeds generators of its own."""
        return UNIT.core.source(self.seed, _ERROR_STREAM, None)

    def with_error(self, values: Floats, error: Floats | float, *, ratio: bool = True) -> Floats:
        """`values` with normal random error, on the log scale for a `ratio`."""
        noise = _STANDARD_NORMAL.core.source(self.seed, _ERROR_STREAM, None)
        return self.run(_core.with_error(ratio), [values, error, noise])[0]

    def columns(self) -> Iterator[Floats]:
        return (materialise(source, self.count) for source in self.sources())

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        size = 8 * self.count * len(self.parameters)
        require_memory(size, f"a table of {self.count:,} draws", "fewer draws give its first rows")
        columns = dict(zip(self.parameters, self.columns(), strict=True))
        return pd.DataFrame(columns, range(self.count), copy=False)


def tails(level: object) -> list[float]:
    """The shares at the median and at the limits of a central interval."""
    outside = (1 - fraction("level", level)) / 2
    return [0.5, outside, 1 - outside]


def quantiles(values: Floats, level: object) -> list[float]:
    """The median and central interval of the values that are not missing."""
    with progress("summarising") as report:
        return _core.quantiles(aligned(values), tails(level), report)


def summary_frame(rows: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(np.array(list(rows.values())), list(rows), ["median", "lower", "upper"])
