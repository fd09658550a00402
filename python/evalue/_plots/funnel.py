"""The significance funnel of a meta-analysis (Mathur and VanderWeele 2020)."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from .._base.extras import Axes
from .._base.inputs import flag, is_missing, require, scalar
from .._base.printing import rounded
from .._meta import published
from .._prose.paragraphs import exact
from . import style


def means(studies: published.Studies) -> list[float]:
    """The fixed-effect means of all the studies, and of any nonaffirmative ones."""
    worst = math.nan if studies.affirmative.all() else studies.core.worst(False)[0]
    return [studies.sign * studies.core.common()[0], studies.sign * worst]


def draw(studies: published.Studies, pooled: Sequence[float], names: style.Names, ax: Axes) -> Axes:
    ax = style.axes(ax, f"Estimate{names.topic}", "Standard error", (6, 4.8))
    errors, alpha = np.sqrt(studies.variances), studies.options["alpha_select"]
    size = 28 if len(errors) <= 200 else 8
    for name, own, look in (
        ("Affirmative", studies.affirmative, {"marker": "o", "color": style.ACCENT}),
        ("Nonaffirmative", ~studies.affirmative, {"facecolors": "white", "edgecolors": "0.25"}),
    ):
        if own.any():
            label = f"{name} ({own.sum():,})"
            ax.scatter(studies.estimates[own], errors[own], size, label=label, zorder=3, **look)
    top, critical = 1.08 * errors.max(), -NormalDist().inv_cdf(alpha / 2)
    sides = [1, -1] if studies.options["selection_tails"] == 2 else [studies.sign]
    for i, side in enumerate(sides):
        label = "" if i else f"p = {exact(alpha)}"
        ax.plot([0, side * critical * top], [0, top], "--", color="0.4", linewidth=1, label=label)
    whose = (("all studies", "black"), ("nonaffirmative", "white"))
    for value, (name, fill) in zip(pooled, whose, strict=False):
        if not math.isnan(value):
            label = f"Pooled, {name}: {rounded(value)}"
            look = {"facecolors": fill, "edgecolors": "black", "marker": "D"}
            ax.scatter([value], [0], 60, label=label, clip_on=False, zorder=4, **look)
    ax.axvline(0, **style.GUIDE)
    ax.set_ylim(0, top)
    style.legend(ax, ncols=2, handlelength=2)
    return ax


def significance_funnel(
    yi: ArrayLike,
    vi: ArrayLike | None = None,
    sei: ArrayLike | None = None,
    favor_positive: bool = True,
    alpha_select: float = 0.05,
    plot_pooled: bool = True,
    est_all: float | None = None,
    est_worst: float | None = None,
    *,
    exposure: str | None = None,
    outcome: str | None = None,
    ax: Axes = None,
) -> Axes:
    """Each study's standard error against its estimate, with the affirmative ones marked.

    The further apart the two diamonds, the more publication bias could matter. Needs the ``plot``
    extra.

    Parameters
    ----------
    yi : array
        The studies' estimates, with ratios as logarithms.
    vi, sei : array
        Their variances, or their standard errors. Give one.
    favor_positive : bool
        Whether publication favours positive estimates, and not negative ones.
    alpha_select : float
        The two-sided level at which a study counts as significant.
    plot_pooled : bool
        Whether to draw the diamonds.
    est_all, est_worst : float, optional
        The pooled estimates of all the studies, and of the nonaffirmative ones. By default, their
        fixed-effect means.
    exposure, outcome : str, optional
        Their names, for the labels.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    R: ``PublicationBias::significance_funnel(yi, sei = sei)``

    >>> ax = evalue.significance_funnel([0.6, 0.4, 0.1, -0.1], sei=[0.2, 0.1, 0.2, 0.3])
    """
    columns = {"yi": yi, "vi": vi, "sei": sei}
    studies = published.read(
        columns, favor_positive=favor_positive, alpha_select=alpha_select, model_type="fixed"
    )
    studies.check_direction()
    pooled = means(studies)
    for i, (name, value) in enumerate((("est_all", est_all), ("est_worst", est_worst))):
        if not is_missing(value):
            pooled[i] = scalar(name, value)
            require(name, pooled[i], math.isfinite(pooled[i]), "must be finite")
    shown = pooled if flag("plot_pooled", plot_pooled) else []
    return draw(studies, shown, style.names(exposure, outcome), ax)
