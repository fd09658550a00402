"""Multiple-bias analysis by weighted logistic regression."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._base.errors import EValueError, warn
from .._base.extras import Axes
from .._base.frames import as_pandas
from .._base.inputs import Floats, fraction, read_only
from .._base.progress import progress
from .._effects.records import Estimate
from .._random.distribution import Distribution
from .._random.draws import Draws
from .._regression.formula import Formula
from ._design import Design
from ._plan import Plan
from ._simulation import Simulation, first_discarded, report_discarded
from ._steps import ByStratum, Step
from ._weighting import Weighting

if TYPE_CHECKING:
    import pandas as pd

_KNOWN = "The adjusted odds_ratio's interval takes the bias parameters as known."
_MEDIANS = "odds_ratio is at each distribution's median; summary() has the draws."
_POOLED = (
    "Predictive values come from sensitivity and specificity within each group and ByStratum "
    "stratum, and do not vary with other covariates."
)


@dataclass(frozen=True, eq=False, repr=False)
class LogisticFit:
    """The exposure's adjusted ``odds_ratio``, from `logistic`.

    Its 95% interval, like the ``se`` in ``coefficients``, is from a sandwich variance clustered on
    the original record, and takes the bias parameters as known. ``simulation`` has any draws.

    >>> records = {"x": [1, 0, 1, 0], "y": [1, 1, 0, 0], "n": [40, 60, 25, 75]}
    >>> evalue.qba.logistic(records, "y ~ x", exposure="x", count="n").coefficients.round(2)
               coef    se
    Intercept -0.22  0.17
    x          0.69  0.31
    """

    odds_ratio: Estimate[float]
    coefficients: pd.DataFrame
    simulation: Simulation | None
    notes: tuple[str, ...]
    # The odds ratio and its logarithm's standard error, without and with the weights.
    _fits: dict[str, tuple[float, float]]

    @property
    def discarded(self) -> int:
        """The number of draws that were impossible or had no fit."""
        return self.simulation.discarded if self.simulation else 0

    @property
    def seed(self) -> int | None:
        """The seed that repeats the draws."""
        return self.simulation.seed if self.simulation else None

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """As `Simulation.summary`; without draws, the ``observed`` and ``adjusted`` odds ratios."""
        import pandas as pd

        if self.simulation:
            return self.simulation.summary(level)
        alpha = 1 - fraction("level", level)
        rows = [_core.wald("OR", *fit, alpha)[:3] for fit in self._fits.values()]
        return pd.DataFrame(rows, list(self._fits), ["point", "lower", "upper"])

    def plot(self, level: float = 0.95, *, ax: Axes = None) -> Axes:
        """As `Simulation.plot`, if there are draws."""
        if self.simulation is None:
            raise EValueError("only a fit with draws can be plotted")
        return self.simulation.plot(level, ax=ax)

    def __repr__(self) -> str:
        return "\n".join([str(self.simulation or self.summary()), *self.notes])


def _unconfounded(plan: Plan, values: list[Any], count: int) -> Floats:
    """What the confounding step, if there is one, multiplies an odds ratio by."""
    factors = np.ones(count)
    if plan.confounded:
        kernel = plan.compile([s for s in plan.steps[:1] if isinstance(s, Step)]).kernel(
            ["OR"], False
        )
        kernel.run(count, [1.0, 1.0, 1.0, 1.0, 0.0, 0.0, *values], [factors], None)
    return factors


def _refit(weighting: Weighting, design: Design, start: Floats, drawn: Draws) -> tuple[Floats, int]:
    """The odds ratio in each draw, and how many have none."""
    columns, ratios = list(drawn.columns()), np.empty(drawn.count)
    contrast = design.contrast.tolist()
    with progress("refitting") as report:
        unfitted = design.model.refit(
            weighting.plans, columns, start.tolist(), contrast, ratios, report
        )
    ratios *= _unconfounded(weighting.plan, columns, drawn.count)
    if discarded := int(np.count_nonzero(np.isnan(ratios))):
        flaw = weighting.attempt(first_discarded(drawn, ratios))[1]
        causes = [f"{discarded - unfitted:,} were impossible"] * (discarded > unfitted)
        causes += [f"{unfitted:,} had separation or did not converge"] * bool(unfitted)
        causes += [f"in the first, {flaw}"] * bool(flaw)
        report_discarded(discarded, drawn.count, "; ".join(causes))
    return read_only(ratios), discarded


def logistic(
    df: Any,
    formula: str,
    *steps: Step | ByStratum,
    exposure: str,
    count: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> LogisticFit:
    """Logistic regression on `weight_records`' weights, which adjusts for measured confounders too.

    `count` names a column of how many people a row is. With `draws`, parameters may be
    distributions, and the model is refitted for each draw. Needs the ``models`` extra.

    R: ``glm(y ~ x, binomial, duplicated_records, weights = weight)``

    >>> records = {"x": [1, 0, 1, 0], "y": [1, 1, 0, 0], "n": [40, 60, 25, 75]}
    >>> recall = evalue.qba.ExposureMisclassification(sensitivity=(1, 0.8), specificity=1)
    >>> fit = evalue.qba.logistic(records, "y ~ x", recall, exposure="x", count="n")
    >>> round(fit.odds_ratio.point, 2)
    1.47
    """
    import pandas as pd

    plan, data = Plan(steps), as_pandas(df, "df")
    terms = Formula(formula, data.columns)
    if draws is None:
        plan.refuse_distributions("say how many draws to make, as in draws=1000")
    if plan.confounded == "RR":
        raise EValueError("a logistic model gives an odds ratio, so Confounding needs odds_ratio")
    weighting = Weighting(
        data, plan, (exposure, terms.outcome, count), dict.fromkeys(terms.columns, "a term")
    )
    drawn = None if draws is None else Draws.of(plan.values, draws, seed, len(plan.values) + 4)
    design = Design(weighting, terms)
    contrast = design.contrast

    def odds_ratio(beta: Floats, covariance: Floats) -> tuple[float, float]:
        return math.exp(contrast @ beta), math.sqrt(contrast @ covariance @ contrast)

    central = [
        float(v.ppf(0.5)) if isinstance(v, Distribution) else v for v in plan.values.values()
    ]
    try:
        beta, _, sandwich = design.fit(weighting.transfers(central))
    except EValueError as error:
        if central == list(plan.values.values()):
            raise
        raise EValueError(f"at the distributions' medians, {error}") from None
    point, error_of_log = odds_ratio(beta, sandwich)
    adjusted = point * float(_unconfounded(plan, central, 1)[0]), error_of_log
    try:
        unweighted = _core.Plan([], 0).transfer([0.0] * 6, [])[0]
        observed = odds_ratio(*design.fit([unweighted] * len(weighting.plans))[:2])
    except EValueError as error:
        warn(
            f"there is no observed odds ratio, and so no total error; without the weights, {error}"
        )
        observed = math.nan, math.nan

    simulation = None
    if drawn:
        ratios, discarded = _refit(weighting, design, beta, drawn)
        simulation = Simulation("OR", discarded, drawn, ratios, observed)
    errors = np.sqrt(np.diag(design.to_original @ sandwich @ design.to_original.T))
    derived = len(terms.columns) > 1 and any("sensitivity" in label for label in plan.values)
    return LogisticFit(
        Estimate("OR", *_core.wald("OR", *adjusted, 0.05)[:3]),
        pd.DataFrame({"coef": design.to_original @ beta, "se": errors}, design.names),
        simulation,
        (_KNOWN, *[_MEDIANS] * bool(drawn), *[_POOLED] * derived),
        {"observed": observed, "adjusted": adjusted},
    )
