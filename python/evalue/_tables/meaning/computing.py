"""Checks each row's numbers, and computes the E-values of those that are estimates."""

from typing import Any

import numpy as np

from ..._base.inputs import Floats, Mask, PerRow, Where, show
from ..._bounds.assumptions import exception
from ..._bounds.compiled import Biases
from ..._effects import contrast, measures
from ..._evalues.found import FRAME_COLUMNS
from ..._evalues.functions import in_full
from ..notes import Notes
from .measures import Kinds

# What a measure takes beside its estimate.
_FIELDS = {
    "OR": ["rare", "baseline"],
    "HR": ["rare", "baseline"],
    "RD": ["baseline"],
    "OLS": ["sd"],
}


def check(values: dict[str, Any], plain_ratio: Where, with_limits: bool, notes: Notes) -> None:
    """Sets aside the rows whose numbers make no estimate. `plain_ratio` marks unlogged ratios."""
    point, lower, upper, error = (values[key] for key in ("est", "lo", "hi", "se"))

    def limits(row: int) -> str:
        return f"the limits {show(lower[row])} and {show(upper[row])}"

    unlimited = (np.isnan(lower) | (lower == point)) & (np.isnan(upper) | (upper == point))
    if with_limits:
        exact = np.logical_not(error > 0)
        notes.set_aside((point == plain_ratio) & unlimited & exact, "reference category")
    notes.refuse(np.isnan(point), lambda _: "there is an interval but no estimate")
    negative = plain_ratio & ((point < 0) | (lower < 0) | (upper < 0))
    notes.refuse(
        negative, lambda _: "a ratio cannot be negative; for logarithms, use the log option"
    )
    notes.refuse(lower > upper, lambda row: f"{limits(row)} are out of order")
    notes.refuse(
        (lower > point) | (upper < point),
        lambda row: f"{limits(row)} do not bracket the estimate {show(point[row])}",
    )
    notes.refuse(error < 0, lambda _: "the standard error is negative")


def check_risks(values: dict[str, Any], differences: Where, notes: Notes) -> None:
    """Sets aside the risk `differences` that their baseline makes impossible."""
    risks = values["baseline"] + values["est"]
    notes.refuse(
        differences & ((risks < 0) | (risks > 1)),
        lambda row: f"with the baseline, the risk among the exposed would be {risks[row]:.4g}",
    )


def rescale(values: dict[str, Any], kinds: Kinds, per: PerRow, log: bool, notes: Notes) -> None:
    """Makes each open row's `values` those of a contrast of `per` units."""
    is_power = np.logical_or.reduce([kinds.get(k, False) & notes.open for k in ("RR", "OR", "HR")])
    keys = ("est", "lo", "hi", "se")
    given = [np.where(notes.open, values[key], np.nan) for key in keys]
    found = contrast.rescaled([*given, None], per, is_power & (not log))
    values |= zip(keys, found, strict=False)
    if isinstance(per, np.ndarray):
        notes.add_values(per != 1, "the contrast is a change of ", per, show)


def compute(
    biases: Biases,
    kinds: Kinds,
    values: dict[str, Any],
    notes: Notes,
    *,
    true: float | None,
    log: bool,
    per: PerRow | None = None,
) -> dict[str, Floats]:
    """The FRAME_COLUMNS of the open rows. `kinds` marks each measure's rows.

    `values` has est, lo, hi, se and the measures' fields, each a column or one number for all.
    They have been rescaled by any `per`, and `true` has not.
    """
    results: dict[str, Floats] = {}
    for measure, own in kinds.items():
        rows = notes.open & own
        if measure == "RD" and not rows.any():
            continue
        part = {key: _only(rows, column) for key, column in values.items()}
        fields = {key: part[key] for key in _FIELDS.get(measure, []) if key in part}
        fields |= {"log": log} if measure in ("RR", "OR", "HR") else {}
        spread = ("lo", "hi") if np.isnan(part["se"]).all() else ("se",)
        estimate = getattr(measures, measure)(part["est"], **fields)
        is_power, target = fields.get("log") is False, true
        # OLS's `true` is a standardised difference for the whole contrast, as in R.
        if not (true is None or per is None or measure == "OLS"):
            target = contrast.scaled(true, _only(rows, per), is_power)
        found = in_full(biases, estimate, true=target, **{key: part[key] for key in spread})
        for name, column in found.columns().items():
            results[name] = np.where(rows, column, results[name]) if name in results else column
        null = float(is_power) if target is None else target
        if biases.minds_recoding:
            below = values["est"] < null
            recoded = "the exposure is recoded, and the assumptions refer to that"
            recoded += exception(biases.kept_coding) + biases.on_recoded_shares
            notes.add(rows & below, recoded)
        for whose, valid in zip(("E-value", "E-value of the interval"), found.valid, strict=False):
            said = f"errors pull a ratio toward 1, so the valid {whose} is "
            notes.add_values(rows & ~np.isnan(valid), said, valid)
        printed = rows & ((values["lo"] == null) | (values["hi"] == null))
        notes.add(
            printed,
            f"a limit is exactly {show(null if true is None else true)}, so rounding may matter",
        )
    results = {name: results.get(name, np.full(len(notes.open), np.nan)) for name in FRAME_COLUMNS}
    if not all(np.isnan(values[key]).all() for key in ("lo", "hi", "se")):
        notes.add(np.isnan(results["evalue_ci"]), "no limit on the side of the null")
    notes.add(np.isinf(results["evalue"]), "the estimate is 0 or infinite")
    return results


def _only(rows: Mask, column: PerRow) -> PerRow:
    """Missing in the other rows, which the core then passes over."""
    return column if np.ndim(column) == 0 or rows.all() else np.where(rows, column, np.nan)
