"""Steps and their parameters, as a paper would word them."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from ..._base.errors import listing
from ..._effects.records import MEASURE_NAMES, RATIOS, Estimate, origin_of
from ..._prose.paragraphs import Prose, plain
from ..._random.distribution import Distribution, in_words
from .ascertainment import IncompleteAscertainment
from .base import ByStratum, Spec, Step, spec_of
from .confounders import (
    CategoricalConfounding,
    Confounder,
    ContinuousConfounding,
    ModifyingConfounding,
)
from .misclassification import (
    CovariateMisclassification,
    ExposureMisclassification,
    OutcomeMisclassification,
)
from .plan import RATE_MEASURES
from .selection import Selection

Steps: TypeAlias = Sequence[Step | ByStratum]
KNOWN = "the bias parameters are known exactly"
LIMITS = ("point", "lower", "upper")
# Each kind's name, and the work behind it.
_KINDS = {
    Selection: ("selection bias", "greenland1996"),
    ExposureMisclassification: ("misclassification of {exposure}", "greenland1996"),
    OutcomeMisclassification: ("misclassification of {outcome}", "greenland1996"),
    CovariateMisclassification: ("misclassification of the covariate", "greenland1996"),
    IncompleteAscertainment: ("incomplete ascertainment of cases", "howards2015"),
    Confounder: ("an unmeasured confounder", "lin1998"),
}
_PARAMETERS = {
    "exposed_cases": "the probability of selection for exposed cases",
    "unexposed_cases": "that for unexposed cases",
    "exposed_noncases": "that for exposed non-cases",
    "unexposed_noncases": "that for unexposed non-cases",
    "exposed_time": "that for exposed person-time",
    "unexposed_time": "that for unexposed person-time",
    "false_positive_rate": "the rate of falsely recorded events",
    "standard": "the prevalence of the confounder in the target population",
    "sensitivity": "the sensitivity for {recorded}",
    "specificity": "the specificity for {recorded}",
    "ppv": "the positive predictive value for {recorded}",
    "npv": "the negative predictive value for {recorded}",
    "prevalence": "the prevalence of {confounder}",
    "risk_ratio": "the {risk} ratio between {confounder} and {outcome}",
    "risk_difference": "the {risk} difference between {confounder} and {outcome}",
    "odds_ratio": "the odds ratio between {confounder} and {outcome}",
    "mean_difference": "the confounder's mean difference between the exposed and the unexposed",
    "diagnosed_terminated": "the number of cases diagnosed prenatally and terminated",
    "not_terminated": "the number of cases not terminated",
    "p_diagnosed": "the share of cases not terminated that had been diagnosed",
    "p_terminated_if_diagnosed": "the probability of termination after a diagnosis",
    "p_terminated_if_undiagnosed": "the probability of termination without a diagnosis",
    "p_selected_if_not_terminated": "the probability of finding a case that was not terminated",
}


def _variants(step: Step | ByStratum) -> list[tuple[str, Step]]:
    if isinstance(step, ByStratum):
        where = f"where {plain(step.column)} was"
        return [(f"{where} {plain(value)}, ", own) for value, own in step.steps.items()]
    return [("", step)]


def _groups(step: Step, of_rates: bool) -> tuple[str, str]:
    """Whom a pair's two values are for."""
    if isinstance(step, ExposureMisclassification | CovariateMisclassification):
        return "cases", "the person-time" if of_rates else "non-cases"
    return "the exposed", "the unexposed"


def _phrase(prose: Prose, step: Step, spec: Spec, label: str, of_rates: bool) -> str:
    name, *places = re.findall(r"\w+", label)
    confounder, groups = "the confounder", _groups(step, of_rates)
    if isinstance(step, CategoricalConfounding):
        # The reference is level 1.
        confounder = f"level {int(places.pop()) + 2} of the confounder"
    elif isinstance(step, ContinuousConfounding):
        confounder = "a unit of the confounder"
    if name == "prevalence" and spec.measure == "OR":
        groups = "exposed non-cases", "unexposed non-cases"
    recorded = prose.exposure if isinstance(step, ExposureMisclassification) else prose.outcome
    text = _PARAMETERS[name].format(
        recorded="the covariate" if isinstance(step, CovariateMisclassification) else recorded,
        confounder=confounder,
        outcome=prose.outcome,
        risk="rate" if of_rates else "risk",
    )
    if places:
        return f"{text} among {groups[int(places[0])]}"
    _, is_list = spec.parameters[name]
    is_shared = is_list and not isinstance(step, CategoricalConfounding)
    return f"{text} in both groups" if is_shared else text


