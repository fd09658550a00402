"""Estimates a row each, with their intervals drawn and their numbers in aligned columns."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import EValueError
from .._base.extras import Axes, optional
from .._base.inputs import Floats, Numbers
from .._base.printing import rounded
from .._effects.records import MEASURE_NAMES, RATIOS
from .._evalues.result import EValue
from .._prose.paragraphs import Prose
from . import style

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 200
_LABEL_WIDTH, _LABEL_LINES = 42, 2
# In points.
_TEXT, _GAP = 9, 14


def _wrapped(label: object) -> str:
    """At most two lines. A longer label loses its middle, as labels often differ at their ends."""
    lines = textwrap.wrap(" ".join(str(label).split()), _LABEL_WIDTH)
    if len(lines) > _LABEL_LINES:
        lines = [lines[0], "…" + " ".join(lines[1:])[1 - _LABEL_WIDTH :]]
    return style.plain("\n".join(lines))


def _number(value: float) -> str:
    return "" if np.isnan(value) else "∞" if np.isinf(value) else rounded(value)


def _with_limits(point: float, lower: float, upper: float) -> str:
    if np.isnan(lower) and np.isnan(upper):
        return _number(point)
    return f"{_number(point)} ({_number(lower) or 'NA'}, {_number(upper) or 'NA'})"


def _width(texts: Sequence[str]) -> float:
    """Of the longest line, in points."""
    measure = optional("matplotlib.textpath", "plotting").text_to_path
    font = optional("matplotlib.font_manager", "plotting").FontProperties(size=_TEXT)
    lines = sorted({line for text in texts for line in text.splitlines()}, key=len)[-8:]
    return max([0, *(measure.get_text_width_height_descent(t, font, False)[0] for t in lines)])


def _draw_intervals(ax: Axes, ratios: Floats, also: Sequence[float]) -> None:
    """What is 0, infinite or far from the rest is drawn as an arrow at the edge."""
    (point, lower, upper), rows = ratios, np.arange(ratios.shape[1])
    shown = np.r_[ratios.ravel(), also, 1]
    shown = np.clip(shown[np.isfinite(shown) & (shown > 0)], 1e-4, 1e4)
    margin = max(shown.max() / shown.min(), 1.5) ** 0.05
    low, high = shown.min() / margin, shown.max() * margin
    ends = np.clip([np.fmin(lower, point), np.fmax(upper, point)], low, high)
    ax.hlines(rows, *ends, color="black", linewidth=1)
    inside = np.where((point > low) & (point < high), point, np.nan)
    ax.plot(inside, rows, "s", color="black", markersize=4.5, zorder=3)
    for end, edge, marker in zip(ends, (low, high), "<>", strict=True):
        if (cut := rows[end == edge]).size:
            ax.plot([edge] * cut.size, cut, marker, color="black", markersize=4, clip_on=False)
    style.ratio_axis(ax, low, high)


def _rows(
    labels: Sequence[object],
    ratios: ArrayLike,
    numbers: Mapping[str, Iterable[float]],
    topic: str,
    ax: Axes,
    also: Sequence[float] = (),
    measure: str = "RR",
) -> Axes:
    """`ratios` has rows of estimates, lower limits and upper limits."""
    if not 0 < len(labels) <= MOST_ROWS:
        raise EValueError(f"a plot takes 1 to {MOST_ROWS} estimates; got {len(labels):,}")
    names, ratios = [_wrapped(label) for label in labels], np.asarray(ratios, np.float64)
    title = MEASURE_NAMES.get(measure, measure).capitalize()
    columns = {f"{title} (CI)": [_with_limits(*row) for row in ratios.T]}
    columns |= {head: [_number(value) for value in values] for head, values in numbers.items()}
    widths = [_GAP + _width([head, *cells]) for head, cells in columns.items()]
    pitch = 0.36 if any("\n" in name for name in names) else 0.24
    size = (3.4 + (_width(names) + sum(widths)) / 72, 1.15 + pitch * len(names))
    ax = style.axes(ax, "", "", (size[0], size[1] + 0.2 * bool(topic)))
    ax.set_xlabel(style.wrapped(title + topic, 3))
    if measure in RATIOS:
        _draw_intervals(ax, ratios, also)
    else:
        ax.hlines(range(len(names)), *ratios[1:], color="black", linewidth=1)
        ax.plot(ratios[0], range(len(names)), "s", color="black", markersize=4.5)
    ax.set_yticks(range(len(names)), names, fontsize=_TEXT)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    look = {"textcoords": "offset points", "ha": "right", "fontsize": _TEXT}
    for offset, (head, cells) in zip(np.cumsum(widths), columns.items(), strict=True):
        ax.annotate(head, (1, 1), (offset, 2), "axes fraction", va="bottom", ma="right", **look)
        for row, cell in enumerate(cells):
            ax.annotate(cell, (1, row), (offset, 0), ax.get_yaxis_transform(), va="center", **look)
    return ax


def evalues(
    labels: Sequence[object],
    table: pd.DataFrame | Mapping[str, Floats],
    nulls: ArrayLike,
    names: style.Names,
    ax: Axes,
) -> Axes:
    """`table` has the columns of `EValue.to_frame`. Each of the `nulls` gets a line."""
    ratios = [table[key] for key in ("rr", "rr_lower", "rr_upper")]
    numbers = {"E-value": table["evalue"]}
    if not np.isnan(table["evalue_ci"]).all():
        numbers["E-value\nfor the CI"] = table["evalue_ci"]
    marked = np.unique(nulls)
    marked = marked[~np.isnan(marked)] if len(marked) <= 2 else np.ones(1)
    ax = _rows(labels, ratios, numbers, names.topic, ax, marked.tolist())
    for null in marked:
        ax.axvline(null, **style.GUIDE)
    return ax


def dropped(table: pd.DataFrame, full: EValue[float], names: style.Names, ax: Axes) -> Axes:
    """The estimates without each covariate, against the `full` one, an EValue."""
    ratios = table[["rr", "rr_lower", "rr_upper"]].to_numpy().T
    numbers = {"Covariate's\nE-value": table["evalue"]}
    labels = [f"Without {label}" for label in table["dropped"]]
    ax = _rows(labels, ratios, numbers, names.topic, ax, (full.rr, full.rr_lower, full.rr_upper))
    if not np.isnan([full.rr_lower, full.rr_upper]).any():
        ends = np.clip([full.rr_lower, full.rr_upper], *ax.get_xlim())
        ax.axvspan(*ends, color=style.ACCENT, alpha=0.12, linewidth=0)
    ax.axvline(full.rr, label=f"With all: E-value {rounded(full.point)}", **style.line(1))
    ax.axvline(1, label="Null", **style.GUIDE)
    style.legend(ax, ncols=2, handlelength=2, columnspacing=1)
    return ax


def compared(
    rows: Mapping[str, Sequence[Numbers]], measure: str, names: style.Names, ax: Axes
) -> Axes:
    """Each estimate's `rows` together. A row is a value and its limits, as numbers or arrays."""
    columns = {f"{name} {i}": value for name, row in rows.items() for i, value in enumerate(row)}
    if (count := max(map(np.size, columns.values()))) * len(rows) > MOST_ROWS:
        raise EValueError(f"this plot takes 1 to {MOST_ROWS // len(rows)} estimates; got {count:,}")
    values = [list(one.values()) for one in Prose().each(columns)]
    index = next(
        (v.index for v in columns.values() if hasattr(v, "iloc")), range(1, len(values) + 1)
    )
    labels = [f"{own}: {name}" if len(values) > 1 else name for own in index for name in rows]
    ax = _rows(labels, np.reshape(values, (-1, 3)).T, {}, names.topic, ax, measure=measure)
    ax.axvline(int(measure in RATIOS), **style.GUIDE)
    return ax
