"""The adjust command."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from .. import dist, qba
from .._base.errors import EValueError, listing, suggestion, warn
from .._base.inputs import fraction
from .._base.json import to_json
from .._effects.records import MEASURE_NAMES
from ..qba._counts.plan import AnyTable, Counts, TablePlan
from ..qba._simulation import note_on
from ..qba._steps.base import CELLS, RATE_CELLS, Step
from . import options as shared
from .options import Command, number
from .output import note, plotting
from .steps import DISTRIBUTIONS, STEPS, Reader

if TYPE_CHECKING:
    import pandas as pd


def _configure(parser: ArgumentParser) -> None:
    text = f"{listing(CELLS)}; or for rates, {listing(RATE_CELLS[2:])} in place of the last two"
    parser.add_argument("parameters", nargs="*", metavar="CELL=COUNT", help=text)
    text = (
        "a bias, written as in Python and quoted for the shell; repeat it in the order in which "
        f"the biases arose. The steps are {listing(STEPS)}. A parameter may be a number, a pair, "
        f"or from {listing(DISTRIBUTIONS, 'or')}"
    )
    parser.add_argument("--step", action="append", default=[], help=text)
    text = "OR, RR or RD; or for rates IRR or IRD (default: a confounder's own, else OR or IRR)"
    parser.add_argument("--measure", help=text)
    parser.add_argument(
        "--draws", type=number, help="how many (default, with a distribution: 100000)"
    )
    parser.add_argument(
        "--seed", type=int, help="to repeat the draws (default: a new one, reported)"
    )
    parser.add_argument(
        "--error", help="random error in the draws: resample (the default) or added"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, at full precision")
    shared.add_report(parser, "a paragraph for a paper", "of the intervals")
    parser.set_defaults(level=0.95)
    shared.add_plot(parser, "the observed and the adjusted estimate, or the draws,")


def _table(options: Namespace) -> AnyTable:
    cells, known = shared.assignments(options, number), (*CELLS, *RATE_CELLS[2:])
    for name in cells:
        if name not in known:
            raise EValueError(f"there is no cell {name!r}{suggestion(name, known)}")
    if cells.keys() == set(CELLS):
        return qba.Table(**cells)
    if cells.keys() == set(RATE_CELLS):
        return qba.RateTable(**cells)
    raise EValueError(f"give {listing(CELLS)}; or for rates, {listing(RATE_CELLS)}")


def _fixed(table: AnyTable, steps: list[Step], options: Namespace) -> None:
    import pandas as pd

    if options.seed is not None or options.error is not None:
        warn("ignoring --seed and --error, as there is no distribution and no --draws")
    alpha = 1 - fraction("--level", options.level)
    found = qba.adjust(table, *steps).estimate(options.measure, alpha)
    rows = [
        Counts(table).observed(found.measure, alpha)[:3],
        [found.point, found.lower, found.upper],
    ]
    summary = pd.DataFrame(rows, ["observed", "adjusted"], ["point", "lower", "upper"])
    _show(options, found, summary, {"measure": found.measure})
    order = ", then ".join(type(step).__name__ for step in reversed(steps)) or "nothing"
    note(f"The {MEASURE_NAMES[found.measure]}, after undoing {order}.")


def _drawn(table: AnyTable, steps: list[Step], options: Namespace) -> None:
    given = {key: getattr(options, key) for key in ("draws", "seed", "measure", "error")}
    found = qba.simulate(table, *steps, **{k: v for k, v in given.items() if v is not None})
    facts = {key: getattr(found, key) for key in ("measure", "draws", "seed", "discarded")}
    _show(options, found, found.summary(options.level), facts, options.level)
    note(note_on(found))


def _show(
    options: Namespace, result: Any, summary: pd.DataFrame, facts: dict[str, object], *level: float
) -> None:
    text = to_json(summary.to_dict("index") | facts) if options.json else summary.to_string()
    text = shared.report(options, result) or text
    with plotting(options.plot, lambda: result.plot(*level, **shared.names(options))):
        print(text)


def adjust(options: Namespace) -> None:
    """A table's estimate, corrected for biases whose size you can state."""
    table, reader = _table(options), Reader()
    steps = [reader.step(text) for text in options.step]
    for label, value in TablePlan(table, steps).values.items():
        if not isinstance(value, float | dist.Distribution):
            raise EValueError(f"{label} has several values, and the command cannot sweep")
    run = _drawn if reader.has_distributions or options.draws is not None else _fixed
    run(table, steps, options)


_EXAMPLE = (
    "exposed_cases=45 unexposed_cases=94 exposed_noncases=257 unexposed_noncases=945 \\\n"
    "    --step 'ExposureMisclassification(uniform(0.8, 1), (0.9, 0.95))' --seed 1"
)
COMMANDS = (Command(adjust, _configure, _EXAMPLE, computes=False),)
