"""Which of a model's parameters compare one group with another."""

import re
from collections.abc import Container, Sequence

import numpy as np

from ...._base.inputs import Floats, Mask
from ...cells import Column
from ...notes import Notes
from .. import labels

CURVED = "part of a spline or polynomial, and so no contrast"
PRODUCT = "a product term, and so no contrast; for effect modification, see evalues.EM"
CROSSED = "it is in a product term, so this holds where the other factor is 0"

# A column of a call that makes several, or of patsy's or formulaic's polynomial coding.
_BASIS = re.compile(
    r"\b(bs|cr|cc|cs|te|ns|rcs|poly)\(.*\)\[\d+\]"
    r"|\bC\(.*\)\[?(\.(L|Q|C|Linear|Quadratic|Cubic)|\^\d+)\]?$"
)
# A categorical's column, and how it is coded: T for treatment and D for successive differences.
_CODED = re.compile(r"(C\(.*\))\[(?:([TD])\.)?[^\]]*\]")
_RAISED = re.compile(r"(.+)\^\d+")
_POWER = re.compile(r"(?:I\(|np\.(?:power|square)\()\s*(\w+)\s*(?:\*\*\s*\d|\*\s*\1\b|,\s*\d|\)$)")
_PRODUCT = re.compile(r"I\(\s*(\w+)\s*\*\s*([^\W\d]\w*)\s*\)$")


def factors(term: str) -> list[str]:
    """A product's factors, without their levels. A colon within brackets is no product."""
    if product := _PRODUCT.match(term):
        return [product[1], product[2]]
    found, depth = [""], 0
    for character in term:
        depth += (character in "([") - (character in ")]")
        if character == ":" and not depth:
            found.append("")
        else:
            found[-1] += character
    return [re.sub(r"\[.*\]$", "", factor) for factor in found]


def _baselines(terms: Sequence[str], design: Floats | None) -> set[int]:
    """In a model with no intercept, the levels that stand in for it."""
    uncoded = {i for i, term in enumerate(terms) if re.search(r"\[(?![A-Z]\.)[^\]]*\]$", term)}
    if design is None or not len(design):
        return uncoded
    dummies = np.flatnonzero(np.isin(design, (0, 1)).all(axis=0))
    if not dummies.size:
        return set()
    weights = np.linalg.lstsq(design[:, dummies], np.ones(len(design)), rcond=None)[0]
    whole = np.allclose(design[:, dummies] @ weights, 1)
    return set(dummies[np.abs(weights) > 1e-6].tolist()) if whole else set()


def _differences(coding: Floats) -> Mask:
    """Whether each of a categorical's columns has a coefficient that is one level minus another."""
    levels = np.unique(coding, axis=0)
    if len(levels) != levels.shape[1] + 1:
        return np.zeros(levels.shape[1], bool)
    weights = np.sort(np.linalg.pinv(np.column_stack([np.ones(len(levels)), levels]))[1:])
    return np.asarray(np.isclose(weights, [-1, *[0] * (len(levels) - 2), 1]).all(axis=1))


def _coded_otherwise(terms: Sequence[str], design: Floats | None) -> set[str]:
    """The levels whose coding, such as sum or Helmert, does not compare two of them."""
    columns: dict[str, list[int]] = {}
    # A multinomial model repeats its terms, and a model's extra parameters have no column.
    for i, term in enumerate(terms if design is None else terms[: design.shape[1]]):
        if (coded := _CODED.fullmatch(term)) and not coded[2] and len(factors(term)) == 1:
            columns.setdefault(coded[1], []).append(i)
    found = set()
    for own in columns.values():
        plain = [False] * len(own) if design is None else _differences(design[:, own])
        found |= {terms[i] for i, is_plain in zip(own, plain, strict=True) if not is_plain}
    return found


def _note_steps(terms: Sequence[str], design: Floats, notes: Notes) -> None:
    """A change of one unit is not the whole contrast in a predictor coded as -1 and 1, say."""
    for term, column in zip(terms, design.T, strict=False):
        low, high = column.min(), column.max()
        if high - low != 1 and "[" not in term and np.isin(column, (low, high)).all():
            note = f"this is for a change of 1, and its two values are {high - low:.4g} apart"
            notes.add(np.isin(terms, [term]), note)


def annotate(terms: Sequence[str], design: Floats | None, has_baseline: bool, notes: Notes) -> None:
    """`design` is the model matrix, if it is known. With `has_baseline` no intercept is needed."""

    def where(chosen: Container[int]) -> Mask:
        return np.array([i in chosen for i in range(len(terms))], bool)

    constant = labels.read([Column.of(terms)], len(terms)) == labels.INTERCEPT
    if design is not None and not has_baseline:
        constant = np.resize((design == design[0]).all(axis=0), len(terms))
    notes.set_aside(constant, "intercept")
    if not (constant.any() or has_baseline):
        levels = where(_baselines(terms, design))
        notes.set_aside(
            levels,
            "a level of a model with no intercept, and so no contrast",
        )
    powers = {found[1] for term in terms if (found := _POWER.match(term))}
    for term in terms:
        if (raised := _RAISED.fullmatch(term)) and raised[1] in terms:
            powers |= {term, raised[1]}
    curved = {i for i, t in enumerate(terms) if _BASIS.search(t) or _POWER.match(t) or t in powers}
    notes.set_aside(where(curved), CURVED)
    parts = [factors(term) for term in terms]
    products = [i for i, own in enumerate(parts) if len(own) > 1]
    notes.set_aside(where(products), PRODUCT)
    coded = np.isin(terms, list(_coded_otherwise(terms, design)))
    notes.set_aside(
        coded,
        "not coded as one level against another, and so no contrast",
    )
    if design is not None:
        _note_steps(terms, design, notes)
    crossed = {factor for i in products for factor in parts[i]}
    mains = where({i for i, own in enumerate(parts) if own[0] in crossed})
    notes.add(mains, CROSSED)
