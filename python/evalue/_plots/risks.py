"""Risks under strategies, their contrasts, and their diagnostics."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._base.extras import Axes, optional
from .._base.inputs import Floats
from . import style
from .style import Look

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.lines import Line2D

# With more curves than this, dashes cannot tell them apart.
_FEW = 7


def _whole_ticks(ax: Axes) -> None:
    ticker = optional("matplotlib.ticker", "plotting")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _look(i: int, count: int) -> Look:
    if count <= _FEW:
        return style.line(i)
    shades = optional("matplotlib", "plotting").colormaps["viridis"]
    return {"color": shades(0.9 * i / (count - 1)), "linewidth": 1}


def _lines(
    ax: Axes, x: Sequence[int] | NDArray[np.integer], labels: Sequence[Hashable], rows: Floats
) -> list[Line2D]:
    """The lines for a legend: of many, only a few evenly spaced."""
    lines = [
        ax.plot(
            x,
            row,
            label=style.plain(label),
            marker="o" if len(x) == 1 else "",
            **_look(i, len(labels)),
        )[0]
        for i, (label, row) in enumerate(zip(labels, rows, strict=True))
    ]
    _whole_ticks(ax)
    return [
        lines[i] for i in np.linspace(0, len(lines) - 1, min(len(lines), _FEW)).round().astype(int)
    ]


def curves(
    x: Sequence[int],
    labels: Sequence[Hashable],
    risks: Floats,
    limits: Floats,
    titles: tuple[str, str, str],
    ax: Axes,
) -> Axes:
    """`titles` are those of the two axes and of the legend."""
    ax = style.axes(ax, style.plain(titles[0]), style.plain(titles[1]))
    shown = _lines(ax, x, labels, risks)
    if len(labels) <= _FEW and not np.isnan(limits).all():
        for line, lower, upper in zip(shown, *limits, strict=True):
            ax.fill_between(x, lower, upper, color=line.get_color(), alpha=0.12, linewidth=0)
    ax.set_ylim(bottom=0)
    style.legend(
        ax, handles=shown, title=style.plain(titles[2]), alignment="left", ncols=min(len(shown), 4)
    )
    return ax


def contrast(labels: Sequence[Hashable], values: Floats, title: str, legend: str, ax: Axes) -> Axes:
    """`values` are the differences and their limits. Numbered strategies make a curve."""
    ax = style.axes(ax, style.plain(legend), style.plain(title))
    ax.axhline(0, **style.GUIDE)
    if all(isinstance(label, Real) for label in labels) and len(labels) > 2:
        doses = np.array(labels)
        order = np.argsort(doses)
        x, (point, lower, upper) = doses[order], values[:, order]
        ax.fill_between(x, lower, upper, color=style.SHADE, linewidth=0)
        ax.plot(x, point, marker="o", markersize=4, **style.line(0))
        return ax
    return _dots(ax, labels, values)


def levels(labels: Sequence[Hashable], values: Floats, y: str, x: str, ax: Axes) -> Axes:
    """`values` are an estimate for each label, and its limits."""
    return _dots(style.axes(ax, style.plain(x), style.plain(y), (4, 4)), labels, values)


def balance(table: pd.DataFrame, limit: float, ax: Axes) -> Axes:
    """A row per term, with guides at the `limit` on either side of 0."""
    size = 6.5, 1.4 + 0.24 * len(table)
    ax = style.axes(ax, "Standardised difference, treated less untreated", "", size)
    y = np.arange(len(table))
    ax.axvline(0, color="0.4", linewidth=0.8)
    for side in (-limit, limit):
        ax.axvline(side, **style.GUIDE)
    ax.plot(table["before"], y, "o", color="black", fillstyle="none", label="Before weighting")
    ax.plot(table["after"], y, "o", color=style.ACCENT, label="After weighting")
    ax.set_yticks(y, list(map(style.plain, table["term"])))
    ax.set_ylim(max(len(table), 1) - 0.5, -0.5)
    style.legend(ax, ncols=2, handlelength=1)
    return ax


def _dots(ax: Axes, labels: Sequence[Hashable], values: Floats) -> Axes:
    x = np.arange(len(labels))
    ax.vlines(x, *values[1:], color="black")
    ax.plot(x, values[0], "o", color="black")
    slant = {"rotation": 30, "ha": "right"} if sum(len(str(one)) for one in labels) > 50 else {}
    ax.set_xticks(x, list(map(style.plain, labels)), **slant)
    ax.set_xlim(-0.5, len(labels) - 0.5)
    return ax


def diagnostics(table: pd.DataFrame, x: str, ax: Any) -> Any:
    times = np.unique(table["time"])
    if "simulated" in table:
        names = table["column"].iloc[:: len(times)]
        rows = table[["simulated", "observed"]].to_numpy().reshape(-1, len(times), 2).swapaxes(1, 2)
        panels, labels = (
            list(zip(names, rows, strict=True)),
            ["Natural course, simulated", "Observed"],
        )
    else:
        titles = {"people": "People", "effective_size": "Effective size"}
        titles |= {"mean_weight": "Mean weight", "max_weight": "Largest weight"}
        panels = [
            (title, table[key].to_numpy().reshape(-1, len(times))) for key, title in titles.items()
        ]
        labels = table["strategy"].iloc[:: len(times)].tolist()
    across = 2 if len(panels) == 4 else min(len(panels), 3)
    axes = style.panels(
        ax, len(panels), across, (2.9 * across + 0.6, 2.3 * math.ceil(len(panels) / across) + 0.6)
    )
    for one, (title, values) in zip(axes, panels, strict=True):
        shown = _lines(style.axes(one, style.plain(x), style.plain(title)), times, labels, values)
    if ax is None:
        axes[0].figure.legend(handles=shown, loc="outside upper center", ncols=4, frameon=False)
    else:
        style.legend(axes[0], handles=shown)
    return axes
