"""The coefficients of fitted models, which are recognised without importing their packages."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import EValueError, warn

if TYPE_CHECKING:
    import pandas as pd

_BY_MODEL = {"Logit": "OR", "Poisson": "RR", "PHReg": "HR", "OLS": "OLS"}
_SUPPORTED = (
    "the models with E-values are statsmodels' Logit, Poisson, PHReg, OLS, and GLM with a log link "
    "or a binomial logit, and lifelines' Cox models"
)


@dataclass(frozen=True)
class Coefficients:
    measure: str
    # Columns term, coef, se, coef_lower and coef_upper.
    table: pd.DataFrame
    # The position of a constant column, which may have any name.
    constant: int | None = None
    sd: float = math.nan


def _table(terms: Any, coefficients: Any, errors: Any, limits: Any) -> pd.DataFrame:
    import pandas as pd

    values = np.column_stack([coefficients, errors, limits])
    table = pd.DataFrame(values, list(terms), ["coef", "se", "coef_lower", "coef_upper"])
    table.insert(0, "term", table.index)
    return table


def _statsmodels(fit: Any) -> Coefficients:
    if not (hasattr(fit, "model") and hasattr(fit, "params")):
        raise EValueError(
            f"this {type(fit).__name__} is not a fitted model; pass the result of fit()"
        )
    name = type(fit.model).__name__
    measure = _BY_MODEL.get(name)
    if name == "GLM":
        # By name, as the probit and other links are subclasses of the logit.
        family, link = type(fit.model.family).__name__, type(fit.model.family.link).__name__.lower()
        measure = (
            "RR" if link == "log" else "OR" if (family, link) == ("Binomial", "logit") else None
        )
        name = f"{family} GLM with the {link} link"
    if measure is None:
        raise EValueError(f"cannot use a {name}: {_SUPPORTED}")
    if not hasattr(fit, "conf_int"):
        raise EValueError(f"this {name} fit has no confidence intervals; use fit()")
    if not (getattr(fit, "mle_retvals", None) or {}).get(
        "converged", getattr(fit, "converged", True)
    ):
        warn(f"the {name} did not converge, so its estimates may be wrong")
    table = _table(fit.model.exog_names, fit.params, fit.bse, fit.conf_int())
    design = np.asarray(fit.model.exog)
    constant = next(iter(np.flatnonzero((design == design[0]).all(axis=0)).tolist()), None)
    return Coefficients(
        measure, table, constant, math.sqrt(fit.mse_resid) if measure == "OLS" else math.nan
    )


def _lifelines(fit: Any) -> Coefficients:
    name = type(fit).__name__
    if name not in ("CoxPHFitter", "CoxTimeVaryingFitter"):
        raise EValueError(f"cannot use a {name}: {_SUPPORTED}")
    if not hasattr(fit, "params_"):
        raise EValueError(f"this {name} is not a fitted model; call its fit() first")
    parts = fit.params_, fit.standard_errors_, fit.confidence_intervals_
    if fit.params_.index.nlevels > 1:
        # A spline or piecewise baseline has parameters of its own.
        parts = tuple(part.loc["beta_"] for part in parts)
    return Coefficients("HR", _table(parts[0].index, *parts))


def read(source: object) -> Coefficients | None:
    """The coefficients, if `source` comes from a modelling package."""
    packages = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "statsmodels" in packages:
        return _statsmodels(source)
    if "lifelines" in packages:
        return _lifelines(source)
    if hasattr(type(source), "fit") or hasattr(type(source), "predict"):
        raise EValueError(f"cannot use a {type(source).__name__}: {_SUPPORTED}")
    return None
