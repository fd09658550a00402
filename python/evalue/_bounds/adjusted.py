"""An estimate after moving by the bound."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Generic, NamedTuple

from .._base import notebook
from .._base.elementwise import apply
from .._base.errors import EValueError
from .._base.extras import Axes
from .._base.inputs import N, Numbers
from .._effects import wording as estimates
from .._effects.records import frame
from .._effects.scale import ESTIMATE_NAMES
from .._effects.wording import RATIOS, Given
from .._prose.paragraphs import Prose, exact, require_unchanged
from .._prose.reportable import Reportable
from . import wording
from .compiled import Biases

if TYPE_CHECKING:
    import pandas as pd

_NOTE = "This is a worst case, not a corrected estimate."


class Moving(NamedTuple):
    biases: Biases
    given: Given
    strengths: tuple[object, ...]

    def run(self) -> Sequence[Numbers]:
        kernel = self.biases.factors.core.adjust(self.given.scale.core)
        names = ESTIMATE_NAMES + self.biases.parameters
        return apply(kernel, names, self.given.values + self.strengths)


@dataclass(frozen=True, repr=False)
class Adjusted(Reportable, Generic[N]):
    """A risk ratio (``point``) and its limits (``lower``, ``upper``) after moving by ``bound``.

    Examples
    --------
    >>> adjusted = evalue.multi_adjust(evalue.confounding(), evalue.RR(3), RRAUc=2, RRUcY=3)
    >>> adjusted.bound, adjusted.point
    (1.5, 2.0)
    """

    point: N
    lower: N
    upper: N
    bound: N

    # `multi_adjust` sets it. It is no field, so no argument.
    _source: ClassVar[Moving | None] = None

    @property
    def _fields(self) -> dict[str, N]:
        return {key: getattr(self, key) for key in ("point", "lower", "upper", "bound")}

    def summary(self) -> pd.DataFrame:
        """The four fields, a row per estimate.

        Returns
        -------
        DataFrame
        """
        return frame(self._fields)

    def _observed(self) -> tuple[Moving, dict[str, Numbers]]:
        """The call, and the observed RATIOS."""
        if (source := self._source) is None:
            raise EValueError("only an Adjusted from multi_adjust() knows its observed estimate")
        require_unchanged(source.run(), list(self._fields.values()))
        ratios = apply(source.given.scale.core.risk_ratios(), ESTIMATE_NAMES, source.given.values)
        return source, dict(zip(RATIOS, ratios, strict=True))

    def _describe(self, prose: Prose) -> None:
        (biases, given, strengths), ratios = self._observed()
        parameters = dict(zip(biases.parameters, strengths, strict=True))
        for row in prose.each(given.columns | ratios | parameters | self._fields):
            if math.isnan(row["point"]):
                prose.say("the estimate or a strength of bias is missing")
            else:
                describe_one(prose, biases, given, row)

    def plot(
        self, *, exposure: str | None = None, outcome: str | None = None, ax: Axes = None
    ) -> Axes:
        """The observed risk ratio beside its worst case. Needs the ``plot`` extra.

        Parameters
        ----------
        exposure, outcome : str, optional
            Their names, for the labels.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
        """
        from .._plots import forest, style

        ratios = self._observed()[1]
        rows = {
            "Observed": [ratios[key] for key in RATIOS[:3]],
            "Worst case": [self.point, self.lower, self.upper],
        }
        return forest.compared(rows, "RR", style.names(exposure, outcome), ax)

    def __repr__(self) -> str:
        table = self.summary()
        shown = table.to_string(index=False) if isinstance(self.point, float) else table
        return f"The risk ratio, moved by the bound:\n{shown}\n{_NOTE}"

    def _repr_html_(self) -> str:
        return notebook.page(self.summary(), [_NOTE])


def describe_one(prose: Prose, biases: Biases, given: Given, row: Mapping[str, float]) -> None:
    estimates.observed(prose, given, row)
    prose.say(f"the bias from {biases.names} was bounded{wording.cite(prose, biases)}")
    values = {name: f"was taken as at most {exact(row[name])}" for name in biases.parameters}
    wording.list_parameters(prose, biases, values)
    moved = prose.interval([row[key] for key in ("point", "lower", "upper")], given.level(prose))
    verb = "multiplying" if row["rr"] < 1 else "dividing"
    prose.say(
        f"the bound on the bias was then a factor of {prose.stressed(row['bound'])}, and {verb} "
        f"by it gave a risk ratio of {moved}",
        wording.WORST_CASE,
    )
    wording.past_the_null(prose, biases)
    wording.recoding(prose, biases, row["rr"] < 1)
    wording.assume(prose, biases, row["rr"] < 1)
    estimates.caveat(prose, given, row)
