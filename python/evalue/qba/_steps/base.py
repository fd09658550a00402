"""What all steps share, and what a plan is told of each."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

from ... import _core
from ..._base.elementwise import apply
from ..._base.errors import EValueError, listing
from ..._base.inputs import Numbers
from ..._random.distribution import Distribution
from .._values import Range, paired, single

CELLS = ("exposed_cases", "unexposed_cases", "exposed_noncases", "unexposed_noncases")
RATE_CELLS = ("exposed_cases", "unexposed_cases", "exposed_time", "unexposed_time")
# What the biases are undone on.
Data: TypeAlias = Literal["table", "rates", "strata", "records", "estimate"]
Forms: TypeAlias = tuple[tuple[str, ...], ...]
Slots: TypeAlias = list[tuple[str, Any]]
# Each parameter's place, or list of places, among a plan's values.
Places: TypeAlias = Mapping[str, Any]


class Parameter(NamedTuple):
    allowed: Range
    # Whether each of two groups has its own value.
    pair: bool


class Step:
    # The parameters in the order of their random streams.
    _PARAMETERS: ClassVar[Mapping[str, Parameter]]
    # The parameters of each way of stating the step. With none, all are needed.
    _FORMS: ClassVar[Forms] = ()

    def __post_init__(self) -> None:
        given = {name for name in self._PARAMETERS if getattr(self, name) is not None}
        forms = self._FORMS or (tuple(self._PARAMETERS),)
        if given not in map(set, forms):
            raise EValueError(
                f"{type(self).__name__} takes {', or else '.join(map(listing, forms))}"
            )
        for name in self._names:
            vars(self)[name] = self._checked(name, getattr(self, name))

    def _checked(self, name: str, value: object) -> object:
        allowed, pair = self._PARAMETERS[name]
        return (paired if pair else single)(name, value, allowed)

    def _compile(self, places: Places, data: Data) -> _core.Step:
        raise NotImplementedError

    def _unfit(self, data: Data) -> str | None:
        return None

    def _adjusts(self, data: Data) -> str | None:
        return None

    @property
    def _terminated(self) -> str | Slots | None:
        return None

    def __repr__(self) -> str:
        values = ((field.name, getattr(self, field.name)) for field in fields(self))  # type: ignore[arg-type]
        given = (f"{name}={value!r}" for name, value in values if value is not None)
        return f"{type(self).__name__}({', '.join(given)})"

    @property
    def _names(self) -> list[str]:
        return [name for name in self._PARAMETERS if getattr(self, name) is not None]

    def _slots(self, name: str, pair: bool) -> Slots:
        """A parameter's labelled values. One that both groups share has its label twice."""
        value = getattr(self, name)
        if isinstance(value, tuple):
            return [(f"{name}[{i}]", member) for i, member in enumerate(value)]
        return [(name, value), (name, value)] if pair else [(name, value)]

    def _spec(self, data: Data) -> Spec:
        pairs = {name: self._PARAMETERS[name].pair for name in self._names}
        return Spec(
            type(self).__name__,
            {name: (self._slots(name, pair), pair) for name, pair in pairs.items()},
            lambda places: self._compile(places, data),
            self._adjusts(data),
            self._unfit(data),
            self._terminated,
        )

    def _apply(self, kernel: _core.Kernel, what: str, *more: float) -> Sequence[Numbers]:
        names, values = zip(*self._spec("table").values, strict=True)
        if any(isinstance(value, Distribution) for value in values):
            raise EValueError(f"{what} needs fixed parameters, not distributions")
        return apply(kernel, names + ("",) * len(more), values + more)


class Spec(NamedTuple):
    """A step, as it is to be undone on one kind of data."""

    name: str
    # Each parameter's labelled values, and whether it takes a list of places or just one.
    parameters: dict[str, tuple[Slots, bool]]
    compile: Callable[[Places], _core.Step]
    # The only measure that it leaves, if it is a confounder.
    measure: str | None
    # Why it cannot be undone on that data, to follow its name.
    unfit: str | None
    # The column or the counts of the terminated cases, if it has them.
    terminated: str | Slots | None

    @property
    def values(self) -> Slots:
        return [slot for slots, _ in self.parameters.values() for slot in slots]


def spec_of(step: Step, data: Data) -> Spec:
    return step._spec(data)  # noqa: SLF001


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
        if (spec := spec_of(next(iter(self.steps.values())), "records")).measure:
            raise EValueError(
                f"{spec.name} adjusts the pooled estimate, so it cannot be by stratum"
            )
        vars(self)["steps"] = dict(self.steps)
