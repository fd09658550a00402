"""The bound's parameters: R's labels for them, their meanings, and matching them to arguments."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, TypedDict, TypeVar

import numpy as np

from .._base.elementwise import Broadcast
from .._base.errors import EValueError, listing, suggestion, warn
from .._base.inputs import Numbers, is_missing

V = TypeVar("V")


class Parameters(TypedDict, Generic[V], total=False):
    """Every parameter name, in the order of R's multi_bound."""

    RRAUc: V
    RRUcY: V
    RRUsYA1: V
    RRSUsA1: V
    RRUsYA0: V
    RRSUsA0: V
    RRAUscS: V
    RRUscYS: V
    RRAYy: V
    ORYAa: V
    RRYAa: V
    RRAYyS: V
    ORYAaS: V
    RRYAaS: V
    RRAUsS: V
    RRUsYS: V


NAMES = tuple(Parameters.__annotations__)
_BY_LOWER_CASE = {name.lower(): name for name in NAMES}


@dataclass(frozen=True)
class Parameter:
    bias: str
    argument: str
    output: str
    subscript: str
    meaning: str
    alias: str | None = None
    # Whether it is one of selection's, and refers to a misclassified variable.
    is_recorded: bool = False
    # For a paper: what it is a ratio between, with {exposure} and {outcome} to fill, and in whom.
    sides: str = field(kw_only=True)
    among: str = field(default="", kw_only=True)

    @property
    def latex(self) -> str:
        return rf"$\text{{{self.argument[:2]}}}_{{{self.subscript}}}$"


# One parameter is a factor of the bound as it is; two are the factor g(a, b).
Factor = tuple[Parameter, ...]

_PREVALENCE = "largest ratio, {}, of the prevalence of any level of {}"
_CONFOUNDER = "the confounder and {%s}"
_RISK = "largest risk ratio of the {} between two levels of {}"


def confounding_factor() -> Factor:
    cause = "the unmeasured confounder"
    imbalance = _PREVALENCE.format("exposed to unexposed", cause)
    effect = _RISK.format("outcome", cause) + ", within either exposure group"
    return (
        Parameter(
            "confounding", "RRAUc", "RR_AUc", "AU_c", imbalance, sides=_CONFOUNDER % "exposure"
        ),
        Parameter("confounding", "RRUcY", "RR_UcY", "U_cY", effect, sides=_CONFOUNDER % "outcome"),
    )


def selected_factor(with_confounding: bool) -> Factor:
    bias, u, cause = "selection", "s", "the factor behind selection"
    short = "the cause of selection"
    if with_confounding:
        short = "the causes of confounding and selection"
        bias, u = "confounding and selection", "sc"
        cause = "the confounder and the factor behind selection taken together"
    imbalance = _PREVALENCE.format("exposed to unexposed", cause) + ", among the selected"
    effect = _RISK.format("outcome", cause) + ", within either exposure group, among the selected"
    return (
        Parameter(
            bias,
            f"RRAU{u}S",
            f"RR_AU{u}|S",
            rf"AU_{{{u}}}\mid S = 1",
            imbalance,
            sides=short + " and {exposure}",
            among=" among the selected",
        ),
        Parameter(
            bias,
            f"RRU{u}YS",
            f"RR_U{u}Y|S",
            rf"U_{{{u}}}Y\mid S = 1",
            effect,
            sides=short + " and {outcome}",
            among=" among the selected",
        ),
    )


def selection_factor(group: int, direct: bool, misclassified: str | None) -> Factor:
    """The factor of one exposure group; `misclassified` is what was so before selection."""
    a = "A*" if misclassified == "exposure" else "A"
    y, outcome = ("Y*", "recorded outcome") if misclassified == "outcome" else ("Y", "outcome")
    people = "those recorded as" if misclassified == "exposure" else "the"
    among = f", among {people} {'exposed' if group else 'unexposed'}"
    cause = "the factor behind selection"

    def parameter(
        stem: str, label: str, meaning: str, sides: str, alias: str | None = None
    ) -> Parameter:
        subscript = rf"{label} \mid {a} = {group}".replace("Us", "U_s").replace("*", "^*")
        output = f"RR_{label}|{a}={group}"
        argument, recorded = f"RR{stem}A{group}", misclassified is not None
        return Parameter(
            "selection",
            argument,
            output,
            subscript,
            meaning + among,
            alias,
            recorded,
            sides=sides,
            among=among[1:],
        )

    seen = "{outcome} as recorded" if misclassified == "outcome" else "{outcome}"
    if direct:
        meaning = f"risk ratio of the {outcome} between the selected and the unselected"
        return (
            parameter(
                "SUs",
                "SUs",
                meaning + " (larger to smaller)",
                f"selection and {seen}",
                f"RRUsYA{group}",
            ),
        )
    order = "selected to unselected" if group else "unselected to selected"
    return (
        parameter(
            "UsY", f"Us{y}", _RISK.format(outcome, cause), f"the cause of selection and {seen}"
        ),
        parameter("SUs", "SUs", _PREVALENCE.format(order, cause), "selection and its cause"),
    )


