"""Checks a list of steps, and lays their parameters out for the core."""

from collections.abc import Sequence
from typing import Any

from .. import _core
from .._base.errors import EValueError
from .._base.inputs import Numbers, choice, show
from .._random.distribution import Distribution
from ._confounders import Confounder
from ._steps import CELLS, ByStratum, IncompleteAscertainment, Step

MEASURES = ("OR", "RR", "RD")


def _kind(step: Step | ByStratum) -> type:
    return type(next(iter(step.steps.values())) if isinstance(step, ByStratum) else step)


class Plan:
    """`values` holds each parameter once, under a label that names its step."""

    def __init__(self, steps: Sequence[Step | ByStratum], *, on_counts: bool = True) -> None:
        for step in steps:
            if not isinstance(step, Step | ByStratum):
                hint = " (pass a list as *steps)" if isinstance(step, list | tuple) else ""
                raise EValueError(f"steps must come from evalue.qba; got {step!r:.80}{hint}")
        self.steps, kinds = steps, [_kind(step) for step in steps]
        if (late := [k for k in kinds[1:] if issubclass(k, Confounder)]) and on_counts:
            raise EValueError(
                f"{late[0].__name__} must be the first step, as it arises before the others, and "
                "only adjust_estimate() takes several confounders"
            )
        if kinds.count(IncompleteAscertainment) > 1:
            raise EValueError("IncompleteAscertainment can be listed only once")
        self.names = [
            kind.__name__ + (f" (step {i + 1})" if kinds.count(kind) > 1 else "")
            for i, kind in enumerate(kinds)
        ]
        self.values: dict[str, Any] = {}
        self.ascertainments: list[IncompleteAscertainment] = []
        self._compiled: dict[tuple[int, int], _core.Step] = {}
        for i, step in enumerate(steps):
            for value, variant in (
                step.steps.items() if isinstance(step, ByStratum) else [("", step)]
            ):
                stratum = f"[{step.column}={value!r}]" if isinstance(step, ByStratum) else ""
                if (i, id(variant)) not in self._compiled:
                    self._compiled[i, id(variant)] = self._place(self.names[i] + stratum, variant)
                if isinstance(variant, IncompleteAscertainment):
                    self.ascertainments.append(variant)

    def _place(self, owner: str, step: Step) -> _core.Step:
        places: dict[str, Any] = {}
        for name in step._names:
            pair = step._PARAMETERS[name].pair
            found = self.add(owner, step._slots(name, pair))
            places[name] = found if pair else found[0]
        return step._compile(places)

    def add(self, owner: str, slots: Sequence[tuple[str, Any]]) -> list[int]:
        """Adds labelled values, and gives their places."""
        self.values |= {f"{owner}.{label}": value for label, value in slots}
        labels = list(self.values)
        return [labels.index(f"{owner}.{label}") for label, _ in slots]

    def compile(self, steps: Sequence[Step]) -> _core.Plan:
        """The core's plan for the `steps` that one stratum has."""
        listed = [self._compiled[i, id(step)] for i, step in enumerate(steps)]
        return _core.Plan(listed, len(self.values))

    @property
    def confounded(self) -> str | None:
        """The only measure that the steps can give, if they include confounding."""
        first = self.steps[0] if self.steps else None
        return first._measure if isinstance(first, Confounder) else None

    def measure(self, measure: object) -> str:
        """The measure that was asked for, if the steps can give it."""
        chosen = choice("measure", measure, MEASURES)
        if self.confounded not in (None, chosen):
            raise EValueError(
                f"this {self.names[0]} step adjusts only the {self.confounded}; pass "
                f"measure={self.confounded!r}, or give the confounder's ratio on the other scale"
            )
        return chosen

    def refuse_distributions(self, instead: str) -> None:
        for label, value in self.values.items():
            if isinstance(value, Distribution):
                raise EValueError(f"{label} is a distribution; {instead}")

    def refuse_arrays(self) -> None:
        for label, value in self.values.items():
            if not isinstance(value, float | Distribution):
                raise EValueError(f"{label} is an array, which only adjust() can sweep over")

    def explain(self, flaw: tuple[int, str]) -> str:
        return f"{self.names[flaw[0]]} {flaw[1]}"


class TablePlan(Plan):
    """A plan for a table, whose terminated cases are parameters too."""

    def __init__(self, steps: Sequence[Step]) -> None:
        super().__init__(steps)
        if any(isinstance(step, ByStratum) for step in steps):
            raise EValueError("ByStratum is for records; adjust each table, then mantel_haenszel()")
        self._terminated: list[int] = []
        for step in self.ascertainments:
            if isinstance(step.terminated_cases, str):
                raise EValueError("for a table, terminated_cases is a pair of counts, not a column")
            self._terminated = self.add(type(step).__name__, step._slots("terminated_cases", True))
        self.core = self.compile(steps)

    def inputs(self, cells: Sequence[Numbers], values: Sequence[Any]) -> list[Any]:
        """The kernel's inputs, with `values` standing for the parameters."""
        return [*cells, *([values[place] for place in self._terminated] or [0.0, 0.0]), *values]

    @property
    def labels(self) -> list[str]:
        return [str(label) for label in self.inputs(CELLS, list(self.values))]

    def flaw(self, inputs: Sequence[float]) -> str | None:
        """Why one set of inputs is impossible, if it is."""
        classes = list(inputs[:6])
        for group in (0, 1):
            cases, terminated = classes[group], classes[4 + group]
            if terminated > cases:
                return (
                    f"IncompleteAscertainment needs terminated_cases[{group}] from 0 to "
                    f"the table's {show(cases)} {CELLS[group]}; got {show(terminated)}"
                )
            classes[group] -= terminated
        flaw = self.core.transfer(classes, inputs[6:])[1]
        return self.explain(flaw) if flaw else None
