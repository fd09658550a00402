"""A published estimate, which has no counts, adjusted for biases of stated strength."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.elementwise import apply
from .._base.errors import EValueError
from .._effects.measures import (
    ESTIMATE_NAMES,
    HR,
    OR,
    RR,
    read_estimate,
    risk_ratios,
    same_scale,
    wrap,
)
from .._effects.records import MEASURE_NAMES, Estimate
from .._prose.paragraphs import Prose, require_unchanged
from ._confounders import Confounder, ContinuousConfounding
from ._plan import Plan
from ._steps import Selection, Step
from ._wording import Comparison


def _check(step: object, name: str, measure: str, rare: bool) -> None:
    if isinstance(step, Selection):
        if measure != "OR":
            raise EValueError(
                f"without the counts, {name} can adjust only an odds ratio; for a "
                f"{MEASURE_NAMES[measure]}, use adjust() on the table"
            )
    elif not isinstance(step, Confounder):
        raise EValueError(f"{name} needs the counts; use adjust() on the table")
    elif measure != "OR" and step._measure == "OR":
        raise EValueError(f"a {MEASURE_NAMES[measure]} needs the risk_ratio of {name}")
    elif measure == "OR" and step._measure == "RR" and not rare:
        raise EValueError(
            f"an odds ratio needs the odds_ratio of {name}; its risk_ratio serves only for "
            "OR(..., rare=True)"
        )


def _notes(confounders: list[Confounder], measure: str, rare: bool) -> tuple[str, ...]:
    continuous = any(isinstance(step, ContinuousConfounding) for step in confounders)
    assumes_rare = bool(confounders) if measure == "HR" else continuous and measure == "OR"
    notes = {
        "The confounders' factors are multiplied, which takes them as independent.": (
            len(confounders) > 1
        ),
        "A continuous confounder is taken as normal, with one variance in both groups.": continuous,
        f"Adjusting this {MEASURE_NAMES[measure]} assumes a rare outcome.": assumes_rare
        and not rare,
    }
    return tuple(note for note, applies in notes.items() if applies)


def _divided(plan: Plan, steps: tuple[Step, ...], given: tuple[Any, ...]) -> Sequence[Any]:
    scale, values = read_estimate(*given)
    kernel = plan.compile(steps).published(scale.core)
    return apply(kernel, (*ESTIMATE_NAMES, *plan.values), (*values, *plan.values.values()))


class _Source(NamedTuple):
    """The call. The observed ratios cost another pass, so they wait for a report or a plot."""

    measure: str
    given: tuple[Any, ...]
    steps: tuple[Step, ...]
    assumed: list[str]
    adjusted: Sequence[Any]

    def observed(self) -> Estimate[Any]:
        again = _divided(Plan(self.steps, on_counts=False), self.steps, self.given)
        require_unchanged(again, self.adjusted)
        return Estimate(self.measure, *risk_ratios(*self.given)[:3])

    def describe(self, prose: Prose, adjusted: Estimate[Any]) -> None:
        Comparison(self.observed(), self.steps, self.assumed).describe(prose, adjusted)


def adjust_estimate(
    est: RR[Any] | OR[Any] | HR[Any] | Estimate[Any], *steps: Step, lo: Any = None, hi: Any = None
) -> Estimate[Any]:
    """A published ratio and its limits, divided by what each bias would have multiplied them by.

    Parameters
    ----------
    est : RR, OR, HR or Estimate
        The ratio, or an array of them. An `Estimate` brings its own limits.
    *steps : Confounding, CategoricalConfounding, ContinuousConfounding or Selection
        With numbers or arrays, which broadcast. An odds ratio needs a confounder's `odds_ratio`,
        or its `risk_ratio` if the outcome is rare; the others need its `risk_ratio`. `Selection`
        is for an odds ratio only.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.

    Returns
    -------
    Estimate
        Of the same measure, and never a logarithm. Its limits take the bias parameters as known,
        and its ``notes`` say what else was assumed.

    Examples
    --------
    >>> smoking = evalue.qba.Confounding(prevalence=(0.5, 0.25), risk_ratio=5)
    >>> evalue.qba.adjust_estimate(evalue.RR(3), smoking, lo=1.5, hi=6)
    Risk ratio 2 (confidence interval 1 to 4)
    """
    measure = est.measure if isinstance(est, Estimate) else type(est).__name__
    if measure not in ("RR", "OR", "HR"):
        raise EValueError(
            "est must be RR(x), OR(x, rare=...), HR(x, rare=...) or an Estimate of one of those; "
            f"got {est!r:.80}"
        )
    plan, rare = Plan(steps, on_counts=False), bool(np.all(np.equal(getattr(est, "rare", 0), 1)))
    for step, name in zip(steps, plan.names, strict=True):
        _check(step, name, measure, rare)
    plan.refuse_distributions("adjust_estimate() takes numbers, or arrays such as its .sample(n)")
    # The ratio is divided as it stands, so it goes to the core as one that needs no conversion.
    if isinstance(est, Estimate):
        given = wrap(RR, Estimate("RR", est.point, est.lower, est.upper), lo, hi)
    else:
        given = RR(est.est, log=est.log, per=est.per), same_scale(est, lo), same_scale(est, hi)
    ratios = _divided(plan, steps, given)
    adjusted = Estimate(measure, *ratios)
    notes = _notes([step for step in steps if isinstance(step, Confounder)], measure, rare)
    vars(adjusted)["notes"] = tuple(dict.fromkeys((*getattr(est, "notes", ()), *notes)))
    assumed = ["the outcome is rare"] if rare or any("rare outcome" in n for n in notes) else []
    source, level = _Source(measure, given, steps, assumed, ratios), getattr(est, "_level", None)
    vars(adjusted).update(_observed=source.observed, _story=source.describe, _level=level)
    return adjusted