def misclassification_factor(kind: str, rare_exposure: bool, among_selected: bool) -> Factor:
    scale, pair, given = "RR", "AY", "y"
    meaning = "larger of the ratios, exposed to unexposed, of the outcome's sensitivity and of "
    meaning += "its false-positive probability"
    if kind == "exposure":
        scale, pair, given = "RR" if rare_exposure else "OR", "YA", "a"
        meaning = f"larger of the {'ratios' if rare_exposure else 'two odds ratios'}, cases to "
        meaning += "non-cases, of the exposure's sensitivity and of its false-positive probability"
    argument, output = f"{scale}{pair}{given}", f"{scale}_{pair}*|{given}"
    subscript = rf"{pair}^* \mid {given}"
    if among_selected:
        argument, output, subscript = f"{argument}S", f"{output},S", f"{subscript}, S = 1"
        meaning += ", among the selected"
    other = "exposure" if kind == "outcome" else "outcome"
    sides = f"{{{other}}} and errors in recording {{{kind}}}"
    among, bias = " among the selected" * among_selected, f"{kind} misclassification"
    return (Parameter(bias, argument, output, subscript, meaning, sides=sides, among=among),)


def match(needed: tuple[Parameter, ...], given: Mapping[str, V]) -> dict[str, V]:
    """The given values that are `needed`, under their proper names, in the order given."""
    aliases = {p.alias: p.argument for p in needed if p.alias}
    arguments = [p.argument for p in needed]
    values: dict[str, V] = {}
    spellings: dict[str, str] = {}
    for typed, value in given.items():
        name = _BY_LOWER_CASE.get(typed.lower())
        if name is None:
            hint = suggestion(typed, arguments) or suggestion(typed, NAMES)
            raise EValueError(
                f"unknown parameter {typed!r}{hint}; these biases take {listing(arguments)}"
            )
        name = aliases.get(name, name)
        if name in values:
            # R asks for both names of a parameter under "S = U".
            if spellings[name].lower() == typed.lower():
                raise EValueError(f"{name} was given twice, as {spellings[name]} and as {typed}")
            if is_missing(value) or _equal(name, value, values[name]):
                continue
            if not is_missing(values[name]):
                raise EValueError(
                    f"{name} was given twice, as {spellings[name]} and as {typed}, with different "
                    "values; under 'S = U' they are one parameter"
                )
        values[name], spellings[name] = value, typed
    return values


def _equal(name: str, first: Numbers, second: Numbers) -> bool:
    if first is second or hasattr(first, "ppf") or hasattr(second, "ppf"):
        return bool(first is second or first == second)
    if np.shape(first) != np.shape(second):
        return False
    one, other = Broadcast((name, name), (first, second)).operands
    return np.array_equal(one, other, equal_nan=True)


def keep_needed(needed: tuple[str, ...], values: Mapping[str, V]) -> dict[str, V]:
    """`values` without those that these biases don't use, with a warning if there are any."""
    if spare := [name for name in values if name not in needed and not is_missing(values[name])]:
        warn(f"ignoring {listing(spare)}: these biases take only {listing(needed)}")
    return {name: value for name, value in values.items() if name in needed}


def require_all(needed: tuple[str, ...], values: Mapping[str, object]) -> None:
    if absent := [name for name in needed if name not in values]:
        spare = [name for name in values if name not in needed]
        aside = f", and not {listing(spare, 'or')}" if spare else ""
        raise EValueError(f"missing {listing(absent)}: these biases need {listing(needed)}{aside}")
