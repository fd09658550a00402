"""The paragraph of an E-value."""

import math
from collections.abc import Mapping

import numpy as np

from .._bounds import wording
from .._bounds.attenuation import correction
from .._bounds.compiled import CONFOUNDING, Biases
from .._effects import wording as estimates
from .._effects.records import MEASURE_NAMES
from .._effects.wording import Given
from .._prose.paragraphs import Prose


def title(biases: Biases) -> str:
    if biases == CONFOUNDING:
        return "E-value"
    return f"{'multi-bias ' if len(biases.each) > 1 else ''}E-value for {biases.names}"


def values(prose: Prose, point: float, ci: float, name: str = "E-value") -> str:
    of_interval = (
        "" if math.isnan(ci) else f", and that of the confidence interval {prose.stressed(ci)}"
    )
    return f"its {name} was {prose.stressed(point)}{of_interval}"


def confounder_needed(prose: Prose, point: float, goal: str, where: str = "") -> str:
    if point == math.inf:
        return f"so no unmeasured confounder of finite strength could {goal}"
    return (
        f"so an unmeasured confounder would need a risk ratio of at least {prose.number(point)} "
        f"with {prose.exposure} or with {prose.outcome}{where}, beyond the measured covariates, "
        f"to {goal}"
    )


def meaning(prose: Prose, point: float, ci: float, goal: str, target: str) -> None:
    """For confounding alone."""
    if point == 1:
        prose.say(f"no confounding is needed, as the estimate already reaches {target}")
        return
    enough = f"; {prose.number(point)} with both could be enough" if point < math.inf else ""
    prose.say(confounder_needed(prose, point, goal) + enough)
    already_included(prose, ci, target)


def already_included(prose: Prose, ci: float, target: str) -> None:
    if ci == 1:
        prose.say(f"the confidence interval already includes {target}")


def strengths(prose: Prose, biases: Biases) -> None:
    """Says which ratios an E-value is the common value of."""
    first, *others = (wording.phrase(prose, row) for row in biases.rows)
    if others:
        prose.say(f"it refers to {len(others) + 1} strengths of bias")
        prose.list_out([f"one is {first}", *(f"another is {text}" for text in others)])
    else:
        prose.say(f"it refers to one strength of bias, {first}")
    if biases.factors.odds:
        prose.say("the square root of that odds ratio is what is compared with the E-value")


def _of_biases(prose: Prose, biases: Biases, row: Mapping[str, float]) -> None:
    point, goal = prose.number(row["point"]), estimates.goal(prose, row["null"])
    target = estimates.target(prose, row["null"])
    strengths(prose, biases)
    if said := correction([np.array(row[key]) for key in ("valid", "valid_ci")], prose.number):
        reason, _, valid = said.partition("; ")
        prose.say(reason, f"allowing for that, {valid}")
    elif row["point"] == 1:
        prose.say(f"no bias is needed, as the estimate already reaches {target}")
    elif row["point"] == math.inf:
        prose.say(f"no bias of finite strength could {goal}")
    elif len(biases.parameters) == 1:
        prose.say(f"that strength would need to be at least {point} to {goal}")
    else:
        prose.say(
            f"at least one of these strengths would need to reach {point} to {goal}; {point} for "
            "all of them could be enough"
        )
    if row["point"] > 1:
        already_included(prose, row["ci"], target)


def write(prose: Prose, biases: Biases, given: Given, row: Mapping[str, float]) -> None:
    """`row` has the `given` columns, the RATIOS, the E-values and any smaller valid ones."""
    target = estimates.target(prose, row["null"])
    estimates.observed(prose, given, row)
    cited = wording.cite(prose, biases, "vanderweele2017")
    prose.say(values(prose, row["point"], row["ci"], title(biases)) + cited)
    if biases == CONFOUNDING:
        meaning(prose, row["point"], row["ci"], estimates.goal(prose, row["null"]), target)
    else:
        _of_biases(prose, biases, row)
    wording.recoding(prose, biases, row["rr"] < row["null"], target)
    wording.assume(prose, biases, row["rr"] < row["null"])
    estimates.caveat(prose, given, row)


def of_modification(prose: Prose, given: Given, row: Mapping[str, float], monotonic: bool) -> None:
    """`given` is the ratio of ratios, before any root was taken."""
    name, point = MEASURE_NAMES[given.scale.measure], row["point"]
    per = "" if math.isnan(row["per"]) else f", per {estimates.contrast(row['per'])[2:]},"
    # The risk ratios are of the root, so they are no interval for the estimate itself.
    power = 1 if monotonic else 2
    whole = {**row, **{key: row[key] ** power for key in estimates.RATIOS}}
    prose.say(
        f"the ratio of the two strata's {name}s{prose.topic}{per} was "
        f"{estimates.stated(prose, given, whole)}",
        values(prose, point, row["ci"], "E-value for effect modification")
        + prose.cite("mathur2022"),
    )
    true = math.exp(row["true"]) if given.scale.log else row["true"]
    target = "the null" if true == 1 else prose.number(true)
    goal = "explain the difference between strata away" if true == 1 else f"move it to {target}"
    if point == 1:
        prose.say(f"no confounding is needed, as the ratio already reaches {target}")
    else:
        prose.say(confounder_needed(prose, point, goal, " in at least one stratum"))
        already_included(prose, row["ci"], target)
    if not monotonic:
        prose.say("that allows confounding to act in opposite directions in the two strata")
    assumed = ["confounding acts in the same direction in both strata"] if monotonic else []
    if estimates.conversion(given.scale, row["rare"]) == "rare":
        assumed.append("the outcome is rare")
    prose.assume([*assumed, *CONFOUNDING.assumptions])
    estimates.caveat(prose, given, row)
