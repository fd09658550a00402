"""The bound over one, two or three axes of a sweep."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.errors import EValueError
from .._base.extras import Axes, optional
from .._base.inputs import Floats
from .._base.printing import rounded
from . import style


def _panels(count: int, ax: Any) -> list[Axes]:
    if np.ndim(ax):
        if np.size(ax) < count:
            raise EValueError(f"this sweep needs {count} Axes; got {np.size(ax)}")
        return list(np.ravel(ax)[:count])
    if count == 1:
        return [ax]
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    if ax is None:
        figure = style.figure(3.3 * columns, 3.6 * rows + 0.4)
        slots = figure.add_gridspec(rows, columns)
    else:
        figure = style.axes(ax, "", "").figure
        slots = ax.get_subplotspec().subgridspec(rows, columns)
        ax.remove()
    return [figure.add_subplot(slots[i]) for i in range(count)]


def _levels(bounds: Floats, needed: float | None) -> list[float]:
    """Round values of the bound, leaving room for the stressed contour."""
    low, high = bounds.min(), bounds.max()
    ticker = optional("matplotlib.ticker", "plotting")
    levels = ticker.MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    gap = (levels[1] - levels[0]) / 3
    return [v for v in levels if low + gap < v < high - gap and abs(v - (needed or -np.inf)) > gap]


def _spots(x: Floats, y: Floats, bounds: Floats, levels: list[float]) -> Floats:
    """Where the diagonal crosses each contour, which keeps labels off the edges and each other."""
    steps = np.linspace(0, 1, 200)
    spots = [np.interp(steps, (0, 1), axis[[0, -1]]) for axis in (x, y)]
    rows, columns = (
        np.searchsorted(a, s).clip(0, len(a) - 1) for a, s in zip((x, y), spots, strict=True)
    )
    chosen = np.searchsorted(bounds[rows, columns], levels).clip(8, 191)
    return np.transpose(spots).take(chosen, axis=0)


def _contours(ax: Axes, x: Floats, y: Floats, bounds: Floats, needed: float | None) -> None:
    if levels := _levels(bounds, needed):
        lines = ax.contour(x, y, bounds.T, levels, colors="0.35", linewidths=0.8)
        ax.clabel(lines, fmt="%g", fontsize="small", manual=_spots(x, y, bounds, levels))
    if needed is not None and bounds.max() > needed:
        ax.contourf(x, y, bounds.T, [needed, 2 * bounds.max()], colors="0.93")
        if bounds.min() < needed:
            line = ax.contour(x, y, bounds.T, [needed], colors=style.ACCENT, linewidths=2.5)
            for text in ax.clabel(line, fmt=rounded, manual=_spots(x, y, bounds, [needed])):
                text.set_fontweight("bold")
    ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]])


def plot(
    axes: Mapping[str, Floats],
    titles: Mapping[str, str],
    bounds: Floats,
    needed: float | None,
    ax: Any,
) -> Any:
    """`axes` rise, and `needed` is the bound that explains the estimate away."""
    names, values = list(axes), list(axes.values())
    panels = _panels(len(values[2]) if len(names) == 3 else 1, ax)
    labels = [*(titles[name] for name in names), "Bound on the bias"]
    for i, panel in enumerate(panels):
        panel = panels[i] = style.axes(panel, labels[0], labels[1], (5.4, 5))
        if len(names) == 1:
            panel.plot(values[0], bounds, **style.line(0))
            if needed is not None:
                panel.axhline(needed, color=style.ACCENT, linewidth=2.5)
        else:
            _contours(panel, values[0], values[1], np.atleast_3d(bounds)[..., i], needed)
        if len(names) == 3:
            title = style.wrapped(f"{labels[2]} = {values[2][i]:g}", 2.5)
            panel.set_title(title, fontsize="medium")
        panel.ticklabel_format(useOffset=False)
    line = optional("matplotlib.lines", "plotting").Line2D
    keys = []
    if len(names) > 1:
        keys.append(line([], [], color="0.35", linewidth=0.8, label="Bound on the bias"))
    if needed is not None:
        label = f"Bound of {rounded(needed)}"
        if len(names) == 1 or bounds.max() <= needed:
            label += ", which explains the estimate away"
        if bounds.max() < needed:
            label += " (not reached)"
        keys.append(line([], [], color=style.ACCENT, linewidth=2.5, label=label))
        if len(names) > 1 and bounds.max() > needed:
            patch = optional("matplotlib.patches", "plotting").Patch
            keys.append(patch(color="0.93", label="Could explain the estimate away"))
    if len(names) == 3 and ax is None:
        place = {"loc": "outside upper left", "ncols": min(len(panels), 3)}
        panels[0].figure.legend(handles=keys, frameon=False, fontsize="small", **place)
    elif keys:
        style.legend(panels[0], handles=keys, bbox_to_anchor=(0, 1.3 if len(names) == 3 else 1.01))
    return np.array(panels) if len(names) == 3 else panels[0]
