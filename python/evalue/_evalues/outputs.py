"""Runs the core's E-value kernel, and holds its outputs for arrays."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import TypeAlias

from .. import _core
from .._base.elementwise import Broadcast
from .._base.inputs import Floats, Numbers, read_only
from .._bounds.factors import Factors
from .._effects.scale import ESTIMATE_NAMES, Inputs, Scale
from .._prose.paragraphs import require_unchanged

# The kernel's outputs.
POINT, CI, RR, RR_LOWER, RR_UPPER, NULL = range(6)
# Above this many estimates, only the E-values are computed before they are asked for.
_EAGER = 1 << 17


@cache
def kernel(factors: Factors, scale: Scale, solver: str, outputs: str) -> _core.Kernel:
    return factors.core.evalues(scale.core, solver, outputs)


class ArrayOutputs:
    """The kernel's outputs for arrays."""

    def __init__(
        self,
        factors: Factors,
        scale: Scale,
        solver: str,
        values: Inputs,
        eager: bool = False,
    ) -> None:
        self.spec, self.call = (factors, scale, solver), Broadcast(ESTIMATE_NAMES, values)
        self.evalues = {POINT} if scale.interval == "none" else {POINT, CI}
        self.arrays = self._run(None if eager or self.call.size <= _EAGER else self.evalues)

    def _run(self, wanted: set[int] | None) -> dict[int, Floats]:
        last = NULL if wanted is None else max(wanted)
        extent = {POINT: "point", CI: "interval"}.get(last, "ratios")
        outputs = self.call.run(kernel(*self.spec, extent), wanted)
        return {i: read_only(array) for i, array in enumerate(outputs) if array is not None}

    def fetch(self, *wanted: int) -> None:
        if absent := set(wanted) - set(self.arrays):
            self.arrays = self.verify(absent) | self.arrays

    def verify(self, more: Iterable[int] = ()) -> dict[int, Floats]:
        """The inputs were not copied; the E-values coming out again shows they are unchanged."""
        fresh = self._run({*more, *self.evalues})
        for i in self.evalues:
            require_unchanged(fresh[i], self.arrays[i])
        return fresh

    def __getitem__(self, i: int) -> Numbers:
        self.fetch(i)
        return self.call.label(self.arrays[i])


# For one estimate they are plain numbers.
Outputs: TypeAlias = Sequence[float] | ArrayOutputs
