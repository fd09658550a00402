"""An estimate and its conversion to a risk ratio, in words."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.inputs import Numbers
from .._prose.paragraphs import Prose, exact
from .measures import read_estimate, risk_ratios
from .records import MEASURE_NAMES, origin_of
from .scale import ESTIMATE_NAMES, Inputs, Scale

RATIOS = ("rr", "rr_lower", "rr_upper", "null")


class Given(NamedTuple):
    """An estimate as a call read it."""

    scale: Scale
    # After any `per`.
    values: Inputs
    # What the user passed, which knows any `per` and any level.
    source: object

    @property
    def columns(self) -> dict[str, Numbers]:
        per = getattr(self.source, "per", None)
        return dict(zip(ESTIMATE_NAMES, self.values, strict=True)) | {"per": per}

    def level(self, prose: Prose) -> float | None:
        computed = 0.95 if self.scale.interval == "se" else None
        return prose.stated_level(computed or origin_of(self.source).level)


def one(
    est: object, lo: object = None, hi: object = None, true: object = None
) -> tuple[Given, dict[str, float]]:
    """One estimate, with the row that `observed` takes."""
    given = Given(*read_estimate(est, lo, hi, true=true), est)
    row = given.columns | dict(zip(RATIOS, risk_ratios(est, lo, hi, true=true), strict=True))
    return given, next(Prose().each(row))


def conversion(scale: Scale, rare: float) -> str:
    """How a measure became a risk ratio: "", "rare", "common", "baseline" or "standardised"."""
    if scale.baseline:
        return "baseline"
    if scale.measure in ("OR", "HR"):
        return "rare" if rare else "common"
    return "" if scale.measure == "RR" else "standardised"


def cite_conversion(prose: Prose, measure: str, how: str) -> str:
    keys = {"common": "vanderweele2020", "standardised": "vanderweele2017"}
    key = "zhang1998" if (measure, how) == ("OR", "baseline") else keys.get(how)
    return prose.cite(key) if key else ""


def stated(prose: Prose, given: Given, row: Mapping[str, float]) -> str:
    """The estimate on its own scale, with its limits or its standard error."""
    values = [row[key] for key in ("est", "lo", "hi")]
    if given.scale.interval == "se" and given.scale.measure == "RR":
        values = [row[key] for key in RATIOS[:3]]
    elif given.scale.log:
        with np.errstate(over="ignore"):
            values = np.exp(values).tolist()
    text = prose.interval(values, given.level(prose))
    if math.isnan(row["se"]) or given.scale.measure == "RR":
        return text
    scale = " on the log scale" if given.scale.measure in ("OR", "HR") else ""
    return f"{text} (standard error {prose.number(row['se'])}{scale})"


def contrast(size: float) -> str:
    return f"a {exact(abs(size))}-unit {'increase' if size > 0 else 'decrease'}"


def observed(prose: Prose, given: Given, row: Mapping[str, float]) -> None:
    """Says what was estimated, and any risk ratio that it was converted to."""
    measure, how = given.scale.measure, conversion(given.scale, row["rare"])
    name, topic = MEASURE_NAMES[measure], prose.topic
    if not math.isnan(row["per"]):
        of = f" for {prose.outcome}" if prose.outcome_name else ""
        topic = f"{of} per {contrast(row['per'])[2:]} in {prose.exposure}"
    start = f"the {name}{topic} was {stated(prose, given, row)}"
    ratios, from_error = [row[key] for key in RATIOS[:3]], given.scale.interval == "se"
    ratio = prose.interval(ratios, 0.95) if from_error else prose.interval(ratios, name="")
    if how == "rare":
        read = f" of {ratio}" if from_error else ""
        prose.say(f"{start}, which for a rare outcome approximates a risk ratio{read}")
    elif how == "common":
        prose.say(f"{start}, which for a common outcome approximates a risk ratio of {ratio}")
    elif how == "baseline":
        risk = f"with a risk of {exact(100 * row['baseline'])}% among the unexposed"
        prose.say(start, f"{risk}, that corresponds to a risk ratio of {ratio}")
    elif measure == "OLS":
        prose.say(
            start,
            f"for a difference of {exact(abs(row['delta']))} in {prose.exposure}, and a standard "
            f"deviation of {prose.number(row['sd'])} in {prose.outcome}, that approximates a risk "
            f"ratio of {ratio}",
        )
    else:
        prose.say(f"{start}, which approximates a risk ratio of {ratio}" if how else start)


def caveat(prose: Prose, given: Given, row: Mapping[str, float]) -> None:
    """Says what the conversion rests on."""
    measure, how = given.scale.measure, conversion(given.scale, row["rare"])
    cited = cite_conversion(prose, measure, how)
    if how == "baseline":
        rough = "" if measure == "RD" else ", and is approximate for an adjusted estimate"
        hazards = "the hazards as proportional and " if measure == "HR" else ""
        prose.say(
            f"the conversion takes {hazards}the risk among the unexposed as known{rough}{cited}"
        )
    elif cited or how in ("common", "standardised"):
        prose.say(f"the conversion to a risk ratio is approximate{cited}")


def target(prose: Prose, null: float) -> str:
    return "the null" if null == 1 else f"a risk ratio of {prose.number(null)}"


def goal(prose: Prose, null: float) -> str:
    return (
        "explain the association away"
        if null == 1
        else f"move the estimate to {target(prose, null)}"
    )
