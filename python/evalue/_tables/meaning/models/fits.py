"""The coefficients of fitted models, which are recognised without importing their packages."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...._base.errors import EValueError, listing, warn
from ...._base.inputs import Floats, Mask, Where, flag, fraction
from ...notes import Notes
from .. import scales
from . import outcomes, soundness, terms

if TYPE_CHECKING:
    import pandas as pd

_BY_MODEL = {
    **dict.fromkeys(("Logit", "ConditionalLogit", "MNLogit"), "OR"),
    **dict.fromkeys(("Poisson", "ConditionalPoisson", "GeneralizedPoisson"), "RR"),
    **dict.fromkeys(("NegativeBinomial", "NegativeBinomialP"), "RR"),
    **dict.fromkeys(("OLS", "WLS", "MixedLM"), "OLS"),
    "PHReg": "HR",
}
_BY_LINK = ("GLM", "GEE", "OrdinalGEE", "NominalGEE")
# These have a baseline of their own, in place of an intercept.
_BASELINED = ("ConditionalLogit", "ConditionalPoisson", "PHReg", "OrderedModel", "OrdinalGEE")
_INSTEAD = (
    "its coefficients are no log risk, odds or hazard ratios; fit a logistic, log-link, Cox or "
    "linear model, or pass a table of ratios"
)
NORMAL_LIMITS = (
    "the model's own interval includes the null, so its E-value would be 1; evalue_ci is from "
    "normal limits, as in R, which are narrower"
)
_AS_RISKS = "for risk differences, give evalue_table measure='RD' and a baseline"


@dataclass
class Coefficients:
    measure: str
    # Columns term, coef, se, coef_lower and coef_upper.
    table: pd.DataFrame
    # Each row's name in the formula, which a multinomial model repeats for each outcome.
    terms: list[str]
    observations: float
    design: Floats | None = None
    has_baseline: bool = True
    # The rows that are thresholds, dispersions or variances.
    ancillary: Where = False
    sd: float = math.nan
    report: list[str] = field(default_factory=list)
    # The terms that are collinear with others.
    undetermined: list[str] = field(default_factory=list)

    def notes(self) -> Notes:
        notes = Notes(len(self.table))
        notes.set_aside(self.ancillary, "a threshold, dispersion or variance, and so no contrast")
        terms.annotate(self.terms, self.design, self.has_baseline, notes)
        collinear = np.array([term in self.undetermined for term in self.terms], bool)
        notes.set_aside(collinear, "collinear with other terms, so its coefficient is arbitrary")
        notes.refuse(
            self.table["coef"].isna().to_numpy(),
            lambda _: "the model has no estimate for this term",
        )
        notes.set_aside((self.table["se"] == 0).to_numpy(), "fixed by a constraint")
        return notes

    def overstated(self, evalue_ci: Floats, null: float) -> Mask:
        """The rows of a linear model whose normal limits exclude `null`, and whose own do not."""
        inside = (self.table["coef_lower"] <= null) & (null <= self.table["coef_upper"])
        return inside.to_numpy() & (evalue_ci > 1)

    def rarity(self, rare: object, baseline: object) -> dict[str, float]:
        """The field that converts this measure to a risk ratio: rare, baseline or neither."""
        if baseline is not None:
            if self.measure not in ("OR", "HR", "RD"):
                raise EValueError(
                    f"`baseline` applies only to OR, HR and RD; this model gives an {self.measure}"
                )
            return {"baseline": fraction("`baseline`", baseline)}
        if self.measure == "RD":
            raise scales.needs_baseline()
        if rare is None and self.measure in ("OR", "HR"):
            raise scales.needs_rarity(self.measure)
        return {} if rare is None else {"rare": float(flag("rare", rare))}


def _table(
    names: Iterable[object], coefficients: ArrayLike, errors: ArrayLike, limits: ArrayLike
) -> pd.DataFrame:
    import pandas as pd

    values = np.column_stack([coefficients, errors, limits])
    table = pd.DataFrame(values, list(names), ["coef", "se", "coef_lower", "coef_upper"])
    table.insert(0, "term", table.index)
    return table


def _measure(model: Any, as_risks: bool) -> tuple[str, str]:
    """What the model's coefficients mean, and its name."""
    name = type(model).__name__
    measure = _BY_MODEL.get(name)
    if as_risks and _gives_risk_differences(model):
        return "RD", name
    if name == "OrderedModel":
        link = getattr(model.distr, "name", "unknown")
        measure, name = "OR" if link == "logistic" else None, f"{name} with the {link} distribution"
    elif name in _BY_LINK:
        # By name, as the probit and other links are subclasses of the logit.
        family, link = type(model.family).__name__, type(model.family.link).__name__.lower()
        odds = (family, link) == ("Binomial", "logit") or link == "_multinomiallogit"
        measure = "RR" if link == "log" else "OR" if odds else None
        name = f"{family} {name} with the {link} link"
        if (
            link == "log"
            and family not in ("Binomial", "Poisson", "NegativeBinomial")
            and not _is_binary(model)
        ):
            warn(
                f"a {name} gives ratios of means, so its E-values, and the confounder's ratio with "
                "the outcome that they refer to, are ratios of means too"
            )
    if measure is None:
        linear = name.startswith("Gaussian") and "identity" in name
        instead = "fit it as OLS or MixedLM" if linear else _INSTEAD
        if _gives_risk_differences(model):
            instead += f"; {_AS_RISKS}"
        raise EValueError(f"cannot use a {name}: {instead}")
    if measure == "OLS" and _is_binary(model):
        warn(
            f"{name} on a 0/1 outcome estimates a risk difference, for which these E-values of a "
            "standardised difference are rough; fit a logistic or log-link model, or "
            f"{_AS_RISKS}"
        )
    return measure, name


