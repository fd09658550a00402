from collections.abc import Callable, Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Progress: TypeAlias = Callable[[float], object] | None
# Pairs, singles, and whether the last single is an odds ratio.
FactorsSpec: TypeAlias = tuple[int, int, bool]
# The measure, whether it is a logarithm, and "none", "limits" or "se".
ScaleSpec: TypeAlias = tuple[str, bool, str]

VERSION: str
SIMD: str

class ElementFault(Exception):
    """The arguments are the input, the position, the rule and the conflicting input or None."""

def threads(count: int | None = None) -> int: ...

@final
class Kernel:
    @property
    def outputs(self) -> int: ...
    def one(self, values: tuple[object, ...]) -> tuple[float, ...] | None: ...
    def run(
        self, len: int, inputs: Sequence[_Floats | float], outputs: Sequence[_Floats | None]
    ) -> None: ...
    @staticmethod
    def bound(set: FactorsSpec) -> Kernel: ...
    @staticmethod
    def risk_ratios(measure: ScaleSpec) -> Kernel: ...
    @staticmethod
    def standardised() -> Kernel: ...
    @staticmethod
    def evalues(set: FactorsSpec, measure: ScaleSpec, solver: str) -> Kernel: ...
    @staticmethod
    def adjust(set: FactorsSpec, measure: ScaleSpec) -> Kernel: ...
    @staticmethod
    def misclassification(odds: bool) -> Kernel: ...
    @staticmethod
    def association(name: str) -> Kernel: ...
