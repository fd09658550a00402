"""The columns that could be estimates, each with its possible limits. Words then veto some."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..cells import BOTH, NUMBER, TEXT
from . import shapes
from .columns import Columns, Limits
from .shapes import Fit, rough, shape
from .wording import Wording

_MODELLED = re.compile(r"adjust|model|crude|variable|variate", re.IGNORECASE)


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
        self.serving = {i for fit in self.fits if fit.shape.centred for i in fit.limits.columns}

    def _named_limits(self, estimate: int) -> list[Limits]:
        """The whole sets that the headers give it, if they also bracket it."""
        sets = [limits for limits in self.wording.limits_for(estimate) if None not in limits]
        own = self.columns.kinds[estimate] == BOTH
        return [limits for limits in sets if own or self.columns.brackets(estimate, limits) > 0.5]

    def _distinct(self, options: Sequence[tuple[int, Limits]]) -> list[tuple[int, Limits]]:
        same = self.columns.same
        return [a for i, a in enumerate(options) if not any(same(a, b) for b in options[:i])]

    def of(self, estimate: int) -> Candidate:
        fits = [fit for fit in self.fits if fit.estimate == estimate]
        # An interval that brackets is the estimate's; two columns that do could be anything.
        sure = [fit.limits for fit in fits if fit.shape.centred or len(fit.limits.columns) == 1]
        named = self.named[estimate] if estimate in self.named else self._named_limits(estimate)
        sets = named or sure or self.wording.limits_for(estimate)
        return Candidate(estimate, [s for _, s in self._distinct([(estimate, s) for s in sets])])

    def all(self) -> list[Candidate]:
        bare = {i for i in self.wording.estimates if self.named[i] or i not in self.serving}
        return [self.of(i) for i in sorted(bare | {fit.estimate for fit in self.fits})]

    def distinct(self, found: list[Candidate]) -> list[Candidate]:
        """Identical columns count as one, and a bare copy adds nothing to one that has limits."""
        full = [(one.estimate, Limits()) for one in found if one.limits]
        same = self.columns.same
        found = [c for c in found if c.limits or not any(same(c.best, other) for other in full)]
        kept = self._distinct([one.best for one in found])
        return [one for one in found if one.best in kept]

    def in_doubt(self, found: list[Candidate]) -> list[int]:
        """Estimates that only their values vouch for, with a rival for a column, or too weakly."""
        sole = [one.best for one in found if len(one.limits) == 1]
        fits = {fit.estimate: fit for fit in self.fits if fit[:2] in sole}
        least = shapes.DECISIVE + 2 if len(found) > 1 else -np.inf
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
        if scale and header.scale not in ("", scale):
            held, fix = ("ratios", "leave out") if scale == "log" else ("logarithms", "add")
            return f"by its header holds {held}; if so, {fix} `log`"
        quartiles = any(columns.headers[i].role == "description" for i in limits.columns)
        described = header.no_ratio if scale else header.role == "description"
        if described or (quartiles and header.role != "estimate" and not header.scale):
            return "by its header is no ratio" if scale else "by its header is no difference"
        if scale == "ratio" and not header.scale and self._is_log_of_any(estimate, others):
            return "holds the logarithms of another column"
        worded = header.role == "estimate" or _MODELLED.search(columns.names[estimate])
        measured = [
            s for one in candidate.limits if (s := shape(*columns.sample.values(estimate, one)))
        ]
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
            gaps = (np.abs(ratios - values) - 0.006 * (1 + values) for values in given)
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
            if 3 * decimal > len(cells) and (
                header.scale == "ratio" or (measured and measured.exact)
            ):
                found.append(i)
        return found

    def unread_limits(self, estimate: int, limits: Limits) -> list[int]:
        """Columns that could be the limits that `estimate` lacks."""
        columns = self.columns
        claimed = {i for sets in self.named.values() for one in sets for i in one.columns}
        claimed |= self.serving | {estimate, *self.named}
        near = range(max(estimate - 3, 0), min(estimate + 6, len(columns.kinds)))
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
                s and s.centred and s.evidence > 1 for s in (shape(point, *p) for p in pairs)
            )
            worded = columns.headers[i].role in ("lower", "upper", "interval")
            if fitting or (worded and np.isfinite(values[i][0]).any()):
                found.append(i)
        return sorted(set(found) - set(limits.columns))
