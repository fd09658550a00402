"""The biases that can be adjusted for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from .. import _core
from .._base import notebook
from .._base.elementwise import apply
from .._base.errors import EValueError, listing, warn
from .._base.inputs import Numbers
from .._effects.records import frame
from .._prose.paragraphs import Prose
from .._prose.reportable import Reportable
from .._random.distribution import Distribution
from ._values import COUNT, PROBABILITY, SHARE, Range, paired, single

if TYPE_CHECKING:
    import pandas as pd

CELLS = ("exposed_cases", "unexposed_cases", "exposed_noncases", "unexposed_noncases")


class Parameter(NamedTuple):
    allowed: Range
    # Whether each of two groups has its own value.
    pair: bool


class Step:
    # The parameters in the order of their random streams.
    _PARAMETERS: ClassVar[Mapping[str, Parameter]]
    # For each way of stating the step, the parameters that it leaves out.
    _FORMS: ClassVar[tuple[tuple[str, ...], ...]] = ((),)
    # Whether it changes a measure, and leaves the counts as they are.
    _CONFOUNDS: ClassVar = False

    def __post_init__(self) -> None:
        absent = tuple(name for name in self._PARAMETERS if getattr(self, name) is None)
        if absent not in self._FORMS:
            forms = (listing(p for p in self._PARAMETERS if p not in out) for out in self._FORMS)
            raise EValueError(f"{type(self).__name__} takes {', or else '.join(forms)}")
        for name in self._names:
            vars(self)[name] = self._checked(name, getattr(self, name))

    def _checked(self, name: str, value: Any) -> Any:
        allowed, pair = self._PARAMETERS[name]
        return (paired if pair else single)(name, value, allowed)

    def _compile(self, places: Mapping[str, Any]) -> _core.Step:
        """The core's step, given each parameter's place, or pair of places, among the values."""
        raise NotImplementedError

    @property
    def _names(self) -> list[str]:
        return [name for name in self._PARAMETERS if getattr(self, name) is not None]

    def _slots(self, name: str, pair: bool) -> list[tuple[str, Any]]:
        """A parameter's labelled values. One that both groups share has its label twice."""
        value = getattr(self, name)
        if isinstance(value, tuple):
            return [(f"{name}[{i}]", member) for i, member in enumerate(value)]
        return [(name, value), (name, value)] if pair else [(name, value)]

    def _values(self) -> list[tuple[str, Any]]:
        return [
            slot for name in self._names for slot in self._slots(name, self._PARAMETERS[name].pair)
        ]

    def _apply(self, kernel: _core.Kernel, what: str, *more: float) -> Any:
        names, values = zip(*self._values(), strict=True)
        if any(isinstance(value, Distribution) for value in values):
            raise EValueError(f"{what} needs fixed parameters, not distributions")
        return apply(kernel, names + ("",) * len(more), values + more)


@dataclass(frozen=True, kw_only=True)
class Selection(Step):
    """Selection into the study, with the probability of it for each cell of the table.

    Each cell is divided by its probability, which gives LeClair et al.'s adjusted risk ratio.

    Parameters
    ----------
    exposed_cases, unexposed_cases, exposed_noncases, unexposed_noncases
        Float, array or distribution. Each cell's probability of being selected.

    Examples
    --------
    episensr: ``selection(table, bias_parms = c(0.9, 0.8, 0.6, 0.6))``

    >>> step = evalue.qba.Selection(exposed_cases=0.9, unexposed_cases=0.8,
    ...                             exposed_noncases=0.6, unexposed_noncases=0.6)
    >>> round(step.odds_ratio, 3)
    1.125
    """

    exposed_cases: Any
    unexposed_cases: Any
    exposed_noncases: Any
    unexposed_noncases: Any

    _PARAMETERS: ClassVar = dict.fromkeys(CELLS, Parameter(PROBABILITY, pair=False))

    def _compile(self, places: Mapping[str, Any]) -> _core.Step:
        return _core.Step.selection([places[name] for name in CELLS])

    @property
    def odds_ratio(self) -> Numbers:
        """The selection odds ratio: the observed odds ratio over the true one."""
        return self._apply(_core.association("OR"), "odds_ratio", 0.05)[0]


