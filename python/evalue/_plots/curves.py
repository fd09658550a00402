"""Plots that need no result: the bias plot, and E-values against the risk ratio."""

import math

import numpy as np

from .._base.extras import Axes
from .._base.inputs import require, scalar
from .._bounds.biases import BiasSet, read_biases
from .._bounds.declaring import confounding
from .._effects import measures
from .._evalues.functions import multi_evalue, threshold
from . import strengths, style


def _above_one(name: str, value: object) -> float:
    number = scalar(name, value)
    require(name, number, 1 < number < math.inf, "must be above 1 and finite")
    return number


def bias_plot(
    RR: float,
    xmax: float | None = None,
    *,
    exposure: str | None = None,
    outcome: str | None = None,
    ax: Axes = None,
) -> Axes:
    """The pairs of confounding strengths that could explain `RR` away, with the E-value marked.

    Needs the ``plot`` extra.

    Parameters
    ----------
    RR : float
        The observed risk ratio.
    xmax : float, optional
        Where both axes end.
    exposure, outcome : str, optional
        Their names, for the labels.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib Axes
        Nothing is shown until you ask matplotlib to.

    Examples
    --------
    R: ``bias_plot(3.9, xmax = 20)``

    >>> evalue.bias_plot(3.9, xmax=20).figure.savefig("bias.png")
    """
    ratio = RR if isinstance(RR, measures.Measure) else measures.RR(scalar("RR", RR))
    most = None if xmax is None else _above_one("xmax", xmax)
    return strengths.single(
        confounding(),
        scalar("RR", threshold(ratio)),
        math.nan,
        most,
        style.names(exposure, outcome),
        ax,
    )


def evalue_curves(*bias_sets: BiasSet, rr_max: float = 7, ax: Axes = None) -> Axes:
    """The E-value against the observed risk ratio, a line per bias set (Smith 2021, figure C.1).

    Needs the ``plot`` extra.

    Parameters
    ----------
    *bias_sets : BiasSet
        One for each line. By default, confounding.
    rr_max : float
        The greatest observed risk ratio.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib Axes
        Nothing is shown until you ask matplotlib to.

    Examples
    --------
    >>> ax = evalue.evalue_curves(evalue.confounding(), evalue.selection())
    >>> len(ax.lines)
    2
    """
    sets = bias_sets or (confounding(),)
    labels = [" + ".join(bias.label for bias in read_biases(one).each) for one in sets]
    ratios = 1 + (_above_one("rr_max", rr_max) - 1) * np.linspace(0, 1, 200) ** 2
    ax = style.axes(ax, "Observed risk ratio", "E-value", (6.5, 4.2 + 0.2 * len(sets)))
    for i, (biases, label) in enumerate(zip(sets, labels, strict=True)):
        evalues = multi_evalue(biases, measures.RR(ratios)).point
        ax.plot(
            ratios,
            evalues,
            label=label.replace(" + ", " +\n" if len(label) > 75 else " + "),
            **style.line(i),
        )
    ax.set(xlim=(1, ratios[-1]), ylim=(1, None))
    style.legend(ax)
    return ax