def _parameters(
    prose: Prose, steps: Steps, of_rates: bool = False
) -> Iterator[tuple[str, str, Any]]:
    """Each one's key, phrase and value."""
    for i, step in enumerate(steps):
        for where, own in _variants(step):
            spec = spec_of(own, "table")
            for label, value in dict(spec.values).items():
                phrase = _phrase(prose, own, spec, label, of_rates)
                yield f"{i}{where}{label}", where + phrase, value


def columns(steps: Steps) -> dict[str, Any]:
    """The numbers and arrays among the parameters, for `Prose.each`."""
    found = _parameters(Prose(), steps)
    return {key: value for key, _, value in found if not isinstance(value, Distribution)}


def adjusted_for(
    prose: Prose, steps: Steps, row: Mapping[str, float] | None = None, measure: str = ""
) -> None:
    """Names the biases and lists their parameters. `row` has one estimate's share of arrays."""
    if not steps:
        prose.say("no bias was adjusted for")
        return
    owns = [_variants(step)[0][1] for step in steps]
    kinds = [said for own in owns for kind, said in _KINDS.items() if isinstance(own, kind)]
    names = (name.format(exposure=prose.exposure, outcome=prose.outcome) for name, _ in kinds)
    order = ", taken to have arisen in that order" if len(steps) > 1 else ""
    cited = prose.cite(*dict.fromkeys(key for _, key in kinds))
    prose.say(f"the analysis was adjusted for {listing(names)}{order}{cited}")
    found = _parameters(prose, steps, measure in RATE_MEASURES)
    prose.list_out(f"{text} {in_words((row or {}).get(key, value))}" for key, text, value in found)
    for step in steps:
        if isinstance(step, ModifyingConfounding) and isinstance(step.standard, str):
            whom = step.standard if step.standard == "everyone" else f"the {step.standard}"
            prose.say(f"the adjusted effect is that among {whom}")


def assumptions(steps: Steps, measure: str = "") -> list[str]:
    confounders = [step for step in steps if isinstance(step, Confounder)]
    is_uniform = any(not isinstance(step, ModifyingConfounding) for step in confounders)
    effect = "ratio with" if measure in ("", *RATIOS) else "effect on"
    misses_events = any(isinstance(step, OutcomeMisclassification) for step in steps)
    found = {
        f"each confounder's {effect} the outcome is the same in both exposure groups": is_uniform,
        "errors in the outcome leave the person-time as it is": misses_events
        and measure in RATE_MEASURES,
        "the confounders are independent of each other": len(confounders) > 1,
        "a continuous confounder is normal, with one variance in both groups": any(
            isinstance(step, ContinuousConfounding) and step.risk_difference is None
            for step in steps
        ),
    }
    return [*(text for text, applies in found.items() if applies), "there is no other bias"]


def measured(
    prose: Prose, measure: str, values: Sequence[float], level: float | None, name: str = "CI"
) -> str:
    if math.isnan(values[0]):
        return "undefined"
    if measure == "IRD":
        return prose.interval(values, level, name, "{:.3g}".format) + " per unit of person-time"
    if measure != "RD":
        return prose.interval(values, level, name)
    return prose.in_points(values, level, name)


class Comparison(NamedTuple):
    """An observed estimate, and the steps that were undone."""

    observed: Estimate[Any]
    steps: Steps
    assumed: Sequence[str] = ()

    def describe(self, prose: Prose, adjusted: Estimate[Any], *methods: str) -> None:
        measure, level = adjusted.measure, prose.stated_level(origin_of(adjusted).level)
        name = MEASURE_NAMES.get(measure, measure)
        both = {f"observed {key}": self.observed[key] for key in LIMITS}
        for row in prose.each(both | {key: adjusted[key] for key in LIMITS} | columns(self.steps)):
            before, after = (
                measured(prose, measure, [row[lead + key] for key in LIMITS], level)
                for lead in ("observed ", "")
            )
            prose.say(f"the observed {name}{prose.topic} was {before}")
            adjusted_for(prose, self.steps, row, measure)
            prose.say(*filter(None, methods), f"the adjusted {name} was {after}")
            prose.assume([KNOWN, *self.assumed, *assumptions(self.steps, measure)])
