"""The sentences for a paper."""

import math
from collections.abc import Callable, Mapping, Sequence

from .._base import markup
from .._base.errors import listing
from .._base.printing import rounded
from .._bounds.biases import BiasSet, confounding, recoding_notes
from .._effects.records import MEASURE_NAMES
from .notes import BASELINE_CONVERSIONS, COMMON_CONVERSIONS

STYLES = ("text", "markdown", "latex")


def _with_limits(point: float, lower: float, upper: float) -> str:
    if math.isnan(lower) and math.isnan(upper):
        return rounded(point)
    if math.isnan(lower) or math.isnan(upper):
        side, limit = ("upper", upper) if math.isnan(lower) else ("lower", lower)
        return f"{rounded(point)} ({side} confidence limit {rounded(limit)})"
    return f"{rounded(point)} (confidence interval {rounded(lower)} to {rounded(upper)})"


def _observed(measure: str, given: Mapping[str, float], ratios: Sequence[float]) -> str:
    stated = _with_limits(given["est"], given["lo"], given["hi"])
    if not math.isnan(given["se"]):
        scale = " on the log scale" if measure.endswith("R") else ""
        stated += f" (standard error {rounded(given['se'])}{scale})"
    start, converted = f"The observed {MEASURE_NAMES[measure]} was {stated}", _with_limits(*ratios)
    if measure == "RR":
        return f"The observed risk ratio was {converted}."
    if not math.isnan(given["baseline"]):
        return (
            f"{start}; taking the risk among the unexposed, p0, as {given['baseline']:.4g}, it was "
            f"converted (as {BASELINE_CONVERSIONS[measure]}) to a risk ratio of {converted}."
        )
    if measure in COMMON_CONVERSIONS and given["rare"]:
        start = f"The observed {MEASURE_NAMES[measure]} was {converted}"
        return f"{start}, which was read as a risk ratio because the outcome is rare."
    if measure in COMMON_CONVERSIONS:
        how = f"because the outcome is common, it was converted (as {COMMON_CONVERSIONS[measure]})"
    elif measure == "OLS":
        contrast = f"a contrast of {abs(given['delta']):g}"
        contrast += f" and a standard deviation of {rounded(given['sd'])}"
        how = f"with {contrast}, its standardised difference d was converted (as exp(0.91 d))"
    else:
        how = "this difference d was converted (as exp(0.91 d))"
    return f"{start}; {how} to an approximate risk ratio of {converted}."


def write(
    style: str,
    biases: BiasSet,
    measure: str,
    given: Mapping[str, float],
    ratios: Sequence[float],
    evalues: Sequence[float],
    correction: str | None,
) -> str:
    """`given` are the inputs, not as logarithms. `ratios` are the estimate, limits and `true`."""
    point, ci, null = *evalues, ratios[3]
    target = "the null" if null == 1 else f"a risk ratio of {rounded(null)}"
    goal = "explain the estimate away" if null == 1 else f"move the estimate to {target}"
    if biases == confounding():
        name = "E-value"
        meaning = (
            "an unmeasured confounder associated with both the exposure and the outcome by risk "
            f"ratios of {rounded(point)} each, beyond the measured covariates, could {goal}, but "
            "confounding weaker in both could not"
        )
    else:
        name = "multi-bias E-value" if len(biases._biases) > 1 else "E-value"
        squared = (
            " (the misclassification odds ratio being its square)" if biases._spec.odds else ""
        )
        meaning = (
            f"bias with every parameter ({listing(biases.parameters)}) equal to {rounded(point)}"
            f"{squared} could {goal}"
        )
        if not correction:
            meaning += ", but bias with all of them smaller could not"
    if point == 1:
        meaning = f"the estimate is already at {target}"
    assumed = f"assuming that {'; that '.join(biases._assumptions)}"
    sentences = [
        _observed(measure, given, ratios[:3]),
        *recoding_notes(biases, ratios[0], null),
        f"The {name} for {biases._names} ({assumed}) was {rounded(point)}: {meaning}.",
    ]
    if ci == 1:
        sentences.append(
            f"The confidence interval already includes {target}, so its E-value was 1."
        )
    elif not math.isnan(ci):
        sentences.append(
            f"The E-value for the confidence interval was {rounded(ci)}: bias of that strength "
            f"could move the interval to include {target}."
        )
    if correction:
        sentences.append(f"{correction}.")
    escapes: dict[str, Callable[[str], str]] = {
        "text": str,
        "markdown": markup.markdown,
        "latex": markup.latex,
    }
    text = escapes[style](" ".join(sentences))
    stress = {"text": "{}", "markdown": "**{}**", "latex": r"\textbf{{{}}}"}[style]
    for lead, value in ((") was ", point), ("interval was ", ci)):
        text = text.replace(f"{lead}{rounded(value)}:", f"{lead}{stress.format(rounded(value))}:")
    return text
