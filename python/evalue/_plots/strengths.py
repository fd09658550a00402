"""The strengths of bias that would explain one estimate away."""

import math

import numpy as np

from .._base.errors import EValueError, listing, warn
from .._base.extras import Axes
from .._base.inputs import Numbers
from .._base.printing import rounded
from .._bounds.biases import BiasSet, read_biases
from .._bounds.bound import multi_bound, tipping_point
from .._effects.measures import RR
from . import style

_MARKERS: tuple[style.Look, ...] = (
    {"marker": "o", "color": "black"},
    {"marker": "s", "color": style.ACCENT, "markerfacecolor": "white"},
)


def _bound_at(biases: BiasSet, strength: Numbers) -> Numbers:
    return multi_bound(
        biases, **{p: strength ** (1 + p.startswith("OR")) for p in biases.parameters}
    )


def single(
    biases: BiasSet, point: float, ci: float, most: float | None, names: style.Names, ax: Axes
) -> Axes:
    """Two parameters against each other; for any other number, the bound against their strength."""
    if not point < 1e30:
        raise EValueError(f"an E-value of {point} cannot be plotted")
    paired = (biases.n, biases.d) == (2, 1)
    most = most or 1 + ((3 if paired else 1.3) * (point - 1) or 1)
    if point > most:
        warn(f"the E-value, {rounded(point)}, is beyond xmax")
    compiled = read_biases(biases)
    labels = [names.of_parameter(row) for row in compiled.rows]
    if not paired:
        common = listing(f"√{p}" if p.startswith("OR") else p for p in biases.parameters)
        alone = len(labels) == 1 and not compiled.factors.odds
        labels = [
            labels[0] if alone else f"Strength of every source of bias{names.topic}, RR ({common})",
            "Bound on the bias",
        ]
    ax = style.axes(ax, labels[0], labels[1], (5, 5.2) if paired else (6, 4.6))
    if not paired:
        strengths = np.linspace(1, most, 200)
        ax.plot(strengths, _bound_at(biases, strengths), **style.line(0))
    for i, (name, evalue) in enumerate((("Estimate", point), ("Confidence limit", ci))):
        if math.isnan(evalue):
            continue
        bound = _bound_at(biases, evalue)
        if paired:
            # The curve is symmetric, so its steep half is its flat half mirrored.
            along = evalue + (max(most, evalue) - evalue) * np.linspace(0, 1, 150) ** 2
            across = tipping_point(biases, RR(bound), **{biases.parameters[0]: along})
            x, y, marked = np.r_[across[:0:-1], along], np.r_[along[:0:-1], across], len(along) - 1
            look = style.line(i)
        else:
            x, y, marked, look = (
                np.array([1, evalue, evalue]),
                np.array([bound, bound, 1]),
                1,
                style.GUIDE,
            )
        label = f"{name}: E-value {rounded(evalue)}"
        ax.plot(x, y, markevery=[marked], label=label, clip_on=evalue > 1, **look | _MARKERS[i])
        if paired and i == 0:
            ax.fill_between(x, y, most, color="0.94", label="Could explain the estimate away")
    ax.set(xlim=(1, most), ylim=(1, most if paired else _bound_at(biases, most)))
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(nbins=7, steps=[1, 2, 5, 10])
    style.legend(ax)
    return ax
