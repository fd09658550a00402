"""`evalue_table`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import EValueError, listing
from .._base.inputs import flag, require, scalar, show
from .._bounds.biases import BiasSet, bias_set, confounding
from .._effects.measures import RARE_OR_BASELINE
from .._evalues.notes import conversion_notes, reference_note
from .finding.choosing import choose
from .finding.columns import Choice, Columns
from .formats import detect
from .meaning import computing, rows, scales
from .meaning.models import fits
from .notes import Notes
from .output.result import Annotated, Part
from .sheet import Sheet

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Request:
    """`evalue_table`'s options. `columns` has estimate, lo, hi, se and interval."""

    measure: object
    rare: object
    biases: BiasSet
    true: float | None
    log: bool
    columns: dict[str, object]
    sheet: object
    encoding: str | None
    all_estimates: bool
    baseline: object = None

    def __post_init__(self) -> None:
        if self.baseline is not None and self.rare is not None:
            raise EValueError(RARE_OR_BASELINE)


def _from_model(model: fits.Coefficients, asked: Request) -> Annotated:
    table, linear, true = model.table, model.measure == "OLS", asked.true
    if spare := [k for k, v in (asked.columns | {"sheet": asked.sheet}).items() if v is not None]:
        raise EValueError(f"a fitted model has no columns to choose; leave out {listing(spare)}")
    if asked.measure is not None and str(asked.measure).upper() != model.measure:
        raise EValueError(f"this model gives an {model.measure}; leave out `measure`")
    if not (true is None or asked.log or model.measure in ("OLS", "RD")):
        require("true", true, true > 0, "must be above 0")
        true = math.log(true)
    notes = model.notes()
    coef, se, lower, upper = table.iloc[:, 1:].to_numpy().T
    values = {"est": coef, "lo": lower, "hi": upper, "se": np.nan, "sd": model.sd}
    values |= {"lo": np.nan, "hi": np.nan, "se": se} if linear else {}
    values |= model.rarity(asked.rare, asked.baseline)
    if model.measure == "RD":
        computing.check_risks(values, np.True_, notes)
    kinds = {model.measure: np.True_}
    results = computing.compute(asked.biases, kinds, values, notes, true=true, log=True)
    notes.add(model.overstated(results["evalue_ci"], true), fits.NORMAL_LIMITS)
    said = [*model.report, *conversion_notes(model.measure, asked.rare, "baseline" in values)]
    said.append(reference_note(asked.biases))
    part = Part("coef", results, notes)
    return Annotated(Sheet.of(table, from_file=False), [part], said, asked.all_estimates)


def _part(columns: Columns, choice: Choice, asked: Request, scale: str) -> tuple[Part, list[str]]:
    """One column's E-values, and notes on how its estimates were converted."""
    scales.check_header(columns, choice, scales.known_measure(asked.measure), scale)
    notes, kinds = Notes(len(columns.sheet)), scales.measures(columns, asked.measure)
    plain_ratio = ~(kinds.get("MD", np.False_) | kinds.get("RD", np.False_)) & (not asked.log)
    rows.screen(columns, choice, notes, 1.0 * plain_ratio)
    scales.refuse_others(columns, asked.measure, kinds, notes)
    if "RD" in kinds:
        scales.check_differences(columns, choice, asked.baseline, kinds["RD"], notes)
    point, lower, upper = columns.values(choice.estimate, choice.limits)
    error = np.nan if choice.se is None else columns.cells(choice.se).values[0]
    values: dict[str, Any] = {"est": point, "lo": lower, "hi": upper, "se": error}
    if columns.headers[choice.estimate].scale != "ratio":
        label, insisted = columns.label(choice.estimate), asked.columns["estimate"] is not None
        scales.check_logarithms(label, values, plain_ratio & notes.open, insisted=insisted)
    computing.check(
        values, plain_ratio, bool(choice.limits.columns) or choice.se is not None, notes
    )
    rare = np.nan
    if asked.baseline is None:
        rare = values["rare"] = scales.rarities(columns, asked.rare, kinds, notes)
    else:
        values["baseline"] = scales.baselines(columns, asked.baseline, kinds, notes)
        computing.check_risks(values, kinds.get("RD", np.False_), notes)
    results = computing.compute(asked.biases, kinds, values, notes, true=asked.true, log=asked.log)
    said = []
    for kind, own in kinds.items():
        if (own & notes.open).any():
            own_rare = np.asarray(rare)[own & notes.open] if np.ndim(rare) else rare
            said += conversion_notes(kind, own_rare, "baseline" in values)
    name = columns.names[choice.estimate]
    if columns.names.count(name) > 1:
        name += f" (column {choice.estimate + 1})"
    return Part(name, results, notes), said