@dataclass(frozen=True)
class _Misclassification(Step):
    sensitivity: Any = None
    specificity: Any = None
    _: KW_ONLY
    ppv: Any = None
    npv: Any = None

    _PARAMETERS: ClassVar = dict.fromkeys(
        ("sensitivity", "specificity", "ppv", "npv"), Parameter(PROBABILITY, pair=True)
    )
    _FORMS: ClassVar = (("ppv", "npv"), ("sensitivity", "specificity"))

    def _compile(self, places: Mapping[str, Any]) -> _core.Step:
        make = _core.Step.predictive if self.sensitivity is None else _core.Step.sensitivity
        return make(isinstance(self, ExposureMisclassification), **places)

    def __repr__(self) -> str:
        given = (f"{name}={getattr(self, name)!r}" for name in self._names)
        return f"{type(self).__name__}({', '.join(given)})"


class ExposureMisclassification(_Misclassification):
    """Error in the exposure.

    A single value, or draw, serves both groups. One sensitivity and one specificity make the error
    non-differential. Predictive values vary with the prevalence, so single ones do not.

    Parameters
    ----------
    sensitivity, specificity : float, array, distribution or pair
        The chances that a true yes, and a true no, are recorded as such. A pair is (cases, non-
        cases).
    ppv, npv : float, array, distribution or pair
        In their place: the chances that a recorded yes, and a recorded no, are true.

    Examples
    --------
    episensr: ``misclass(table, type = "exposure", bias_parms = c(0.9, 0.8, 0.98, 0.98))``

    >>> evalue.qba.ExposureMisclassification(sensitivity=(0.9, 0.8), specificity=0.98)
    ExposureMisclassification(sensitivity=(0.9, 0.8), specificity=0.98)
    """


class OutcomeMisclassification(_Misclassification):
    """Error in the outcome, as `ExposureMisclassification` is in the exposure.

    Parameters
    ----------
    sensitivity, specificity : float, array, distribution or pair
        The chances that a true yes, and a true no, are recorded as such. A pair is (exposed,
        unexposed).
    ppv, npv : float, array, distribution or pair
        In their place: the chances that a recorded yes, and a recorded no, are true.

    Examples
    --------
    episensr: ``misclass(table, type = "outcome", bias_parms = c(0.9, 0.8, 0.98, 0.98))``

    >>> evalue.qba.OutcomeMisclassification(ppv=0.9, npv=(0.99, 0.97))
    OutcomeMisclassification(ppv=0.9, npv=(0.99, 0.97))
    """


@dataclass(frozen=True, repr=False)
class AscertainmentWeights(Reportable):
    """What `IncompleteAscertainment.weights` gives.

    ``p_diagnosed`` is the (exposed, unexposed) probability of prenatal diagnosis among all cases,
    and ``terminated`` and ``not_terminated`` are the weights of those cases.

    Examples
    --------
    >>> step = evalue.qba.IncompleteAscertainment(
    ...     (14, 79), (8, 46), (142, 372), (0.55, 0.5), 0.49, 0.03)
    >>> round(step.weights().p_selected_if_terminated, 4)
    0.2148
    """

    p_diagnosed: tuple[Numbers, Numbers]
    p_selected_if_terminated: Numbers
    terminated: Numbers
    not_terminated: Numbers

    def summary(self) -> pd.DataFrame:
        """The fields, a row per set of parameters.

        Returns
        -------
        DataFrame
        """
        fields = dict(vars(self))
        exposed, unexposed = fields.pop("p_diagnosed")
        return frame({"p_diagnosed_exposed": exposed, "p_diagnosed_unexposed": unexposed} | fields)

    def _describe(self, prose: Prose) -> None:
        keys = ("p_selected_if_terminated", "terminated", "not_terminated")
        for row in prose.each({key: getattr(self, key) for key in keys}):
            found, terminated, other = map(prose.number, row.values())
            prose.say(
                f"the probability of finding a case that was terminated was estimated as {found}"
                + prose.cite("howards2015"),
                f"such cases were given a weight of {terminated}, and other cases one of {other}",
            )

    def __repr__(self) -> str:
        table = self.summary()
        return table.iloc[0].to_string() if len(table) == 1 else str(table)

    def _repr_html_(self) -> str:
        return notebook.page(self.summary())


