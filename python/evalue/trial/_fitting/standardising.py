"""A pooled model of the outcome, whose predicted risks are averaged over people."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._base.errors import listing, warn
from ..._base.inputs import Floats
from .._language.expr import FALSE, Expr, name, walk
from .._language.program import Portable, Program, compiled
from .._language.terms import Design, Formula
from .fits import Coefficient
from .pooled import Hazards, Panel, Vocabulary, hazards, refitted
from .resampling import Sample
from .simulating import EVENT_FREE, incidence


def predicted(design: Design, words: Vocabulary, competes: bool) -> list[Expr]:
    """The event's hazard and the competing event's. A run's first parameter is the strategy."""
    event, other = (words.hazard(design, 1 + i * len(design.names)) for i in (0, 1))
    return [event, other if competes else FALSE]


@dataclass
class Standardising(Portable):
    hazards: Hazards
    # Whether the competing event has a model too, with the same terms.
    competes: bool
    # Gives the chance of the event in each period, from `baselines`.
    program: Program
    baselines: list[Floats]

    def start(self, weights: _core.Weights) -> list[_core.Pooled]:
        """Makes the central fits."""
        return [self.hazards.start(weights, other) for other in (False, True)[: 1 + self.competes]]

    def parameters(
        self, fits: Sequence[_core.Pooled], weights: _core.Weights | None
    ) -> list[list[float]]:
        """Those of each strategy's run."""
        coefficients = [value for fit in fits for value in refitted(fit, weights)]
        return [own + coefficients for own in self.hazards.settings]

    def risks(
        self, parameters: list[list[float]], periods: int, sample: Sample, counts: Floats
    ) -> Floats:
        people = np.flatnonzero(counts)
        runs = [(self.program, own, periods) for own in parameters]
        found = sample.simulate(runs, self.baselines, people, counts[people])
        return np.cumsum([means[:, 0] for means in found], axis=1)

    def coefficients(
        self, fits: Sequence[_core.Pooled], events: dict[str, str], text: object
    ) -> list[Coefficient]:
        return [
            Coefficient(f"{events[role]} ~ {text}", None, *pair)
            for fit, role in zip(fits, ("outcome", "competing"), strict=False)
            for pair in zip(self.hazards.names, refitted(fit, None), strict=True)
        ]


def standardising(
    label: str, formula: Formula, panel: Panel, words: Vocabulary, competes: bool
) -> tuple[Design, Standardising]:
    design, model = hazards(label, formula, panel, words)
    if len(panel.arms) > 1 and name("strategy") not in walk(design.columns):
        warn(f"{label} does not use strategy, so it gives every strategy the same risks")
    chance, event_free = incidence(*predicted(design, words, competes))
    inputs: list[str] = []
    program = compiled(
        [chance], lambda key: event_free if key == EVENT_FREE else words.in_arm(key), inputs
    )
    baselines = [words.baseline(key, None) for key in inputs]
    return design, Standardising(model, competes, program, baselines)


def unfollowed(
    labels: Sequence[Hashable], panel: Panel, times: range, clock: str, modelled: bool
) -> list[str]:
    """Warns of strategies that nobody follows to the end, and gives that as notes."""
    whens = [
        f"{label!r} " + (f"from {clock} {times[end]} on" if end else "at all")
        for label, end in zip(labels, panel.periods, strict=True)
        if end < len(times)
    ]
    if not whens:
        return []
    result = "rest on the outcome_model alone" if modelled else "are NaN"
    warn(said := f"Nobody follows the strategy {listing(whens, 'or')}, so those risks {result}")
    return [f"{said}."]


def warn_of_unseen_levels(labels: Sequence[Hashable], risks: Floats) -> None:
    if (gaps := np.isnan(risks).any(axis=1)).any():
        label = labels[int(np.argmax(gaps))]
        warn(
            f"some risks of the strategy {label!r} are NaN, as the outcome_model saw no such level"
        )
