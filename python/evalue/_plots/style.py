"""What all plots share. Series differ in dashes or markers too, so none relies on colour."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from .._base.errors import EValueError
from .._base.extras import Axes, optional
from .._bounds.parameters import Parameter
from .._prose.paragraphs import Prose, name_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Keywords for matplotlib, which differ by what is drawn.
Look: TypeAlias = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 3)), (0, (1, 3)))
ACCENT = _COLOURS[1]
SHADE = "0.87"
GUIDE: Look = {"color": "0.4", "linewidth": 0.8, "linestyle": ":"}
OBSERVED: Look = {"color": _COLOURS[2], "linewidth": 1.2, "linestyle": "-."}


def line(i: int) -> Look:
    """The look of the `i`th series."""
    return {"color": _COLOURS[i % len(_COLOURS)], "linestyle": _DASHES[i % len(_DASHES)]}


def figure(width: float, height: float) -> Figure:
    pyplot = optional("matplotlib.pyplot", "plotting")
    made: Figure = pyplot.figure(figsize=(width, height), layout="constrained")
    return made


def wrapped(label: str, inches: float) -> str:
    """In lines that fit beside axes of that length."""
    return textwrap.fill(label, max(int(13 * inches), 22), break_long_words=False)


def axes(ax: Axes, x: str, y: str, size: tuple[float, float] = (6, 4.4)) -> Axes:
    """`ax`, or new axes if it is None, with labels."""
    if ax is None:
        ax = figure(*size).add_subplot()
    elif not hasattr(ax, "spines"):
        raise EValueError(f"ax must be a matplotlib Axes; got a {type(ax).__name__}")
    room = np.multiply(ax.get_position(original=True).size, ax.figure.get_size_inches())
    ax.set(xlabel=wrapped(x, room[0]), ylabel=wrapped(y, room[1]))
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def panels(ax: Any, count: int, across: int, size: tuple[float, float]) -> Any:
    """An array of `count` Axes: those given, or else new ones in rows of `across`."""
    if ax is None:
        page = figure(*size)
        return np.array(
            [page.add_subplot(math.ceil(count / across), across, i + 1) for i in range(count)]
        )
    if np.size(ax) != count:
        raise EValueError(f"ax must be {count} Axes, one for each panel; got {np.size(ax)}")
    return np.ravel(ax)


def legend(ax: Axes, **options: Any) -> None:
    """A legend above the axes, where it can cover nothing."""
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1.01), "borderaxespad": 0}
    ax.legend(frameon=False, fontsize="small", **place | {"handlelength": 3} | options)


def ratio_axis(ax: Axes, low: float, high: float) -> None:
    """A logarithmic x axis with plain numbers on it."""
    ticker = optional("matplotlib.ticker", "plotting")
    ax.set(xscale="log", xlim=(low, high))
    steps = (1, 2, 5) if high / low < 2000 else (1,)
    narrow = ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
    ax.xaxis.set_major_locator(narrow if high / low < 8 else ticker.LogLocator(subs=steps))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_locator(ticker.NullLocator())


def plain(text: object) -> str:
    """A user's text, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")


class Names(NamedTuple):
    exposure: str | None = None
    outcome: str | None = None

    @property
    def topic(self) -> str:
        return Prose(*self).topic

    def of_parameter(self, row: Parameter) -> str:
        """What it means, and its argument."""
        names = {"exposure": self.exposure or "exposure", "outcome": self.outcome or "outcome"}
        sides = row.sides.replace("the ", "").format_map(names)
        return f"{sides[0].upper()}{sides[1:]}{row.among}, {row.argument[:2]} ({row.argument})"

    def of_risks(self, x: str, risk: str, legend: str) -> tuple[str, str, str]:
        """These are escaped later, with the rest of their labels."""
        exposure, outcome = (name and name.replace(r"\$", "$") for name in self)
        return (
            x,
            f"{risk} of {outcome}" if outcome else risk,
            f"{legend} for {exposure}" if exposure else legend,
        )


def names(exposure: object, outcome: object) -> Names:
    found = name_of("exposure", exposure), name_of("outcome", outcome)
    return Names(*(name and plain(name) for name in found))
