"""A published estimate, which has no counts, adjusted for biases of stated strength."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.elementwise import apply
from .._base.errors import EValueError
from .._base.inputs import Numbers
from .._effects.measures import HR, OR, RD, RR, read_estimate, same_scale
from .._effects.records import MEASURE_NAMES, RATIOS, Estimate, origin_of, with_origin
from .._effects.scale import ESTIMATE_NAMES
from .._prose.paragraphs import Prose, require_unchanged
from ._steps.base import ByStratum, Spec, Step
from ._steps.confounders import Confounder, ContinuousConfounding
from ._steps.plan import Plan
from ._steps.wording import Comparison

_DIFFERENCES = ("RD", "IRD", "mean difference")


def _check(spec: Spec, name: str, measure: str, rare: bool) -> None:
    kind = MEASURE_NAMES.get(measure, measure)
    if spec.name == "Selection":
        if measure != "OR":
            raise EValueError(
                f"without the counts, {name} can adjust only an odds ratio; for a {kind}, use "
                "adjust() on the table"
            )
    elif spec.measure is None:
        raise EValueError(f"{name} needs the counts; use adjust() on the table")
    elif measure in _DIFFERENCES:
        if spec.measure != "RD":
            raise EValueError(f"a {kind} needs the risk_difference of {name}")
    elif measure != "OR" and spec.measure != "RR":
        raise EValueError(f"a {kind} needs the risk_ratio of {name}")
    elif measure == "OR" and not (spec.measure == "OR" or (spec.measure == "RR" and rare)):
        raise EValueError(
            f"an odds ratio needs the odds_ratio of {name}; its risk_ratio serves only for "
            "OR(..., rare=True)"
        )


def _notes(confounders: list[Confounder], measure: str, rare: bool) -> tuple[str, ...]:
    continuous = any(isinstance(step, ContinuousConfounding) for step in confounders)
    if measure in _DIFFERENCES:
        several = "The confounders' biases are added, which takes their effects as additive."
        return (several,) if len(confounders) > 1 else ()
    assumes_rare = bool(confounders) if measure in ("HR", "IRR") else continuous and measure == "OR"
    notes = {
        "The confounders' factors are multiplied, which takes them as independent.": (
            len(confounders) > 1
        ),
        "A continuous confounder is taken as normal, with one variance in both groups.": continuous,
        f"Adjusting this {MEASURE_NAMES[measure]} assumes a rare outcome.": assumes_rare
        and not rare,
    }
    return tuple(note for note, applies in notes.items() if applies)


def _undone(plan: Plan, measure: str, given: tuple[object, ...]) -> Sequence[Numbers]:
    if measure in _DIFFERENCES:
        kernel = plan.compile().published_difference(measure == "RD")
        names: Sequence[str] = ESTIMATE_NAMES[:3]
        values = given
    else:
        scale, values = read_estimate(*given)
        kernel, names = plan.compile().published(scale.core), ESTIMATE_NAMES
    return apply(kernel, (*names, *plan.values), (*values, *plan.values.values()))


def _given(est: Any, measure: str, lo: object, hi: object) -> tuple[object, ...]:
    """The estimate and its limits, as `_undone` takes them."""
    if isinstance(est, Estimate):
        if lo is not None or hi is not None:
            raise EValueError("this estimate brings its own interval; leave out lo and hi")
        point, lo, hi = est.point, est.lower, est.upper
        return point if measure in _DIFFERENCES else RR(point), lo, hi
    limits = same_scale(est, lo), same_scale(est, hi)
    if isinstance(est, RD):
        return est.est, *limits
    # A ratio is divided as it stands, so it goes to the core as one that needs no conversion.
    return RR(est.est, log=est.log, per=est.per), *limits


class _Source(NamedTuple):
    """The call. The observed ratios cost another pass, so they wait for a report or a plot."""

    measure: str
    given: tuple[object, ...]
    steps: tuple[Step, ...]
    assumed: list[str]
    adjusted: Sequence[Any]

    def observed(self) -> Estimate[Any]:
        again = _undone(Plan(self.steps, "estimate"), self.measure, self.given)
        require_unchanged(again, self.adjusted)
        return Estimate(self.measure, *_undone(Plan((), "estimate"), self.measure, self.given))

    def describe(self, prose: Prose, adjusted: Estimate[Any]) -> None:
        Comparison(self.observed(), self.steps, self.assumed).describe(prose, adjusted)


def adjust_estimate(
    est: RR[Any] | OR[Any] | HR[Any] | RD[Any] | Estimate[Any],
    *steps: Step,
    lo: Any = None,
    hi: Any = None,
) -> Estimate[Any]:
    """A published estimate and its limits, rid of what each bias would have done to them.

    Parameters
    ----------
    est : RR, OR, HR, RD or Estimate
        One estimate, or an array of them. An `Estimate` brings its own limits.
    *steps : confounding steps, or Selection
        With numbers or arrays, which broadcast. An odds ratio needs a confounder's `odds_ratio`,
        or its `risk_ratio` if the outcome is rare; other ratios need its `risk_ratio`, and a
        difference its `risk_difference`. `Selection` is for an odds ratio only.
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
    if measure not in (*RATIOS, *_DIFFERENCES):
        raise EValueError(
            "est must be RR(x), OR(x, rare=...), HR(x, rare=...), RD(x) or an Estimate of a ratio "
            f"or a difference; got {est!r:.80}"
        )
    plan, rare = Plan(steps, "estimate"), bool(np.all(np.equal(getattr(est, "rare", 0), 1)))
    if any(isinstance(step, ByStratum) for step in steps):
        raise EValueError("ByStratum needs the counts of records; use logistic()")
    for spec, name in zip(plan.specs, plan.names, strict=True):
        _check(spec, name, measure, rare)
    plan.refuse_distributions("adjust_estimate() takes numbers, or arrays such as its .sample(n)")
    given = _given(est, measure, lo, hi)
    values = _undone(plan, measure, given)
    adjusted = Estimate(measure, *values)
    notes = _notes([step for step in steps if isinstance(step, Confounder)], measure, rare)
    vars(adjusted)["notes"] = tuple(dict.fromkeys((*getattr(est, "notes", ()), *notes)))
    assumed = ["the outcome is rare"] if rare or any("rare outcome" in n for n in notes) else []
    source = _Source(measure, given, steps, assumed, values)
    origin = origin_of(est)._replace(story=source.describe, observed=source.observed)
    return with_origin(adjusted, origin)
