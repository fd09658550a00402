"""How a table's E-values were computed, in words."""

import re
from collections.abc import Iterable
from typing import Any, TypedDict

from ..._base.errors import listing
from ..._bounds import wording
from ..._bounds.compiled import CONFOUNDING, from_listed
from ..._effects import wording as estimates
from ..._effects.records import MEASURE_NAMES
from ..._evalues import report
from ..._prose.paragraphs import Prose, exact

LEVEL = re.compile(r"(?<![\d.,])([5-9]\d(?:\.\d+)?)\s?%\W*(?:c\.?i|conf)", re.IGNORECASE)
_CONVERSIONS = {
    "rare": "read as risk ratios{where}",
    "common": "converted to approximate risk ratios{where}",
    "baseline": "converted to risk ratios with the risk among the unexposed, taken as known",
    "standardised": "converted to approximate risk ratios through the standardised difference",
}


class Method(TypedDict):
    """It goes into a DataFrame's `attrs`, which Parquet stores as JSON, so it is plain data."""

    # Each bias's kind, and then its options.
    biases: list[list[str]]
    # Each measure, with how it was converted.
    conversions: list[list[str]]
    true: float | None
    # A number, or true if it differs by row.
    per: float | bool | None
    log: bool
    level: float | None


def level_in(headers: Iterable[str]) -> float | None:
    found = {float(share) / 100 for header in headers for share in LEVEL.findall(header)}
    return found.pop() if len(found) == 1 else None


def _conversions(prose: Prose, method: Method) -> None:
    ways = {how for _, how in method["conversions"]}
    for how, text in _CONVERSIONS.items():
        measures = [measure for measure, own in method["conversions"] if own == how]
        if not measures:
            continue
        where = f"{' where' if ways >= {'rare', 'common'} else ', as'} the outcome is {how}"
        cited = max(estimates.cite_conversion(prose, measure, how) for measure in measures)
        names = listing(f"{MEASURE_NAMES[measure]}s" for measure in measures)
        prose.say(f"{names} were {text.format(where=where)}{cited}")


def write(prose: Prose, method: Method | Any) -> None:
    biases = from_listed(method["biases"])
    level, true, per = prose.stated_level(method["level"]), method["true"], method["per"]
    interval = f"{100 * level:g}% confidence interval" if level else "confidence interval"
    target = "the null" if true is None else exact(true)
    target += " on the log scale" if true is not None and method["log"] else ""
    prose.say(
        f"the {report.title(biases)} was calculated for each estimate{prose.topic}, and for the "
        f"limit of its {interval} nearer to {target}"
        + wording.cite(prose, biases, "vanderweele2017")
    )
    goal = "explain the association away" if true is None else f"move the estimate to {target}"
    if biases == CONFOUNDING:
        prose.say(
            "it is the least risk ratio that an unmeasured confounder would need with "
            f"{prose.exposure} or with {prose.outcome}, beyond the measured covariates, to {goal}"
        )
    else:
        prose.say(f"it is the strength of bias which, if common to all sources, could {goal}")
        report.strengths(prose, biases)
    prose.say(f"an interval that includes {target} has an E-value of 1")
    if per is True:
        prose.say(f"each estimate was first rescaled to its own change in {prose.exposure}")
    elif per is not None:
        prose.say(f"estimates were first rescaled to {estimates.contrast(per)} in {prose.exposure}")
    _conversions(prose, method)
    wording.assume(prose, biases, is_below=False)
