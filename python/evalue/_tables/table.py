"""`evalue_table`."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import EValueError, listing
from .._base.inputs import PerRow, flag, require, scalar, show
from .._bounds.biases import BiasSet, read_biases
from .._bounds.compiled import CONFOUNDING
from .._effects.scale import Scale
from .._effects.wording import conversion
from .._evalues.found import FRAME_COLUMNS
from .._evalues.notes import conversion_notes, reference_note
from .finding import choosing, tables
from .finding.choosing import Standing
from .finding.columns import Choice, Columns
from .formats import detect
from .meaning import computing, measures, rows, scales
from .meaning.measures import Measures
from .meaning.models import fits
from .notes import Notes
from .output import journal, methods, row_names
from .output.result import Annotated, Part, Section
from .request import Request
from .sheet import Sheet
from .spellings import DIFFERENCES

if TYPE_CHECKING:
    import pandas as pd


def _conversions(kind: str, rare: PerRow, with_baseline: bool) -> list[list[str]]:
    scale = Scale(kind, False, "none", with_baseline and kind in ("OR", "HR", "RD"))
    found = [value for value in (0, 1) if np.any(np.equal(rare, value))] or [1]
    return [[kind, conversion(scale, value)] for value in found]


def _from_model(model: fits.Coefficients, asked: Request) -> Annotated:
    table, linear, true = model.table, model.measure == "OLS", asked.true
    options = asked.columns | {"sheet": asked.sheet, "label": asked.label}
    options |= {
        key: own for key, own in (("per", asked.per), ("sd", asked.sd)) if isinstance(own, str)
    }
    if spare := [key for key, value in options.items() if value is not None]:
        raise EValueError(f"a fitted model has no columns to choose; leave out {listing(spare)}")
    if asked.measure is not None and measures.known(asked.measure) != model.measure:
        raise EValueError(f"this model gives an {model.measure}; leave out `measure`")
    if not (true is None or asked.log or model.measure in ("OLS", "RD")):
        require("true", true, true > 0, "must be above 0")
        true = math.log(true)
    notes, sheet = model.notes(), Sheet.of(table, from_file=False)
    coef, se, lower, upper = table.iloc[:, 1:].to_numpy().T
    values = {"est": coef, "lo": lower, "hi": upper, "se": np.nan, "sd": model.sd}
    values |= {"lo": np.nan, "hi": np.nan, "se": se} if linear else {}
    values |= model.rarity(asked.rare, asked.baseline)
    kinds: measures.Kinds = {model.measure: np.True_}
    per = _contrast(Columns(sheet), asked, values, kinds, notes, log=True)
    if model.measure == "RD":
        computing.check_risks(values, np.True_, notes)
    results = computing.compute(asked.biases, kinds, values, notes, true=true, log=True, per=per)
    delta = float(per or 1)
    null = (true or 0) * values["sd"] / delta
    notes.add(model.overstated(results["evalue_ci"], null), fits.NORMAL_LIMITS)
    said = list(model.report)
    if linear:
        source = "as given" if asked.sd else "the residual standard deviation"
        said.insert(0, f"sd is {source}, {values['sd']:.4g}, and delta is {show(delta)}.")
    said += conversion_notes(model.measure, asked.rare, "baseline" in values)
    ways = _conversions(model.measure, values.get("rare", 1), "baseline" in values)
    section = Section(
        "", sheet, [Part("coef", results, notes, ways, 0.95 if linear else None)], [0]
    )
    return Annotated([section], [*said, *_closing_notes(asked)], asked)


def _contrast(
    columns: Columns,
    asked: Request,
    values: dict[str, Any],
    kinds: measures.Kinds,
    notes: Notes,
    log: bool,
) -> PerRow | None:
    """Brings `sd` and `per` into `values`, and gives `per`."""
    if asked.sd is not None:
        if "OLS" not in kinds:
            raise EValueError("`sd` applies only to OLS coefficients; set `measure` to OLS")
        values["sd"] = scales.numbers(columns, "sd", asked.sd, kinds["OLS"], notes)
    if asked.per is None:
        return None
    per = scales.numbers(columns, "per", asked.per, True, notes)
    computing.rescale(values, kinds, per, log, notes)
    return per


def _part(
    columns: Columns, choice: Choice, source: Measures, asked: Request
) -> tuple[Part, list[str]]:
    """One column's E-values, and notes on how its estimates were converted."""
    kinds, said = source.of(choice)
    scales.check_header(columns, choice, source.scale)
    notes = Notes(len(columns.sheet))
    differences = np.logical_or.reduce(
        [np.False_ | kinds[k] for k in kinds if k in DIFFERENCES] or [np.False_]
    )
    plain_ratio = ~differences & (not asked.log)
    rows.screen(columns, choice, notes, 1.0 * plain_ratio)
    source.set_aside(kinds, notes)
    rows.refuse_unreadable(columns, choice, notes)
    if "RD" in kinds:
        scales.require_shares(columns, choice.estimate)
    point, lower, upper = columns.values(choice.estimate, choice.limits)
    error = np.nan if choice.se is None else columns.cells(choice.se).values[0]
    values: dict[str, Any] = {"est": point, "lo": lower, "hi": upper, "se": error}
    if columns.headers[choice.estimate].scale != "ratio":
        label, insisted = columns.label(choice.estimate), asked.columns["estimate"] is not None
        scales.check_logarithms(label, values, plain_ratio & notes.open, insisted=insisted)
    has_spread = bool(choice.limits.columns) or choice.se is not None
    computing.check(values, plain_ratio, has_spread, notes)
    rare: PerRow = np.nan
    if asked.baseline is None:
        rare = values["rare"] = scales.rarities(columns, asked.rare, kinds, notes)
    else:
        values["baseline"] = scales.baselines(columns, asked.baseline, kinds, notes)
    kinds = measures.as_converted(kinds, rare, notes)
    per = _contrast(columns, asked, values, kinds, notes, asked.log)
    if "RD" in kinds:
        computing.check_risks(values, kinds["RD"], notes)
    results = computing.compute(
        asked.biases, kinds, values, notes, true=asked.true, log=asked.log, per=per
    )
    ways = []
    for kind, own in kinds.items():
        if (own & notes.open).any():
            own_rare = np.asarray(rare)[own & notes.open] if np.ndim(rare) else rare
            said += conversion_notes(kind, own_rare, "baseline" in values)
            ways += _conversions(kind, own_rare, "baseline" in values)
    name = columns.names[choice.estimate]
    if columns.names.count(name) > 1:
        name += f" (column {choice.estimate + 1})"
    from_error = choice.se is not None and not choice.limits.columns
    level = 0.95 if from_error else methods.level_in(columns.names[i] for i in choice.columns)
    return Part(name, results, notes, ways, level), said


