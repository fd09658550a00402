"""Plots for a meta-analysis."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.extras import Axes
from .._base.inputs import Floats, choice, is_missing, require, scalar, vector
from .._bounds.bound import multi_bound
from .._bounds.declaring import confounding
from .._evalues.functions import threshold
from .._meta.analysis import Analysis, Question, analyse
from . import style

_LOG_4 = math.log(4)


def _breaks(name: str, given: object) -> Floats | None:
    if is_missing(given):
        return None
    breaks = vector(name, given)
    require(name, breaks, breaks >= 1, "must be at least 1 (it is no logarithm)")
    return breaks


def _centre(given: Question, analysis: Analysis) -> tuple[str, float]:
    """What the observed effects are centred on, and its logarithm."""
    if analysis.method == "parametric":
        return "pooled estimate", scalar("yr", given.yr)
    return "median estimate", float(np.median(analysis.effects))


def _line(
    given: Question, span: tuple[object, object], breaks: tuple[object, object], ax: Axes
) -> Axes:
    least, most = scalar("Bmin", span[0]), scalar("Bmax", span[1])
    require("Bmin", least, least >= 0, "must be at least 0")
    require("Bmax", most, least < most < 50, "must be above Bmin and below 50 (it is a logarithm)")
    below, above = _breaks("breaks_x1", breaks[0]), _breaks("breaks_x2", breaks[1])
    factors = np.linspace(math.exp(least), math.exp(most), 301)
    analysis = analyse(replace(given, muB=np.r_[np.log(factors), 0]))
    (share, _, lower, upper), unbiased = analysis.table[:-1, 0].T, analysis.table[-1, 0, 0]
    title = f"Proportion of true risk ratios {analysis.tail} {math.exp(scalar('q', given.q)):.3g}"
    varies = analysis.method == "parametric" and scalar("sigB", given.sigB, missing=True) > 0
    bias = "Geometric mean bias factor across studies" if varies else "Bias factor in all studies"
    ax = style.axes(ax, f"{bias} (muB is its log)", title, (6, 5.4))
    ax.plot(factors, share, label="Estimate", clip_on=False, **style.line(0))
    if not np.isnan(lower).all():
        caveats = {"parametric": ", reliable from 0.15 to 0.85", "calibrated": ", where estimable"}
        label = f"{given.CI_level * 100:g}% interval"
        if analysis.doubts:
            label += caveats[analysis.method]
        ax.fill_between(factors, lower, upper, color=style.SHADE, linewidth=0, label=label)
    ax.axhline(unbiased, label=f"Observed, with no mean bias: {unbiased:.2f}", **style.OBSERVED)
    name, centre = _centre(given, analysis)
    if not given.muB_toward_null and least <= abs(centre) <= most:
        label = f"Bias that moves the {name} to the null: {math.exp(abs(centre)):.3g}"
        ax.axvline(math.exp(abs(centre)), label=label, **style.GUIDE)
    if below is not None:
        ax.set_xticks(below)
    ax.set(xlim=factors[[0, -1]], ylim=(0, 1))
    if above is None:
        above = threshold(np.array([tick for tick in ax.get_xticks() if tick >= 1]))
    places = multi_bound(confounding(), above, above)
    shown = (places >= factors[0] * (1 - 1e-9)) & (places <= factors[-1] * (1 + 1e-9))
    top = ax.secondary_xaxis("top")
    top.set_ticks(np.clip(places[shown], *ax.get_xlim()), [f"{e:.3g}" for e in above[shown]])
    at_mean = ",\nat the mean bias" if varies else ""
    top.set_xlabel(f"Confounder with both exposure and outcome, RR (RRAUc, RRUcY){at_mean}")
    style.legend(ax, loc="upper center", bbox_to_anchor=(0.5, -0.16))
    return ax


def _mixtures(
    given: Question, analysis: Analysis, bias: float
) -> dict[str, tuple[Floats | float, float]]:
    """The observed and the true log effects, as the means and the sd of some normals."""
    if analysis.method == "parametric":
        observed = scalar("yr", given.yr), math.sqrt(scalar("t2", given.t2))
        return {"Observed": observed, "True": analysis.true_effects}
    effects = np.array(analysis.effects)
    # Silverman's rule.
    width = max(1.06 * float(effects.std(ddof=1)) / len(effects) ** 0.2, 0.01)
    lowered = (np.median(effects) > 0) != bool(given.muB_toward_null)
    return {"Observed": (effects, width), "True": (effects + (-bias if lowered else bias), width)}


def _densities(given: Question, ax: Axes) -> Axes:
    bias = scalar("muB", given.muB)
    # As in R, yr and t2 are drawn whatever the method.
    if given.dat is None or not (is_missing(given.yr) or is_missing(given.t2)):
        given = replace(given, method="parametric", dat=None)
    analysis = analyse(replace(given, muB=bias, tail="above", give_CI=False))
    curves, q = _mixtures(given, analysis, bias), scalar("q", given.q)
    ax = style.axes(ax, "Risk ratio", "Density")
    least = min(np.min(means) - 3.5 * sd for means, sd in curves.values())
    most = max(np.max(means) + 2.8 * sd for means, sd in curves.values())
    logs = np.linspace(min(least, q - 0.05, -0.05), max(most, q + 0.05, 0.05), 600)
    for i, (name, (means, sd)) in enumerate(curves.items()):
        bells = np.exp(-((np.subtract.outer(logs, np.ravel(means)) / sd) ** 2) / 2).mean(axis=1)
        density = bells / (np.exp(logs) * sd * math.sqrt(2 * math.pi))
        ax.plot(np.exp(logs), density, label=f"{name} effects", **style.line(i))
    label = f"Threshold, {math.exp(q):.3g} (q is its log)"
    ax.axvline(math.exp(q), label=label, **style.GUIDE | {"linestyle": "-"})
    ax.axvline(1, label="Null, 1", **style.GUIDE)
    name, centre = _centre(given, analysis)
    ax.axvline(math.exp(centre), label=f"Observed {name}, {math.exp(centre):.3g}", **style.OBSERVED)
    ax.set(xlim=np.exp(logs[[0, -1]]), ylim=(0, None))
    style.legend(ax, ncols=2)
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
    """A picture of `confounded_meta`. Needs the ``plot`` extra.

    Parameters
    ----------
    method : {"calibrated", "parametric"}, optional
        The first assumes no distribution, and reads `dat`. The second assumes normal true effects,
        and reads `yr` and `t2`. By default, calibrated if `dat` is given.
    type : {"line", "dist"}
        ``"line"`` shows ``Prop`` against the bias. ``"dist"`` shows the densities of observed and
        true risk ratios: normal ones, given `yr` and `t2`, and else those of the calibrated
        estimates.
    q : float
        The log risk ratio beyond which an effect is meaningfully strong.
    CI_level : float
        The intervals' confidence level.
    tail : {"above", "below"}, optional
        The side of `q` on which strong effects lie. By default the side of the null that the
        studies are on, with a warning.
    muB_toward_null : bool
        Whether the bias has moved the estimates toward the null, and not away from it.
    give_CI : bool
        Whether to compute intervals.
    Bmin, Bmax : float
        For ``"line"``, the range of the bias factor's logarithm.
    breaks_x1, breaks_x2 : sequence, optional
        The ticks for the bias factor and for confounding strength, as risk ratios.
    muB : float, optional
        For ``"dist"``, the logarithm of the bias factor.
    sigB : float, optional
        The standard deviation of the log bias factor between studies, for the parametric method. By
        default 0.
    yr, vyr : float, optional
        The pooled log risk ratio and its variance, for the parametric method.
    t2, vt2 : float, optional
        The heterogeneity tau^2 and its variance, for the parametric method.
    R : int
        The number of bootstrap resamples, for the calibrated method's BCa intervals.
    dat : DataFrame or dict of columns, optional
        The studies, for the calibrated method.
    yi_name, vi_name : str
        Its columns of log risk ratios, and of their variances.
    seed : int, optional
        Fixes the resamples.
    simplifyWarnings : bool
        Accepted for R's sake; it changes nothing.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib Axes
        Nothing is shown until you ask matplotlib to.

    Examples
    --------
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
