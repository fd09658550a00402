"""Multiple-bias analysis by logistic regression."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ... import _core
from ..._base import notebook
from ..._base.errors import EValueError, warn
from ..._base.extras import Axes
from ..._base.frames import as_pandas
from ..._base.inputs import choice, fraction, read_only
from ..._base.progress import progress
from ..._effects.records import Estimate, estimate_at
from ..._prose.paragraphs import Prose
from ..._prose.reportable import Reportable, describe
from ..._random.distribution import Distribution
from ..._random.draws import Draws
from ..._regression.formula import Terms, split
from .._simulation import ERRORS, Simulation, first_discarded, note_on, report_discarded
from .._steps.base import ByStratum, Step
from .._steps.plan import Plan
from .._steps.wording import Comparison, Steps
from .design import Design
from .weighting import Weighting

if TYPE_CHECKING:
    import pandas as pd

_KNOWN = "The adjusted odds_ratio's interval takes the bias parameters as known."
_MEDIANS = "odds_ratio is at each distribution's median; summary() has the draws."
_METHODS = {
    "likelihood": "It is from the likelihood of the records as they were observed.",
    "weighted": "It is from weighted records, with a sandwich variance.",
}


@dataclass(frozen=True, eq=False, repr=False)
class LogisticFit(Reportable):
    """The exposure's adjusted ``odds_ratio``, from `logistic`.

    Its 95% interval, like the ``se`` in ``coefficients``, takes the bias parameters as known.
    ``notes`` names the method, and ``simulation`` has any draws.

    Examples
    --------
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
    # The odds ratio and its logarithm's standard error, without and with the steps.
    _fits: dict[str, tuple[float, float]]
    _steps: Steps
    _method: str

    @property
    def discarded(self) -> int:
        """The number of draws that were impossible or had no fit."""
        return self.simulation.discarded if self.simulation else 0

    @property
    def seed(self) -> int | None:
        """The seed that repeats the draws."""
        return self.simulation.seed if self.simulation else None

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """As `Simulation.summary`; without draws, the ``observed`` and ``adjusted`` odds ratios.

        Parameters
        ----------
        level : float
            The share that the central interval holds.

        Returns
        -------
        DataFrame
        """
        import pandas as pd

        if self.simulation:
            return self.simulation.summary(level)
        alpha = 1 - fraction("level", level)
        rows = [_core.wald("OR", *fit, alpha)[:3] for fit in self._fits.values()]
        return pd.DataFrame(rows, list(self._fits), ["point", "lower", "upper"])

    def plot(
        self,
        level: float = 0.95,
        *,
        exposure: str | None = None,
        outcome: str | None = None,
        ax: Axes = None,
    ) -> Axes:
        """The observed odds ratio beside the adjusted one; with draws, as `Simulation.plot`.

        Parameters
        ----------
        level : float
            The share that the central interval holds.
        exposure, outcome : str, optional
            Their names, for the labels.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
        """
        from ..._plots import forest, style

        if self.simulation:
            return self.simulation.plot(level, exposure=exposure, outcome=outcome, ax=ax)
        rows = {str(name).capitalize(): list(row) for name, row in self.summary(level).iterrows()}
        return forest.compared(rows, "OR", style.names(exposure, outcome), ax)

    def _describe(self, prose: Prose) -> None:
        if self.simulation:
            describe(self.simulation, prose)
            return
        level = prose.chosen_level
        observed, adjusted = (
            estimate_at("OR", row, 1 - level) for row in self.summary(level).to_numpy()
        )
        Comparison(observed, self._steps).describe(prose, adjusted, _said(self._method, prose))

    def __repr__(self) -> str:
        return "\n".join([str(self.simulation or self.summary()), *self.notes])

    def _repr_html_(self) -> str:
        drawn = [note_on(self.simulation)] if self.simulation else []
        return notebook.page({"Odds ratio": self.summary()}, [*drawn, *self.notes])


def _said(method: str, prose: Prose) -> str:
    how = "maximum likelihood" if method == "likelihood" else "weighting the records"
    return f"the adjustment was made in a logistic regression, by {how}{prose.cite('lyles2010')}"


def _simulation(
    design: Design, central: _core.Fit, drawn: Draws, observed: tuple[float, float], is_added: bool
) -> Simulation:
    """A refit for each draw."""
    weighting, ratios, errors = design.weighting, np.empty(drawn.count), np.empty(drawn.count)
    with progress("refitting") as report:
        unfitted = design.model.refit(
            weighting.method,
            weighting.plans,
            list(drawn.columns()),
            central,
            [ratios, errors],
            report,
        )
    if discarded := int(np.count_nonzero(np.isnan(ratios))):
        causes = []
        if discarded > unfitted:
            causes.append(f"{discarded - unfitted:,} were impossible")
        if unfitted and weighting.method == "likelihood":
            causes.append(f"{unfitted:,} were impossible, with a maximum on the boundary")
        elif unfitted:
            causes.append(f"{unfitted:,} had separation or did not converge")
        if flaw := weighting.attempt(first_discarded(drawn, ratios))[1]:
            causes.append(f"in the first, {flaw}")
        report_discarded(discarded, drawn.count, "; ".join(causes))
    totals = drawn.with_error(ratios, observed[1] if is_added else errors)
    steps, error = weighting.plan.steps, ERRORS["added" if is_added else "own"]
    method = functools.partial(_said, weighting.method)
    return Simulation(
        "OR", discarded, drawn, read_only(ratios), totals, observed, steps, error, method
    )


