"""Plots for a meta-analysis."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.extras import Axes
from .._base.inputs import choice, is_missing, require, scalar, vector
from .._bounds.biases import confounding
from .._bounds.bound import multi_bound
from .._evalues.functions import threshold
from .._meta.analysis import Question, analyse
from . import style

_LOG_4 = math.log(4)


def _breaks(name: str, given: Any) -> Any:
    if is_missing(given):
        return None
    breaks = vector(name, given)
    require(name, breaks, breaks >= 1, "must be at least 1 (it is no logarithm)")
    return breaks


def _line(given: Question, span: tuple[Any, Any], breaks: tuple[Any, Any], ax: Axes) -> Axes:
    least, most = scalar("Bmin", span[0]), scalar("Bmax", span[1])
    require("Bmin", least, least >= 0, "must be at least 0")
    require("Bmax", most, least < most < 50, "must be above Bmin and below 50 (it is a logarithm)")
    below, above = _breaks("breaks_x1", breaks[0]), _breaks("breaks_x2", breaks[1])
    factors = np.linspace(math.exp(least), math.exp(most), 301)
    analysis = analyse(replace(given, muB=np.log(factors)))
    share, _, lower, upper = analysis.table[:, 0].T
    title = f"Proportion of true risk ratios {analysis.tail} {math.exp(given.q):.3g}"
    varies = analysis.method == "parametric" and not is_missing(given.sigB) and given.sigB > 0
    bias = "Geometric mean bias factor across studies" if varies else "Bias factor in all studies"
    ax = style.axes(ax, f"{bias} (risk ratio)", title, (6, 4.8))
    ax.plot(factors, share, label="Estimate", clip_on=False, **style.line(0))
    if not np.isnan(lower).all():
        caveats = {"parametric": ", reliable from 0.15 to 0.85", "calibrated": ", where estimable"}
        label = f"{given.CI_level * 100:g}% interval"
        if analysis.doubts:
            label += caveats[analysis.method]
        ax.fill_between(factors, lower, upper, color=style.SHADE, linewidth=0, label=label)
    if below is not None:
        ax.set_xticks(below)
    ax.set(xlim=factors[[0, -1]], ylim=(0, 1))
    if above is None:
        above = threshold(np.array([tick for tick in ax.get_xticks() if tick >= 1]))
    places = multi_bound(confounding(), above, above)
    shown = (places >= factors[0] * (1 - 1e-9)) & (places <= factors[-1] * (1 + 1e-9))
    top = ax.secondary_xaxis("top")
    top.set_ticks(np.clip(places[shown], *ax.get_xlim()), [f"{e:.3g}" for e in above[shown]])
    at_mean = ", at the mean bias" if varies else ""
    top.set_xlabel(f"Least strength of both confounding risk ratios{at_mean}")
    style.legend(ax, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2)
    return ax


def _mixtures(given: Question) -> dict[str, tuple[Any, float]]:
    """The observed and the true log effects, as the means and the sd of some normals."""
    bias = scalar("muB", given.muB)
    # As in R, yr and t2 are drawn whatever the method.
    if given.dat is None or not (is_missing(given.yr) or is_missing(given.t2)):
        given = replace(given, method="parametric", dat=None)
    analysis = analyse(replace(given, muB=bias, tail="above", give_CI=False))
    if analysis.method == "parametric":
        return {"Observed": (given.yr, math.sqrt(given.t2)), "True": analysis.true_effects}
    effects = np.array(analysis.effects)
    # Silverman's rule.
    width = max(1.06 * float(effects.std(ddof=1)) / len(effects) ** 0.2, 0.01)
    lowered = (np.median(effects) > 0) != bool(given.muB_toward_null)
    return {"Observed": (effects, width), "True": (effects + (-bias if lowered else bias), width)}


def _densities(given: Question, ax: Axes) -> Axes:
    curves = _mixtures(given)
    ax = style.axes(ax, "Risk ratio", "Density")
    least = min(np.min(means) - 3.5 * sd for means, sd in curves.values())
    most = max(np.max(means) + 2.8 * sd for means, sd in curves.values())
    logs = np.linspace(min(least, given.q - 0.05), max(most, given.q + 0.05), 600)
    for i, (name, (means, sd)) in enumerate(curves.items()):
        bells = np.exp(-((np.subtract.outer(logs, np.ravel(means)) / sd) ** 2) / 2).mean(axis=1)
        density = bells / (np.exp(logs) * sd * math.sqrt(2 * math.pi))
        ax.plot(np.exp(logs), density, label=f"{name} effects", **style.line(i))
    ax.axvline(math.exp(given.q), label=f"Threshold, {math.exp(given.q):.3g}", **style.GUIDE)
    ax.set(xlim=np.exp(logs[[0, -1]]), ylim=(0, None))
    style.legend(ax, ncols=3)
    return ax


def sens_plot(
    method: str | None = None,
    type: str = "line",
    q: float | None = None,
    CI_level: float = 0.95,
    tail: str | None = None,
    muB_toward_null: bool = False,
    give_CI: bool = True,
    Bmin: float = 0,
    Bmax: float = _LOG_4,
    breaks_x1: ArrayLike | None = None,
    breaks_x2: ArrayLike | None = None,
    muB: float | None = None,
    sigB: float | None = None,
    yr: float | None = None,
    vyr: float | None = None,
    t2: float | None = None,
    vt2: float | None = None,
    R: int = 1000,
    dat: Any = None,
    yi_name: str = "yi",
    vi_name: str = "vi",
    *,
    seed: int | None = None,
    simplifyWarnings: bool = True,
    ax: Axes = None,
) -> Axes:
    """A picture of `confounded_meta`, whose arguments it takes.

    ``"line"`` shows ``Prop`` for log bias factors from `Bmin` to `Bmax`. `breaks_x1` are the ticks
    for the bias factor and `breaks_x2` for confounding strength, both as risk ratios. ``"dist"``
    shows the densities of observed and true risk ratios, for a bias of `muB`: normal ones, given
    `yr` and `t2`, and else those of the calibrated estimates.
    Needs the ``plot`` extra; gives the Axes, and shows nothing.

    R: ``sens_plot("parametric", "line", q = 0.1, tail = "above", sigB = 0, yr = 0.3, ...)``

    >>> ax = evalue.sens_plot("parametric", "line", q=0.1, tail="above", yr=0.3, t2=0.04)
    >>> ax.get_ylabel()
    'Proportion of true risk ratios above 1.11'
    """
    given = Question(
        method=method,
        q=q,
        r=None,
        tail=tail,
        CI_level=CI_level,
        give_CI=give_CI,
        R=R,
        muB=muB,
        muB_toward_null=muB_toward_null,
        dat=dat,
        yi_name=yi_name,
        vi_name=vi_name,
        sigB=sigB,
        yr=yr,
        vyr=vyr,
        t2=t2,
        vt2=vt2,
        seed=seed,
    )
    if choice("type", type, ("line", "dist")) == "dist":
        return _densities(given, ax)
    return _line(given, (Bmin, Bmax), (breaks_x1, breaks_x2), ax)
