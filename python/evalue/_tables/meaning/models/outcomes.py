"""Which level of its outcome a statsmodels fit took as the event."""

import re
from typing import Any

import numpy as np

from ...._base.errors import EValueError, listing, warn
from ...._base.inputs import show

_LEVEL = re.compile(r"(.*)\[(.*)\]")
# A level or a column with one of these names is seldom the event that was meant.
_ABSENT = ("0", "0.0", "false", "no", "n")


def _binomial(model: Any) -> list[str]:
    """Of two columns the first counts the events, and a formula makes a column of each level."""
    if not isinstance(model.endog_names, list):
        if model.endog is not None and ((model.endog < 0) | (model.endog > 1)).any():
            raise EValueError(
                f"the binomial outcome {model.endog_names!r} has values outside 0 to 1; code the "
                "event as 1 and the rest as 0, and fit again"
            )
        return []
    event, other = map(str, model.endog_names)
    if _LEVEL.fullmatch(event) or event.lower() in _ABSENT:
        warn(
            f"the model took {event} as the event, and not {other}, as statsmodels takes the first "
            "level of a Boolean, text or categorical outcome; if that is not what you meant, code "
            "the event as 1 and the rest as 0, and fit again"
        )
    return [f"The event is {event}, against {other}."]


def _status(model: Any) -> list[str]:
    if model.status is not None and not np.isin(model.status, (0, 1)).all():
        others = listing(map(show, np.setdiff1d(model.status, (0, 1))[:5]))
        warn(
            f"PHReg took only the status 1 as the event, and {others} as censored; if that is not "
            "what you meant, code the event as 1 and the rest as 0, and fit again"
        )
    return []


def _ordered(model: Any) -> list[str]:
    levels = getattr(model, "labels", None)
    levels = model.endog_values if levels is None else levels
    order = " < ".join(show(one) if isinstance(one, float) else str(one) for one in levels)
    return [f"The odds are of a higher level of the outcome, in the order {order}."]


def describe(model: Any) -> list[str]:
    """Notes on what the event is, unless it is simply 1. Warns if another may have been meant."""
    match type(model).__name__:
        case "GLM" | "GEE" if type(model.family).__name__ == "Binomial":
            return _binomial(model)
        case "PHReg":
            return _status(model)
        case "OrderedModel" | "OrdinalGEE":
            return _ordered(model)
        case "MNLogit":
            return [f"Each row's outcome is compared with the first, {model._ynames_map[0]}."]  # noqa: SLF001
        case "NominalGEE":
            last = show(model.endog_values[-1])
            if len(model.endog_values) == 2:
                first = show(model.endog_values[0])
                warn(f"NominalGEE took {first} as the event, and not {last}, as it comes first")
            return [f"The outcome in each row's brackets is compared with the last, {last}."]
    return []
