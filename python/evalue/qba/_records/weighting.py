"""Weights that undo biases in individual records."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.errors import EValueError, listing, warn
from ..._base.frames import column
from ..._base.inputs import Indices
from ..._prose.paragraphs import Prose
from .._columns import Records, binary, coded
from .._steps import wording
from .._steps.base import ByStratum, Step
from .._steps.misclassification import ExposureMisclassification
from .._steps.plan import Plan

if TYPE_CHECKING:
    import pandas as pd

# They stand for the names of the exposure and the outcome.
_SLOTS = "\1", "\2"


class Weighting:
    """Records sorted into strata, each with its steps, and into the core's six classes."""

    def __init__(
        self, df: object, plan: Plan, roles: tuple[str, str, str | None], more: Mapping[str, str]
    ) -> None:
        plan.refuse_arrays()
        columns = list(dict.fromkeys(s.column for s in plan.steps if isinstance(s, ByStratum)))
        if set(columns) & set(roles[:2]):
            raise EValueError(
                "ByStratum cannot be by the exposure or the outcome; use pairs for those"
            )
        self.plan, self.columns = plan, columns
        self.records = Records(df, *roles, {**more, **dict.fromkeys(columns, "ByStratum's column")})
        data = self.records.data
        self.strata: Indices = np.zeros(len(data), dtype=np.intp)
        if columns:
            self.strata = np.asarray(
                data.groupby(columns, sort=False, observed=True).ngroup(), np.intp
            )
        firsts = np.unique(self.strata, return_index=True)[1]
        self.keys = [{name: _plain(data[name].iloc[row]) for name in columns} for row in firsts]
        self.plans = [plan.compile(key) for key in self.keys]
        # Each step's variants that some stratum has.
        self.used = list(
            zip(*([one.step for one in plan.within(key)] for key in self.keys), strict=True)
        )
        used = [step for variants in self.used for step in variants]
        self.sensitive = [step for step in used if getattr(step, "sensitivity", None) is not None]
        forwards = not (any(map(_is_predictive, used)) or plan.terminated)
        self.method = "likelihood" if self.sensitive and forwards else "weighted"
        self.models_exposure = self.method == "likelihood" and any(
            isinstance(step, ExposureMisclassification) for step in self.sensitive
        )
        self.classes = self.records.cells + 4 * self._terminated()
        slots = 6 * self.strata + self.classes
        self.totals = np.bincount(slots, self.records.counts, 6 * len(firsts)).reshape(-1, 6)

    def warn_of_pooling(self, covariates: Collection[str]) -> None:
        """Weights are right only if predictive values hold within every pattern of covariates."""
        if self.sensitive:
            strata = listing(self.columns or ["none"])
            warn(
                f"weights from a sensitivity ignore covariates other than the strata ({strata}), "
                "so a model with such covariates can be biased; logistic() avoids that when no "
                "step has predictive values or is IncompleteAscertainment"
            )
            return
        ignored: set[str] = set()
        for step, variants in zip(self.plan.steps, self.used, strict=True):
            if any(map(_is_predictive, variants)):
                ignored |= set(covariates) - {getattr(step, "column", None)}
        if ignored:
            warn(
                f"the predictive values ignore covariates other than their strata "
                f"({listing(sorted(ignored))}), which biases the fit if those predict the "
                "misclassified variable; give them ByStratum, or give a sensitivity and specificity"
            )

    def _terminated(self) -> Any:
        named = self.plan.terminated
        if not named:
            return 0
        if not all(isinstance(name, str) and name == named[0] for name in named):
            raise EValueError("for records, terminated_cases must name one true/false column")
        flags = binary(column(self.records.data, named[0], "terminated_cases"), "terminated_cases")
        cases = self.records.cells < 2
        if unknown := np.count_nonzero(np.isnan(flags) & cases):
            raise EValueError(f"{named[0]!r} is missing for {unknown:,} of the cases")
        return cases & (flags == 1)

    def attempt(self, values: Sequence[float]) -> tuple[list[Any], str | None]:
        """Each stratum's weights by class and assigned cell, and what makes any impossible."""
        transfers = []
        for key, core, totals in zip(self.keys, self.plans, self.totals.tolist(), strict=True):
            transfer, flaw = core.transfer(totals, values)
            if flaw:
                where = "".join(f"where {name} is {value!r}, " for name, value in key.items())
                return [], where + self.plan.explain(flaw)
            transfers.append(transfer)
        return transfers, None


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.number | np.bool_) else value


