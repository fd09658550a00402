"""What converts each row's measure, and checks that its numbers are on the declared scale."""

import re
from collections.abc import Mapping

import numpy as np

from ..._base.errors import EValueError, warn
from ..._base.inputs import Floats, Mask, PerRow, Where, flag, fraction, require, scalar
from ..cells import COMMA, DOUBTFUL_COMMA, MISSING, NUMBER
from ..finding.columns import Choice, Columns
from ..notes import Notes
from .measures import Kinds

# A unit other than a share of 1. The level of an interval is none.
_UNIT = re.compile(
    r"(?<!9[059])(?<!9[059] )%(?! ?9[059])|percent|\bpp\b|\bp\.p\b|‰|"
    r"(\bper |/ ?)(10|thousand|hundred)",
    re.IGNORECASE,
)
_RARITY = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "rare"), 1.0)
_RARITY |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "common"), 0.0)


def needs_rarity(measure: str, or_baseline: bool = True) -> EValueError:
    other = ", or else `baseline`, the risk among the unexposed" if or_baseline else ""
    return EValueError(
        f"an {measure} needs `rare`, to say whether the outcome is rare (under about 15%) or "
        f"common{other}"
    )


def needs_baseline() -> EValueError:
    return EValueError("an RD needs `baseline`, the risk among the unexposed")


def _lookup(columns: Columns, column: int, meanings: Mapping[str, float]) -> Floats:
    places, distinct = columns.sheet.columns[column].texts.distinct()
    found = [meanings.get(value.strip().casefold(), np.nan) for value in distinct.tolist()]
    return np.array(found)[places]


def numbers(columns: Columns, option: str, given: object, needed: Where, notes: Notes) -> PerRow:
    """`per` or `sd`, as a column or one number for all. An empty cell of `per` is 1."""
    rule = "above 0" if option == "sd" else "other than 0"

    def is_valid(values: PerRow) -> Where:
        return np.isfinite(values) & (values > 0 if option == "sd" else values != 0)

    if not isinstance(given, str):
        value = scalar(f"`{option}`", given)
        require(f"`{option}`", value, is_valid(value), f"must be a number {rule}")
        return value
    column = columns.find(option, given)
    cells = columns.cells(column)
    found = np.where((cells.kinds == MISSING) & (option == "per"), 1, cells.values[0])
    # 1,000 could be a thousand or one.
    unclear = (cells.marks == DOUBTFUL_COMMA) & (COMMA not in cells.marks)
    valid = is_valid(found) & (cells.kinds <= NUMBER) & ~unclear
    notes.refuse(
        needed & ~valid,
        lambda row: f"{columns.quote(row, column)} is no plain number {rule}, for {option}",
    )
    return np.where(valid, found, np.nan)


def rarities(columns: Columns, rare: object, kinds: Kinds, notes: Notes) -> PerRow:
    """A column, or one number for all."""
    needed = (kinds.get("OR", False) | kinds.get("HR", False)) & notes.open
    if rare is None and needed.any():
        raise needs_rarity("OR" if "OR" in kinds else "HR")
    if not isinstance(rare, str):
        return np.nan if rare is None else float(flag("rare", rare))
    column = columns.find("rare", rare)
    found = _lookup(columns, column, _RARITY)
    unknown = needed & np.isnan(found)
    notes.refuse(
        unknown, lambda row: f"{columns.quote(row, column)} is not true or false, for rare"
    )
    return found


def baselines(columns: Columns, baseline: object, kinds: Kinds, notes: Notes) -> PerRow:
    """A column, or one number for all."""
    if not kinds.keys() & {"OR", "HR", "RD"}:
        raise EValueError("`baseline` applies only to OR, HR and RD")
    if not isinstance(baseline, str):
        return fraction("`baseline`", baseline)
    column = columns.find("baseline", baseline)
    require_shares(columns, column)
    cells = columns.cells(column)
    found = cells.values[0]
    valid = (cells.kinds == NUMBER) & (found > 0) & (found < 1)
    needed = kinds.get("OR", False) | kinds.get("HR", False) | kinds.get("RD", False)
    notes.refuse(
        needed & ~valid,
        lambda row: f"{columns.quote(row, column)} is no baseline risk, strictly between 0 and 1",
    )
    return np.where(valid, found, np.nan)


def require_shares(columns: Columns, column: int) -> None:
    """0.4 percentage points would pass for a risk of 0.4."""
    if _UNIT.search(" ".join((columns.names[column], *columns.sheet.headers[column]))):
        raise EValueError(
            f"by its header {columns.label(column)} is in percent or per so many people; risks "
            "and their differences must be shares of 1, such as 0.05"
        )


def check_header(columns: Columns, choice: Choice, scale: str) -> None:
    header, label = columns.headers[choice.estimate], columns.label(choice.estimate)
    if scale and header.scale not in ("", scale):
        held, state = ("logarithms", "off") if scale == "ratio" else ("ratios", "on")
        warn(f"by its header {label} holds {held}, but `log` is {state}")


def check_logarithms(
    label: str, values: Mapping[str, Floats], rows: Mask, *, insisted: bool
) -> None:
    """Where a header does not say, coefficients must not pass for ratios. Nothing is converted."""
    point, lower, upper = (values[key][rows] for key in ("est", "lo", "hi"))
    negative = np.count_nonzero((point < 0) | (lower < 0))
    with np.errstate(all="ignore"):
        off_centre = np.abs((lower + upper) / 2 - point)
        off_geometric = np.where(lower > 0, np.abs(np.sqrt(lower * upper) - point), np.inf)
        centred = (off_centre < 0.1 * (upper - lower)) & (3 * off_centre < off_geometric)
    symmetric = len(point) > 1 and centred.all()
    advice = "if they are logarithms, such as a model's coefficients, add `log`"
    if negative and (symmetric or negative >= max(2, len(point) / 3)) and not insisted:
        raise EValueError(f"{label} or its limits are negative in {negative:,} rows; {advice}")
    if negative:
        warn(f"{label} or its limits have negative values; {advice}, or every E-value is wrong")
    elif symmetric and np.all(off_centre < 1e-3 * (upper - lower)) and len(point) > 2:
        warn(f"the limits of {label} are symmetric, unlike a ratio's; {advice}")
