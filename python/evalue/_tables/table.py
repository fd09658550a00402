"""`evalue_table`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import EValueError, listing
from .._base.inputs import Floats, flag, require, scalar, show
from .._bounds.biases import BiasSet, bias_set, confounding
from .._evalues.notes import conversion_notes, reference_note
from . import models, reading, rows, scales
from .choosing import Chooser
from .rows import Notes

if TYPE_CHECKING:
    import pandas as pd


def _extended(
    frame: pd.DataFrame, results: Mapping[str, Floats], notes: Notes, report: list[str]
) -> pd.DataFrame:
    table, added = frame.copy(), {}
    for name, values in {**results, "note": notes.texts}.items():
        added[name] = name
        while added[name] in frame.columns:
            added[name] += "_new"
        levels = frame.columns.nlevels
        table[(added[name], *[""] * (levels - 1)) if levels > 1 else added[name]] = values
    invalid = sum(note.startswith(rows.INVALID) for note in notes.texts[~notes.open])
    table.attrs.update(notes=report, added=added, invalid=invalid)
    return table


def _from_model(
    model: models.Coefficients, measure: object, rare: Any, biases: BiasSet, true: Any, log: bool
) -> pd.DataFrame:
    table, linear = model.table, model.measure == "OLS"
    if measure is not None and str(measure).upper() != model.measure:
        raise EValueError(f"this model gives an {model.measure}; leave out `measure`")
    if rare is None and model.measure in ("OR", "HR"):
        raise scales.needs_rarity(model.measure)
    if not (true is None or log or linear):
        require("true", true, true > 0, "must be above 0")
        true = math.log(true)
    notes, missing = Notes(len(table)), np.full(len(table), np.nan)
    constant = np.arange(len(table)) == model.constant
    notes.set_aside(rows.intercepts(table["term"]) | constant, "intercept")
    coef, se, lower, upper = table.iloc[:, 1:].to_numpy().T
    notes.refuse(np.isnan(coef), lambda _: "the model has no estimate for this term")
    values = {"est": coef, "lo": lower, "hi": upper, "se": missing}
    values |= {"lo": missing, "hi": missing, "se": se} if linear else {}
    values["rare"] = np.full(len(table), float(rare is None or flag("rare", rare)))
    values["sd"] = np.full(len(table), model.sd)
    results = rows.compute(
        biases, np.full(len(table), model.measure), values, notes, true=true, log=True
    )
    said = [f"sd is the residual standard deviation, {model.sd:.4g}, and delta is 1."] * linear
    said += conversion_notes(model.measure, values["rare"][:1])
    return _extended(table, results, notes, [*said, reference_note(biases)])


def evalue_table(
    source: Any,
    measure: str | None = None,
    *,
    rare: bool | str | None = None,
    biases: BiasSet | None = None,
    true: float | None = None,
    estimate: str | int | None = None,
    lo: str | int | None = None,
    hi: str | int | None = None,
    se: str | int | None = None,
    interval: str | int | None = None,
    log: bool = False,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """A table of estimates, or a fitted model's coefficients, with E-values added.

    `source` is a CSV, TSV or XLSX file, a pandas or polars DataFrame, or a statsmodels or lifelines
    fit. Its rows and columns come back unchanged, with ``rr``, ``rr_lower``, ``rr_upper``,
    ``evalue``, ``evalue_ci`` and ``note``; a name that is taken gets ``_new``. A row that is not a
    valid estimate gets a note instead. ``attrs["notes"]`` says which columns were read.

    A table needs `measure` ("RR", "OR", "HR" or "MD"), and an OR or HR needs `rare`; either may
    name a column. Columns are found from their headers, or named, by header or position from 1, as
    `estimate`, `lo` and `hi`, `interval`, or `se` (of a ratio's logarithm). `log` says that the
    ratios and `true` are logarithms. `biases` defaults to confounding.

    >>> results = {"term": ["Low", "High"], "RR (95% CI)": ["1 (ref)", "3.9 (1.8-8.7)"]}
    >>> evalue.evalue_table(results, "RR")[["term", "evalue", "evalue_ci", "note"]].round(2)
       term  evalue  evalue_ci                note
    0   Low     NaN        NaN  reference category
    1  High    7.26        3.0
    """
    biases = confounding() if biases is None else bias_set(biases)
    true, log = None if true is None else scalar("true", true), flag("log", log)
    options: dict[str, object] = {
        "estimate": estimate,
        "lo": lo,
        "hi": hi,
        "se": se,
        "interval": interval,
    }
    if model := models.read(source):
        if spare := [
            key for key, value in (options | {"sheet": sheet}).items() if value is not None
        ]:
            raise EValueError(
                f"a fitted model has no columns to choose; leave out {listing(spare)}"
            )
        return _from_model(model, measure, rare, biases, true, log)

    table = reading.read(source, sheet, encoding, list(options.values()))
    if table.frame.empty:
        raise EValueError(
            "the table has no rows under its header (commas, semicolons or tabs split cells)"
        )
    columns, known = Chooser(table), scales.known_measure(measure)
    if not known and (measure is None or str(measure).upper() in ("OLS", "RD")):
        raise EValueError(
            "`measure` must say what the estimates are: RR, OR, HR, MD (a standardised mean "
            "difference), or a column that holds those"
        )
    if log and known == "MD":
        raise EValueError("`log` applies only to RR, OR and HR")
    scale = "" if known == "MD" else "log" if log else "ratio"
    choice = columns.choose(options, scale)
    scales.check_header(columns, choice, known, scale)

    notes = Notes(len(table.frame))
    rows.screen(columns, choice, notes)
    measures = scales.measures(columns, measure, notes)
    values = dict(
        zip(("est", "lo", "hi"), columns.values(choice.estimate, choice.limits), strict=True)
    )
    missing = np.full(len(measures), np.nan)
    values["se"] = missing if choice.se is None else columns.cells(choice.se).values[:, 0]
    plain_ratio = (measures != "MD") & (not log)
    if columns.headers[choice.estimate].scale != "ratio":
        label = columns.label(choice.estimate)
        scales.check_logarithms(
            label, values, plain_ratio & notes.open, insisted=estimate is not None
        )
    rows.check(values, plain_ratio, bool(choice.limits.columns) or choice.se is not None, notes)
    values["rare"] = scales.rarities(columns, rare, measures, notes)
    results = rows.compute(biases, measures, values, notes, true=true, log=log)

    said = [*table.notes, columns.describe(choice)]
    for kind in np.unique(measures[notes.open]).tolist():
        said += conversion_notes(kind, values["rare"][notes.open & (measures == kind)])
    said += (
        [f"The E-values are for moving each estimate to {show(true)}."] if true is not None else []
    )
    said.append(reference_note(biases))
    return _extended(table.frame, results, notes, said)
