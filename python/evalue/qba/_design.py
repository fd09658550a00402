"""From a formula and records to the core's collapsed logistic model."""

from __future__ import annotations

import ast
import re
from collections.abc import Collection, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .. import _core
from .._errors import EValueError, listing, warn
from .._extras import optional
from .._inputs import Floats
from ._weighting import Weighting


@contextmanager
def _reading(formula: object) -> Iterator[Any]:
    formulaic = optional("formulaic", "qba.logistic")
    try:
        yield formulaic
    except (formulaic.errors.FormulaicError, SyntaxError, TypeError) as error:
        cause = str(error).partition("\n")[0].partition(" This can be")[0]
        raise EValueError(f"cannot use the formula {formula!r}: {cause}") from None


class Formula:
    """A formula's `outcome` column, its `right` side, and the `columns` used there."""

    def __init__(self, text: str, available: Collection[Hashable]) -> None:
        self.text = text
        with _reading(text) as formulaic:
            parsed = formulaic.Formula(text) if isinstance(text, str) else None
            left = getattr(parsed, "lhs", None)
            self.right: Any = getattr(parsed, "rhs", None)
            simple = all(isinstance(side, formulaic.SimpleFormula) for side in (left, self.right))
            outcomes = _factors(left) if simple else []
            if len(outcomes) != 1 or outcomes[0].eval_method.value != "lookup":
                raise EValueError(f"formula must be like 'outcome ~ exposure + age'; got {text!r}")
            self.outcome: str = outcomes[0].expr
            used = (name for factor in _factors(self.right) for name in _names(factor, available))
            self.columns = sorted(set(used))


def _factors(terms: Any) -> list[Any]:
    return [factor for term in terms for factor in term.factors]


def _names(factor: Any, available: Collection[Hashable]) -> list[str]:
    """A factor's columns. formulaic's own list misses those in bs(), and one called C or scale."""
    if factor.eval_method.value != "python":
        return [factor.expr] * (factor.eval_method.value == "lookup")
    quoted = re.findall(r"`([^`]*)`", factor.expr) + re.findall(
        r"""Q\(['"](.*?)['"]\)""", factor.expr
    )
    nodes = list(ast.walk(ast.parse(re.sub(r"`[^`]*`", "_", factor.expr))))
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    bare = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    return [name for name in quoted + bare if name in available]


class Design:
    """The model on standardised columns. `to_original` takes its coefficients to the formula's."""

    def __init__(self, weighting: Weighting, formula: Formula) -> None:
        self.names, exposed, unexposed = _matrices(weighting, formula)
        change = exposed - unexposed
        changing = np.flatnonzero(change.any(axis=0))
        steady = (change == change[0]).all(axis=0)
        contrast = change[0] * steady
        exposure = weighting.records.exposure
        if not contrast.any():
            raise EValueError(f"the formula needs a term for the exposure {exposure!r} alone")
        if not steady.all():
            terms = listing(np.array(self.names)[~steady])
            warn(f"the odds ratio leaves out {terms}, so it is for 0 or the reference level there")

        patterns, firsts = _patterns(weighting.strata, exposed, unexposed[:, changing])
        slots = 6 * patterns + weighting.classes
        counts: Any = np.bincount(slots, weighting.records.counts, 6 * len(firsts)).reshape(-1, 6)
        order = np.argsort(weighting.strata[firsts], kind="stable")
        rows = np.stack([exposed[firsts[order]], unexposed[firsts[order]]])
        self.to_original = np.eye(len(self.names))
        if "Intercept" in self.names:
            means = rows.mean(axis=(0, 1)) * (np.array(self.names) != "Intercept")
            rows -= means
            self.to_original[self.names.index("Intercept")] -= means
        scales = np.sqrt(np.einsum("ijk,ijk->k", rows, rows) / (2 * len(firsts)))
        scales[np.ptp(rows, axis=(0, 1)) == 0] = 1
        rows /= scales
        self.to_original /= scales
        # Times the standardised coefficients, this is the exposure's log odds ratio.
        self.contrast: Floats = contrast @ self.to_original
        strata = weighting.strata[firsts[order]].tolist()
        self.model = _core.Model(rows[0].ravel(), rows[1].ravel(), counts[order].ravel(), strata)

    def fit(self, transfers: list[Any]) -> tuple[Floats, Floats, Floats]:
        """Standardised coefficients, with their model-based and sandwich covariances."""
        fit, failure, columns = self.model.fit(transfers)
        if fit:
            beta, plain, sandwich = map(np.array, fit)
            return beta, plain.reshape(len(beta), -1), sandwich.reshape(len(beta), -1)
        blamed = [self.names[i] for i in columns if self.names[i] != "Intercept"]
        if failure == "collinear":
            raise EValueError(
                f"{self.names[columns[0]]} is constant or collinear with earlier terms"
            )
        if failure == "separated":
            cause = f"{listing(blamed)} can predict" if blamed else "nothing varies in"
            raise EValueError(
                f"separation: {cause} the outcome of some records, so no fit is finite"
            )
        raise EValueError("the logistic fit did not converge; rescale or simplify the covariates")


def _matrices(weighting: Weighting, formula: Formula) -> tuple[list[str], Floats, Floats]:
    """The columns' names, and the model matrix with everyone exposed and with nobody."""
    records, columns = weighting.records, formula.columns
    data = records.data[columns].reset_index(drop=True).infer_objects()
    for name in data.select_dtypes("category").columns:
        data[name] = data[name].cat.remove_unused_categories()
    if records.exposure not in columns or records.outcome in columns:
        raise EValueError(
            f"the formula's right side needs {records.exposure!r}, and not the outcome"
        )
    if data[records.exposure].nunique() < 2:
        raise EValueError(f"the exposure column {records.exposure!r} has only one value")
    # An empty context keeps the caller's variables out of the formula.
    options = {"context": {}, "output": "numpy", "na_action": "ignore"}
    with _reading(formula.text), np.errstate(all="ignore"):
        spec, matrices = formula.right.get_model_matrix(data, **options).model_spec, []
        for value in (True, False):
            data[records.exposure] = records.coded(records.exposure, np.full(len(data), value))
            matrices.append(np.asarray(spec.get_model_matrix(data, context={}), dtype=np.float64))
    names = list(spec.column_names)
    if not (finite := np.isfinite(matrices[0] + matrices[1]).all(axis=0)).all():
        raise EValueError(f"{listing(np.array(names)[~finite])} is not finite for some records")
    return names, matrices[0], matrices[1]


def _patterns(*blocks: Any) -> tuple[Any, Any]:
    """The number of each row among the distinct rows, and where each of those first stands."""
    import pandas as pd

    rows = pd.DataFrame(np.column_stack(blocks))
    patterns = rows.groupby(list(rows.columns), sort=False).ngroup().to_numpy()
    return patterns, np.flatnonzero(~pd.Series(patterns).duplicated().to_numpy())
