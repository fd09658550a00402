"""Risks under strategies, with their contrasts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import notebook
from ..._base.errors import EValueError, listing, suggestion
from ..._base.extras import Axes
from ..._base.inputs import Floats, fraction
from ..._effects.records import Estimate
from ..._prose.paragraphs import Prose, counted, plain
from ..._prose.reportable import Reportable
from . import reports

if TYPE_CHECKING:
    import pandas as pd


def competing_notes(column: str | None) -> list[str]:
    if column is None:
        return []
    return [
        f"Risks are cumulative incidences, as {column!r} can come first. So restricted_mean is the "
        "time without the outcome, and no survival time."
    ]


def percentiles(replicates: Floats, alpha: object) -> Floats:
    """The lower and the upper limits, from the replicates that have a value.

    Of B values, rank (B + 1) p leaves a share p of their distribution below it on average. NumPy's
    default rank would make a 95% interval from 100 replicates a 93% one, and none of its methods
    interpolates towards an infinite ratio.
    """
    tail = fraction("alpha", alpha) / 2
    if not len(replicates):
        return np.full((2, *replicates.shape[1:]), np.nan)
    count = np.maximum((~np.isnan(replicates)).sum(axis=0), 1)
    ranks = np.clip(np.multiply.outer([tail, 1 - tail], count + 1), 1, count)
    ordered = np.sort(replicates, axis=0)
    below, above = (
        np.take_along_axis(ordered, whole(ranks).astype(int) - 1, axis=0)
        for whole in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        return np.where(below == above, below, below + ranks % 1 * (above - below))


def place_of(label: object, known: tuple[Any, ...], what: str) -> int:
    try:
        return known.index(label)
    except ValueError:
        shown = listing(map(repr, known[:40]))
        raise EValueError(
            f"there is no {what} {label!r}{suggestion(label, known)}; there are {shown}"
        ) from None


@dataclass(frozen=True, eq=False, repr=False)
class Risks(Reportable):
    """The risk under each strategy by the end of each period.

    Methods take a strategy's label. A `time` of None is the last, and a `reference` of None is the
    first strategy. Intervals are bootstrap percentiles with error rate `alpha`, and NaN without
    replicates.

    Attributes
    ----------
    coefficients : DataFrame
        ``model``, ``when``, ``term`` and ``estimate``, for every fitted model.
    diagnostics : DataFrame
        After weighting: ``people``, ``events``, ``mean_weight``, ``max_weight`` and
        ``effective_size``, by ``strategy`` and ``time``. After the g-formula: the natural course's
        ``simulated`` mean of each ``column``, and its risk, beside the ``observed``.
    seed : int
        The seed that repeats the result.
    notes : tuple of str
        The method, and anything that a reader must know.

    Examples
    --------
    >>> people = {"a": [0] * 4 + [1] * 4, "months": [1] * 8, "died": [1, 0, 0, 0, 1, 1, 1, 0]}
    >>> cohort = evalue.trial.Cohort.from_people(people, duration="months", outcome="died")
    >>> strategies = {a: evalue.trial.assign("a", a) for a in (0, 1)}
    >>> risks = evalue.trial.g_formula(cohort, [evalue.trial.Logistic("died ~ a")], strategies)
    >>> round(evalue.evalue(risks.risk_ratio(1)).point, 2)
    5.45
    """

    coefficients: pd.DataFrame
    diagnostics: pd.DataFrame
    seed: int
    notes: tuple[str, ...]
    _labels: tuple[Any, ...]
    _times: range
    _clock: str
    # By strategy and time; and the same for each replicate.
    _risks: Floats
    _replicates: Floats
    _method: reports.Method

    _CHOICES = ("time", "reference")

    def _strategy(self, label: object) -> int:
        return place_of(label, self._labels, "strategy")

    def _time(self, time: Any) -> int:
        if time is None:
            return len(self._times) - 1
        if np.ndim(time) or time not in self._times:
            span = f"{self._times[0]} to {self._times[-1]}"
            raise EValueError(f"time must be a whole number from {span}; got {time!r:.80}")
        return self._times.index(time)

    def _estimate(self, measure: str, of: Callable[[Floats], Any], alpha: float) -> Estimate[float]:
        with np.errstate(all="ignore"):
            point, values = float(of(self._risks)), of(self._replicates)
        lower, upper = percentiles(values[:0] if np.isnan(point) else values, alpha).tolist()
        return Estimate(measure, point, lower, upper)._at(alpha)

    def risk(self, strategy: Any, time: int | None = None, alpha: float = 0.05) -> Estimate[float]:
        """The risk by the end of period `time`.

        Parameters
        ----------
        strategy : label
            One of the strategies.
        time : int, optional
            The period by whose end risks are taken. By default, the last.
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        s, t = self._strategy(strategy), self._time(time)
        return self._estimate("risk", lambda risks: risks[..., s, t], alpha)

    def restricted_mean(
        self, strategy: Any, time: int | None = None, alpha: float = 0.05
    ) -> Estimate[float]:
        """The mean number of periods ended without the outcome, up to `time`.

        Parameters
        ----------
        strategy : label
            One of the strategies.
        time : int, optional
            The period by whose end risks are taken. By default, the last.
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        s, t = self._strategy(strategy), self._time(time)
        return self._estimate("restricted mean", lambda r: (1 - r[..., s, : t + 1]).sum(-1), alpha)

    def _contrast(
        self, measure: str, strategy: Any, reference: Any, time: Any, alpha: float
    ) -> Estimate[float]:
        s, t = self._strategy(strategy), self._time(time)
        base = 0 if reference is None else self._strategy(reference)
        compare = np.divide if measure == "RR" else np.subtract
        return self._estimate(measure, lambda r: compare(r[..., s, t], r[..., base, t]), alpha)

    def risk_ratio(
        self, strategy: Any, reference: Any = None, time: int | None = None, alpha: float = 0.05
    ) -> Estimate[float]:
        """The strategy's risk over the reference's. It goes straight into `evalue.evalue`.

        Parameters
        ----------
        strategy : label
            One of the strategies.
        reference : label, optional
            The strategy to compare with. By default, the first.
        time : int, optional
            The period by whose end risks are taken. By default, the last.
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        return self._contrast("RR", strategy, reference, time, alpha)

    def risk_difference(
        self, strategy: Any, reference: Any = None, time: int | None = None, alpha: float = 0.05
    ) -> Estimate[float]:
        """The strategy's risk minus the reference's.

        Parameters
        ----------
        strategy : label
            One of the strategies.
        reference : label, optional
            The strategy to compare with. By default, the first.
        time : int, optional
            The period by whose end risks are taken. By default, the last.
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        return self._contrast("RD", strategy, reference, time, alpha)

    def to_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """A row per ``strategy`` and ``time``: ``risk``, ``lower`` and ``upper``.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        DataFrame
        """
        import pandas as pd

        lower, upper = percentiles(self._replicates, alpha)
        labels = [label for label in self._labels for _ in self._times]
        keys = {"strategy": labels, "time": np.tile(self._times, len(self._labels))}
        return pd.DataFrame(
            keys | {"risk": self._risks.ravel(), "lower": lower.ravel(), "upper": upper.ravel()}
        )

    def summary(
        self, time: int | None = None, alpha: float = 0.05, reference: Any = None
    ) -> pd.DataFrame:
        """A row per strategy: its risk, and its ratio to and difference from the reference.

        Parameters
        ----------
        time : int, optional
            The period by whose end risks are taken. By default, the last.
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.
        reference : label, optional
            The strategy to compare with. By default, the first.

        Returns
        -------
        DataFrame
        """
        import pandas as pd

        rows = []
        for label in self._labels:
            contrasts = (
                self._contrast(kind, label, reference, time, alpha) for kind in ("RR", "RD")
            )
            found = (self.risk(label, time, alpha), *contrasts)
            rows.append([value for one in found for value in (one.point, one.lower, one.upper)])
        names = ["risk", "lower", "upper", "risk_ratio", "rr_lower", "rr_upper"]
        names += ["risk_difference", "rd_lower", "rd_upper"]
        return pd.DataFrame(
            rows, pd.Index(self._labels, name="strategy", tupleize_cols=False), names
        )

    def plot(
        self,
        alpha: float = 0.05,
        *,
        exposure: str | None = None,
        outcome: str | None = None,
        ax: Axes = None,
    ) -> Axes:
        """Each strategy's risk against time. Needs the ``plot`` extra.

        Parameters
        ----------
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
        from ..._plots import risks, style

        limits = percentiles(self._replicates, alpha)
        x = f"End of period ({self._clock})"
        return risks.curves(
            self._times,
            self._labels,
            self._risks,
            limits,
            style.names(exposure, outcome).of_risks(x, "Risk", "Strategy"),
            ax,
        )

    def plot_contrast(
        self,
        time: int | None = None,
        alpha: float = 0.05,
        *,
        exposure: str | None = None,
        outcome: str | None = None,
        ax: Axes = None,
    ) -> Axes:
        """Each strategy's risk difference from the first. Needs the ``plot`` extra.

        Parameters
        ----------
        time : int, optional
            The period by whose end risks are taken. By default, the last.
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
        from ..._plots import risks, style

        values = self.summary(time, alpha).to_numpy()[:, 6:].T
        at = f"{self._clock} {self._times[self._time(time)]}"
        _, risk, x = style.names(exposure, outcome).of_risks("", "risk", "Strategy")
        title = f"Difference in {risk} from {self._labels[0]}, at {at}"
        return risks.contrast(self._labels, values, title, x, ax)

    def plot_diagnostics(self, *, ax: Any = None) -> Any:
        """The ``diagnostics``, in an array of Axes, as `ax` may be. Needs the ``plot`` extra.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        array of matplotlib Axes
        """
        from ..._plots import risks

        return risks.diagnostics(self.diagnostics, f"Period ({self._clock})", ax)

    def _describe_risks(self, prose: Prose, time: Any, reference: Any) -> None:
        level, base = prose.chosen_level, 0 if reference is None else self._strategy(reference)
        form = 'under the strategy "{}"' if self._method.of_strategies else 'in the group "{}"'
        lead = f"by the end of {plain(self._clock)} {self._times[self._time(time)]}, the risk"
        for label in dict.fromkeys((self._labels[base], *self._labels)):
            risk, own = self.risk(label, time, 1 - level), form.format(plain(label))
            if np.isnan(risk.point):
                prose.say(f"{lead} {own} could not be estimated")
                continue
            found = prose.interval(reports.limits(risk), level, show=prose.percent)
            prose.say(f"{lead} {own} was {found}")
            lead = "the risk"
            ratio, difference = (
                self._contrast(k, label, reference, time, 1 - level) for k in ("RR", "RD")
            )
            if label != self._labels[base] and not np.isnan(ratio.point):
                points = prose.interval(reports.limits(difference), name="", show=prose.points)
                found = prose.interval(reports.limits(ratio), name="")
                prose.say(
                    f'against "{plain(self._labels[base])}", the difference in percentage points '
                    f"was {points}, and the risk ratio was {found}",
                    reports.evalues(prose, ratio),
                )

    def _describe(self, prose: Prose) -> None:
        self._method.describe(prose)
        kinds = ("strategy", "strategies") if self._method.of_strategies else ("group", "groups")
        of = f" for {prose.exposure}" if prose.exposure_name else ""
        prose.say(
            f"follow-up ran for {counted(len(self._times), 'period')}, from {plain(self._clock)} "
            f"{self._times[0]} to {self._times[-1]}, with {counted(len(self._labels), *kinds)}{of}"
        )
        self._describe_risks(prose, prose.choices.get("time"), prose.choices.get("reference"))
        reports.close(prose, self._method, self.seed, self._replicates, self._risks)

    def _shown(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        table = self.summary()
        when = f"Risks are by the end of {self._clock} {self._times[-1]}."
        return table if len(self._replicates) else table.iloc[:, ::3], (when, *self.notes)

    def __repr__(self) -> str:
        table, notes = self._shown()
        return "\n".join([table.to_string(float_format="{:.3f}".format), *notes])

    def _repr_html_(self) -> str:
        return notebook.page(*self._shown())
