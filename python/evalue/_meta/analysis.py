"""Sensitivity of a meta-analysis to confounding (Mathur and VanderWeele 2020)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.elementwise import Broadcast
from .._base.errors import EValueError, listing, warn
from .._base.frames import column
from .._base.inputs import (
    Floats,
    Mask,
    Numbers,
    choice,
    flag,
    fraction,
    is_missing,
    numbers,
    require,
    scalar,
    vector,
    whole,
)
from .._base.memory import require_memory
from .._base.progress import progress
from .._random.distribution import read_seed

if TYPE_CHECKING:
    import pandas as pd

# How far from a half a share can be, for its parametric interval to hold.
RELIABLE_WITHIN = 0.35
NO_INTERVAL = "no interval for {name}: {why}"
_VALUES = ("Prop", "Tmin", "Gmin")
_POOLED = ("sigB", "yr", "vyr", "t2", "vt2")
_ONLY = {"parametric": _POOLED, "calibrated": ("dat",)}


@dataclass(frozen=True, kw_only=True)
class Question:
    """The arguments of `confounded_meta`, as the user gave them."""

    method: str | None
    q: float | None
    r: float | None
    tail: str | None
    CI_level: float
    give_CI: bool
    R: int
    muB: ArrayLike | None
    muB_toward_null: bool
    dat: object
    yi_name: str
    vi_name: str
    sigB: float | None
    yr: float | None
    vyr: float | None
    t2: float | None
    vt2: float | None
    seed: int | None


class _Checked(NamedTuple):
    """What both methods take from a `Question`, with NaN for what was left out."""

    q: float
    r: float
    muB: Floats
    # None if no interval is wanted.
    alpha: float | None


@dataclass
class Analysis:
    method: str
    tail: str
    # By value of muB, then Prop, Tmin and Gmin, then the estimate, standard error and limits.
    table: Floats
    # What is doubtful about the intervals.
    doubts: list[str] = field(default_factory=list)
    seed: int | None = None
    # The parametric method's mean and standard deviation of the true effects, at the first muB.
    true_effects: tuple[float, float] = (math.nan, math.nan)
    # The calibrated method's estimates.
    effects: list[float] = field(default_factory=list)


def _studies(
    names: tuple[str, str], given: Iterable[object], power: int
) -> tuple[_core.Studies, Mask]:
    """The complete studies, and which they are. A spread to this `power` is a variance."""
    read = [numbers(name, values) for name, values in zip(names, given, strict=True)]
    if np.ndim(read[0]) > 1 or np.size(read[0]) != np.size(read[1]) or np.ndim(read[1]) > 1:
        raise EValueError(f"{listing(names)} must be one-dimensional and of one length")
    estimates, spreads = (np.array(x, np.float64, ndmin=1) for x in Broadcast(names, read).operands)
    require(names[0], estimates, ~(np.abs(estimates) > 700), "must be a finite log risk ratio")
    usable = ~((spreads < 1e-50) | (spreads > 1e50))
    require(names[1], spreads, usable, "must be above 0 and finite")
    kept = ~np.isnan(estimates + spreads)
    if kept.sum() < 2:
        raise EValueError(f"a meta-analysis needs at least two complete studies; got {kept.sum()}")
    if not kept.all():
        warn(f"leaving out {np.sum(~kept)} of {kept.size} studies, with no {listing(names, 'or')}")
    return _core.Studies(estimates[kept], spreads[kept] ** power), kept


def calib_ests(yi: ArrayLike, sei: ArrayLike) -> Numbers:
    """Each study's estimate, shrunk so that together they spread as the true effects do.

    With the DerSimonian-Laird tau^2 and the random-effects mean mu, it is
    mu + sqrt(tau^2 / (tau^2 + sei^2)) (yi - mu). A study with a missing value gets NaN.

    Parameters
    ----------
    yi : array
        The studies' log risk ratios.
    sei : array
        Their standard errors.

    Returns
    -------
    array or Series
        The calibrated estimates.

    Examples
    --------
    R: ``MetaUtility::calib_ests(c(-1, 0, 1), rep(0.6, 3))``

    >>> evalue.calib_ests([-1, 0, 1], [0.6, 0.6, 0.6]).round(2)
    array([-0.8,  0. ,  0.8])
    """
    call = Broadcast(("yi", "sei"), (yi, sei))
    studies, kept = _studies(("yi", "sei"), np.broadcast_arrays(*call.operands), 2)
    values = np.full(kept.size, np.nan)
    values[kept] = studies.calibrated()[0]
    return call.label(values)


def _sides(given: Question, centre: float, source: str) -> tuple[str, tuple[bool, bool]]:
    if is_missing(given.tail):
        tail, sign = ("above", "positive") if centre > 0 else ("below", "not positive")
        warn(f"assuming tail={tail!r}, as {source} is {sign}")
    else:
        tail = choice("tail", given.tail, ("above", "below"))
    return tail, (tail == "above", flag("muB_toward_null", given.muB_toward_null))


def _parametric(given: Question, checked: _Checked) -> Analysis:
    if absent := [name for name in ("yr", "t2") if is_missing(getattr(given, name))]:
        raise EValueError(f"the parametric method needs {listing(absent)}; the calibrated, dat")
    values = {name: scalar(name, getattr(given, name), missing=True) for name in _POOLED}
    if is_missing(values["sigB"]):
        values["sigB"] = 0.0
    tail, sides = _sides(given, values["yr"], "yr")
    q, r, biases, alpha = checked
    call = Broadcast(("q", "r", "muB", *values, "alpha"), (q, r, biases, *values.values(), alpha))
    *outputs, means, sds = call.run(_core.parametric(sides))
    table = np.transpose(outputs).reshape(-1, 3, 4)
    if alpha is None:
        table[..., 2:] = np.nan
    analysis = Analysis("parametric", tail, table, true_effects=(means[0], sds[0]))
    if np.any((np.abs(table[:, 0, 0] - 0.5) > RELIABLE_WITHIN) & ~np.isnan(table[:, 0, 2])):
        analysis.doubts.append(
            "Prop is outside 0.15 to 0.85, where its parametric interval is unreliable; "
            "the calibrated method does better"
        )
    return analysis


def _calibrated(given: Question, checked: _Checked) -> Analysis:
    if given.dat is None:
        raise EValueError("the calibrated method needs dat, the studies' estimates and variances")
    columns = [column(given.dat, getattr(given, key), key, "dat") for key in ("yi_name", "vi_name")]
    studies, _ = _studies((given.yi_name, given.vi_name), columns, 1)
    effects, tau2 = studies.calibrated()
    if tau2 == 0:
        warn("the studies show no heterogeneity (tau^2 is 0), so Prop can only be 0 or 1")
    centre = float(np.median(effects)) if is_missing(given.tail) else math.nan
    tail, sides = _sides(given, centre, "the median calibrated estimate")
    biases, alpha, resampling = checked.muB.tolist(), checked.alpha, None
    if alpha is not None:
        count = whole("R", given.R, 2)
        require_memory(24 * count * (len(biases) + 2), f"{count:,} resamples", "use a smaller R")
        resampling = count, alpha, read_seed(given.seed)
    with progress("resampling") as report:
        rows = studies.rows(sides, (checked.q, checked.r, biases), resampling, report)
    table = np.empty((len(biases), 3, 4))
    table[:, 0], table[:, 1], table[:, 2] = [row for row, _ in rows[:-2]], rows[-2][0], rows[-1][0]
    names = ["Prop"] * len(biases) + ["Tmin and Gmin"]
    doubts = (
        NO_INTERVAL.format(name=name, why=why)
        for name, (_, why) in zip(names, rows, strict=False)
        if why
    )
    seed = resampling[2] if resampling else None
    return Analysis("calibrated", tail, table, list(dict.fromkeys(doubts)), seed, effects=effects)


def analyse(given: Question) -> Analysis:
    method = "parametric" if given.dat is None else "calibrated"
    if not is_missing(given.method):
        method = choice("method", given.method, tuple(_ONLY))
    others = (name for other in _ONLY if other != method for name in _ONLY[other])
    if spare := [name for name in others if not is_missing(getattr(given, name))]:
        warn(f"ignoring {listing(spare)}, which the {method} method does not use")
    if given.q is None:
        raise EValueError("q must be given: the log risk ratio beyond which an effect matters")
    q, r = scalar("q", given.q), scalar("r", given.r, missing=True)
    require("q", q, math.isfinite(q), "must be finite")
    require("r", r, not (r < 0 or r > 1), "must be between 0 and 1")
    biases = np.array([math.nan]) if is_missing(given.muB) else vector("muB", given.muB)
    rule = "must be finite and at least 0 (it is a logarithm; muB_toward_null sets its direction)"
    require("muB", biases, ~((biases < 0) | np.isinf(biases)), rule)
    alpha = 1 - fraction("CI_level", given.CI_level)
    run = _parametric if method == "parametric" else _calibrated
    return run(given, _Checked(q, r, biases, alpha if flag("give_CI", given.give_CI) else None))


def confounded_meta(
    method: str | None = None,
    q: float | None = None,
    r: float | None = None,
    tail: str | None = None,
    CI_level: float = 0.95,
    give_CI: bool = True,
    R: int = 1000,
    muB: ArrayLike | None = None,
    muB_toward_null: bool = False,
    dat: Any = None,
    yi_name: str = "yi",
    vi_name: str = "vi",
    sigB: float | None = None,
    yr: float | None = None,
    vyr: float | None = None,
    t2: float | None = None,
    vt2: float | None = None,
    *,
    seed: int | None = None,
    simplifyWarnings: bool = True,
) -> pd.DataFrame:
    """How confounding would change the share of meaningfully strong effects in a meta-analysis.

    ``Prop`` is the share of true effects beyond `q`, once a bias of `muB` is removed. ``Tmin`` is
    the least bias factor, and ``Gmin`` the least confounding strength, that would bring that share
    down to `r` (Mathur and VanderWeele 2020).

    Parameters
    ----------
    method : {"calibrated", "parametric"}, optional
        The first assumes no distribution, and reads `dat`. The second assumes normal true effects,
        and reads `yr` and `t2`. By default, calibrated if `dat` is given.
    q : float
        The log risk ratio beyond which an effect is meaningfully strong.
    r : float, optional
        The share of strong effects that `Tmin` and `Gmin` are to bring about.
    tail : {"above", "below"}, optional
        The side of `q` on which strong effects lie. By default the side of the null that the
        studies are on, with a warning.
    CI_level : float
        The intervals' confidence level.
    give_CI : bool
        Whether to compute intervals.
    R : int
        The number of bootstrap resamples, for the calibrated method's BCa intervals.
    muB : float or array, optional
        The logarithm of the bias factor, at least 0: in every study, or for the parametric method
        its mean. An array gives three rows for each value, and a column.
    muB_toward_null : bool
        Whether the bias has moved the estimates toward the null, and not away from it.
    dat : DataFrame or dict of columns, optional
        The studies, for the calibrated method.
    yi_name, vi_name : str
        Its columns of log risk ratios, and of their variances.
    sigB : float, optional
        The standard deviation of the log bias factor between studies, for the parametric method. By
        default 0.
    yr, vyr : float, optional
        The pooled log risk ratio and its variance, for the parametric method.
    t2, vt2 : float, optional
        The heterogeneity tau^2 and its variance, for the parametric method.
    seed : int, optional
        Fixes the resamples.
    simplifyWarnings : bool
        Accepted for R's sake; it changes nothing.

    Returns
    -------
    DataFrame
        Columns ``Value``, ``Est``, ``SE``, ``CI_lo`` and ``CI_hi``, with NaN for what cannot be
        determined. ``attrs["seed"]`` records the seed, and `evalue.report` writes it up.

    Examples
    --------
    R: ``confounded_meta("parametric", q = 0.1, r = 0.2, tail = "above", muB = 0.2, sigB = 0, ...)``

    >>> evalue.confounded_meta("parametric", q=0.1, r=0.2, tail="above", muB=0.2,
    ...                        yr=0.3, vyr=0.01, t2=0.04, vt2=0.001).round(2)
      Value   Est    SE  CI_lo  CI_hi
    0  Prop  0.50  0.20   0.11   0.89
    1  Tmin  1.45  0.17   1.11   1.79
    2  Gmin  2.25  0.38   1.51   2.99
    """
    analysis = analyse(
        Question(
            method=method,
            q=q,
            r=r,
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
    )
    import pandas as pd

    for doubt in analysis.doubts:
        warn(doubt)
    columns: dict[str, NDArray[np.generic]] = {
        "Value": np.array(_VALUES * len(analysis.table), object)
    }
    columns |= zip(("Est", "SE", "CI_lo", "CI_hi"), analysis.table.reshape(-1, 4).T, strict=True)
    if muB is not None and np.ndim(muB):
        columns["muB"] = np.repeat(vector("muB", muB), 3)
    result = pd.DataFrame(columns)
    # What a report needs, as plain data, which Parquet can store.
    numbers_given: dict[str, object] = {
        "q": q,
        "r": r,
        "sigB": sigB if analysis.method == "parametric" else None,
    }
    numbers_given |= {"muB": None if "muB" in columns else muB, "level": CI_level}
    result.attrs["meta"] = {
        **{key: None if is_missing(x) else scalar(key, x) for key, x in numbers_given.items()},
        "method": analysis.method,
        "tail": analysis.tail,
        "muB_toward_null": bool(muB_toward_null),
        "studies": len(analysis.effects),
        "resamples": None if analysis.seed is None else int(R),
        "doubtful": bool(analysis.doubts),
    }
    if analysis.seed is not None:
        result.attrs["seed"] = analysis.seed
    return result