def _reserved(columns: Columns, source: Measures, asked: Request) -> set[int]:
    """The columns that other options name, that we added, or that hold another measure."""
    named = {"baseline": asked.baseline, "per": asked.per, "sd": asked.sd}
    found = {columns.find(key, name) for key, name in named.items() if isinstance(name, str)}
    found |= set() if source.column is None else {source.column}
    if asked.columns["estimate"] is None:
        found |= journal.converted_columns(columns.names)
    unasked = asked.columns["estimate"] is None and not asked.all_estimates
    first = len(columns.names) - len(FRAME_COLUMNS) - 1
    if unasked and columns.sheet.is_own and any(one.named for one in columns.headers[:first]):
        found |= set(range(first, len(columns.names)))
    return found | source.rivals if unasked else found


def _standing(asked: Request, columns: Columns) -> Standing:
    try:
        source = Measures(columns, asked)
        found = choosing.standing(
            columns, asked.columns, source.scale, _reserved(columns, source, asked)
        )
    except EValueError:
        # It lacks a column that an option names.
        return Standing.NONE
    unusable = source.offered and all(map(source.lack, source.offered))
    return min(found, Standing.DOUBTFUL) if unusable else found


def _section(table: tables.Table, asked: Request) -> tuple[Section, list[str]]:
    columns = table.read()
    if not len(columns.sheet):
        raise EValueError(
            "the table has no rows under its header (commas, semicolons or tabs split cells)"
        )
    source = Measures(columns, asked)
    reserved = _reserved(columns, source, asked)
    choices, passed_over = choosing.choose(
        columns, asked.columns, source.scale, asked.all_estimates, reserved
    )
    done = [_part(columns, choice, source, asked) for choice in choices]
    said = [*columns.sheet.notes, *map(columns.describe, choices), *passed_over]
    said += [note for _, notes in done for note in notes]
    if asked.label is None:
        labels = row_names.default(columns, [i for choice in choices for i in choice.columns])
    else:
        labels = [columns.find("label", asked.label)]
    return Section(table.name, columns.sheet, [part for part, _ in done], labels), said