def _gives_risk_differences(model: Any) -> bool:
    if type(model).__name__ in ("GLM", "GEE"):
        binomial = type(model.family).__name__ == "Binomial"
        identity = type(model.family.link).__name__.lower() == "identity"
        return identity and (binomial or _is_binary(model))
    return _BY_MODEL.get(type(model).__name__) == "OLS" and _is_binary(model)


def _is_binary(model: Any) -> bool:
    return model.endog is not None and bool(np.isin(model.endog, (0, 1)).all())


def _spread(fit: Any) -> float:
    """The outcome's variance, given the covariates."""
    model = fit.model
    if type(model).__name__ == "MixedLM":
        # Averaged over the records, so that a random slope counts by its covariate's size.
        variance = float(fit.scale)
        if model.k_re:
            variance += np.mean(
                np.sum(model.exog_re @ np.asarray(fit.cov_re) * model.exog_re, axis=1)
            )
        for share, groups in zip(fit.vcomp, model.exog_vc.mats, strict=True):
            squares = (m.multiply(m) if hasattr(m, "multiply") else np.square(m) for m in groups)
            variance += share * sum(square.sum() for square in squares) / model.nobs
        return variance
    # WLS's own figure changes with the scale of its weights.
    return float(fit.scale / np.mean(model.weights if type(model).__name__ == "WLS" else 1))


