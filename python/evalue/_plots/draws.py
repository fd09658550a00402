"""The distribution of simulated estimates."""

from collections.abc import Mapping

import numpy as np

from .._base.errors import EValueError
from .._base.extras import Axes
from .._base.inputs import Floats
from .._base.printing import rounded
from .._random.draws import quantiles
from . import style


def plot(
    series: Mapping[str, Floats],
    title: str,
    marks: tuple[float, float],
    level: float,
    ax: Axes,
    *,
    ratio: bool = True,
) -> Axes:
    """A histogram of each series, under its median and central interval.

    `marks` are the observed value and the null.
    """
    observed, null = marks
    shown = [mark for mark in marks if np.isfinite(mark) and (mark > 0 or not ratio)]
    ends = np.array([quantiles(values, max(level, 0.998))[1:] for values in series.values()])
    if not np.isfinite(ends).all() or (ratio and ends.min() <= 0):
        raise EValueError("the simulated estimates reach 0 or infinity, and cannot be plotted")
    to_axis, from_axis = (np.log, np.exp) if ratio else (np.positive, np.positive)
    low, high = to_axis([min(ends.min(), *shown), max(ends.max(), *shown)])
    margin = 0.04 * (high - low) or 0.1
    edges = from_axis(np.linspace(low - margin, high + margin, 101))
    ax = style.axes(ax, f"{title} (log scale)" if ratio else title, "Share of draws")
    shares = [np.histogram(v, edges)[0] / np.count_nonzero(~np.isnan(v)) for v in series.values()]
    tallest = np.max(shares)
    for i, (name, values) in enumerate(series.items()):
        median, lower, upper = quantiles(values, level)
        interval = f"{level * 100:g}% interval {rounded(lower)} to {rounded(upper)}"
        label = f"{name}: {rounded(median)} ({interval})"
        if i == 0:
            ax.stairs(shares[i], edges, fill=True, color=style.SHADE)
        ax.stairs(shares[i], edges, label=label, **style.line(i))
        height = [tallest * (1.06 + 0.06 * i)] * 3
        ax.plot([lower, median, upper], height, marker="o", markevery=[1], **style.line(i))
    ax.axvline(null, label=f"Null, {null:.3g}", **style.GUIDE)
    if observed in shown:
        ax.axvline(observed, label=f"Observed, {rounded(observed)}", **style.OBSERVED)
    ax.set(xlim=edges[[0, -1]], ylim=(0, tallest * 1.2))
    if ratio:
        style.ratio_axis(ax, edges[0], edges[-1])
    style.legend(ax)
    return ax
