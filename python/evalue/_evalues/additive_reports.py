"""The paragraphs of a risk difference and of an interaction contrast."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._bounds import wording
from .._bounds.compiled import CONFOUNDING
from .._prose.paragraphs import Prose
from . import report


def _in_points(prose: Prose, values: Sequence[float], alpha: float) -> str:
    return prose.in_points(values, prose.stated_level(1 - alpha))


def _target(prose: Prose, true: float) -> str:
    return "the null" if true == 0 else f"{prose.points(true)} percentage points"


def difference(prose: Prose, row: Mapping[str, float]) -> None:
    if math.isnan(row["point"]):
        prose.say("the estimate is missing")
        return
    target = _target(prose, row["true"])
    goal = "explain the association away" if row["true"] == 0 else f"move the estimate to {target}"
    found = _in_points(prose, [row[key] for key in ("rd", "lower", "upper")], row["alpha"])
    prose.say(
        f"the risk difference{prose.topic} was {found}",
        report.values(prose, row["point"], row["ci"]) + prose.cite("ding2016"),
    )
    report.meaning(prose, row["point"], row["ci"], goal, target)
    wording.recoding(prose, CONFOUNDING, row["rd"] < 0)
    wording.assume(prose, CONFOUNDING, row["rd"] < 0)


class Contrast(NamedTuple):
    # The observed contrast and its limits.
    values: Sequence[float]
    alpha: float
    true: float
    of_limit: bool
    # The E-value by the sharp bound.
    sharp: float
    # What was assumed of the direction of bias, if anything.
    assumed: str | None


def interaction(prose: Prose, contrast: Contrast, evalue: float) -> None:
    values, alpha, true, of_limit, sharp, assumed = contrast
    what, target = "lower confidence limit" if of_limit else "contrast", _target(prose, true)
    prose.say(
        f"the risk difference{prose.topic} differed between the two strata by "
        f"{_in_points(prose, values, alpha)}",
        f"the E-value of {'its' if of_limit else 'this'} {what} was {prose.stressed(evalue)}"
        + prose.cite("mathur2022"),
    )
    if sharp < evalue * (1 - 1e-9):
        prose.say(f"a sharper bound on the bias lowers that to {prose.stressed(sharp)}")
    if (least := min(sharp, evalue)) == 1:
        prose.say(f"no confounding is needed, as the {what} already reaches {target}")
    else:
        goal = f"move the {what} to {target}"
        prose.say(report.confounder_needed(prose, least, goal, " in at least one stratum"))
    if not assumed:
        prose.say("that allows confounding to act in opposite directions in the two strata")
    prose.assume([*filter(None, [assumed]), *CONFOUNDING.assumptions])
