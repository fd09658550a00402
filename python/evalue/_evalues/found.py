"""What an E-value calculation found, for a result, a table or the command to show."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.inputs import Floats, Numbers
from .._bounds.attenuation import can_matter, valid_values
from .._bounds.compiled import Biases
from .._effects.scale import Inputs, Scale
from .._effects.wording import RATIOS, Given
from .outputs import CI, NULL, POINT, RR, RR_LOWER, RR_UPPER, ArrayOutputs, Outputs

FRAME_COLUMNS = ("rr", "rr_lower", "rr_upper", "evalue", "evalue_ci")


class Call(NamedTuple):
    """What a result keeps of its call."""

    # The label of R's second row.
    label: str
    verbose: bool
    scale: Scale
    values: Inputs
    # What the user passed as the estimate.
    source: object
    # For effect modification: the ratio of ratios, and whether confounding has one direction.
    modification: tuple[Given, bool] | None = None


@dataclass(frozen=True, eq=False)
class Found:
    biases: Biases
    outputs: Outputs
    call: Call

    def get(self, *wanted: int) -> list[Numbers]:
        if isinstance(self.outputs, ArrayOutputs):
            self.outputs.fetch(*wanted)
        return [self.outputs[i] for i in wanted]

    def columns(self) -> dict[str, Numbers]:
        return dict(zip(FRAME_COLUMNS, self.get(RR, RR_LOWER, RR_UPPER, POINT, CI), strict=True))

    def on_side(self, compare: np.ufunc) -> Numbers:
        """The interval's E-value where the estimate compares so with `true`, and else NaN."""
        ci, rr, null = self.get(CI, RR, NULL)
        values = np.where(compare(rr, null), ci, np.nan)
        if isinstance(self.outputs, ArrayOutputs) and values.ndim:
            return self.outputs.call.label(values)
        return float(values)

    @cached_property
    def valid(self) -> list[Floats]:
        """For the estimate and the interval: the valid E-value where it is smaller, else NaN."""
        pull, scale, values = self.biases.pull, self.call.scale, self.call.values
        if pull is None or not can_matter(scale, values):
            return [np.array(np.nan)]
        usual = self.get(POINT) if scale.interval == "none" else self.get(POINT, CI)
        return valid_values(pull, scale, values, usual, {})

    def observed(self) -> tuple[Given, dict[str, Numbers]]:
        """The estimate, and the columns that say what it was."""
        call = self.call
        given = Given(call.scale, call.values, call.source)
        if call.modification:
            given = call.modification[0]
        if isinstance(self.outputs, ArrayOutputs):
            self.outputs.verify()
        ratios = dict(zip(RATIOS, self.get(RR, RR_LOWER, RR_UPPER, NULL), strict=True))
        return given, given.columns | ratios