def _exposure_terms(text: object, roles: tuple[str, str], data: pd.DataFrame) -> Terms | None:
    if text is None:
        return None
    if isinstance(text, str) and text.partition("~")[0].strip(" `") == roles[0]:
        text = text.partition("~")[2] or text
    terms = Terms.parse("exposure_model", text, data)
    if set(roles) & set(terms.columns):
        raise EValueError("exposure_model takes covariates, and not the exposure or the outcome")
    return terms


def logistic(
    df: Any,
    formula: str,
    *steps: Step | ByStratum,
    exposure: str,
    count: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
    exposure_model: str | None = None,
    error: Literal["own", "added"] = "own",
) -> LogisticFit:
    """Logistic regression that undoes the `steps`, and so adjusts for measured confounders too.

    With a sensitivity and specificity it maximises the likelihood of what was observed (Lyles and
    Lin 2010). Otherwise, and in any chain with predictive values or `IncompleteAscertainment`, it
    fits the weights of `weight_records`. Needs the ``models`` extra.

    Parameters
    ----------
    df : DataFrame or dict of columns
        The records.
    formula : str
        Such as ``"died ~ smokes + age"``.
    *steps : steps of `evalue.qba`
        The biases, in the order in which they arose.
    exposure : str
        The exposure's column, of 0 and 1.
    count : str, optional
        A column of how many people each row is.
    draws : int, optional
        How many times to draw parameters that are distributions, and refit.
    seed : int, optional
        The same seed gives the same draws, on any number of threads. By default one is drawn, and
        recorded.
    exposure_model : str, optional
        The terms that predict a misclassified exposure, for the likelihood. By default, the
        formula's other terms and each `ByStratum` column.
    error : {"own", "added"}
        With `draws`, the random error in ``total``: each refit's own standard error, or else that
        of the observed fit, as Howards et al. add it. That is too narrow under misclassification.

    Returns
    -------
    LogisticFit
        The exposure's adjusted odds ratio, and the coefficients.

    Examples
    --------
    >>> records = {"x": [1, 0, 1, 0], "y": [1, 1, 0, 0], "n": [40, 60, 25, 75]}
    >>> recall = evalue.qba.ExposureMisclassification(sensitivity=(1, 0.8), specificity=1)
    >>> fit = evalue.qba.logistic(records, "y ~ x", recall, exposure="x", count="n")
    >>> round(fit.odds_ratio.point, 2)
    1.47
    """
    import pandas as pd

    plan, data = Plan(steps, "records"), as_pandas(df, "df")
    outcome, terms = split(formula, data)
    exposure_terms = _exposure_terms(exposure_model, (exposure, outcome), data)
    is_added = choice("error", error, ("own", "added")) == "added"
    if draws is None and is_added:
        raise EValueError("error='added' adds random error to each draw, so it needs draws")
    if draws is None:
        plan.refuse_distributions("say how many draws to make, as in draws=1000")
    if plan.confounded not in (None, "OR"):
        raise EValueError(
            f"a logistic model gives an odds ratio, so {plan.names[0]} needs odds_ratio"
        )
    columns = terms.columns + (exposure_terms.columns if exposure_terms else [])
    weighting = Weighting(data, plan, (exposure, outcome, count), dict.fromkeys(columns, "a term"))
    drawn = None if draws is None else Draws.of(plan.values, draws, seed, len(plan.values) + 4)
    design = Design(weighting, terms, exposure_terms)
    given = list(plan.values.values())
    central = [float(v.ppf(0.5)) if isinstance(v, Distribution) else v for v in given]
    try:
        fit = design.fit(central)
    except EValueError as failure:
        if central == given:
            raise
        raise EValueError(f"at the distributions' medians, {failure}") from None
    if exposure_terms and not weighting.models_exposure:
        warn("exposure_model is not used: only a likelihood with a misread exposure has one")
    if weighting.method == "weighted":
        weighting.warn_of_pooling(set(terms.columns) - {exposure})
    try:
        observed = design.observed()
    except EValueError as failure:
        warn(f"there is no observed odds ratio; without the steps, {failure}")
        observed = math.nan, math.nan

    notes = [_KNOWN, _METHODS[weighting.method]]
    if drawn:
        notes.append(_MEDIANS)
    coefficients = np.transpose([fit.coefficients, fit.errors])[np.argsort(design.order)]
    return LogisticFit(
        estimate_at("OR", _core.wald("OR", *fit.odds_ratio, 0.05), 0.05),
        pd.DataFrame(coefficients, design.names, ["coef", "se"]),
        _simulation(design, fit, drawn, observed, is_added) if drawn else None,
        tuple(notes),
        {"observed": observed, "adjusted": fit.odds_ratio},
        steps,
        weighting.method,
    )