def _closing_notes(asked: Request) -> list[str]:
    said = []
    if asked.per is not None and not isinstance(asked.per, str):
        said.append(
            f"Each estimate is rescaled to a change of {show(scalar('per', asked.per))} units."
        )
    if asked.true is not None:
        said.append(f"The E-values are for moving each estimate to {show(asked.true)}.")
    return [*said, reference_note(asked.biases)]


def annotate(source: object, asked: Request) -> Annotated:
    if model := fits.read(source, measures.known(asked.measure) == "RD"):
        return _from_model(model, asked)
    found, said = tables.find(detect.read(source, asked.encoding), asked, partial(_standing, asked))
    sections = []
    for table in found:
        try:
            section, notes = _section(table, asked)
        except EValueError as error:
            raise (EValueError(f"in table {table}, {error}") if said else error) from None
        sections.append(section)
        said += notes
    return Annotated(sections, [*dict.fromkeys(said), *_closing_notes(asked)], asked)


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
    per: float | str | None = None,
    sd: float | str | None = None,
    label: str | int | None = None,
) -> pd.DataFrame:
    """A table of estimates, or a fitted model's coefficients, with E-values added.

    Parameters
    ----------
    source : path, file, DataFrame, dict of columns or fitted model
        A table as delimited text, a workbook, a document or pasted output; a pandas or polars
        DataFrame; or a statsmodels or lifelines fit.
    measure : str, optional
        ``"RR"``, ``"OR"``, ``"HR"``, ``"MD"`` (standardised), ``"OLS"``, ``"RD"``, or a column
        of those. It can be left out if the estimates' header names the measure. A column that
        gives each row's measure is found unasked, and comes first.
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
        A sheet or a document's table, by its name, words of its caption, or its position from 1.
        It is needed only if several hold estimates.
    encoding : str, optional
        Of a text file that is not Unicode.
    all_estimates : bool
        Whether to take every column of estimates, and repeat the table for each; and every table
        of estimates, one under another.
    baseline : float or str, optional
        The risk among the unexposed, or a column of them. A risk difference needs it.
    per : float or str, optional
        For a continuous exposure, the change that each estimate is rescaled to: 10 turns a ratio
        for one year into that for ten. Or a column of them, in which an empty cell is 1.
    sd : float or str, optional
        For ``"OLS"``, the outcome's standard deviation, or a column of them.
    label : str or int, optional
        The column that labels a plot's rows, kept in ``attrs["label"]``. By default, the text to
        the left of the counts and the estimates.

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
        CONFOUNDING if biases is None else read_biases(biases),
        None if true is None else scalar("true", true),
        flag("log", log),
        {"estimate": estimate, "lo": lo, "hi": hi, "se": se, "interval": interval},
        sheet,
        encoding,
        flag("all_estimates", all_estimates),
        baseline,
        per,
        sd,
        label,
    )
    return annotate(source, asked).to_frame()
