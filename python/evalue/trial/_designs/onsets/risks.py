"""Risks from each of several times zero."""

from __future__ import annotations

import itertools
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base import notebook
from ...._base.extras import Axes
from ...._base.inputs import Floats
from ...._prose.paragraphs import Prose, plain
from ...._prose.reportable import Reportable
from ..._fitting.pooled import Tally, diagnostics
from ..._results import reports
from ..._results.compared import place_of
from ..._results.intervals import percentiles
from ..._results.risks import Risks, describe_last

if TYPE_CHECKING:
    import pandas as pd

ANY = "any"


@dataclass(frozen=True, eq=False, repr=False)
class TimeZeroRisks(Reportable):
    """Each group's risk from each start, from `time_zero_risks`.

    Attributes
    ----------
    coefficients : DataFrame
        ``model``, ``when``, ``term`` and ``estimate``, of the hazards and of the causes.
    seed : int
        The seed that repeats the result.
    notes : tuple of str
        Who was compared, who was left out, and anything else that a reader must know.

    Examples
    --------
    >>> people = {"ill": [0, 0, None, None, None, None], "end": [0, 1, 0, 1, 1, 1], "born": [1] * 6}
    >>> evalue.trial.time_zero_risks(people, onset="ill", end="end", event="born",
    ...     comparison="not yet", starts=[0], horizon=1).to_frame().risk.tolist()
    [0.25, 0.5]
    """

    coefficients: pd.DataFrame
    seed: int
    notes: tuple[str, ...]
    _starts: tuple[int, ...]
    _causes: tuple[Hashable, ...]
    _groups: tuple[Hashable, ...]
    # By start, cause, group and time since the first start; and the same for each replicate.
    _risks: Floats
    _replicates: Floats
    # By start, group and that time.
    _tallies: Floats
    _method: reports.Method

    _CHOICES = ("cause", "reference")

    def _cause(self, cause: object) -> int:
        return 0 if cause is None else place_of(cause, self._causes, "cause")

    def _method_for(self, cause: object) -> reports.Method:
        if not self._cause(cause):
            return self._method
        remark = f'the risks given are of the cause "{plain(cause)}"'
        return self._method._replace(remarks=[*self._method.remarks, remark])

    def at(self, start: int, cause: Any = None) -> Risks:
        """The risks from one start, of any event or of one cause. The strategies are the groups.

        Parameters
        ----------
        start : int
            One of the starts.
        cause : label, optional
            One cause of the event. By default, any.

        Returns
        -------
        Risks
        """
        i, c = place_of(start, self._starts, "start"), self._cause(cause)
        times = range(self._starts[i], self._starts[0] + self._risks.shape[-1])
        tallies = [Tally(*rows[-len(times) :].T) for rows in self._tallies[i]]
        counts = diagnostics(self._groups[: len(tallies)], times, tallies)
        counts["max_weight"] = counts["mean_weight"]
        risks, replicates = (
            all_of[..., i, c, :, -len(times) :] for all_of in (self._risks, self._replicates)
        )
        return Risks(
            self.coefficients,
            counts,
            self.seed,
            self.notes,
            self._groups,
            times,
            "time",
            risks,
            replicates,
            self._method_for(cause),
        )

    def to_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The ``risk`` at the horizon, with its limits, by ``start``, ``group`` and ``cause``.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        DataFrame
        """
        import pandas as pd

        keys = itertools.product(self._starts, self._groups, self._causes)
        values = self._risks[..., -1], *percentiles(self._replicates[..., -1], alpha)
        columns = (one.swapaxes(1, 2).ravel() for one in values)
        table = pd.DataFrame(list(keys), columns=["start", "group", "cause"])
        return table.assign(**dict(zip(("risk", "lower", "upper"), columns, strict=True)))

    def summary(
        self, alpha: float = 0.05, cause: Any = None, reference: Any = None
    ) -> pd.DataFrame:
        """A row per start and group: its risk, and its ratio to and difference from the reference.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.
        cause : label, optional
            One cause of the event. By default, any.
        reference : label, optional
            The group to compare with. By default, the unexposed.

        Returns
        -------
        DataFrame
        """
        import pandas as pd

        tables = [self.at(start, cause).summary(None, alpha, reference) for start in self._starts]
        return pd.concat(tables, keys=self._starts, names=["start", "group"])

    def plot(
        self,
        cause: Any = None,
        alpha: float = 0.05,
        *,
        exposure: str | None = None,
        outcome: str | None = None,
        ax: Axes = None,
    ) -> Axes:
        """Each group's risk at the horizon, against the start. Needs the ``plot`` extra.

        Parameters
        ----------
        cause : label, optional
            One cause of the event. By default, any.
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.
        exposure, outcome : str, optional
            Their names, for the labels.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
        """
        from ...._plots import risks, style

        c, horizon = self._cause(cause), self._starts[0] + self._risks.shape[-1]
        limits = percentiles(self._replicates[:, :, c, :, -1], alpha).swapaxes(1, 2)
        x, risk, legend = style.names(exposure, outcome).of_risks("Time zero", "Risk", "Group")
        title = f"{risk} before time {horizon}" + (f" ({cause})" if c else "")
        values = np.transpose(self._risks[:, c, :, -1])
        return risks.curves(self._starts, self._groups, values, limits, (x, title, legend), ax)

    def _describe(self, prose: Prose) -> None:
        cause = prose.choices.get("cause")
        self._method_for(cause).describe(prose)
        if prose.exposure_name:
            prose.say(f"the exposure was {prose.exposure}")
        reports.close(prose, self._method, self.seed, self._replicates, self._risks)
        for start in self._starts:
            prose.new_paragraph(f"From time {start}")
            describe_last(self.at(start, cause), prose)

    def _shown(self) -> pd.DataFrame:
        return self.summary() if len(self._replicates) else self.summary().iloc[:, ::3]

    def __repr__(self) -> str:
        table = self._shown().to_string(max_rows=40, float_format="{:.3f}".format)
        return "\n".join([table, *self.notes])

    def _repr_html_(self) -> str:
        return notebook.page(self._shown(), self.notes)
