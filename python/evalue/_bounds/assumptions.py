"""What a set of biases assumes, in words."""

from collections.abc import Mapping
from typing import TypeAlias

# Each kind of bias with its options, in the order in which the biases arose.
Declared: TypeAlias = Mapping[str, tuple[str, ...]]

_CONFOUNDING = "the measured and unmeasured confounders suffice to control confounding"
_EXCHANGEABLE = (
    "among the selected, the exposure groups are exchangeable given the measured covariates"
)
_BY_OPTION = {
    "selected": "inference is about the selected population only",
    "general": "the {outcome} is independent of selection given the {exposure}, the measured "
    "covariates and the factor behind selection",
    "S = U": "selection is itself the factor behind selection (S = U){direct}",
    "increased risk": "the {outcome} is more likely among the selected, in both {exposure} groups",
    "decreased risk": "the {outcome} is less likely among the selected, in both {exposure} groups",
    "outcome": "the outcome is classified better than by chance",
    "exposure": "the exposure is classified better than by chance",
    "rare_outcome": "the outcome is rare",
    "rare_exposure": "the recorded exposure is rare",
}
SHARES_TURN = "the shares selected are given for the original coding, and follow their groups"
_KEPT = "keeps the original coding, and is the larger ratio of non-cases to cases"


def recorded_before_selection(declared: Declared) -> str | None:
    """The variable, if any, that was misclassified before general selection."""
    order = [kind for kind in declared if kind != "confounding"]
    first = order == ["misclassification", "selection"] and "general" in declared["selection"]
    return declared["misclassification"][0] if first else None


def stated(declared: Declared) -> list[str]:
    words = {"outcome": "outcome", "exposure": "exposure", "direct": ""}
    if recorded := recorded_before_selection(declared):
        words[recorded] = f"recorded {recorded}"
        words["direct"] = f", relating to the {words['outcome']} in both {words['exposure']} groups"
    found = [_BY_OPTION[one].format_map(words) for options in declared.values() for one in options]
    if "selected" in declared.get("selection", ()):
        confounder = ", the unmeasured confounder" if "confounding" in declared else ""
        return [f"{_EXCHANGEABLE}{confounder} and the factor behind selection", *found]
    return [_CONFOUNDING, *found] if "confounding" in declared else found


def exception(kept: str | None) -> str:
    """The end of any sentence on recoding. `kept` is the parameter that is not recoded, if any."""
    return f"; but {kept} {_KEPT}" if kept else ""


def harmful(kept: str | None) -> str:
    return f"the true risk ratio is at least 1 (otherwise recode the exposure{exception(kept)})"


def recoded(target: str, kept: str | None) -> str:
    rarity = ", and it is still the recorded exposure as coded that is rare" if kept else ""
    return (
        f"The estimate lies below {target}, so the exposure is recoded (exposed and unexposed "
        "change places), and the assumptions and parameters refer to the recoded exposure"
        f"{exception(kept)}{rarity}"
    )
