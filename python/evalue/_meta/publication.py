"""Publication bias, alone and with bias within the studies."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import EValueError
from .._base.inputs import choice, flag, require, scalar
from .._bounds.biases import BiasSet, read_biases
from .._bounds.declaring import multi_bias
from .._effects.measures import RR
from .._evalues.functions import multi_evalue
from . import published
from .publication_result import PublicationBias

if TYPE_CHECKING:
    import pandas as pd


def _finite(name: str, value: object, least: float = -math.inf) -> float:
    number = scalar(name, value)
    require(name, number, abs(number) < 1e30, "must be finite")
    require(name, number, number >= least, f"must be at least {least:g}")
    return number


def _selected(columns: Mapping[str, object], model_type: object, **asked: Any) -> published.Studies:
    """Studies of both kinds, for publication bias alone."""
    model = choice("model_type", model_type, ("robust", "fixed"))
    studies = published.read(columns, model_type=model, **asked)
    studies.check_poolable()
    studies.require_kind(affirmative=True)
    studies.require_kind(affirmative=False)
    return studies


def _with_internal_bias(columns: Mapping[str, object], **asked: Any) -> published.Studies:
    studies = published.read(columns, **asked)
    studies.options["biased"] = published.read_biased(columns["biased"], len(studies.estimates))
    studies.check_poolable()
    return studies


def _one_row(values: dict[str, float]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame([values])


def pubbias_meta(
    yi: ArrayLike,
    vi: ArrayLike | None = None,
    sei: ArrayLike | None = None,
    cluster: ArrayLike | None = None,
    *,
    selection_ratio: float,
    selection_tails: int = 1,
    model_type: str = "robust",
    favor_positive: bool = True,
    alpha_select: float = 0.05,
    ci_level: float = 0.95,
    small: bool = True,
    return_worst_meta: bool = False,
) -> PublicationBias:
    """A meta-analysis, corrected for a given amount of publication bias.

    A study is affirmative if it is significant in the favoured direction. Each of the others is
    weighted to stand for `selection_ratio` like it (Mathur and VanderWeele 2020).

    Parameters
    ----------
    yi : array
        The studies' estimates, with ratios as logarithms.
    vi, sei : array
        Their variances, or their standard errors. Give one.
    cluster : array, optional
        A label for each study. Those with one label, such as one paper's, may be correlated.
    selection_ratio : float
        How many times as likely an affirmative study is to be published, at least 1.
    selection_tails : {1, 2}
        With 2, a significant study is affirmative in either direction.
    model_type : {"robust", "fixed"}
        ``"fixed"`` assumes independent studies of one true effect. ``"robust"`` assumes neither.
    favor_positive : bool
        Whether publication favours positive estimates, and not negative ones.
    alpha_select : float
        The two-sided level at which a study counts as significant.
    ci_level : float
        The intervals' confidence level.
    small : bool
        Whether to correct the intervals for a small number of studies.
    return_worst_meta : bool
        Whether to add the worst case: the nonaffirmative studies alone.

    Returns
    -------
    PublicationBias
        ``stats`` has ``model``, ``estimate``, ``se``, ``ci_lower``, ``ci_upper`` and ``p_value``.

    Examples
    --------
    R: ``PublicationBias::pubbias_meta(yi, sei = sei, selection_ratio = 4, model_type = "fixed")``

    >>> yi, sei = [0.6, 0.5, 0.4, 0.1, -0.1], [0.2, 0.2, 0.1, 0.2, 0.2]
    >>> found = evalue.pubbias_meta(yi, sei=sei, selection_ratio=4, model_type="fixed")
    >>> found.stats["estimate"].round(3).tolist()
    [0.193]
    """
    ratio = _finite("selection_ratio", selection_ratio, 1)
    tails = scalar("selection_tails", selection_tails)
    require("selection_tails", tails, tails in (1, 2), "must be 1 or 2")
    studies = _selected(
        {"yi": yi, "vi": vi, "sei": sei, "cluster": cluster},
        model_type,
        selection_ratio=ratio,
        selection_tails=int(tails),
        favor_positive=favor_positive,
        alpha_select=alpha_select,
        ci_level=ci_level,
        small=small,
    )
    rows: dict[str, Sequence[float]] = {"pubbias": studies.core.corrected(ratio)}
    if flag("return_worst_meta", return_worst_meta):
        rows["worst_case"] = studies.worst()
    return PublicationBias(studies.table(rows), studies.to_frame(), studies.options)


def pubbias_svalue(
    yi: ArrayLike,
    vi: ArrayLike | None = None,
    sei: ArrayLike | None = None,
    cluster: ArrayLike | None = None,
    *,
    q: float = 0,
    model_type: str = "robust",
    favor_positive: bool = True,
    alpha_select: float = 0.05,
    ci_level: float = 0.95,
    small: bool = True,
    selection_ratio_max: float = 200,
    return_worst_meta: bool = False,
) -> PublicationBias:
    """How much publication bias it would take to explain a meta-analysis away.

    The S-value is the least ``selection_ratio`` of `pubbias_meta` that moves the estimate, or its
    confidence interval, to `q`. It is 1 if none is needed, and infinite if none up to 65,537 does.

    Parameters
    ----------
    yi : array
        The studies' estimates, with ratios as logarithms.
    vi, sei : array
        Their variances, or their standard errors. Give one.
    cluster : array, optional
        A label for each study. Those with one label, such as one paper's, may be correlated.
    q : float
        The value to move the estimate to, on the scale of `yi`.
    model_type : {"robust", "fixed"}
        ``"fixed"`` assumes independent studies of one true effect. ``"robust"`` assumes neither.
    favor_positive : bool
        Whether publication favours positive estimates, and not negative ones.
    alpha_select : float
        The two-sided level at which a study counts as significant.
    ci_level : float
        The intervals' confidence level.
    small : bool
        Whether to correct the intervals for a small number of studies.
    selection_ratio_max : float
        Accepted for R's sake; it changes nothing.
    return_worst_meta : bool
        Whether to add the worst case: the nonaffirmative studies alone.

    Returns
    -------
    PublicationBias
        ``stats`` has ``sval_est`` and ``sval_ci``, and the worst case is in ``worst``.

    Examples
    --------
    R: ``PublicationBias::pubbias_svalue(yi, sei = sei, q = 0.1, model_type = "fixed")``

    >>> yi, sei = [0.6, 0.5, 0.4, 0.1, -0.1], [0.2, 0.2, 0.1, 0.2, 0.2]
    >>> found = evalue.pubbias_svalue(yi, sei=sei, q=0.1, model_type="fixed")
    >>> found.stats["sval_est"].round(2).tolist()
    [10.5]
    """
    q = _finite("q", q)
    studies = _selected(
        {"yi": yi, "vi": vi, "sei": sei, "cluster": cluster},
        model_type,
        q=q,
        favor_positive=favor_positive,
        alpha_select=alpha_select,
        ci_level=ci_level,
        small=small,
    )
    if (uncorrected := studies.core.corrected(1)[0]) < studies.sign * q:
        side = "above" if studies.sign > 0 else "below"
        raise EValueError(
            f"q must not be {side} the uncorrected estimate, {studies.sign * uncorrected:.4g}; "
            f"got {q:g}"
        )
    least = studies.core.least_ratios(studies.sign * q)
    stats = _one_row(dict(zip(("sval_est", "sval_ci"), least, strict=True)))
    wanted = flag("return_worst_meta", return_worst_meta)
    worst = studies.table({"worst_case": studies.worst()}) if wanted else None
    return PublicationBias(stats, studies.to_frame(), studies.options, worst)


def multibias_meta(
    yi: ArrayLike,
    vi: ArrayLike | None = None,
    sei: ArrayLike | None = None,
    cluster: ArrayLike | None = None,
    *,
    selection_ratio: float,
    bias_affirmative: float,
    bias_nonaffirmative: float,
    biased: bool | ArrayLike = True,
    favor_positive: bool = True,
    alpha_select: float = 0.05,
    ci_level: float = 0.95,
    small: bool = True,
    return_worst_meta: bool = False,
    return_pubbias_meta: bool = False,
) -> PublicationBias:
    """A meta-analysis, corrected for both publication bias and bias within its studies.

    It is the robust model of `pubbias_meta`, with the mean internal bias, such as confounding's,
    taken from the estimates (Mathur 2024).

    Parameters
    ----------
    yi : array
        The studies' estimates, with ratios as logarithms.
    vi, sei : array
        Their variances, or their standard errors. Give one.
    cluster : array, optional
        A label for each study. Those with one label, such as one paper's, may be correlated.
    selection_ratio : float
        How many times as likely an affirmative study is to be published, at least 1.
    bias_affirmative, bias_nonaffirmative : float
        The mean internal bias of the published studies of each kind, on the scale of `yi`. A
        positive one is in the favoured direction.
    biased : bool or array of bool
        Which studies have the internal bias: perhaps not the randomised ones.
    favor_positive : bool
        Whether publication favours positive estimates, and not negative ones.
    alpha_select : float
        The two-sided level at which a study counts as significant.
    ci_level : float
        The intervals' confidence level.
    small : bool
        Whether to correct the intervals for a small number of studies.
    return_worst_meta : bool
        Whether to add the worst case: the nonaffirmative studies alone.
    return_pubbias_meta : bool
        Whether to add the correction for publication bias alone.

    Returns
    -------
    PublicationBias
        ``stats`` has the columns of `pubbias_meta`.

    Examples
    --------
    R: ``multibiasmeta::multibias_meta(yi, sei = sei, selection_ratio = 4, ...)``

    >>> yi, sei = [0.6, 0.5, 0.4, 0.1, -0.1], [0.2, 0.2, 0.1, 0.2, 0.2]
    >>> found = evalue.multibias_meta(yi, sei=sei, selection_ratio=4, bias_affirmative=0.1,
    ...                               bias_nonaffirmative=0.1, return_pubbias_meta=True)
    >>> found.stats["estimate"].diff().round(3).tolist()
    [nan, 0.1]
    """
    ratio = _finite("selection_ratio", selection_ratio, 1)
    biases = {
        "bias_affirmative": _finite("bias_affirmative", bias_affirmative),
        "bias_nonaffirmative": _finite("bias_nonaffirmative", bias_nonaffirmative),
    }
    studies = _with_internal_bias(
        {"yi": yi, "vi": vi, "sei": sei, "cluster": cluster, "biased": biased},
        selection_ratio=ratio,
        **biases,
        favor_positive=favor_positive,
        alpha_select=alpha_select,
        ci_level=ci_level,
        small=small,
    )
    rows: dict[str, Sequence[float]] = {
        "multibias": studies.core.debiased(ratio, list(biases.values()), studies.options["biased"])
    }
    if flag("return_pubbias_meta", return_pubbias_meta):
        rows["pubbias"] = studies.core.corrected(ratio)
    if flag("return_worst_meta", return_worst_meta):
        rows["worst_case"] = studies.worst(correlated=True)
    return PublicationBias(studies.table(rows), studies.to_frame(), studies.options)


def multibias_evalue(
    yi: ArrayLike,
    vi: ArrayLike | None = None,
    sei: ArrayLike | None = None,
    cluster: ArrayLike | None = None,
    *,
    selection_ratio: float,
    q: float = 0,
    biased: bool | ArrayLike = True,
    favor_positive: bool = True,
    alpha_select: float = 0.05,
    ci_level: float = 0.95,
    small: bool = True,
    bias_max: float = 20,
    assumed_bias_type: BiasSet | Sequence[BiasSet] | None = None,
) -> PublicationBias:
    """How much bias within studies would explain a meta-analysis away, given publication bias.

    It is the least mean bias, common to both kinds of study, at which `multibias_meta` moves the
    estimate, or its confidence interval, to `q`. It is 0 if none is needed.

    Parameters
    ----------
    yi : array
        The studies' estimates, with ratios as logarithms.
    vi, sei : array
        Their variances, or their standard errors. Give one.
    cluster : array, optional
        A label for each study. Those with one label, such as one paper's, may be correlated.
    selection_ratio : float
        How many times as likely an affirmative study is to be published, at least 1.
    q : float
        The value to move the estimate to, on the scale of `yi`.
    biased : bool or array of bool
        Which studies have the internal bias: perhaps not the randomised ones.
    favor_positive : bool
        Whether publication favours positive estimates, and not negative ones.
    alpha_select : float
        The two-sided level at which a study counts as significant.
    ci_level : float
        The intervals' confidence level.
    small : bool
        Whether to correct the intervals for a small number of studies.
    bias_max : float
        Accepted for R's sake; it changes nothing.
    assumed_bias_type : BiasSet or list of them, optional
        Adds these biases' E-values, for estimates that are log risk ratios.

    Returns
    -------
    PublicationBias
        ``stats`` has ``bias_est`` and ``bias_ci``, and with biases ``evalue_est`` and
        ``evalue_ci``.

    Examples
    --------
    R: ``multibiasmeta::multibias_evalue(yi, sei = sei, selection_ratio = 4, ...)``

    >>> yi, sei = [0.6, 0.5, 0.4, 0.1, -0.1], [0.2, 0.2, 0.1, 0.2, 0.2]
    >>> found = evalue.multibias_evalue(yi, sei=sei, selection_ratio=4,
    ...                                 assumed_bias_type=evalue.confounding())
    >>> list(found.stats)
    ['bias_est', 'bias_ci', 'evalue_est', 'evalue_ci']
    """
    ratio, q = _finite("selection_ratio", selection_ratio, 1), _finite("q", q)
    biases = _assumed(assumed_bias_type)
    studies = _with_internal_bias(
        {"yi": yi, "vi": vi, "sei": sei, "cluster": cluster, "biased": biased},
        selection_ratio=ratio,
        q=q,
        assumed_bias_type=biases,
        favor_positive=favor_positive,
        alpha_select=alpha_select,
        ci_level=ci_level,
        small=small,
    )
    least = studies.core.least_biases(studies.sign * q, ratio, studies.options["biased"])
    stats = dict(zip(("bias_est", "bias_ci"), least, strict=True))
    if biases:
        # Bias that favours negative estimates pulls a ratio down, which turns any shares round.
        facing = BiasSet(read_biases(biases).facing(studies.sign, 0))
        for key, bias in zip(("evalue_est", "evalue_ci"), least, strict=True):
            stats[key] = multi_evalue(facing, RR(np.exp(bias))).point if bias < 700 else math.inf
    return PublicationBias(_one_row(stats), studies.to_frame(), studies.options)


def _assumed(given: BiasSet | Sequence[BiasSet] | None) -> BiasSet | None:
    try:
        several = given if isinstance(given, list | tuple) else [given]
        return None if given is None else multi_bias(*several)
    except EValueError as error:
        raise EValueError(f"assumed_bias_type: {error}") from None
