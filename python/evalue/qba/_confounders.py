"""The steps for an unmeasured confounder: binary, categorical or continuous."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from .. import _core
from .._base.elementwise import Broadcast
from .._base.errors import EValueError, listing
from .._base.inputs import is_pandas, require
from .._random.distribution import Distribution
from ._steps import Parameter, Step
from ._values import DIFFERENCE, RATIO, SHARE, by_level, each_level

_RATIOS = ("risk_ratio", "odds_ratio")


class Confounder(Step):
    risk_ratio: Any
    odds_ratio: Any

    _FORMS: ClassVar = (("odds_ratio",), ("risk_ratio",))
    _CONFOUNDS: ClassVar = True

    @property
    def _measure(self) -> str:
        return "RR" if self.odds_ratio is None else "OR"

    @property
    def _ratio(self) -> str:
        return "risk_ratio" if self.odds_ratio is None else "odds_ratio"


@dataclass(frozen=True)
class Confounding(Confounder):
    """An unmeasured binary confounder. It must be the first step.

    The measure whose ratio is given is divided by (1 + p1 (R - 1)) / (1 + p0 (R - 1)). The others
    become NaN, and the table stays as it is.

    Parameters
    ----------
    prevalence : pair of floats, arrays or distributions
        Among the (exposed, unexposed); for an odds ratio, among their non-cases.
    risk_ratio, odds_ratio : float, array or distribution
        One of them: the confounder's ratio with the outcome.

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

    _PARAMETERS: ClassVar = {
        "prevalence": Parameter(SHARE, pair=True),
        **dict.fromkeys(_RATIOS, Parameter(RATIO, pair=False)),
    }

    def _compile(self, places: Mapping[str, Any]) -> _core.Step:
        return _core.Step.categorical(self._measure, [(places["prevalence"], places[self._ratio])])


@dataclass(frozen=True)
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
    risk_ratio, odds_ratio : sequence
        One of them: each level's ratio with the outcome, against the reference level.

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

    # Like a pair, each has a list of places.
    _PARAMETERS: ClassVar = {
        "prevalence": Parameter(SHARE, pair=True),
        **dict.fromkeys(_RATIOS, Parameter(RATIO, pair=True)),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        given = {f"prevalence[{i}]": self.prevalence[i] for i in (0, 1)}
        given[self._ratio] = getattr(self, self._ratio)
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
            least = [v._support[0] if isinstance(v, Distribution) else v for _, v in levels[name]]
            total = np.asarray(sum(Broadcast([name] * len(least), least).operands))
            what = f"the prevalences among the {people}"
            require(what, total, ~(total > 1 + 1e-13), "must add to at most 1")

    def _checked(self, name: str, value: Any) -> Any:
        if name != "prevalence":
            return by_level(name, value, RATIO)
        if not (isinstance(value, tuple | list) and len(value) == 2):
            raise EValueError("prevalence must be a pair of sequences, (exposed, unexposed)")
        return tuple(by_level(f"{name}[{i}]", group, SHARE) for i, group in enumerate(value))

    def _slots(self, name: str, pair: bool) -> list[tuple[str, Any]]:
        if name != "prevalence":
            return each_level(name, getattr(self, name))
        return [slot for i in (0, 1) for slot in each_level(f"{name}[{i}]", self.prevalence[i])]

    def _compile(self, places: Mapping[str, Any]) -> _core.Step:
        shares, ratios = places["prevalence"], places[self._ratio]
        levels = [(shares[i :: len(ratios)], ratio) for i, ratio in enumerate(ratios)]
        return _core.Step.categorical(self._measure, levels)


@dataclass(frozen=True)
class ContinuousConfounding(Confounder):
    """An unmeasured continuous confounder. It serves wherever `Confounding` does.

    The measure is divided by R^mean_difference. That assumes a normal confounder with the same
    variance in both groups and, for odds or hazards, a rare outcome (Lin, Psaty and Kronmal 1998).

    Parameters
    ----------
    mean_difference : float, array or distribution
        The confounder's mean among the exposed, minus that among the unexposed.
    risk_ratio, odds_ratio : float, array or distribution
        One of them: the confounder's ratio with the outcome, per unit.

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

    _PARAMETERS: ClassVar = {
        "mean_difference": Parameter(DIFFERENCE, pair=False),
        **dict.fromkeys(_RATIOS, Parameter(RATIO, pair=False)),
    }

    def _compile(self, places: Mapping[str, Any]) -> _core.Step:
        return _core.Step.continuous(self._measure, places["mean_difference"], places[self._ratio])
