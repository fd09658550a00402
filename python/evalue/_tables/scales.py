"""Each row's measure and rarity, and checks that the numbers are on the scale that was declared."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.errors import EValueError, warn
from .._base.inputs import Floats, flag
from .._effects.records import MEASURE_NAMES
from .cells import text
from .columns import Choice, Columns
from .notes import Notes

_MEASURES = {
    spelling: measure
    for measure in ("RR", "OR", "HR", "MD")
    for spelling in (measure.lower(), f"a{measure.lower()}", MEASURE_NAMES[measure])
} | {"relative risk": "RR", "smd": "MD"}
_LEADING = re.compile(r"\s*[ai]?(OR|RR|HR)[ =:,]+\d", re.IGNORECASE)
_RARITY = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "rare"), 1.0)
_RARITY |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "common"), 0.0)


def known_measure(measure: object) -> str | None:
    return _MEASURES.get(text(measure).strip().casefold())


def needs_rarity(measure: str) -> EValueError:
    return EValueError(
        f"an {measure} needs `rare`, to say whether the outcome is rare (under about 15%) or common"
    )


def _lookup(columns: Columns, column: int, meanings: Mapping[str, float]) -> Floats:
    places, distinct = columns.sheet.columns[column].texts.distinct()
    found = [meanings.get(value.strip().casefold(), np.nan) for value in distinct.tolist()]
    return np.array(found)[places]


def measures(columns: Columns, measure: object) -> dict[str, Any]:
    """Each measure's rows, or True for all."""
    if known := known_measure(measure):
        return {known: np.True_}
    column, names = columns.find("measure", measure), sorted(set(_MEASURES.values()))
    found = _lookup(columns, column, {word: names.index(name) for word, name in _MEASURES.items()})
    if np.isnan(found).all():
        raise EValueError(f"{columns.label(column)} must hold RR, OR, HR or MD")
    return {name: found == i for i, name in enumerate(names) if i in found}


def refuse_others(
    columns: Columns, measure: object, kinds: Mapping[str, Any], notes: Notes
) -> None:
    def cause(row: int) -> str:
        return f"{columns.quote(row, columns.find('measure', measure))} is not RR, OR, HR or MD"

    notes.refuse(~np.logical_or.reduce(list(kinds.values())), cause)


def rarities(columns: Columns, rare: object, kinds: Mapping[str, Any], notes: Notes) -> Any:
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


def check_header(columns: Columns, choice: Choice, measure: str | None, scale: str) -> None:
    header, label = columns.headers[choice.estimate], columns.label(choice.estimate)
    if measure and header.measure not in ("", measure):
        warn(f"by its header {label} is an {header.measure}, but `measure` is {measure}")
    cells = columns.sample.sheet.columns[choice.estimate].texts.tolist()[:200]
    written = {found[1].upper() for cell in cells if (found := _LEADING.match(cell))}
    if measure and written - {measure}:
        warn(f"some cells of {label} say {min(written - {measure})}, but `measure` is {measure}")
    if measure == "MD" and re.search(r"(?<!ed )\bmean diff|\bcoef", label, re.IGNORECASE):
        warn(f"MD is a standardised difference; if {label} is not, divide it by the outcome's SD")
    if scale and header.scale not in ("", scale):
        held, state = ("logarithms", "off") if scale == "ratio" else ("ratios", "on")
        warn(f"by its header {label} holds {held}, but `log` is {state}")


def check_logarithms(
    label: str, values: Mapping[str, Floats], rows: Any, *, insisted: bool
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
