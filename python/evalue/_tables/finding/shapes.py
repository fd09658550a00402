"""Finds estimates and their limits by the shape of their values, whatever their headers."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._base.inputs import Floats
from ..cells import INTERVAL, NUMBER, TEXT, Cells
from .columns import Columns, Limits

# The share of rows that limits must bracket.
_NEARLY_ALL = 0.75
# How far an estimate may typically be from its interval's centre, beyond rounding, as a share of
# the width. A Wald interval is exact, and a profile or bootstrap one is seldom off by more.
_CENTRED = 0.1
# Evidence is in powers of ten: 2 means that chance would centre the estimates as well once in 100.
# This much more of it settles a doubt, and standing side by side is worth the second figure.
DECISIVE, _ADJACENT = 2.5, 1.5
# How many numeric columns away from its estimate a limit is looked for.
_REACH = 9
# What a row that is outside its limits, or cannot be on a scale, takes from the evidence.
_MISFIT = 2
# No row counts as nearer its centre than this share of the width, however many digits it has.
_NEAREST = 1e-4
# A column is exact if rounding leaves no more than this share of the width, in this share of rows.
_UNEXPLAINED, _MOST_ROWS = 0.002, 0.9
# The evidence by which an exact fit must lead an inexact one to displace it.
_LEAD_IF_EXACT = 1


class Centring(NamedTuple):
    """How estimates lie within their limits, on one scale."""

    typical: float
    evidence: float
    # Whether rounding accounts for all of it.
    exact: bool

    @classmethod
    def of(cls, off: Floats, slack: Floats, outside: int) -> "Centring":
        """From each row's distance from the centre and its rounding, as shares of the width."""
        beyond = np.nan_to_num(off - slack, nan=np.inf, posinf=np.inf)
        chances = np.nan_to_num(2 * np.maximum(np.maximum(off, slack), _NEAREST), nan=np.inf)
        # A row that cannot be on this scale, or is not bracketed, counts against it.
        evidence = np.where(np.isinf(beyond), -_MISFIT, -np.log10(np.minimum(chances, 1))).sum()
        ordered = np.sort(beyond)
        exact = ordered[int(_MOST_ROWS * len(off))] <= _UNEXPLAINED
        return cls(ordered[len(off) // 2], evidence - _MISFIT * outside, bool(exact))


class Shape(NamedTuple):
    ratios: Centring
    differences: Centring

    @property
    def evidence(self) -> float:
        return max(self.ratios.evidence, self.differences.evidence)

    @property
    def exact(self) -> bool:
        return self.ratios.exact or self.differences.exact

    @property
    def is_conclusive(self) -> bool:
        return self.exact and self.evidence > DECISIVE

    @property
    def centred(self) -> bool:
        return min(self.ratios.typical, self.differences.typical) <= _CENTRED

    def suits(self, scale: str) -> bool:
        """`scale` is what the caller expects: "ratio", or else logarithms or differences."""
        own, other = self if scale == "ratio" else self[::-1]
        better = other.exact and not own.exact and other.evidence > own.evidence + _LEAD_IF_EXACT
        return own.typical <= _CENTRED and not better


def shape(point: Floats, lower: Floats, upper: Floats) -> Shape | None:
    """None unless the limits bracket nearly all of the estimates."""
    whole = np.isfinite([point, lower, upper]).all(axis=0) & ((lower != point) | (upper != point))
    inside = whole & (lower <= point) & (point <= upper)
    if not inside.any() or inside.sum() < _NEARLY_ALL * whole.sum():
        return None
    point, lower, upper = rows = np.array([point, lower, upper])[:, inside]
    outside = int(whole.sum() - inside.sum())
    with np.errstate(all="ignore"):
        scaled = np.multiply.outer(10.0 ** np.arange(7), rows)
        printed = (np.abs(scaled - np.rint(scaled)) < 1e-7).all(axis=1)
        half = np.where(printed.any(axis=0), 0.5 / 10.0 ** printed.argmax(axis=0), 0)
        width = upper - lower
        linear = Centring.of(np.abs(point - (lower + upper) / 2) / width, 2 * half / width, outside)
        # A lower limit of 0 may have been rounded to it.
        lower = np.where(lower == 0, half / 2, lower)
        width = np.where(lower > 0, np.log(upper / lower), np.nan)
        slack = half * (1 / point + (1 / lower + 1 / upper) / 2) / width
        off = np.abs(np.log(point**2 / (lower * upper))) / 2 / width
        # An estimate printed as 0 says nothing of where it lies between its limits.
        told = (point != 0) | (lower < 0) | (point == 0).all()
        return Shape(Centring.of(off[told], slack[told], outside), linear)


class Fit(NamedTuple):
    estimate: int
    limits: Limits
    shape: Shape

    @property
    def columns(self) -> set[int]:
        return {self.estimate, *self.limits.columns}

    @property
    def adjacent(self) -> bool:
        return max(self.columns) - min(self.columns) < len(self.columns)

    @property
    def strength(self) -> float:
        return self.shape.evidence + _ADJACENT * self.adjacent

    def outranks(self, other: "Fit") -> bool:
        """Whether the two compete for a column, and this one is plainly the better."""
        shared = self.columns & other.columns
        # A 90% and a 95% interval are both right.
        if not shared or (shared == {self.estimate} == {other.estimate} and other.shape.exact):
            return False
        only_exact = self.shape.is_conclusive and not other.shape.exact
        return self.strength - other.strength >= (_LEAD_IF_EXACT if only_exact else DECISIVE)


def _pairs(columns: Columns, numeric: list[int], place: int) -> Iterator[Limits]:
    """Columns near `numeric[place]` of which one is mostly below it and the other mostly above."""
    point = columns.sample.cells(numeric[place]).values[0]
    lowers, uppers = [], []
    for i in numeric[max(place - _REACH, 0) : place + _REACH + 1]:
        other = columns.sample.cells(i).values[0]
        below, above = np.count_nonzero(other < point), np.count_nonzero(other > point)
        if below > above and columns.headers[i].role != "upper":
            lowers.append(i)
        if above > below and columns.headers[i].role != "lower":
            uppers.append(i)
    return itertools.starmap(Limits, itertools.product(lowers, uppers))


def _is_credible(columns: Columns, fit: Fit) -> bool:
    """A column whose header says that it is something else needs the stronger evidence."""
    own, *limits = (columns.headers[i] for i in (fit.estimate, *fit.limits.columns))
    roles = {header.role for header in limits if not header.mentions_interval}
    if roles == {"estimate"} and len(limits) > 1:
        # Three models' estimates may well lie in order.
        between = min(fit.limits.columns) < fit.estimate < max(fit.limits.columns)
        return fit.shape.is_conclusive and not between
    if own.role in ("lower", "upper", "statistic") or roles & {"statistic", "description"}:
        return fit.shape.is_conclusive
    return fit.shape.centred or (fit.adjacent and fit.estimate < min(fit.limits.columns))


def _has_decimals(cells: Cells) -> bool:
    return bool(cells.marks.any() or np.any(np.abs(np.modf(cells.values[0])[0]) > 0))


def search(columns: Columns, excluded: set[int]) -> list[Fit]:
    """Every way in which a numeric column could be an estimate with limits."""
    sample, found = columns.sample, []
    spare = [i for i in range(len(columns.kinds)) if i not in excluded]
    numeric = [i for i in spare if columns.kinds[i] == NUMBER]
    # Counts are no estimates.
    numeric = [i for i in numeric if _has_decimals(sample.cells(i))]
    intervals = [i for i in spare if columns.kinds[i] == INTERVAL]
    for place, estimate in enumerate(numeric):
        near = (Limits(i, i) for i in intervals if abs(i - estimate) <= 2 * _REACH)
        for limits in (*near, *_pairs(columns, numeric, place)):
            if measured := shape(*sample.values(estimate, limits)):
                found.append(Fit(estimate, limits, measured))
    return [fit for fit in found if _is_credible(columns, fit)]


def rough(columns: Columns, column: int) -> Floats:
    """The first three numbers in each sampled cell, however it is written. 89% is 0.89."""
    if columns.kinds[column] != TEXT:
        return columns.sample.cells(column).values
    found = np.full((3, len(columns.sample.sheet)), np.nan)
    for row, cell in enumerate(columns.sample.sheet.columns[column].texts.tolist()):
        numbers = re.findall(
            r"(\d{1,9}(?:[.,]\d+)?)( ?%)?", re.sub(r"95 ?%(?=.*\d)", "", cell[:80])
        )
        for i, (digits, percent) in enumerate(numbers[:3]):
            found[i, row] = float(digits.replace(",", ".")) / (100 if percent else 1)
    return found
