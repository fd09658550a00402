"""Risks under strategies, with their contrasts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.errors import EValueError
from ..._base.extras import Axes
from ..._effects.records import Estimate, with_limits
from ..._prose.paragraphs import Prose, counted, plain
from . import reports
from .compared import Compared

if TYPE_CHECKING:
    import pandas as pd


def competing_notes(column: str | None) -> list[str]:
    if column is None:
        return []
    return [
        f"Risks are cumulative incidences, as {column!r} can come first. So restricted_mean is the "
        "time without the outcome, and no survival time."
    ]


@dataclass(frozen=True, eq=False, repr=False)
class Risks(Compared):
    """The risk under each strategy by the end of each period.

    Methods take a strategy's label. A `time` of None is the last, and a `reference` of None is the
    first strategy. Intervals have error rate `alpha`. They are bootstrap percentiles, or else
    come from each person's influence where the design has that, or else are NaN.

    Attributes
    ----------
    coefficients : DataFrame
        ``model``, ``when``, ``term`` and ``estimate``, for every fitted model. After
        `sequential_trials`, also the ``std_error`` of the outcome model's terms.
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

    _CHOICES = ("time", "reference")

    def _time(self, time: Any) -> int:
        if time is None:
            return len(self._times) - 1
        if np.ndim(time) or time not in self._times:
            span = f"{self._times[0]} to {self._times[-1]}"
            raise EValueError(f"time must be a whole number from {span}; got {time!r:.80}")
        return self._times.index(time)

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
        return self._estimate(
            "restricted mean",
            lambda risks: (1 - risks[..., s, : t + 1]).sum(-1),
            alpha,
            lambda changes: changes[..., s, : t + 1].sum(-1),
        )

    def _contrast(
        self, measure: str, strategy: object, reference: object, time: Any, alpha: float
    ) -> Estimate[float]:
        s, t = self._strategy(strategy), self._time(time)
        base = 0 if reference is None else self._strategy(reference)
        if measure == "RD":
            return self._estimate(measure, lambda r: r[..., s, t] - r[..., base, t], alpha)
        own, other = self._estimates[[s, base], t]
        return self._estimate(
            measure,
            lambda risks: np.divide(risks[..., s, t], risks[..., base, t]),
            alpha,
            lambda changes: changes[..., s, t] / own - changes[..., base, t] / other,
        )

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

        lower, upper = self._limits("risk", alpha)
        labels = [label for label in self._labels for _ in self._times]
        keys = {"strategy": labels, "time": np.tile(self._times, len(self._labels))}
        return pd.DataFrame(
            keys | {"risk": self._estimates.ravel(), "lower": lower.ravel(), "upper": upper.ravel()}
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

        limits = self._limits("risk", alpha)
        x = f"End of {self._period}"
        titles = style.names(exposure, outcome).of_risks(x, "Risk", "Strategy")
        if self._clock is None:
            return risks.levels(
                self._labels, np.r_[self._estimates.T, limits[..., 0]], *titles[1:], ax
            )
        return risks.curves(self._times, self._labels, self._estimates, limits, titles, ax)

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
        at = f", at {self._clock} {self._times[self._time(time)]}" if self._clock else ""
        _, risk, x = style.names(exposure, outcome).of_risks("", "risk", "Strategy")
        title = f"Difference in {risk} from {self._labels[0]}{at}"
        return risks.contrast(self._labels, values, title, x, ax)

    def _only_contrast(self) -> Estimate[float]:
        """What an E-value function takes this result for."""
        if len(self._labels) != 2:
            raise EValueError("say which strategies to compare, as in result.risk_ratio(a, b)")
        return self.risk_ratio(self._labels[1])

    def _describe_risks(self, prose: Prose, time: Any, reference: object) -> None:
        level, base = prose.chosen_level, 0 if reference is None else self._strategy(reference)
        period = self._times[self._time(time)]
        lead = (
            f"by the end of {plain(self._clock)} {period}, the risk" if self._clock else "the risk"
        )
        for label in dict.fromkeys((self._labels[base], *self._labels)):
            risk, own = self.risk(label, time, 1 - level), self._method.under(prose, label)
            if np.isnan(risk.point):
                prose.say(f"{lead} {own} could not be estimated")
                continue
            found = prose.interval(with_limits(risk), level, show=prose.percent)
            prose.say(f"{lead} {own} was {found}")
            lead = "the risk"
            ratio, difference = (
                self._contrast(k, label, reference, time, 1 - level) for k in ("RR", "RD")
            )
            if label != self._labels[base] and not np.isnan(ratio.point):
                points = prose.interval(with_limits(difference), name="", show=prose.points)
                found = prose.interval(with_limits(ratio), name="")
                prose.say(
                    f"{self._method.against(self._labels[base])}the difference in percentage "
                    f"points was {points}, and the risk ratio was {found}",
                    reports.evalues(prose, ratio),
                )

    def _describe(self, prose: Prose) -> None:
        self._method.describe(prose)
        if self._clock:
            prose.say(
                f"follow-up ran for {counted(len(self._times), 'period')}, from "
                f"{plain(self._clock)} {self._times[0]} to {self._times[-1]}"
                + self._method.among(prose, len(self._labels))
            )
        self._describe_risks(prose, prose.choices.get("time"), prose.choices.get("reference"))
        self._close(prose)

    def _shown(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        table, notes = self.summary(), self.notes
        if self._clock:
            notes = (f"Risks are by the end of {self._clock} {self._times[-1]}.", *notes)
        return table if self._has_intervals else table.iloc[:, ::3], notes


def describe_last(risks: Risks, prose: Prose) -> None:
    """The risks at the end of follow-up, for a report that has given the method."""
    risks._describe_risks(prose, None, prose.choices.get("reference"))  # noqa: SLF001
