"""The steps for an unmeasured confounder: binary, categorical, continuous or modifying."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from ... import _core
from ..._base.elementwise import Broadcast
from ..._base.errors import EValueError, listing
from ..._base.inputs import choice, is_pandas, require
from ..._random.distribution import Distribution, sampler_of
from .._values import DIFFERENCE, RATIO, SHARE, by_level, each_level
from .base import Data, Forms, Parameter, Places, Slots, Step

# The ways to state a confounder's effect on the outcome, each with the measure that it adjusts.
_EFFECTS = {"risk_ratio": "RR", "odds_ratio": "OR", "risk_difference": "RD"}
_STANDARDS = ("exposed", "unexposed", "everyone")


def _effects(*, pair: bool) -> dict[str, Parameter]:
    return {
        name: Parameter(DIFFERENCE if name == "risk_difference" else RATIO, pair)
        for name in _EFFECTS
    }


def _forms(*others: str) -> Forms:
    return tuple((*others, effect) for effect in _EFFECTS)


class Confounder(Step):
    @property
    def _effect(self) -> str:
        return next(name for name in _EFFECTS if getattr(self, name) is not None)

    def _adjusts(self, data: Data) -> str:
        measure = _EFFECTS[self._effect]
        return f"I{measure}" if data == "rates" else measure

    def _unfit(self, data: Data) -> str | None:
        if data == "strata":
            return "cannot adjust Strata; give their pooled estimate to adjust_estimate()"
        if data == "rates" and self._effect == "odds_ratio":
            return "needs risk_ratio or risk_difference for rates, which have no odds"
        return None


@dataclass(frozen=True, repr=False)
class Confounding(Confounder):
    """An unmeasured binary confounder. It must be the first step.

    The measure whose ratio is given is divided by (1 + p1 (R - 1)) / (1 + p0 (R - 1)), or
    a difference loses (p1 - p0) D. The other measures become NaN, and the table stays as it is.

    Parameters
    ----------
    prevalence : pair of floats, arrays or distributions
        Among the (exposed, unexposed); for an odds ratio, among their non-cases, and for rates, a
        share of their person-time.
    risk_ratio, odds_ratio, risk_difference : float, array or distribution
        One of them: the confounder's effect on the outcome. For rates, they are of rates.

    Examples
    --------
    episensr: ``confounders(table, type = "OR", bias_parms = c(1.5, 0.4, 0.2))``

    >>> evalue.qba.Confounding(prevalence=(0.4, 0.2), odds_ratio=1.5).prevalence
    (0.4, 0.2)
    """

    prevalence: Any
    _: KW_ONLY
    risk_ratio: Any = None
    odds_ratio: Any = None
    risk_difference: Any = None

    _PARAMETERS: ClassVar = {"prevalence": Parameter(SHARE, pair=True), **_effects(pair=False)}
    _FORMS: ClassVar = _forms("prevalence")

    def _compile(self, places: Places, data: Data) -> _core.Step:
        return _core.Step.categorical(
            self._adjusts(data), [(places["prevalence"], places[self._effect])]
        )


@dataclass(frozen=True, repr=False)
class CategoricalConfounding(Confounder):
    """An unmeasured confounder with several levels. It serves wherever `Confounding` does.

    The measure is divided by (1 + sum of p1 (R - 1)) / (1 + sum of p0 (R - 1)). Each argument has
    a value for every level but the reference: a sequence, which may hold distributions, or an
    array whose last axis is the levels.

    Parameters
    ----------
    prevalence : pair of sequences
        Among the (exposed, unexposed); for an odds ratio, among their non-cases. Each adds to at
        most 1, and the reference level has the rest.
    risk_ratio, odds_ratio, risk_difference : sequence
        One of them: each level's effect on the outcome, against the reference level.

    Examples
    --------
    >>> smoking = evalue.qba.CategoricalConfounding(
    ...     prevalence=([0.4, 0.2], [0.2, 0.1]), risk_ratio=[1.5, 3])
    >>> round(evalue.qba.adjust_estimate(evalue.RR(2), smoking).point, 3)
    1.625
    """

    prevalence: Any
    _: KW_ONLY
    risk_ratio: Any = None
    odds_ratio: Any = None
    risk_difference: Any = None

    # Like a pair, each has a list of places.
    _PARAMETERS: ClassVar = {"prevalence": Parameter(SHARE, pair=True), **_effects(pair=True)}
    _FORMS: ClassVar = _forms("prevalence")

    def __post_init__(self) -> None:
        super().__post_init__()
        given = {f"prevalence[{i}]": self.prevalence[i] for i in (0, 1)}
        given[self._effect] = getattr(self, self._effect)
        levels = {name: each_level(name, value) for name, value in given.items()}
        if len(set(map(len, levels.values()))) > 1:
            found = listing(f"{name} has {len(own)}" for name, own in levels.items())
            raise EValueError(f"each needs a value for every level but the reference; {found}")
        labels = [
            v.keys() for v in given.values() if is_pandas(v, "Series") or is_pandas(v, "DataFrame")
        ]
        if any(not own.equals(labels[0]) for own in labels):
            raise EValueError("the levels must have the same labels, in the same order, in each")
        for name, people in (("prevalence[0]", "exposed"), ("prevalence[1]", "unexposed")):
            least = [
                sampler_of(v).support[0] if isinstance(v, Distribution) else v
                for _, v in levels[name]
            ]
            total = np.asarray(sum(Broadcast([name] * len(least), least).operands))
            what = f"the prevalences among the {people}"
            require(what, total, ~(total > 1 + 1e-13), "must add to at most 1")

    def _checked(self, name: str, value: object) -> object:
        if name != "prevalence":
            return by_level(name, value, self._PARAMETERS[name].allowed)
        if not (isinstance(value, tuple | list) and len(value) == 2):
            raise EValueError("prevalence must be a pair of sequences, (exposed, unexposed)")
        return tuple(by_level(f"{name}[{i}]", group, SHARE) for i, group in enumerate(value))

    def _slots(self, name: str, pair: bool) -> Slots:
        if name != "prevalence":
            return each_level(name, getattr(self, name))
        return [slot for i in (0, 1) for slot in each_level(f"{name}[{i}]", self.prevalence[i])]

    def _compile(self, places: Places, data: Data) -> _core.Step:
        shares, ratios = places["prevalence"], places[self._effect]
        levels = [(shares[i :: len(ratios)], ratio) for i, ratio in enumerate(ratios)]
        return _core.Step.categorical(self._adjusts(data), levels)


@dataclass(frozen=True, repr=False)
class ContinuousConfounding(Confounder):
    """An unmeasured continuous confounder. It serves wherever `Confounding` does.

    The measure is divided by R^mean_difference. That assumes a normal confounder with the same
    variance in both groups and, for odds or hazards, a rare outcome (Lin, Psaty and Kronmal 1998).

    Parameters
    ----------
    mean_difference : float, array or distribution
        The confounder's mean among the exposed, minus that among the unexposed.
    risk_ratio, odds_ratio, risk_difference : float, array or distribution
        One of them: the confounder's effect on the outcome, per unit.

    Examples
    --------
    >>> weight = evalue.qba.ContinuousConfounding(2, risk_ratio=1.1)
    >>> round(evalue.qba.adjust_estimate(evalue.RR(2.42), weight).point, 3)
    2.0
    """

    mean_difference: Any
    _: KW_ONLY
    risk_ratio: Any = None
    odds_ratio: Any = None
    risk_difference: Any = None

    _PARAMETERS: ClassVar = {
        "mean_difference": Parameter(DIFFERENCE, pair=False),
        **_effects(pair=False),
    }
    _FORMS: ClassVar = _forms("mean_difference")

    def _compile(self, places: Places, data: Data) -> _core.Step:
        return _core.Step.continuous(
            self._adjusts(data), places["mean_difference"], places[self._effect]
        )


@dataclass(frozen=True, repr=False)
class ModifyingConfounding(Confounder):
    """An unmeasured binary confounder whose effect differs between the exposed and the unexposed.

    The exposure's effect then differs with the confounder too, so `standard` says whose effect is
    wanted. It serves wherever `Confounding` does.

    Parameters
    ----------
    prevalence : pair of floats, arrays or distributions
        As for `Confounding`.
    risk_ratio, odds_ratio, risk_difference : pair of floats, arrays or distributions
        One of them: the confounder's effect on the outcome, among the (exposed, unexposed).
    standard : {"exposed", "unexposed", "everyone"}, float, array or distribution
        The people whose effect is wanted, or the confounder's prevalence among them: 1 and 0 give
        its two strata. ``"everyone"`` needs the counts.

    Examples
    --------
    episensr: ``confounders_emm(table, type = "RR", bias_parms = c(0.4, 0.7, 0.8, 0.05))``

    >>> religion = evalue.qba.ModifyingConfounding((0.8, 0.05), risk_ratio=(0.4, 0.7))
    >>> round(evalue.qba.adjust(evalue.qba.example("tyndall"), religion).risk_ratio, 4)
    0.4509
    """

    prevalence: Any
    _: KW_ONLY
    risk_ratio: Any = None
    odds_ratio: Any = None
    risk_difference: Any = None
    standard: Any = "exposed"

    _PARAMETERS: ClassVar = {
        "prevalence": Parameter(SHARE, pair=True),
        **_effects(pair=True),
        "standard": Parameter(SHARE, pair=False),
    }
    _FORMS: ClassVar = _forms("prevalence", "standard")

    def __post_init__(self) -> None:
        if isinstance(self.standard, str):
            vars(self)["standard"] = choice("standard", self.standard, _STANDARDS)
        super().__post_init__()

    @property
    def _names(self) -> list[str]:
        named = isinstance(self.standard, str)
        return [name for name in super()._names if not (name == "standard" and named)]

    def _compile(self, places: Places, data: Data) -> _core.Step:
        shares = places["prevalence"]
        if "standard" in places:
            wanted = places["standard"]
        else:
            wanted = {"exposed": shares[0], "unexposed": shares[1], "everyone": None}[self.standard]
        return _core.Step.modifying(self._adjusts(data), shares, places[self._effect], wanted)

    def _unfit(self, data: Data) -> str | None:
        is_everyone = isinstance(self.standard, str) and self.standard == "everyone"
        if is_everyone and data in ("records", "estimate"):
            return (
                "needs a table for standard='everyone'; here, give the confounder's overall "
                "prevalence as the standard"
            )
        return super()._unfit(data)
