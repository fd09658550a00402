"""The package's paragraphs, in passages that each depend on few facts."""

import math
from typing import Any

import pandas as pd
from bias_sets import SETS
from templates import Draft, draft, passage, stand_in, whole_stand_in

from evalue._bounds import adjusted, wording
from evalue._bounds.compiled import CONFOUNDING, Bias, Biases
from evalue._effects import wording as estimates
from evalue._effects.scale import Scale
from evalue._effects.wording import Given
from evalue._evalues import additive_reports, report
from evalue._meta import report as meta
from evalue._tables.output import methods

_NAN = math.nan
_EITHER = (False, True)
_RATIOS = ("RR", "OR rare", "OR common", "HR rare", "HR common")
_CONVERSIONS = (*_RATIOS, "OR baseline", "HR baseline", "MD", "OLS")
_LIMITS = ("none", "lower", "upper", "both")
_PER = {"none": _NAN, "increase": stand_in("per"), "decrease": -stand_in("per")}
_POINTS = ("one", "finite", "infinite")
_INTERVALS = ("missing", *_POINTS)
_NAMED = {"exposure": _EITHER, "outcome": _EITHER}
_STATED = {"level": _EITHER, "per": tuple(_PER), **_NAMED}
_SHARES: dict[str, Any] = {"shares": ("none", "equal", "unequal"), "recorded": _EITHER}
_EVALUES = {"point": _POINTS, "ci": _INTERVALS, "shifted": _EITHER}


def _evalue(name: str, size: str) -> float:
    return {"missing": _NAN, "one": 1, "finite": stand_in(name), "infinite": math.inf}[size]


def _limits(limits: str, *names: str) -> dict[str, float]:
    """Stand-ins for a lower and an upper limit, where they are given."""
    sides = zip(names, ("lower", "upper"), strict=True)
    return {name: stand_in(name) if limits in (side, "both") else _NAN for name, side in sides}


def _estimate(
    conversion: str = "RR",
    limits: str = "both",
    per: str = "none",
    point: str = "finite",
    ci: str = "finite",
    shifted: bool = False,
    below: bool = False,
) -> tuple[Given, dict[str, float]]:
    measure, _, how = conversion.partition(" ")
    interval = limits if limits in ("none", "se") else "limits"
    row = {name: stand_in(name) for name in ("est", "sd", "delta")}
    row |= _limits(limits, "lo", "hi")
    row |= _limits("both" if limits == "se" else limits, "rr_lower", "rr_upper")
    row |= {
        "se": stand_in("se") if limits == "se" else _NAN,
        "rare": how != "common",
        "baseline": stand_in("baseline", 0),
        "per": _PER[per],
        "rr": stand_in("rr", 0 if below else 3),
        "null": stand_in("null") if shifted else 1,
        "true": stand_in("true") if shifted else 1,
        "point": _evalue("point", point),
        "ci": _evalue("ci", ci),
    }
    return Given(Scale(measure, False, interval, how == "baseline"), (), None), row


def _observed(exposure: bool, outcome: bool, level: bool, **facts: Any) -> list[str]:
    prose = draft(exposure, outcome, level and facts["limits"] != "se")
    estimates.observed(prose, *_estimate(**facts))
    return prose.sentences


def _caveat(conversion: str) -> list[str]:
    estimates.caveat(prose := draft(), *_estimate(conversion))
    return prose.sentences


def _after_the_estimate(prose: Draft) -> list[str]:
    """A risk ratio takes one sentence to state, and has no caveat."""
    return prose.sentences[1:]


def valid_values(valid: str) -> dict[str, float]:
    """Where misclassification makes the valid E-value the smaller."""
    return _limits(valid, "valid", "valid_ci")


def _evalues(biases: str, valid: str, **facts: Any) -> list[str]:
    given, row = _estimate(**facts)
    report.write(prose := draft(), SETS[biases], given, row | valid_values(valid))
    return _after_the_estimate(prose)


def _adjusted(biases: str, level: bool, limits: str, below: bool) -> list[str]:
    given, row = _estimate(limits=limits, below=below)
    row |= {name: stand_in(name) for name in (*SETS[biases].parameters, "bound")}
    row |= _limits(limits, "lower", "upper")
    adjusted.describe_one(prose := draft(level=level), SETS[biases], given, row)
    return _after_the_estimate(prose)


