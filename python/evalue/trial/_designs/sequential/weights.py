"""The entries' weights, for staying on their treatment and for not being lost."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .... import _core
from ...._base.errors import EValueError, warn
from ...._base.inputs import Floats, Mask
from ..._fitting.fits import Fit, row_chances
from ..._fitting.pooled import Panel
from ..._fitting.study import Study
from ..._language.expr import FALSE, Expr, name, walk
from ..._language.models import Regression
from ..._language.program import Portable
from ..._language.syntax import about
from .entries import Entries


class Ratio(NamedTuple):
    """One column's fits, each with its rows."""

    numerators: list[tuple[Fit, Mask]]
    denominators: list[tuple[Fit, Mask]]

    def values(self, counts: Floats | None, rows: int) -> Floats:
        found = row_chances(self.numerators, counts, rows)
        found /= row_chances(self.denominators, counts, rows)
        return found


@dataclass
class Weighing(Portable):
    panel: Panel
    # Each entry's first row and its person; and the cohort's number of rows.
    rows: NDArray[np.uint32]
    people: NDArray[np.uint32]
    size: int
    treatment: Ratio
    loss: Ratio
    truncate: float | None

    @property
    def fits(self) -> list[Fit]:
        ratios = self.treatment, self.loss
        return [fit for one in ratios for fit, _ in (*one.denominators, *one.numerators)]

    def weights(self, counts: Floats | None) -> _core.Weights:
        own = np.ones(len(self.rows)) if counts is None else counts[self.people]
        if not self.fits:
            return self.panel.core.counted(own)
        factors = self.loss.values(counts, self.size)
        # The treatment at entry is no departure, so only later ones count.
        firsts = factors[self.rows]
        factors *= self.treatment.values(counts, self.size)
        return self.panel.core.running(self.rows, firsts, own, factors, self.truncate)


def _check_numerator(study: Study, treatment: str, exprs: list[Expr], adjusted: set[Expr]) -> None:
    """Weights leave the confounding by what a numerator reads to the outcome's model."""
    records = study.records

    def behind(key: str) -> Expr:
        if key == treatment or key in study.scope.special:
            return FALSE
        if name(key) in adjusted:
            (values,) = study.observed([name(key)])
            if not (np.abs(values - values[records.starts[:-1]][records.people]) > 0).any():
                return FALSE
        if study.scope.is_derived(key):
            return study.scope.derived(key).expr
        why = "changes within a person" if name(key) in adjusted else "is not in outcome_model"
        raise EValueError(
            f"{key!r} {why}; a numerator may read only time, lag({treatment}), and columns that "
            "are constant within a person and in outcome_model"
        )

    if treatment in study.present(exprs):
        raise EValueError(
            f"a numerator cannot read the present {treatment!r}; use lag({treatment})"
        )
    for _ in walk(exprs, behind):
        pass


def weighing(
    study: Study,
    entries: Entries,
    treatment: str,
    numerators: object,
    adjusted: list[Expr],
    truncate: float | None,
    travels: bool,
) -> Weighing:
    """`adjusted` is what the outcome's model reads. It `travels` if an executor may pickle it."""
    lost = study.records.events.get("lost", "")
    above = study.conditioned(numerators, "numerators")
    known = set(walk(adjusted, lambda key: study.fixed(key) or FALSE))
    for key, models in above.items():
        for model, when in models:
            with about(f"the numerator {model.formula!r:.200}"):
                if key not in (treatment, lost):
                    raise EValueError("numerators are for the treatment and for loss")
                if key in study.uncarried:
                    continue
                if key not in study.models:
                    raise EValueError(f"{key!r} has no model among models, to be its denominator")
                read = [when, *model.parsed.resolved(study.scope)]
                _check_numerator(study, treatment, read, known)
            if treatment in study.uncarried and treatment in study.reads(read):
                warn(
                    f"the numerator {model.formula!r:.200} reads {treatment!r}, which may "
                    "change under intention to treat, so the weights leave any bias from loss "
                    "that depends on it"
                )

    def fits(models: list[tuple[Regression, Expr]], masks: list[Mask]) -> list[tuple[Fit, Mask]]:
        found = []
        for (model, _), rows in zip(models, masks, strict=True):
            if model.family == "linear":
                raise EValueError(f"weighting needs {treatment!r} to have a Logistic model")
            if (own := rows & entries.reached).any():
                _, fit = study.fit(model, own)
                if not travels:
                    fit.settle()
                found.append((fit, own))
        return found

    def ratio(key: str) -> Ratio:
        if key not in study.models or key in study.uncarried:
            return Ratio([], [])
        study.check_carried(other for other in study.needed([key]) if other != key)
        below = fits(study.models[key], study.rows(key))
        return Ratio(
            fits(above[key], study.applies(key, above[key])[0]) if key in above else [], below
        )

    size = len(entries.reached)
    return Weighing(
        entries.panel, entries.rows, entries.people, size, ratio(treatment), ratio(lost), truncate
    )
