"""From formulas and records to the core's collapsed model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _core
from ..._base.errors import EValueError, listing, warn
from ..._base.inputs import Floats, Indices
from ..._regression.design import distinct_rows, explain, require_room
from ..._regression.formula import Terms
from .._columns import coded
from .weighting import Weighting


class Design:
    """The core's `model`, in which the columns that don't involve the exposure come first."""

    def __init__(self, weighting: Weighting, terms: Terms, exposure_terms: Terms | None) -> None:
        self.weighting, records = weighting, weighting.records
        self.names, (exposed, unexposed) = _matrices(weighting, terms)
        change = exposed - unexposed
        changing, steady = change.any(axis=0), (change == change[0]).all(axis=0)
        contrast = change[0] * steady
        if not contrast.any():
            raise EValueError(
                f"the formula needs a term for the exposure {records.exposure!r} alone"
            )
        if not steady.all():
            others = listing(np.array(self.names)[~steady])
            warn(f"the odds ratio leaves out {others}, so it is for 0 or the reference level there")
        self.order = np.argsort(changing, kind="stable")

        given: Floats = np.empty((len(exposed), 0))
        if exposure_terms and weighting.models_exposure:
            (given,) = exposure_terms.matrices(exposure_terms.prepare(records.data), [{}])[1]
        patterns, firsts = distinct_rows(weighting.strata, exposed, unexposed[:, changing], given)
        slots = 6 * patterns + weighting.classes
        counts: Any = np.bincount(slots, records.counts, 6 * len(firsts)).reshape(-1, 6)
        by_stratum = np.lexsort((*(counts > 0).T, weighting.strata[firsts]))
        rows = firsts[by_stratum]
        propensity = given[rows]
        if weighting.models_exposure and not exposure_terms:
            propensity = _default_propensity(weighting, exposed[rows][:, ~changing], rows)
        try:
            self.model = _core.Model(
                exposed[np.ix_(rows, self.order)].ravel(),
                unexposed[np.ix_(rows, self.order)].ravel(),
                propensity.ravel(),
                counts[by_stratum].ravel(),
                weighting.strata[rows].tolist(),
                contrast[self.order].tolist(),
            )
        except _core.FitFailure as failure:
            raise self._explain(failure) from None

    def _explain(self, failure: _core.FitFailure) -> EValueError:
        return explain(failure, [self.names[i] for i in self.order])

    def observed(self) -> tuple[float, float]:
        """The odds ratio with no steps, and its logarithm's standard error."""
        try:
            fit = self.model.fit(
                "plain", [_core.Plan([], 0, "single")] * len(self.weighting.plans), []
            )
        except _core.FitFailure as failure:
            raise self._explain(failure) from None
        assert fit
        return fit.odds_ratio

    def fit(self, values: Sequence[float]) -> _core.Fit:
        weighting = self.weighting
        try:
            fit = self.model.fit(weighting.method, weighting.plans, values)
        except _core.FitFailure as failure:
            if weighting.method != "likelihood":
                raise self._explain(failure) from None
            raise self._explain_boundary(failure, values) from None
        if fit is None:
            raise EValueError(weighting.attempt(values)[1])
        return fit

    def _explain_boundary(self, failure: _core.FitFailure, values: Sequence[float]) -> EValueError:
        flaw = self.weighting.attempt(values)[1]
        if not flaw:
            # If the records have no fit as they are, the parameters are not to blame.
            self.observed()
        kind, columns = failure.args
        if kind != "unbounded" and not flaw:
            return self._explain(failure)
        terms = f" (see {listing(self.names[self.order[i]] for i in columns)})" if columns else ""
        cause = flaw or f"they leave some group{terms} with no true members of one cell"
        return EValueError(
            "the likelihood's maximum is on the boundary, so the bias parameters don't fit the "
            f"data: {cause}"
        )


def _default_propensity(weighting: Weighting, covariates: Floats, rows: Indices) -> Floats:
    """An intercept, the covariates, and each ByStratum column's levels. The core drops repeats."""
    import pandas as pd

    codes = [pd.factorize(weighting.records.data[name].iloc[rows])[0] for name in weighting.columns]
    width = covariates.shape[1] + sum(int(levels.max()) for levels in codes)
    require_room(len(rows), width, 4, "the exposure's model")
    levels = [code[:, None] == np.arange(1, code.max() + 1) for code in codes]
    return np.column_stack([np.ones(len(rows)), covariates, *levels])


def _matrices(weighting: Weighting, terms: Terms) -> tuple[list[str], list[Floats]]:
    """The columns' names, and the model matrix with everyone exposed and with nobody."""
    exposure, data = weighting.records.exposure, terms.prepare(weighting.records.data)
    if exposure not in terms.columns or weighting.records.outcome in terms.columns:
        raise EValueError(f"the formula's right side needs {exposure!r}, and not the outcome")
    if data[exposure].nunique() < 2:
        raise EValueError(f"the exposure column {exposure!r} has only one value")
    sides = (coded(data[exposure], np.full(len(data), value)) for value in (True, False))
    return terms.matrices(data, ({exposure: side} for side in sides))