def _statsmodels(fit: Any, as_risks: bool) -> Coefficients:
    if not (hasattr(fit, "model") and hasattr(fit, "params")):
        raise EValueError(
            f"this {type(fit).__name__} is not a fitted model; pass the result of fit()"
        )
    fits = fit.model.results_list if type(fit.model).__name__ == "MICE" else [fit]
    model = fits[0].model
    measure, name = _measure(model, as_risks)
    if not hasattr(fit, "conf_int"):
        raise EValueError(f"this {name} fit has no confidence intervals; use fit()")
    if not all(map(soundness.converged, fits)):
        warn(f"the {name} did not converge, so its estimates may be wrong")
    if any(map(soundness.penalised, fits)):
        soundness.warn_of_penalty(name)
    if np.ndim(fit.params) > 1 and type(model).__name__ != "MNLogit":
        raise EValueError(f"this {name} has several outcomes; fit one at a time")
    try:
        coef, se = (np.asarray(values).T.ravel() for values in (fit.params, fit.bse))
        # A penalised multinomial fit's wrapper cannot label its intervals.
        limits = np.asarray(getattr(fit, "_results", fit).conf_int()).reshape(-1, 2)
        sd = math.sqrt(np.mean([_spread(one) for one in fits])) if measure == "OLS" else math.nan
    except (TypeError, AttributeError, IndexError):
        if model.exog is not None:
            raise
        raise EValueError(
            f"this {name} lost what its intervals need in remove_data(); pass the fit before that"
        ) from None

    own = [str(term) for term in model.exog_names]
    names, ancillary = own, np.zeros(len(coef), bool)
    if np.ndim(fit.params) == 2:
        levels = list(model._ynames_map.values())[1:]  # noqa: SLF001
        names = [f"{level}: {term}" for level in levels for term in own]
        own = own * len(levels)
    else:
        listed = getattr(fits[0].params, "index", None)
        extra = [f"variance {i + 1}" for i in range(len(coef) - len(own))]
        names = own = own + extra if listed is None else [str(term) for term in listed]
        kind = type(model).__name__
        spare = {"OrderedModel": getattr(model, "k_levels", 1) - 1, "MixedLM": len(extra)}
        ancillary[len(coef) - spare.get(kind, getattr(model, "k_extra", 0)) :] = True
        ancillary |= [kind == "OrdinalGEE" and term.startswith("I(y>") for term in own]
    design = model.exog
    if type(model).__name__ == "NominalGEE":
        own, design = [term.rpartition("[")[0] for term in own], np.asarray(model.exog_orig)
    report = ["The limits are the model's 95% intervals."]
    if measure == "OLS":
        report = [
            "The limits are 95% intervals from the standard errors and the normal distribution, as "
            "in R, and so may be narrower than the model's own.",
        ]
    report += outcomes.describe(model)
    count = getattr(fits[0], "nobs", None) or (
        math.nan if model.endog is None else len(model.endog)
    )
    baselined = type(model).__name__ in _BASELINED
    table = _table(names, coef, se, limits)
    found = Coefficients(measure, table, own, count, design, baselined, ancillary, sd, report)
    if design is not None:
        # OrdinalGEE's baseline is among its columns.
        free = soundness.undetermined(design, baselined and type(model).__name__ != "OrdinalGEE")
        found.undetermined = list(np.array(own[: len(free)])[free])
    if found.undetermined:
        warn(
            f"the {name} is rank-deficient: the data do not determine the coefficients of "
            f"{listing(found.undetermined[:10])}, which get no E-value; remove the redundant terms"
        )
    return found


def _lifelines(fit: Any) -> Coefficients:
    name = type(fit).__name__
    if "AFT" in name:
        raise EValueError(f"cannot use a {name}: it gives ratios of times; fit a Cox model")
    if name not in ("CoxPHFitter", "CoxTimeVaryingFitter"):
        raise EValueError(f"cannot use a {name}: {_INSTEAD}")
    if not hasattr(fit, "params_"):
        raise EValueError(f"this {name} is not a fitted model; call its fit() first")
    parts = fit.params_, fit.standard_errors_, fit.confidence_intervals_
    if fit.params_.index.nlevels > 1:
        # A spline or piecewise baseline has parameters of its own.
        parts = tuple(part.loc["beta_"] for part in parts)
    names = parts[0].index
    report = [f"The limits are the model's {100 * (1 - fit.alpha):g}% intervals."]
    count = len(fit.event_observed)
    if np.any(np.asarray(fit.penalizer) > 0):
        soundness.warn_of_penalty(name)
    if np.all(fit.event_observed):
        report.append("Every record counts as an event: lifelines takes any value but 0 as one.")
    return Coefficients("HR", _table(names, *parts), list(map(str, names)), count, report=report)


def read(source: object, as_risks: bool = False) -> Coefficients | None:
    """The coefficients, if `source` comes from a modelling package.

    With `as_risks`, a linear model of a 0/1 outcome gives risk differences.
    """
    packages = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "statsmodels" in packages:
        return _statsmodels(source, as_risks)
    if "lifelines" in packages:
        return _lifelines(source)
    if hasattr(type(source), "fit") or hasattr(type(source), "predict"):
        raise EValueError(
            f"cannot use a {type(source).__name__}: only statsmodels' and lifelines' models are "
            "known; pass a table of its ratios and their limits"
        )
    return None
