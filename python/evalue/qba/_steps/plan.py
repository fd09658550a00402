"""Checks a list of steps, and lays their parameters out for the core."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from ... import _core
from ..._base.errors import EValueError, listing
from ..._base.inputs import choice
from ..._random.distribution import Distribution
from .base import ByStratum, Data, Slots, Spec, Step, spec_of

MEASURES, RATE_MEASURES = ("OR", "RR", "RD"), ("IRR", "IRD")


class Placed(NamedTuple):
    """A step, or its variant for one stratum."""

    step: Step
    spec: Spec
    core: _core.Step


class Plan:
    """`values` holds each parameter once, under a label that names its step."""

    def __init__(self, steps: Sequence[Step | ByStratum], data: Data) -> None:
        for step in steps:
            if not isinstance(step, Step | ByStratum):
                hint = " (pass a list as *steps)" if isinstance(step, list | tuple) else ""
                raise EValueError(f"steps must come from evalue.qba; got {step!r:.80}{hint}")
        self.steps, self.data = steps, data
        variants: list[Mapping[Hashable, Step]] = [
            step.steps if isinstance(step, ByStratum) else {None: step} for step in steps
        ]
        # All variants of a step are of one kind, so the first stands for them.
        self.specs = [spec_of(next(iter(own.values())), data) for own in variants]
        kinds = [spec.name for spec in self.specs]
        if (late := [spec.name for spec in self.specs[1:] if spec.measure]) and data != "estimate":
            raise EValueError(
                f"{late[0]} must be the first step, as it arises before the others, and only "
                "adjust_estimate() takes several confounders"
            )
        if kinds.count("IncompleteAscertainment") > 1:
            raise EValueError("IncompleteAscertainment can be listed only once")
        self.names = [
            kind + (f" (step {i + 1})" if kinds.count(kind) > 1 else "")
            for i, kind in enumerate(kinds)
        ]
        self.values: dict[str, Any] = {}
        self._places: dict[str, int] = {}
        # For each step, by the value of its column.
        self._placed = list(map(self._place_all, self.names, steps, variants))

    def _place_all(
        self, name: str, listed: Step | ByStratum, variants: Mapping[Hashable, Step]
    ) -> dict[Hashable, Placed]:
        found: dict[Hashable, Placed] = {}
        for value, step in variants.items():
            stratum = f"[{listed.column}={value!r}]" if isinstance(listed, ByStratum) else ""
            # Strata that are given the very same step share its draws.
            same = next((placed for placed in found.values() if placed.step is step), None)
            found[value] = same or self._place(name + stratum, step)
        return found

    def _place(self, owner: str, step: Step) -> Placed:
        spec = spec_of(step, self.data)
        if spec.unfit:
            raise EValueError(f"{owner} {spec.unfit}")
        places: dict[str, Any] = {}
        for name, (slots, is_list) in spec.parameters.items():
            found = self.add(owner, slots)
            places[name] = found if is_list else found[0]
        return Placed(step, spec, spec.compile(places))

    def add(self, owner: str, slots: Slots) -> list[int]:
        """Adds labelled values, and gives their places."""
        labels = [f"{owner}.{label}" for label, _ in slots]
        self.values |= {label: value for label, (_, value) in zip(labels, slots, strict=True)}
        return [self._places.setdefault(label, len(self._places)) for label in labels]

    def within(self, stratum: Mapping[str, Hashable]) -> list[Placed]:
        """The steps of the records that have these values of the `ByStratum` columns."""
        found = []
        for step, variants in zip(self.steps, self._placed, strict=True):
            value = stratum[step.column] if isinstance(step, ByStratum) else None
            if isinstance(step, ByStratum) and value not in variants:
                raise EValueError(
                    f"ByStratum has no parameters for {step.column} = {value!r}; "
                    f"it has {listing(map(repr, variants))}"
                )
            found.append(variants[value])
        return found

    def compile(
        self, stratum: Mapping[str, Hashable] | None = None, pooling: str = "single"
    ) -> _core.Plan:
        steps = [placed.core for placed in self.within(stratum or {})]
        return _core.Plan(steps, len(self.values), pooling)

    @property
    def terminated(self) -> list[str | Slots]:
        """How each variant of any `IncompleteAscertainment` gives its terminated cases."""
        specs = (placed.spec for variants in self._placed for placed in variants.values())
        return [spec.terminated for spec in specs if spec.terminated is not None]

    @property
    def confounded(self) -> str | None:
        """The only measure that the steps can give, if they include confounding."""
        return self.specs[0].measure if self.specs else None

    @property
    def measures(self) -> tuple[str, ...]:
        """Those that its data have."""
        return RATE_MEASURES if self.data == "rates" else MEASURES

    def measure(self, measure: object) -> str:
        """The measure that was asked for, if the steps can give it."""
        if measure is None:
            return self.confounded or self.measures[0]
        chosen = choice("measure", measure, self.measures)
        if self.confounded not in (None, chosen):
            raise EValueError(
                f"this {self.names[0]} step adjusts only the {self.confounded}; pass "
                f"measure={self.confounded!r}, or give the confounder's effect on the other scale"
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
