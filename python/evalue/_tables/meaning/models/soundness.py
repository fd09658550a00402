"""Whether a fit's coefficients are plain estimates: converged, unpenalised and determined."""

from typing import Any

import numpy as np

from ...._base.errors import warn
from ...._base.inputs import Floats, Mask


def converged(fit: Any) -> bool:
    own = getattr(fit, "results_constrained", fit)
    return bool(
        (getattr(own, "mle_retvals", None) or {}).get("converged", getattr(own, "converged", True))
    )


def penalised(fit: Any) -> bool:
    """Of a statsmodels fit. Two classes show it only by lacking what their `fit()` records."""
    kind = type(fit.model).__name__
    if kind == "MixedLM":
        return not hasattr(fit, "hist") or getattr(fit.model, "fe_pen", None) is not None
    if kind.endswith("GEE"):
        return not hasattr(fit, "score_norm")
    return type(fit).__name__.startswith("L1") or getattr(fit, "regularized", False) is True


def warn_of_penalty(name: str) -> None:
    warn(
        f"the {name} is penalised, so its estimates are shrunk or were selected, and its intervals "
        "do not have their stated coverage; take E-values from an unpenalised fit"
    )


def undetermined(design: Floats, has_baseline: bool) -> Mask:
    """The columns whose coefficients could change with no change in the fit."""
    columns = np.asarray(design, dtype=np.float64)
    width = columns.shape[1]
    if has_baseline:
        columns = np.column_stack([columns, np.ones(len(columns))])
    triangle = np.linalg.qr(columns, mode="r")
    sizes = np.linalg.norm(triangle, axis=0)
    _, values, directions = np.linalg.svd(triangle / np.where(sizes > 0, sizes, 1))
    # NumPy's own rule for a matrix's rank.
    rank = np.count_nonzero(values > values[0] * max(columns.shape) * np.finfo(float).eps)
    found: Mask = np.linalg.norm(directions[rank:, :width], axis=0) > 1e-6
    return found