def annotate(source: Any, asked: Request) -> Annotated:
    if model := fits.read(source, scales.known_measure(asked.measure) == "RD"):
        return _from_model(model, asked)
    sheet = detect.read(source, asked.sheet, asked.encoding, list(asked.columns.values()))
    if not len(sheet):
        raise EValueError(
            "the table has no rows under its header (commas, semicolons or tabs split cells)"
        )
    columns, known = Columns(sheet), scales.known_measure(asked.measure)
    if not known and (asked.measure is None or str(asked.measure).upper() == "OLS"):
        raise EValueError(
            "`measure` must say what the estimates are: RR, OR, HR, MD (a standardised mean "
            "difference), RD, or a column that holds those"
        )
    if asked.log and known in ("MD", "RD"):
        raise EValueError("`log` applies only to RR, OR and HR")
    scale = "" if known in ("MD", "RD") else "log" if asked.log else "ratio"
    others = set() if known else {columns.find("measure", asked.measure)}
    if asked.columns["estimate"] is None and not asked.all_estimates:
        others |= scales.other_measures(columns, known)
    if isinstance(asked.baseline, str):
        others.add(columns.find("baseline", asked.baseline))
    choices, passed_over = choose(columns, asked.columns, scale, asked.all_estimates, others)
    done = [_part(columns, choice, asked, scale) for choice in choices]

    said = [*sheet.notes, *map(columns.describe, choices), *passed_over]
    said += dict.fromkeys(note for _, notes in done for note in notes)
    if asked.true is not None:
        said.append(f"The E-values are for moving each estimate to {show(asked.true)}.")
    said.append(reference_note(asked.biases))
    return Annotated(sheet, [part for part, _ in done], said, asked.all_estimates)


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
    all_estimates: bool = False,
    baseline: float | str | None = None,
) -> pd.DataFrame:
    """A table of estimates, or a fitted model's coefficients, with E-values added.

    Parameters
    ----------
    source : path, file, DataFrame, dict of columns or fitted model
        A table as delimited text, a workbook, a document or pasted output; a pandas or polars
        DataFrame; or a statsmodels or lifelines fit.
    measure : str, optional
        ``"RR"``, ``"OR"``, ``"HR"``, ``"MD"`` (standardised), ``"RD"``, or a column of those. A
        table needs it.
    rare : bool or str, optional
        Whether the outcome is rare (under about 15%), or a column that says. An odds or hazard
        ratio needs this or `baseline`.
    biases : BiasSet, optional
        By default, confounding.
    true : float, optional
        The value to move each estimate to. By default, no effect.
    estimate, lo, hi, se, interval : str or int, optional
        Columns, by header or position from 1, if they cannot be found from their values. `se` is of
        a ratio's logarithm, and is used only if named.
    log : bool
        Whether the ratios, their limits and `true` are logarithms.
    sheet : str or int, optional
        A sheet or a document's table, by name or position from 1.
    encoding : str, optional
        Of a text file that is not Unicode.
    all_estimates : bool
        Whether to take every column of estimates, and repeat the table for each.
    baseline : float or str, optional
        The risk among the unexposed, or a column of them. A risk difference needs it.

    Returns
    -------
    DataFrame
        The rows and columns unchanged, with ``rr``, ``rr_lower``, ``rr_upper``, ``evalue``,
        ``evalue_ci`` and ``note``; a name that is taken gets ``_new``. A row that is no valid
        estimate gets only a note. ``attrs["notes"]`` says which columns were read.

    Examples
    --------
    >>> results = {"term": ["Low", "High"], "RR (95% CI)": ["1 (ref)", "3.9 (1.8-8.7)"]}
    >>> evalue.evalue_table(results, "RR")[["term", "evalue", "evalue_ci", "note"]].round(2)
       term  evalue  evalue_ci                note
    0   Low     NaN        NaN  reference category
    1  High    7.26        3.0
    """
    asked = Request(
        measure,
        rare,
        confounding() if biases is None else bias_set(biases),
        None if true is None else scalar("true", true),
        flag("log", log),
        {"estimate": estimate, "lo": lo, "hi": hi, "se": se, "interval": interval},
        sheet,
        encoding,
        flag("all_estimates", all_estimates),
        baseline,
    )
    return annotate(source, asked).to_frame()
