"""From a formula and records to the core's collapsed logistic model."""

from typing import Any

import numpy as np

from .. import _core
from .._base.errors import EValueError, listing, warn
from .._base.inputs import Floats
from .._regression.design import distinct_rows, explain
from .._regression.formula import Formula, reading
from ._weighting import Weighting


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

        patterns, firsts = distinct_rows(weighting.strata, exposed, unexposed[:, changing])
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
        raise explain(failure, columns, self.names)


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
    with reading(formula.text), np.errstate(all="ignore"):
        spec, matrices = formula.right.get_model_matrix(data, **options).model_spec, []
        for value in (True, False):
            data[records.exposure] = records.coded(records.exposure, np.full(len(data), value))
            matrices.append(np.asarray(spec.get_model_matrix(data, context={}), dtype=np.float64))
    names = list(spec.column_names)
    if not (finite := np.isfinite(matrices[0] + matrices[1]).all(axis=0)).all():
        raise EValueError(f"{listing(np.array(names)[~finite])} is not finite for some records")
    return names, matrices[0], matrices[1]
