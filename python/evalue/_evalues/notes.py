"""What a reader of an E-value needs to be told."""

import numpy as np

from .._base.errors import listing
from .._base.inputs import Numbers
from .._base.printing import for_some
from .._bounds.compiled import Biases
from .._effects.records import MEASURE_NAMES

COMMON_CONVERSIONS = {"OR": "its square root", "HR": "(1 - 0.5^sqrt(HR)) / (1 - 0.5^sqrt(1/HR))"}
BASELINE_CONVERSIONS = {
    "OR": "OR / (1 - p0 + p0 OR)",
    "HR": "(1 - (1 - p0)^HR) / p0",
    "RD": "(p0 + RD) / p0",
}
_BASELINE_CAVEATS = {
    "OR": "That is exact for a crude estimate and approximate for an adjusted one.",
    "HR": "That is exact for a crude estimate under proportional hazards, and approximate for an "
    "adjusted one.",
    "RD": "Given the 2x2 counts, evalues.RD is the better choice.",
}


def conversion_notes(kind: str, rare: Numbers, with_baseline: bool = False) -> list[str]:
    name = MEASURE_NAMES[kind]
    if with_baseline and kind in BASELINE_CONVERSIONS:
        return [
            f"The {name} is converted to a risk ratio as {BASELINE_CONVERSIONS[kind]}, where p0 is "
            f"the baseline risk. {_BASELINE_CAVEATS[kind]}",
            "The baseline is taken as known, so the limits are too narrow if it was estimated.",
        ]
    if kind in COMMON_CONVERSIONS:
        rare = np.asarray(rare)
        as_is = f"The outcome is rare, so the {name} is read as a risk ratio"
        converted = f"The outcome is common, so the {name} is converted to a risk ratio as "
        return for_some(rare == 1, as_is) + for_some(
            rare == 0, converted + COMMON_CONVERSIONS[kind]
        )
    if kind == "RR":
        return []
    source = " (coefficient x |delta| / sd)" if kind == "OLS" else ""
    return [f"The standardised difference d{source} is converted to a risk ratio as exp(0.91 d)."]


def interval_notes(
    ci: Numbers, rr: Numbers, lower: Numbers, upper: Numbers, null: Numbers
) -> list[str]:
    ci, rr, lower, upper, null = map(np.asarray, (ci, rr, lower, upper, null))
    limited = ~(np.isnan(lower) & np.isnan(upper) | np.isnan(rr) | np.isnan(null))
    shifted = (null != 1) & ~np.isnan(null)
    return [
        *for_some(shifted, "The E-values are for moving the estimate to `true`, not to the null"),
        *for_some(ci == 1, "The interval already reaches `true`, so its E-value is 1"),
        *for_some(
            limited & np.isnan(ci),
            "Only the limit far from `true` was given, so the interval has no E-value",
        ),
    ]


def reference_note(biases: Biases) -> str:
    """Names the parameters that an E-value is the common value of."""
    names = (f"the square root of {p}" if p.startswith("OR") else p for p in biases.parameters)
    return f"The E-values refer to {listing(names)}."


def modification_notes(monotonic: bool) -> list[str]:
    how = (
        "Confounding is taken to act in one direction in both strata."
        if monotonic
        else "Confounding may act in opposite ways in the strata, so RR is of the square root."
    )
    return [f"{how} The E-values are strengths needed in at least one stratum."]