@dataclass(frozen=True)
class IncompleteAscertainment(Step):
    """Cases lost because terminated pregnancies are less often found (Howards et al. 2015).

    Parameters
    ----------
    terminated_cases : pair, or str
        The (exposed, unexposed) terminated cases in the observed table; for records, the name of a
        true/false column.
    diagnosed_terminated, not_terminated : pair
        Among cases whose diagnosis is known: those diagnosed prenatally and terminated, and those
        not terminated.
    p_diagnosed : pair
        The share of those not terminated who were diagnosed.
    p_terminated_if_diagnosed, p_terminated_if_undiagnosed : float, array or distribution
        Any case's chance of termination, with and without a diagnosis.
    p_selected_if_not_terminated : float, array or distribution
        The chance that a case that was not terminated is found.

    Examples
    --------
    >>> step = evalue.qba.IncompleteAscertainment(
    ...     (14, 79), (8, 46), (142, 372), (0.55, 0.5), 0.49, 0.03)
    >>> round(step.weights().terminated, 3)
    4.655
    """

    terminated_cases: Any
    diagnosed_terminated: Any
    not_terminated: Any
    p_diagnosed: Any
    p_terminated_if_diagnosed: Any
    p_terminated_if_undiagnosed: Any
    p_selected_if_not_terminated: Any = 1

    _PARAMETERS: ClassVar = {
        "diagnosed_terminated": Parameter(COUNT, pair=True),
        "not_terminated": Parameter(COUNT, pair=True),
        "p_diagnosed": Parameter(PROBABILITY, pair=True),
        "p_terminated_if_diagnosed": Parameter(PROBABILITY, pair=False),
        "p_terminated_if_undiagnosed": Parameter(SHARE, pair=False),
        "p_selected_if_not_terminated": Parameter(PROBABILITY, pair=False),
    }

    def _compile(self, places: Mapping[str, Any]) -> _core.Step:
        return _core.Step.ascertainment(**places)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.terminated_cases, str):
            vars(self)["terminated_cases"] = paired(
                "terminated_cases", self.terminated_cases, COUNT
            )

    def weights(self) -> AscertainmentWeights:
        """The paper's equations 1 to 3, and the weights that follow.

        Returns
        -------
        AscertainmentWeights
        """
        exposed, unexposed, share, *weights = self._apply(
            _core.ascertainment_weights(), "weights()"
        )
        problem = "the probability that a terminated case is selected must be above 0 and at most 1"
        if isinstance(share, float) and np.isnan(weights[0]):
            raise EValueError(f"{problem}; these parameters imply {share:.4g}")
        if np.any(np.isnan(weights[0]) & ~np.isnan(share)):
            warn(f"{problem}; the weight is NaN where it is not")
        return AscertainmentWeights((exposed, unexposed), share, *weights)


@dataclass(frozen=True)
class ByStratum:
    """One kind of step, with its own parameters for each value of a `column` of the records.

    Parameters
    ----------
    column : str
        A column of the records.
    steps : dict
        From each of its values to a step.

    Examples
    --------
    >>> evalue.qba.ByStratum("sex", {"f": evalue.qba.ExposureMisclassification(0.9, 0.95),
    ...                              "m": evalue.qba.ExposureMisclassification(0.8, 0.95)}).column
    'sex'
    """

    column: str
    steps: Mapping[Any, Step]

    def __post_init__(self) -> None:
        kinds = {type(s) for s in self.steps.values()} if isinstance(self.steps, Mapping) else set()
        if len(kinds) != 1 or not issubclass(next(iter(kinds)), Step):
            raise EValueError(
                "ByStratum takes a dict from the column's values to steps of one kind"
            )
        if (kind := kinds.pop())._CONFOUNDS:
            raise EValueError(
                f"{kind.__name__} adjusts the pooled estimate, so it cannot be by stratum"
            )
        vars(self)["steps"] = dict(self.steps)
