"""Observed covariate E-values: how far leaving out a measured covariate moves an estimate."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base import notebook
from .._base.errors import EValueError, EValueWarning, listing, suggestion, warn
from .._base.extras import Axes
from .._base.inputs import flag, scalar
from .._effects import measures
from .._effects import wording as estimates
from .._effects.records import MEASURE_NAMES, Estimate
from .._evalues.functions import evalue, threshold
from .._evalues.notes import conversion_notes
from .._evalues.result import EValue, found_by
from .._prose.paragraphs import Prose, plain
from .._prose.reportable import Reportable
from .meaning import scales
from .meaning.models import fits

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Benchmark(Reportable):
    """How far each measured covariate moves an estimate, from `benchmark`.

    Attributes
    ----------
    evalue : EValue
        That of the model with every covariate.
    notes : tuple of str
        How the estimates were converted, and what to bear in mind.

    Examples
    --------
    >>> def fit(kept):
    ...     return evalue.Estimate("RR", *((2, 1.5, 3) if "age" in kept else (3, 2.4, 4)))
    >>> found = evalue.benchmark(fit, ["age"], exposure="smoking")
    >>> round(found.evalue.point, 2), found.to_frame()["evalue"].round(2).tolist()
    (3.41, [2.37])
    """

    evalue: EValue[float]
    notes: tuple[str, ...]
    _rows: pd.DataFrame = field(kw_only=True)

    def to_frame(self) -> pd.DataFrame:
        """A row for each group that was ``dropped``, the largest ``evalue`` first.

        ``rr``, ``rr_lower`` and ``rr_upper`` are the estimate without it, and ``bias_factor`` is
        how many times that differs from the full one. ``evalue`` is the factor's, and
        ``evalue_ci`` is the same for the limit that the full estimate has on the side of the null.

        Returns
        -------
        DataFrame
        """
        return self._rows.copy()

    def summary(self) -> pd.DataFrame:
        """`to_frame`.

        Returns
        -------
        DataFrame
        """
        return self.to_frame()

    def _describe(self, prose: Prose) -> None:
        given, columns = found_by(self.evalue).observed()
        rows, number = self._rows, prose.number
        row = next(prose.each(columns))
        needed = max(row["rr"], 1 / row["rr"])
        estimates.observed(prose, given, row)
        prose.say(
            f"that is with every covariate; its E-value was {prose.stressed(self.evalue.point)}"
            f"{prose.cite('vanderweele2017')}, as it would take bias by a factor of "
            f"{number(needed)} to explain it away",
            "for comparison, each measured covariate or group was left out in turn"
            + prose.cite("mcgowan2020"),
        )
        enough = rows[rows["bias_factor"] >= needed * (1 - 1e-12)]
        verdict = f"{len(enough):,} of the {len(rows):,}" if len(enough) else "none"
        prose.say(f"{verdict} moved the estimate by as much as that")
        lead = "" if len(enough) else "at the most, "
        prose.list_out(
            f"{lead}leaving out {plain(one.dropped)} moved it by a factor of "
            f"{number(one.bias_factor)} (E-value {number(one.evalue)})"
            for one in (enough if len(enough) else rows[:1]).to_records()
        )
        if estimates.conversion(given.scale, row["rare"]) == "common":
            prose.say("with a common outcome, this ratio can move even without confounding")
        prose.say("unmeasured confounders need not resemble measured ones")
        estimates.caveat(prose, given, row)

    def plot(
        self, *, exposure: str | None = None, outcome: str | None = None, ax: Axes = None
    ) -> Axes:
        """Each estimate without a group, against the full estimate and the null.

        Needs the ``plot`` extra.

        Parameters
        ----------
        exposure, outcome : str, optional
            Their names, for the labels.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
        """
        from .._plots import forest, style

        return forest.dropped(self._rows, self.evalue, style.names(exposure, outcome), ax)

    def __repr__(self) -> str:
        table = self._rows.to_string(index=False, float_format="{:.3f}".format)
        return "\n".join([table, self.report(cite=False), *self.notes])

    def _repr_html_(self) -> str:
        return notebook.page(self._rows, [self.report(cite=False), *self.notes], index=False)


class _Fit(NamedTuple):
    measure: str
    # For a model, the coefficient and its limits; for an Estimate, the ratio and its limits.
    values: list[float]
    model: fits.Coefficients | None = None
    se: float = np.nan
    note: str = ""


def _groups(covariates: object, exposure: str) -> dict[Any, list[Any]]:
    if isinstance(covariates, str) or not isinstance(covariates, Iterable):
        raise EValueError(
            f"covariates must be a list of names, or a dict of named groups; got {covariates!r:.80}"
        )
    if not isinstance(covariates, Mapping):
        names = list(covariates)
        if any(isinstance(name, list | tuple | set) for name in names):
            raise EValueError("to leave covariates out together, pass a dict of named groups")
        covariates = {name: [name] for name in names}
    groups = {
        label: list(group) if np.iterable(group) and not isinstance(group, str) else [group]
        for label, group in covariates.items()
    }
    if not groups:
        raise EValueError("covariates is empty, so there is nothing to leave out")
    for label, group in groups.items():
        if not group:
            raise EValueError(f"the group {label!r} has no covariates")
        if exposure in group:
            raise EValueError(f"the exposure, {exposure!r}, cannot be among the covariates")
    return groups


def _read(found: object, exposure: str) -> _Fit:
    if isinstance(found, Estimate):
        if found.measure not in ("RR", "OR", "HR"):
            raise EValueError(f"an Estimate must be an RR, OR or HR; got {found.measure!r}")
        values = [scalar(key, found[key], missing=True) for key in ("point", "lower", "upper")]
        if not 0 < values[0] < np.inf:
            raise EValueError(f"the estimate is {values[0]}")
        measures.risk_ratios(measures.RR(values[0]), *values[1:])
        return _Fit(found.measure, values)
    if (model := fits.read(found)) is None:
        raise EValueError(
            f"it must return a statsmodels or lifelines fit, or an Estimate; got {found!r:.80}"
        )
    terms, notes = model.table["term"].tolist(), model.notes()
    if exposure not in terms:
        raise EValueError(
            f"there is no coefficient {exposure!r}{suggestion(exposure, terms)}; the model has "
            f"{listing(map(repr, terms[:30] or ['none']))}"
        )
    place = terms.index(exposure)
    note, row = list(notes.texts)[notes.codes[place]], model.table.iloc[place]
    if not notes.open[place]:
        raise EValueError(f"the coefficient {exposure!r} cannot be used ({note})")
    values = [float(row[key]) for key in ("coef", "coef_lower", "coef_upper")]
    return _Fit(model.measure, values, model, float(row["se"]), note)


def _call(fit: Callable[[list[Any]], Any], kept: list[Any], exposure: str, which: str) -> _Fit:
    try:
        found = fit(list(kept))
    except Exception as error:
        raise EValueError(f"the fit {which} failed: {type(error).__name__}: {error}") from error
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EValueWarning)
            read = _read(found, exposure)
    except EValueError as error:
        raise EValueError(f"in the fit {which}, {error}") from None
    for warning in caught:
        warn(f"in the fit {which}, {warning.message}")
    return read


def _compare(full: _Fit, other: _Fit, which: str) -> None:
    if other.measure != full.measure or (other.model is None) != (full.model is None):
        raise EValueError(f"the fit {which} is of another kind than the one with every covariate")
    if full.model is None or other.model is None:
        return
    if abs(other.model.observations - full.model.observations) > 0:
        warn(
            f"the fit {which} has {other.model.observations:,.0f} observations, and the one with "
            f"every covariate has {full.model.observations:,.0f}, so the sample changes too; drop "
            "the rows with missing values first"
        )
    if other.model.terms == full.model.terms:
        warn(f"the fit {which} has the same terms as the full one; does `fit` use its argument?")


def _evalue(one: _Fit, full: _Fit, rare: bool | None) -> EValue[float]:
    point, lower, upper = one.values
    if full.model is not None and full.measure == "OLS":
        return evalue(measures.OLS(point, full.model.sd), se=one.se)
    fields = {} if one.measure == "RR" else {"rare": rare}
    ratio = getattr(measures, one.measure)(point, log=one.model is not None, **fields)
    return evalue(ratio, lower, upper)


def _notes(full: _Fit, whole: EValue[float], rare: bool | None, exposure: str) -> list[str]:
    notes = [f"Of {exposure}: {full.note}."] if full.note else []
    if full.measure == "OLS" and full.values[1] <= 0 <= full.values[2] and whole.ci > 1:
        notes.append(f"Of {exposure}: {fits.NORMAL_LIMITS}.")
    if full.measure in ("OR", "HR") and not rare:
        notes.append(
            f"With a common outcome, the {MEASURE_NAMES[full.measure]} moves when any predictor of "
            "the outcome is left out, even without confounding."
        )
    if full.model is not None and full.measure == "OLS":
        notes.append(f"Every fit is divided by the full model's residual sd, {full.model.sd:.4g}.")
    return notes


def benchmark(
    fit: Callable[[list[Any]], Any],
    covariates: Iterable[str] | Mapping[Any, Iterable[str]],
    *,
    exposure: str,
    rare: bool | None = None,
) -> Benchmark:
    """Compare an E-value with how far each measured covariate moves the estimate.

    These are the observed covariate E-values of D'Agostino McGowan and Greevy (2020).

    Parameters
    ----------
    fit : callable
        Takes the list of covariates to keep, and returns a model that `evalue_table` takes, or an
        `Estimate` of a ratio. It is called once with all, and once without each group.
    covariates : list or dict
        Names, or named groups of them that are left out together.
    exposure : str
        The name of the exposure's coefficient.
    rare : bool, optional
        Whether the outcome is rare (under about 15%). An odds or hazard ratio needs it.

    Returns
    -------
    Benchmark

    Examples
    --------
    >>> def fit(kept):
    ...     return evalue.Estimate("RR", *((2, 1.5, 3) if "age" in kept else (3, 2.4, 4)))
    >>> evalue.benchmark(fit, ["age", "sex"], exposure="smoking").to_frame().round(2)
      dropped   rr  rr_lower  rr_upper  bias_factor  evalue  evalue_ci
    0     age  3.0       2.4       4.0          1.5    2.37       2.58
    1     sex  2.0       1.5       3.0          1.0    1.00       1.00
    """
    import pandas as pd

    if not callable(fit):
        raise EValueError(f"fit must be a function of the covariates to keep; got {fit!r:.80}")
    groups, rare = _groups(covariates, exposure), None if rare is None else flag("rare", rare)
    names = list(dict.fromkeys(name for group in groups.values() for name in group))
    full = _call(fit, names, exposure, "with every covariate")
    if rare is None and full.measure in ("OR", "HR"):
        raise scales.needs_rarity(full.measure, or_baseline=False)
    whole, rows = _evalue(full, full, rare), []
    for label, group in groups.items():
        which = f"without {label!r}"
        other = _call(fit, [name for name in names if name not in group], exposure, which)
        _compare(full, other, which)
        found = _evalue(other, full, rare)
        rows.append((label, found.rr, found.rr_lower, found.rr_upper))
    table = pd.DataFrame(rows, columns=["dropped", "rr", "rr_lower", "rr_upper"])
    moved, near = table["rr"] / whole.rr, "rr_lower" if whole.rr >= 1 else "rr_upper"
    table["bias_factor"] = np.maximum(moved, whole.rr / table["rr"])
    table["evalue"] = threshold(table["bias_factor"])
    table["evalue_ci"] = threshold(table[near] / getattr(whole, near))
    table = table.sort_values("evalue", ascending=False, kind="stable", ignore_index=True)
    conversion = conversion_notes(full.measure, rare)
    return Benchmark(whole, (*conversion, *_notes(full, whole, rare, exposure)), _rows=table)
