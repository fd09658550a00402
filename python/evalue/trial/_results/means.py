"""Means of a measured outcome, with and without a treatment."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..._base.extras import Axes
from ..._effects.measures import risk_ratios
from ..._effects.records import Estimate, origin_of, with_limits, with_origin
from ..._prose.paragraphs import Prose
from . import reports
from .compared import Compared

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Means(Compared):
    """The mean outcome without a treatment (0) and with it (1), from `point_treatment`.

    Attributes
    ----------
    coefficients : DataFrame
        ``model``, ``when``, ``term`` and ``estimate``, for every fitted model.
    diagnostics : DataFrame
        By ``strategy``: the ``people``, ``mean_weight``, ``max_weight`` and ``effective_size``.
    seed : int
        The seed that repeats the result.
    notes : tuple of str
        The method, and anything that a reader must know.

    Examples
    --------
    >>> people = {"a": [0, 0, 0, 1, 1, 1], "kg": [70, 74, 78, 72, 76, 80]}
    >>> means = evalue.trial.point_treatment(people, treatment="a", outcome="kg", continuous=True)
    >>> round(means.mean_difference().point, 2)
    2.0
    """

    # The outcome's standard deviation, which an E-value needs.
    _sd: float

    def mean(self, strategy: Any, alpha: float = 0.05) -> Estimate[float]:
        """The mean outcome under one value of the treatment.

        Parameters
        ----------
        strategy : {0, 1}
            The treatment's value.
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        s = self._strategy(strategy)
        return self._estimate("mean", lambda means: means[..., s, 0], alpha)

    def mean_difference(self, alpha: float = 0.05) -> Estimate[float]:
        """The mean with the treatment, minus that without. It goes straight into `evalue.evalue`.

        That reads it as an `OLS` estimate, with the residual standard deviation of the outcome's
        model, or without such a model the two arms' pooled one.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        Estimate
        """
        found = self._estimate("mean difference", lambda m: m[..., 1, 0] - m[..., 0, 0], alpha)
        return with_origin(found, origin_of(found)._replace(sd=self._sd))

    def _only_contrast(self) -> Estimate[float]:
        return self.mean_difference()

    def summary(self, alpha: float = 0.05) -> pd.DataFrame:
        """A row per value of the treatment: its mean, and its difference from no treatment.

        Parameters
        ----------
        alpha : float
            The interval's error rate: 0.05 gives a 95% interval.

        Returns
        -------
        DataFrame
        """
        import pandas as pd

        rows = [
            [*with_limits(self.mean(0, alpha)), 0.0, 0.0, 0.0],
            [*with_limits(self.mean(1, alpha)), *with_limits(self.mean_difference(alpha))],
        ]
        names = ["mean", "lower", "upper", "mean_difference", "md_lower", "md_upper"]
        return pd.DataFrame(rows, pd.Index(self._labels, name="strategy"), names)

    def plot(
        self,
        alpha: float = 0.05,
        *,
        exposure: str | None = None,
        outcome: str | None = None,
        ax: Axes = None,
    ) -> Axes:
        """The two means, with their intervals. Needs the ``plot`` extra.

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

        _, y, x = style.names(exposure, outcome).of_risks("", "Mean", "Strategy")
        return risks.levels(self._labels, self.summary(alpha).to_numpy()[:, :3].T, y, x, ax)

    def _describe(self, prose: Prose) -> None:
        self._method.describe(prose, "means")
        level = prose.chosen_level
        for label in self._labels:
            found = prose.interval(with_limits(self.mean(label, 1 - level)), level)
            prose.say(f"the mean {self._method.under(prose, label)} was {found}")
        difference = self.mean_difference(1 - level)
        prose.say(f"the difference was {prose.interval(with_limits(difference), name='')}")
        if self._sd > 0:
            ratio = Estimate("RR", *map(float, risk_ratios(difference)[:3]))
            prose.say(
                f"with a standard deviation of {prose.number(self._sd)}, that is like a risk ratio "
                f"of about {prose.number(ratio.point)}{prose.cite('vanderweele2017')}",
                reports.evalues(prose, ratio),
            )
        self._close(prose)

    def _shown(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        return self.summary(), self.notes
