"""The result of an E-value calculation."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, overload

import numpy as np
from numpy.typing import DTypeLike

from .._base import notebook, printing
from .._base.errors import EValueError, listing
from .._base.extras import Axes
from .._base.inputs import Floats, N, Numbers
from .._bounds.attenuation import correction
from .._bounds.biases import BiasSet, read_biases
from .._effects.records import frame
from .._effects.scale import ESTIMATE_NAMES
from .._prose.paragraphs import Prose
from .._prose.reportable import Reportable
from . import report
from .found import Call, Found
from .notes import conversion_notes, interval_notes, modification_notes, reference_note
from .outputs import CI, NULL, POINT, RR, RR_LOWER, RR_UPPER, Outputs

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("point", "lower", "upper")


def _labels_in(part: object) -> list[object]:
    if isinstance(part, slice):
        return [end for end in (part.start, part.stop, part.step) if end is not None]
    return list(part) if isinstance(part, list | tuple) else [part]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class EValue(Reportable, Generic[N]):
    """E-values for an estimate (``point``) and for its confidence interval (``ci``).

    Printing shows R's matrix, and ``result["E-values", "point"]`` works with R's labels.

    Examples
    --------
    >>> result = evalue.evalue(evalue.RR(0.8), lo=0.71, hi=0.91)
    >>> round(result.point, 2), round(result.ci, 2)
    (1.81, 1.43)
    """

    biases: BiasSet
    _outputs: Outputs
    _call: Call

    # A frozen dataclass's own would take a fifth of a call on one estimate.
    def __init__(self, biases: BiasSet, _outputs: Outputs, _call: Call) -> None:
        fields = self.__dict__
        fields["biases"], fields["_outputs"], fields["_call"] = biases, _outputs, _call

    @cached_property
    def _found(self) -> Found:
        return Found(read_biases(self.biases), self._outputs, self._call)

    def _output(self, i: int) -> N:
        value: N = self._outputs[i]
        return value

    @property
    def point(self) -> N:
        """The E-value of the estimate."""
        value: N = self._outputs[POINT]
        return value

    @property
    def ci(self) -> N:
        """The E-value of the interval, from whichever limit is on the side of `true`."""
        value: N = self._outputs[CI]
        return value

    @property
    def lower(self) -> N:
        """As in R: `ci` if it belongs to the lower limit, else NaN."""
        value: N = self._found.on_side(np.greater_equal)
        return value

    @property
    def upper(self) -> N:
        """As in R: `ci` if it belongs to the upper limit, else NaN."""
        value: N = self._found.on_side(np.less)
        return value

    @property
    def rr(self) -> N:
        """The estimate as a risk ratio."""
        return self._output(RR)

    @property
    def rr_lower(self) -> N:
        """The lower limit as a risk ratio."""
        return self._output(RR_LOWER)

    @property
    def rr_upper(self) -> N:
        """The upper limit as a risk ratio."""
        return self._output(RR_UPPER)

    @property
    def notes(self) -> tuple[str, ...]:
        """The conversion used, anything special about the interval, and the parameters meant."""
        found: Found = self._found
        call: Call = found.call
        corrected: str | None = correction(found.valid)
        rare: Numbers = call.values[ESTIMATE_NAMES.index("rare")]
        return (
            *conversion_notes(call.scale.measure, rare, call.scale.baseline),
            *interval_notes(*found.get(CI, RR, RR_LOWER, RR_UPPER, NULL)),
            *found.biases.recoding_notes(*found.get(RR, NULL)),
            *([f"{corrected}."] if corrected else []),
            *(modification_notes(call.modification[1]) if call.modification else ()),
            reference_note(found.biases),
        )

    def summary(self) -> N:
        """`point`, as in R.

        Returns
        -------
        float or array
        """
        return self.point

    def to_frame(self) -> pd.DataFrame:
        """A row per estimate: ``rr``, ``rr_lower``, ``rr_upper``, ``evalue``, ``evalue_ci``.

        Returns
        -------
        DataFrame
        """
        return frame(self._found.columns())

    def _describe(self, prose: Prose) -> None:
        if self._is_single and np.isnan(self.point):
            raise EValueError("the estimate is missing, so there is nothing to report")
        given, columns = self._found.observed()
        columns |= zip(("valid", "valid_ci"), [*self._found.valid, np.nan], strict=False)
        for row in prose.each(columns | {"point": self.point, "ci": self.ci}):
            if np.isnan(row["point"]):
                prose.say("the estimate is missing")
            elif self._call.modification:
                report.of_modification(prose, given, row, self._call.modification[1])
            else:
                report.write(prose, self._found.biases, given, row)

    def plot(
        self, *, exposure: str | None = None, outcome: str | None = None, ax: Axes = None
    ) -> Axes:
        """The strengths that could explain the estimate away; for many estimates, a row each.

        Needs the ``plot`` extra.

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
        from .._plots import forest, strengths, style

        names = style.names(exposure, outcome)
        if self._is_single:
            facing = BiasSet(self._found.biases.facing(self._output(RR), self._output(NULL)))
            return strengths.single(facing, self.point, self.ci, None, names, ax)
        table = self.to_frame()
        return forest.evalues(list(table.index), table, self._output(NULL), names, ax)

    @property
    def _is_single(self) -> bool:
        return isinstance(self.point, float)

    def _require_single(self, what: str) -> None:
        if not self._is_single:
            raise EValueError(f"{what} is for one estimate; use .point, .ci or .to_frame()")

    @property
    def _rows(self) -> tuple[str, str]:
        return "RR", self._call.label

    @property
    def table(self) -> pd.DataFrame:
        """R's 2x3 matrix, for one estimate."""
        import pandas as pd

        return pd.DataFrame(np.asarray(self), index=list(self._rows), columns=list(_COLUMNS))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        self._require_single("R's matrix")
        rows = [[self.rr, self.rr_lower, self.rr_upper], [self.point, self.lower, self.upper]]
        return np.array(rows, dtype=dtype)

    @overload
    def __getitem__(self, key: tuple[str, str]) -> float: ...
    @overload
    def __getitem__(self, key: tuple[Any, Any]) -> Any: ...
    def __getitem__(self, key: tuple[Any, Any]) -> Any:
        """A number; or for lists and slices of labels, a Series or a DataFrame."""
        parts: Any = key if isinstance(key, tuple) and len(key) == 2 else (0, 0)
        rows: list[object] = _labels_in(parts[0])
        columns: list[object] = _labels_in(parts[1])
        if not all(isinstance(label, str) for label in (*rows, *columns)):
            raise EValueError(
                "R counts from 1 and Python from 0, so positions are refused: use .point and .ci, "
                f"or labels, as in result[{self._rows[1]!r}, 'point']"
            )
        if set(rows) - {*self._rows, "E-values"} or set(columns) - set(_COLUMNS):
            raise EValueError(
                f"the rows are {listing(map(repr, self._rows))} and the columns are "
                f"{listing(map(repr, _COLUMNS))}; got {key!r}"
            )
        row, column = (list(part) if isinstance(part, tuple) else part for part in parts)
        if isinstance(row, str) and isinstance(column, str):
            return float(np.asarray(self)[int(row != "RR"), _COLUMNS.index(column)])
        table = self.table
        return (table.set_axis(["RR", "E-values"]) if "E-values" in rows else table).loc[
            row, column
        ]

    def _shown_notes(self) -> tuple[str, ...]:
        return self.notes if self._call.verbose else ()

    def __repr__(self) -> str:
        if not self._is_single:
            return "\n".join([str(self.to_frame()), *self._shown_notes()])
        return "\n".join([printing.matrix(self._rows, matrix_cells(self)), *self._shown_notes()])

    def _repr_html_(self) -> str:
        import pandas as pd

        if not self._is_single:
            return notebook.page(self.to_frame(), self._shown_notes())
        table = pd.DataFrame(matrix_cells(self), list(self._rows))
        return notebook.page(table, self._shown_notes())


def matrix_cells(result: EValue[float]) -> dict[str, list[str]]:
    """R's matrix as R would print it, a column at a time."""
    return dict(zip(_COLUMNS, map(printing.column, np.asarray(result).T.tolist()), strict=True))


def found_by(result: EValue[N]) -> Found:
    return result._found  # noqa: SLF001
