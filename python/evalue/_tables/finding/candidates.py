"""The columns that could be estimates, each with its possible limits. Words then veto some."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..cells import BOTH, NUMBER, TEXT
from ..spellings import DIFFERENCES
from . import shapes
from .columns import MOSTLY, Columns, Limits
from .shapes import Fit, rough, shape
from .wording import Wording

_MODELLED = re.compile(r"ad?just|aggiust|mod[eè]l|crud[eoa]|brut|variable|variate", re.IGNORECASE)
_SUMMARY = re.compile(r"\b(median\w*|médiane|iqr|range|quartil\w*|mean)\b", re.IGNORECASE)
# Values that are typically this large are likelier to be percentages or means than ratios.
_LIKE_A_PERCENTAGE = 10
# Beside other estimates, one that only its values vouch for needs this much more evidence.
_AMONG_OTHERS = 2
# How far a ratio may be from the exponential of its logarithm, when both are rounded to two
# decimals, for each 1 + the ratio.
_ROUNDING = 0.006
# A column of text may be one of estimates if over this share of its cells start with a decimal.
_DECIMAL_SHARE = 1 / 3
# Limits that cannot be read are looked for this many columns before their estimate, and after it.
_BEFORE, _AFTER = 3, 5
# The evidence at which such a column is worth stopping for: chance would give it once in ten.
_WORTH_ASKING = 1


class Candidate(NamedTuple):
    estimate: int
    # More than one if they are in doubt.
    limits: list[Limits]

    @property
    def best(self) -> tuple[int, Limits]:
        return self.estimate, self.limits[0] if self.limits else Limits()


class Candidates:
    def __init__(self, columns: Columns, excluded: set[int]) -> None:
        self.columns, self.wording = columns, Wording(columns, excluded)
        self.named = {i: self._named_limits(i) for i in self.wording.estimates}
        found = shapes.search(columns, excluded)
        for estimate, sets in self.named.items():
            for limits in sets:
                # Headers and values agree, so only a rival that fits far better is heard.
                own, taken = shape(*columns.sample.values(estimate, limits)), {estimate, *limits}
                least = np.inf if own is None or own.exact else own.evidence + shapes.DECISIVE
                found = [
                    fit
                    for fit in found
                    if not fit.columns & taken or (fit.shape.exact and fit.shape.evidence > least)
                ]
        self.fits: list[Fit] = []
        near: dict[int, list[Fit]] = defaultdict(list)
        for fit in sorted(found, key=lambda fit: fit.strength, reverse=True):
            if not any(rival.outranks(fit) for i in fit.columns for rival in near[i]):
                self.fits.append(fit)
                for column in fit.columns:
                    near[column].append(fit)
        # Those that serve as another column's limits.
        self.limit_columns = {
            i for fit in self.fits if fit.shape.centred for i in fit.limits.columns
        }

    def _named_limits(self, estimate: int) -> list[Limits]:
        """The whole sets that the headers give it, if they also bracket it."""
        sets = [limits for limits in self.wording.limits_for(estimate) if None not in limits]
        own = self.columns.kinds[estimate] == BOTH
        return [
            limits for limits in sets if own or self.columns.brackets(estimate, limits) > MOSTLY
        ]

    def _distinct(self, options: Sequence[tuple[int, Limits]]) -> list[tuple[int, Limits]]:
        same = self.columns.same
        return [a for i, a in enumerate(options) if not any(same(a, b) for b in options[:i])]

    def of(self, estimate: int) -> Candidate:
        fits = [fit for fit in self.fits if fit.estimate == estimate]
        # An interval that brackets is the estimate's; two columns that do could be anything.
        fitting = [fit.limits for fit in fits if fit.shape.centred or len(fit.limits.columns) == 1]
        named = self.named[estimate] if estimate in self.named else self._named_limits(estimate)
        sets = named or fitting or self.wording.limits_for(estimate)
        return Candidate(estimate, [s for _, s in self._distinct([(estimate, s) for s in sets])])

    def all(self) -> list[Candidate]:
        headed = {i for i in self.wording.estimates if self.named[i] or i not in self.limit_columns}
        return [self.of(i) for i in sorted(headed | {fit.estimate for fit in self.fits})]

    def distinct(self, found: list[Candidate]) -> list[Candidate]:
        """Columns that agree to the digits printed count as one, and the most precise is kept."""
        columns = self.columns

        def repeats(copy: Candidate, source: Candidate) -> bool:
            if copy.limits and not source.limits:
                return False
            own, other = copy.best, source.best if copy.limits else (source.estimate, Limits())
            fuller = bool(source.limits and not copy.limits)
            return (
                fuller and (columns.same(own, other) or columns.is_rounded(other, own))
            ) or columns.is_rounded(own, other)

        found = [one for one in found if not any(one is not s and repeats(one, s) for s in found)]
        kept = self._distinct([one.best for one in found])
        return [one for one in found if one.best in kept]

    def is_worded(self, candidate: Candidate) -> bool:
        """Whether its header says that it is an estimate, or comes from a model."""
        header, name = (
            self.columns.headers[candidate.estimate],
            self.columns.names[candidate.estimate],
        )
        return header.role == "estimate" or bool(_MODELLED.search(name))

    def _shapes(self, candidate: Candidate) -> list[shapes.Shape]:
        values = (self.columns.sample.values(candidate.estimate, one) for one in candidate.limits)
        return [found for own in values if (found := shape(*own))]

    def outshone(self, found: list[Candidate], take_all: bool) -> list[Candidate]:
        """Those that have only a ratio's shape, beside one that is headed as a ratio.

        One whose shape is exactly a ratio's stays if it could be another model's estimate.
        """
        headed = [one for one in found if self.columns.headers[one.estimate].scale == "ratio"]

        def stays(one: Candidate) -> bool:
            exact = [own for own in self._shapes(one) if own.ratios.exact]
            in_one_cell = self.columns.kinds[one.estimate] == BOTH
            by_header = self.is_worded(one) or (
                self.columns.headers[one.estimate].mentions_interval and exact
            )
            if by_header or (exact and (take_all or not any(other.limits for other in headed))):
                return True
            points = self.columns.sample.cells(one.estimate).values[0]
            return bool(in_one_cell and exact and np.nanmedian(points) < _LIKE_A_PERCENTAGE)

        return [one for one in found if headed and not stays(one)]

    def describes_people(self, candidate: Candidate) -> bool:
        """Whether it looks like a column of a paper's first table, with medians among its means."""
        sample, estimate = self.columns.sample, candidate.estimate
        cells = sample.cells(estimate)
        rows = np.flatnonzero(cells.numeric)
        labels = (column.take(rows).texts.tolist() for column in sample.row_labels([estimate]))
        summaries = sum(bool(_SUMMARY.search(" ".join(row))) for row in zip(*labels, strict=True))
        others = int(np.count_nonzero(cells.kinds == TEXT))
        whole = not np.any(np.modf(cells.values[:, rows])[0] > 0)
        return not self.is_worded(candidate) and (whole or max(2 * summaries, others) > len(rows))

    def in_doubt(self, found: list[Candidate]) -> list[int]:
        """Estimates that only their values vouch for, with a rival for a column, or too weakly."""
        sole = [one.best for one in found if len(one.limits) == 1]
        fits = {fit.estimate: fit for fit in self.fits if fit[:2] in sole}
        least = shapes.DECISIVE + _AMONG_OTHERS if len(found) > 1 else -np.inf
        uses = Counter(
            column for fit in self.fits if self._competes(fit, sole) for column in fit.columns
        )
        return [
            i
            for i, fit in fits.items()
            if any(uses[column] > 1 for column in fit.columns)
            or fit.strength + fit.shape.exact < least
        ]

    def _competes(self, fit: Fit, chosen: list[tuple[int, Limits]]) -> bool:
        copy = fit[:2] not in chosen and any(self.columns.same(fit[:2], one) for one in chosen)
        return fit[:2] in chosen or (fit.shape.centred and not copy)

    def objection(self, candidate: Candidate, scale: str, others: list[Candidate]) -> str:
        """Why it is not taken unasked. `scale` is "ratio", "log", or "" for differences."""
        columns, (estimate, limits) = self.columns, candidate.best
        header = columns.headers[estimate]
        if scale and header.named and header.named <= set(DIFFERENCES):
            return "by its header is no ratio"
        if scale and header.scale not in ("", scale):
            held, fix = ("ratios", "leave out") if scale == "log" else ("logarithms", "add")
            return f"by its header holds {held}; if so, {fix} `log`"
        quartiles = any(columns.headers[i].role == "description" for i in limits.columns)
        described = header.no_ratio if scale else header.role == "description"
        if described or (quartiles and header.role != "estimate" and not header.scale):
            return "by its header is no ratio" if scale else "by its header is no difference"
        if scale == "ratio" and not header.scale and self._is_log_of_any(estimate, others):
            return "holds the logarithms of another column"
        worded, measured = self.is_worded(candidate), self._shapes(candidate)
        own = columns.kinds[estimate] == BOTH
        if worded or any(one.suits(scale) for one in measured) or (own and not measured):
            return ""
        if scale == "ratio" and any(one.suits("log") for one in measured):
            return "has symmetric limits, unlike a ratio's; if they are logarithms, add `log`"
        return (
            "is not central in its limits, as "
            + ("a ratio" if scale else "a difference")
            + " would be"
        )

    def _is_log_of_any(self, column: int, others: list[Candidate]) -> bool:
        sample = self.columns.sample
        with np.errstate(over="ignore", invalid="ignore"):
            ratios = np.exp(sample.cells(column).values[0])
            given = (sample.cells(other.estimate).values[0] for other in others)
            gaps = (np.abs(ratios - values) - _ROUNDING * (1 + values) for values in given)
            return any((gap <= 0).any() and not (gap > 0).any() for gap in gaps)

    def unreadable(self) -> list[int]:
        """Columns of text that look like estimates."""
        found = []
        for i, header in enumerate(self.columns.headers):
            if (
                self.columns.kinds[i] != TEXT
                or header.no_ratio
                or header.role not in ("", "estimate")
            ):
                continue
            values = rough(self.columns, i)
            cells = self.columns.sample.sheet.columns[i].texts.tolist()
            decimal = sum(bool(re.match(r"\W*\d+[.,]\d", cell)) for cell in cells)
            measured = shape(*values)
            if decimal > _DECIMAL_SHARE * len(cells) and (
                header.scale == "ratio" or (measured and measured.exact)
            ):
                found.append(i)
        return found

    def unread_limits(self, estimate: int, limits: Limits) -> list[int]:
        """Columns that could be the limits that `estimate` lacks."""
        columns = self.columns
        claimed = {i for sets in self.named.values() for one in sets for i in one.columns}
        claimed |= self.limit_columns | {estimate, *self.named}
        near = range(max(estimate - _BEFORE, 0), min(estimate + _AFTER + 1, len(columns.kinds)))
        values = {i: rough(columns, i) for i in near if i not in claimed}
        point = columns.sample.cells(estimate).values[0]
        found = [i for fit in self.fits if fit.estimate == estimate for i in fit.limits.columns]
        for i in (i for i in values if columns.kinds[i] == TEXT):
            beside = (
                values[j][0]
                for j in (i - 1, i + 1)
                if j in values and columns.kinds[j] in (TEXT, NUMBER)
            )
            pairs = [values[i][:2], *(np.sort([values[i][0], other], axis=0) for other in beside)]
            fitting = any(
                s and s.centred and s.evidence > _WORTH_ASKING
                for s in (shape(point, *p) for p in pairs)
            )
            worded = columns.headers[i].role in ("lower", "upper", "interval")
            if fitting or (worded and np.isfinite(values[i][0]).any()):
                found.append(i)
        return sorted(set(found) - set(limits.columns))
