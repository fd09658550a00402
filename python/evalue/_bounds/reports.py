"""The paragraphs of sweeps and simulations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from .._base.errors import EValueError
from .._base.inputs import Floats
from .._effects import wording as estimates
from .._effects.wording import Given
from .._prose.paragraphs import Prose, counted, exact
from .._random.distribution import in_words
from .._random.draws import Draws
from . import wording
from .cells import Cells
from .compiled import Biases
from .summaries import Summaries

if TYPE_CHECKING:
    import pandas as pd


def _close(prose: Prose, biases: Biases, given: Given, row: Mapping[str, float]) -> None:
    wording.past_the_null(prose, biases)
    wording.recoding(prose, biases, row["rr"] < row["null"], estimates.target(prose, row["null"]))
    wording.assume(prose, biases, row["rr"] < row["null"])
    estimates.caveat(prose, given, row)


def _varied(axis: Floats) -> str:
    if axis.min() == axis.max():
        return f"was set to {exact(axis.min())}"
    return f"took {len(axis):,} values from {exact(axis.min())} to {exact(axis.max())}"


def sweep(prose: Prose, cells: Cells, grid: Summaries) -> None:
    est, true = prose.choices.get("est"), prose.choices.get("true")
    biases = cells.biases
    if est is not None:
        share = grid.share_explaining(est, true)
        given, row = estimates.one(est, true=true)
        estimates.observed(prose, given, row)
    elif true is not None:
        raise EValueError("true needs est, the estimate to move to it")
    prose.say(
        f"the bias from {biases.names} was bounded for {counted(cells.size, 'combination')} of "
        f"strengths{wording.cite(prose, biases)}"
    )
    values = {name: f"was set to {exact(value)}" for name, value in cells.fixed.items()}
    wording.list_parameters(prose, biases, values | {n: _varied(a) for n, a in cells.axes.items()})
    span = f"{prose.number(grid.min())} to {prose.number(grid.max())}"
    prose.say(f"the bound ranged from a factor of {span}")
    if est is None:
        prose.say(wording.WORST_CASE)
        wording.assume(prose, biases, is_below=False)
        return
    prose.say(
        f"in {prose.percent(share)} of the combinations it was large enough to "
        f"{estimates.goal(prose, row['null'])}",
        f"that share depends on the values chosen and is not a probability; {wording.WORST_CASE}",
    )
    _close(prose, biases, given, row)


def simulation(
    prose: Prose,
    biases: Biases,
    estimate: tuple[Given, Mapping[str, float]],
    drawn: Draws,
    summary: pd.DataFrame,
    share: float,
) -> None:
    given, row = estimate
    # The level that was asked for is the simulation's own, and not that of the user's limits.
    level, prose.level = prose.chosen_level, None
    estimates.observed(prose, given, row)
    prose.say(
        f"the bias from {biases.names} was bounded{wording.cite(prose, biases)} in each of "
        f"{counted(drawn.count, 'random draw')} of its strength, with seed {drawn.seed}"
    )
    values = {name: in_words(value) for name, value in drawn.parameters.items()}
    wording.list_parameters(prose, biases, values)
    found = {
        name: prose.interval(own, level, "simulation interval") for name, own in summary.iterrows()
    }
    prose.say(
        f"the median bound was a factor of {found['bound']}, and the median risk ratio after "
        f"moving by it was {found['adjusted']}"
    )
    if "total" in found:
        prose.say(
            f"with random error added, taking the observed limits as 95% ones, it was "
            f"{found['total']}"
        )
    prose.say(
        f"in {prose.percent(share)} of the draws the bound was large enough to "
        f"{estimates.goal(prose, row['null'])}",
        wording.WORST_CASE,
    )
    _close(prose, biases, given, row)
