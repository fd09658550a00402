"""Which of a model's parameters compare one group with another."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import labels
from .cells import Column
from .notes import Notes

_BASIS = re.compile(r"\b(bs|cr|cc|cs|te|ns|rcs|poly)\(|\.(Linear|Quadratic|Cubic)$|\^\d+$|_s\d+$")
_POWER = re.compile(r"(?:I\(|np\.(?:power|square)\()\s*(\w+)\s*(?:\*\*\s*\d|\*\s*\1\b|,\s*\d|\)$)")
_PRODUCT = re.compile(r"I\(\s*(\w+)\s*\*\s*([^\W\d]\w*)\s*\)$")


def factors(term: str) -> list[str]:
    """A product's factors, without their levels. A colon within brackets is no product."""
    if product := _PRODUCT.match(term):
        return [product[1], product[2]]
    found, depth = [""], 0
    for character in term:
        depth += (character in "([") - (character in ")]")
        found += [""] if character == ":" and not depth else []
        found[-1] += character if depth or character != ":" else ""
    return [re.sub(r"\[.*\]$", "", factor) for factor in found]


def _baselines(terms: Sequence[str], design: Any) -> set[int]:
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


def annotate(terms: Sequence[str], design: Any, has_baseline: bool, notes: Notes) -> None:
    """`design` is the model matrix, if it is known. With `has_baseline` no intercept is needed."""

    def where(chosen: Any) -> Any:
        return np.array([i in chosen for i in range(len(terms))], bool)

    constant = labels.read([Column.of(terms)], len(terms)) == labels.INTERCEPT
    if design is not None and not has_baseline:
        constant = np.resize((design == design[0]).all(axis=0), len(terms))
    notes.set_aside(constant, "intercept")
    if not (constant.any() or has_baseline):
        levels = where(_baselines(terms, design))
        notes.set_aside(levels, "a level of a model with no intercept, and so no contrast")
    powers = {found[1] for term in terms if (found := _POWER.match(term))}
    curved = {i for i, t in enumerate(terms) if _BASIS.search(t) or _POWER.match(t) or t in powers}
    notes.set_aside(where(curved), "part of a spline or polynomial, and so no contrast")
    parts = [factors(term) for term in terms]
    products = [i for i, own in enumerate(parts) if len(own) > 1]
    notes.set_aside(where(products), "a product term, and so no contrast")
    crossed = {factor for i in products for factor in parts[i]}
    mains = where({i for i, own in enumerate(parts) if own[0] in crossed})
    notes.add(mains, "it is in a product term, so this holds where the other factor is 0")