def _is_predictive(step: Step) -> bool:
    return getattr(step, "ppv", None) is not None


def weight_records(
    df: Any, *steps: Step | ByStratum, exposure: str, outcome: str, count: str | None = None
) -> pd.DataFrame:
    """The records with a ``weight`` column that undoes the `steps`, for any modelling package.

    Under misclassification each record appears once for each value that it is assigned, and keeps
    its index label, on which standard errors should be clustered. The weight is its predictive
    value times its inverse selection probability, times its `count` if there is one.
    Predictive values that come from a sensitivity are pooled over all covariates but the
    `ByStratum` columns, so that warns; `logistic` does not pool them.

    Parameters
    ----------
    df : DataFrame or dict of columns
        The records.
    *steps : steps of `evalue.qba`
        The biases, in the order in which they arose.
    exposure, outcome : str
        Columns of 0 and 1.
    count : str, optional
        A column of how many people each row is.

    Returns
    -------
    DataFrame
        The records, with ``weight``.

    Examples
    --------
    >>> records = {"smokes": [1, 0], "ill": [1, 1]}
    >>> recall = evalue.qba.ExposureMisclassification(ppv=0.9, npv=0.75)
    >>> evalue.qba.weight_records(records, recall, exposure="smokes", outcome="ill")
       smokes  ill  weight
    0       1    1    0.90
    0       0    1    0.10
    1       1    1    0.25
    1       0    1    0.75
    """
    plan = Plan(steps, "records")
    plan.refuse_distributions("logistic(draws=...) takes those, and weight_records() takes numbers")
    if plan.confounded:
        raise EValueError(
            "an unmeasured confounder cannot be weighted for; logistic() takes the step"
        )
    weighting = Weighting(df, plan, (exposure, outcome, count), {})
    records = weighting.records
    if "weight" in records.data.columns and count != "weight":
        raise EValueError("df already has a column called 'weight'; rename it")
    transfers, flaw = weighting.attempt(list(plan.values.values()))
    if flaw:
        raise EValueError(flaw)
    weighting.warn_of_pooling(())
    # A cell's number has a bit for being unexposed and a bit for being a non-case.
    uncertain = sum(
        bit
        for bit, name in ((1, "Exposure"), (2, "Outcome"))
        if any(n.startswith(name) for n in plan.names)
    )
    choices = [bits for bits in range(4) if bits & uncertain == bits]
    rows = np.repeat(np.arange(len(records.cells)), len(choices))
    assigned = np.add.outer(records.cells & ~uncertain, choices).ravel()
    result = records.data.take(rows)
    for bit, name in ((1, exposure), (2, outcome)):
        if uncertain & bit:
            result[name] = coded(records.data[name], assigned & bit == 0)
    weights = np.array(transfers)[weighting.strata[rows], weighting.classes[rows], assigned]
    result = result.assign(weight=weights * records.counts[rows])
    # As `attrs` must be plain data, the steps are kept as sentences, with and without citations.
    drafts = [Prose(*_SLOTS, cites=cites) for cites in (False, True)]
    for draft in drafts:
        wording.adjusted_for(draft, steps)
    result.attrs["weighting"] = [*(draft.paragraphs[0] for draft in drafts), drafts[0].cited]
    return result


def describe(prose: Prose, records: pd.DataFrame) -> None:
    *drafts, cited = records.attrs["weighting"]
    prose.cite(*cited)
    names = str.maketrans(dict(zip(_SLOTS, (prose.exposure, prose.outcome), strict=True)))
    prose.say(*(text[:-1].translate(names) for text in drafts[prose.cites]))
    prose.say(f"the adjustment was made by weighting the records{prose.cite('lyles2010')}")
    prose.assume([wording.KNOWN, *wording.assumptions(())])
