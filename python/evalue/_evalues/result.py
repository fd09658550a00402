"""The result of an E-value calculation."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, overload

import numpy as np

from .._base import notebook, printing
from .._base.errors import EValueError, listing
from .._base.extras import Axes
from .._base.inputs import Floats, N, Numbers
from .._bounds.attenuation import can_matter, correction, valid_values
from .._bounds.biases import BiasSet, recoding_notes
from .._effects.records import frame
from .._effects.scale import ESTIMATE_NAMES, Scale
from .._effects.wording import RATIOS, Given
from .._prose.paragraphs import Prose
from .._prose.reportable import Reportable
from . import report
from .notes import conversion_notes, interval_notes, modification_notes, reference_note
from .outputs import CI, NULL, POINT, RR, RR_LOWER, RR_UPPER, ArrayOutputs

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("point", "lower", "upper")
FRAME_COLUMNS = ("rr", "rr_lower", "rr_upper", "evalue", "evalue_ci")


def _labels_in(part: Any) -> list[Any]:
    if isinstance(part, slice):
        return [end for end in (part.start, part.stop, part.step) if end is not None]
    return list(part) if isinstance(part, list | tuple) else [part]


class Call(NamedTuple):
    """What a result keeps of its call."""

    # The label of R's second row.
    label: str
    verbose: bool
    scale: Scale
    # The ESTIMATE_NAMES inputs.
    values: tuple[Any, ...]
    # What the user passed as the estimate.
    source: Any
    # For effect modification: the ratio of ratios, and whether confounding has one direction.
    modification: tuple[Given, bool] | None = None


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
    _outputs: Any
    _call: Call

    # A frozen dataclass's own would take a fifth of a call on one estimate.
    def __init__(self, biases: BiasSet, _outputs: Any, _call: Call) -> None:
        fields = self.__dict__
        fields["biases"], fields["_outputs"], fields["_call"] = biases, _outputs, _call

    def _given(self, name: str) -> Any:
        return self._call.values[ESTIMATE_NAMES.index(name)]

    def _get(self, *wanted: int) -> list[Any]:
        if isinstance(self._outputs, ArrayOutputs):
            self._outputs.fetch(*wanted)
        return [self._outputs[i] for i in wanted]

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
        return self._on_side(np.greater_equal)

    @property
    def upper(self) -> N:
        """As in R: `ci` if it belongs to the upper limit, else NaN."""
        return self._on_side(np.less)

    def _on_side(self, compare: np.ufunc) -> N:
        ci, rr, null = self._get(CI, RR, NULL)
        values = np.where(compare(rr, null), ci, np.nan)
        labelled: N = self._outputs.call.label(values) if values.ndim else float(values)
        return labelled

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

    @cached_property
    def _valid(self) -> list[Any]:
        """For the estimate and the interval: the valid E-value where it is smaller, else NaN."""
        scale: Scale = self._call.scale
        pull, values = self.biases._pull, self._call.values
        if pull is None or not can_matter(scale, values):
            return [np.array(np.nan)]
        usual = self._get(POINT) if scale.interval == "none" else self._get(POINT, CI)
        return valid_values(pull, scale, values, usual, {})

    @property
    def notes(self) -> tuple[str, ...]:
        """The conversion used, anything special about the interval, and the parameters meant."""
        scale: Scale = self._call.scale
        corrected: str | None = correction(self._valid)
        return (
            *conversion_notes(scale.measure, self._given("rare"), scale.baseline),
            *interval_notes(*self._get(CI, RR, RR_LOWER, RR_UPPER, NULL)),
            *recoding_notes(self.biases, *self._get(RR, NULL)),
            *([f"{corrected}."] if corrected else []),
            *(modification_notes(self._call.modification[1]) if self._call.modification else ()),
            reference_note(self.biases),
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
        return frame(self._columns())

    def _observed(self) -> tuple[Given, dict[str, Any]]:
        """The estimate, and the columns that say what it was."""
        call = self._call
        given = (
            call.modification[0]
            if call.modification
            else Given(call.scale, call.values, call.source)
        )
        if not self._is_single:
            self._outputs.verify()
        ratios = dict(zip(RATIOS, self._get(RR, RR_LOWER, RR_UPPER, NULL), strict=True))
        return given, given.columns | ratios

    def _describe(self, prose: Prose) -> None:
        if self._is_single and np.isnan(self.point):
            raise EValueError("the estimate is missing, so there is nothing to report")
        given, columns = self._observed()
        columns |= zip(("valid", "valid_ci"), [*self._valid, np.nan], strict=False)
        for row in prose.each(columns | {"point": self.point, "ci": self.ci}):
            if np.isnan(row["point"]):
                prose.say("the estimate is missing")
            elif self._call.modification:
                report.of_modification(prose, given, row, self._call.modification[1])
            else:
                report.write(prose, self.biases, given, row)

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
            facing = self.biases._facing(self._output(RR), self._output(NULL))
            return strengths.single(facing, self.point, self.ci, None, names, ax)
        table = self.to_frame()
        return forest.evalues(list(table.index), table, self._output(NULL), names, ax)

    def _columns(self) -> dict[str, Numbers]:
        values = self._get(RR, RR_LOWER, RR_UPPER, POINT, CI)
        return dict(zip(FRAME_COLUMNS, values, strict=True))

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

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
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
        rows: list[Any] = _labels_in(parts[0])
        columns: list[Any] = _labels_in(parts[1])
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

    def _cells(self) -> dict[str, list[str]]:
        return dict(zip(_COLUMNS, map(printing.column, np.asarray(self).T.tolist()), strict=True))

    def _shown_notes(self) -> tuple[str, ...]:
        return self.notes if self._call.verbose else ()

    def __repr__(self) -> str:
        body = printing.matrix(self._rows, self._cells()) if self._is_single else self.to_frame()
        return "\n".join([str(body), *self._shown_notes()])

    def _repr_html_(self) -> str:
        import pandas as pd

        table = (
            pd.DataFrame(self._cells(), list(self._rows)) if self._is_single else self.to_frame()
        )
        return notebook.page(table, self._shown_notes())