def _with_shares(shares: str, recorded: bool) -> Biases:
    exposed = stand_in("exposed_share")
    pairs = {"equal": (exposed, exposed), "unequal": (exposed, stand_in("unexposed_share"))}
    before = [Bias("misclassification", ("exposure", "rare_outcome"))] * recorded
    return Biases((*before, Bias("selection", ("general",), pairs.get(shares))))


def _shares(below: bool, **facts: Any) -> list[str]:
    wording.assume_shares(prose := draft(), _with_shares(**facts), below)
    return prose.sentences


def _share_assumption(**facts: Any) -> list[str]:
    (prose := draft()).say(*_with_shares(**facts).share_assumptions)
    return prose.sentences


def _modified(exposure: bool, outcome: bool, level: bool, **facts: Any) -> list[str]:
    report.of_modification(prose := draft(exposure, outcome, level), *_estimate(**facts), False)
    return prose.sentences[:1]


def _modification(monotonic: bool, **facts: Any) -> list[str]:
    report.of_modification(prose := draft(), *_estimate(**facts), monotonic)
    return _after_the_estimate(prose)


def _difference(exposure: bool, outcome: bool, limits: str, below: bool, **facts: Any) -> list[str]:
    row = _estimate(**facts)[1] | _limits(limits, "lower", "upper")
    row |= {"rd": stand_in("rd", -1 if below else 0), "alpha": 0.05}
    row["true"] = stand_in("true") if facts["shifted"] else 0
    additive_reports.difference(prose := draft(exposure, outcome), row)
    return prose.sentences


def _meta(
    bias: str, share_limits: bool, least: str, least_limits: bool, varies: bool, **asked: Any
) -> list[str]:
    def row(name: str, point: float, has_limits: bool) -> list[Any]:
        limits = _limits("both" if has_limits else "none", f"{name}_lower", f"{name}_upper")
        return [name, point, *limits.values()]

    rows = [
        row("Prop", _NAN if bias == "missing" else stand_in("Prop"), share_limits),
        *(row(name, _evalue(name, least), least_limits) for name in ("Tmin", "Gmin")),
    ]
    table = pd.DataFrame(rows, columns=["Value", "Est", "CI_lo", "CI_hi"])
    table.attrs["seed"] = whole_stand_in("seed")
    table.attrs["meta"] = asked | {
        "q": math.log(stand_in("threshold")),
        "r": stand_in("r"),
        "muB": 0 if bias == "one" else math.log(stand_in("bias")),
        "sigB": stand_in("sigB") if varies else None,
        "level": 0.95,
        "studies": whole_stand_in("studies"),
        "resamples": whole_stand_in("resamples"),
    }
    meta.write(prose := draft(False, False), table)
    return prose.sentences


def _table(level: bool, rare: bool, **present: bool) -> list[str]:
    ways = [
        [measure, estimates.conversion(Scale(measure, False, "none"), rare)]
        for measure in sorted(present)
        if present[measure]
    ]
    method = {"biases": CONFOUNDING.listed(), "conversions": ways, "level": None}
    method |= dict.fromkeys(("true", "per", "log"))
    methods.write(prose := draft(False, False, level), method)
    return prose.sentences


def passages() -> dict[str, Any]:
    sets = tuple(SETS)
    return {
        "observed": passage(_observed, conversion=_CONVERSIONS, limits=(*_LIMITS, "se"), **_STATED),
        "caveat": passage(_caveat, conversion=_CONVERSIONS),
        "evalues": passage(_evalues, biases=sets, valid=_LIMITS, below=_EITHER, **_EVALUES),
        "adjusted": passage(_adjusted, biases=sets, level=_EITHER, limits=_LIMITS, below=_EITHER),
        "shares": passage(_shares, below=_EITHER, **_SHARES),
        "shareAssumption": passage(_share_assumption, **_SHARES),
        "modified": passage(_modified, conversion=_RATIOS, limits=_LIMITS, **_STATED),
        "modification": passage(_modification, conversion=_RATIOS, monotonic=_EITHER, **_EVALUES),
        "difference": passage(_difference, limits=_LIMITS, below=_EITHER, **_EVALUES, **_NAMED),
        "meta": passage(
            _meta,
            method=("parametric", "calibrated"),
            tail=("above", "below"),
            bias=("missing", "one", "finite"),
            least=("missing", "one", "finite"),
            **dict.fromkeys(("muB_toward_null", "varies", "doubtful"), _EITHER),
            **dict.fromkeys(("share_limits", "least_limits"), _EITHER),
        ),
        "table": passage(
            _table, **dict.fromkeys(("level", "rare", "RR", "OR", "HR", "MD"), _EITHER)
        ),
    }
