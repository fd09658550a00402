"""Product terms and splines among a file's labels, as R, Stata and journals write them."""

import re
from collections.abc import Sequence

import numpy as np

from ..._base.inputs import Mask
from ..cells import Column
from ..notes import Notes
from .models.terms import CROSSED, CURVED, PRODUCT

# Only a label with one of these is looked at; and one with a colon straight before a letter.
_SIGNS = [
    *("×", "✕", "*", "#", " x ", " X ", "^", "²", "³", "'", ".L", ".Q", ".C", "I(", "s(", "poly("),
    *("pline", "quared", "uadratic", "ubic", "nteraction", "cr(", "te("),
]
# These are compiled on first use, as most tables need none.
BASIS = (
    r"(?:^|[\s:.])(?:ns|bs|rcs|lsp|poly|pol|pspline|s|te|cr)"
    r"\([^\W\d].*\)(?:\[?\.?\d+\]?|\w+'*|, \w+)$"
    r"|(?i:\bspline\b.{0,12}\d|\bspline (?:term|basis))"
)
POWER = (
    r"(?:I\()?(.+?) ?(?:(?:\^|\*\*) ?[2-9]\)?|[²³]|'+"
    r"|[,(]? ?(?i:squared|cubed|quadratic|cubic)(?: term)?\)?)"
)
_ORDERED = r"(.+)\.[LQC]"
OPERATOR = (
    r"( ?[×✕] ?| \* |(?<=[\w)])\*(?=[^\W\d])| # |(?<=\S)#(?=\S)| [xX] |(?<=[^\s:]):(?=[^\W\d]))"
)
_HEADING = r"(?i)(two-way )?interactions?( terms?| effects?)?:?"
# Stata's marks of a continuous variable, or of a level.
_STATA = r"^(?:[ci]|\d+b?n?o?)\.(?=[^\W\d])"


def _name(label: str) -> str:
    return re.sub(_STATA, "", label.strip()).casefold()


def _factors(label: str, names: set[str]) -> list[str]:
    """A product's factors, or nothing. `names` are the table's labels."""
    pieces = re.split(OPERATOR, re.sub(r"^I\((.*)\)$", r"\1", label))
    parts, operators = [_name(part) for part in pieces[::2]], {one.strip() for one in pieces[1::2]}
    if not operators or not all(re.search(r"[^\W\d]", part) for part in parts):
        return []
    known = sum(part in names for part in parts)
    # "Dose 2 × daily", "Fragile X syndrome" and "Smoking:current" are no products.
    counted = any(re.search(r"(?<![\w=])\d+$", part) for part in parts[:-1]) or re.match(
        r"/|10\b", parts[-1]
    )
    needed = 2 if "X" in operators else 1 if counted or ":" in operators else 0
    return parts if known >= needed else []


def set_aside(labels: Sequence[Column], is_row: Mask, notes: Notes) -> None:
    """`is_row` is false for headings and blank rows, which end the levels under a heading."""
    for column in labels:
        if not (rows := column.texts.containing(_SIGNS, [":"])):
            continue
        all_names = [_name(cell) for cell in column.texts.tolist()]
        names, ends = set(all_names), np.r_[np.flatnonzero(~is_row), len(is_row)]
        curved, products, doubtful = np.zeros((3, len(is_row)), bool)
        bases, crossed = set(), set()
        for row, cell in zip(rows, column.texts.take(rows).tolist(), strict=True):
            label = cell.strip()
            factors, power, ordered = (
                _factors(label, names),
                re.fullmatch(POWER, label),
                re.fullmatch(_ORDERED, label),
            )
            base = _name(power[1]) if power else factors[0] if len(set(factors)) == 1 else ""
            is_power = (base and base in names) or (power and label.startswith("I("))
            is_ordered = ordered and {_name(ordered[1]) + end for end in (".l", ".q")} <= names
            stop = row + 1 if is_row[row] else ends[np.searchsorted(ends, row, "right")]
            if is_power or is_ordered or re.search(BASIS, label):
                curved[row:stop] = True
                bases.add(base)
            elif factors or re.fullmatch(_HEADING, label):
                products[row:stop] = True
                crossed.update(factors)
            else:
                doubtful[row] = bool(re.fullmatch(r"[^\W\d][\w.]*(:[^\W\d][\w.]*)+", label))
        notes.set_aside(curved | _among(all_names, bases - {""}), CURVED)
        notes.set_aside(products, PRODUCT)
        notes.add(_among(all_names, crossed), CROSSED)
        notes.add(
            doubtful, "if this is a product term, it is no contrast and its E-value does not apply"
        )


def _among(names: list[str], chosen: set[str]) -> Mask:
    return np.fromiter((name in chosen for name in names), bool, len(names))
