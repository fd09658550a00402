"""Chooses the estimate's column and its limits, from the headers, checked against the values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base.errors import EValueError, listing, warn
from . import headers
from .cells import BOTH, INTERVAL, NUMBER
from .columns import Choice, Columns, Limits
from .layout import Sheet


class Chooser(Columns):
    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        # "OR high dose" is no limit, unless there is an "OR dose" for it to belong to.
        owned = {header.rest for header in self.headers if header.role == "estimate"}
        for i, header in enumerate(self.headers):
            limit = header.role in ("lower", "upper") and not header.mentions_interval
            if limit and header.scale and header.rest and header.rest not in owned:
                self.headers[i] = replace(header, role="estimate")
        self.estimates = [i for i in range(len(self.names)) if self._is_estimate(i)]

    def _is_estimate(self, i: int) -> bool:
        role, kind = self.headers[i].role, self.kinds[i]
        return role != "description" if kind == BOTH else role == "estimate" and kind == NUMBER

    def _limit_sets(self) -> list[Limits]:
        """Every interval column and pair of limit columns, and limits that have no partner."""
        sets, roles = [], [header.role for header in self.headers]
        uppers = [i for i, role in enumerate(roles) if role == "upper" and self.kinds[i] == NUMBER]
        for i, header in enumerate(self.headers):
            spanned = header == headers.Header("") and i - 1 in self.estimates
            if self.kinds[i] == INTERVAL and (header.is_wanted or spanned):
                sets.append(Limits(i, i))
            elif self.kinds[i] == NUMBER and header.role == "lower":
                alike = (
                    j
                    for j in uppers
                    if (self.headers[j].scale, self.headers[j].rest) == (header.scale, header.rest)
                )
                sets.append(Limits(i, next(alike, None)))
                uppers = [j for j in uppers if j != sets[-1].upper]
            # One header over two columns: "95% Confidence Limits", or "[95% Conf." and "Interval]".
            elif header.role == "interval" and self.kinds[i : i + 2] == [NUMBER] * 2:
                unnamed = self.headers[i + 1] == headers.Header("")
                if unnamed or roles[i + 1] == "interval":
                    sets.append(Limits(i, i + 1))
        return sets + [Limits(None, j) for j in uppers]

    def _may_pair(self, estimate: int, limits: Limits) -> bool:
        """Whether neither their header nor their place gives these limits to another estimate."""
        first = limits.columns[0]
        own, header = self.headers[estimate], self.headers[first]
        others = [self.headers[i] for i in self.estimates if i != estimate]
        said = (header.scale, own.scale), (header.measure, own.measure)
        if any(a and b and a != b for a, b in said):
            return False
        if header.rest and header.rest != own.rest:
            if any(other.rest == header.rest for other in others) or not header.mentions_interval:
                return False
        elif header.rest == own.rest and (header.rest or header.scale) and own not in others:
            return True
        # Otherwise limits go with the estimate on their left, unless they miss its values.
        places = sorted({*self.estimates, estimate})
        owner = max((i for i in places if i < first), default=places[0])
        return (
            self._same((owner, limits), (estimate, limits)) or self.brackets(owner, limits) <= 0.5
        )

    def _limits_for(self, estimate: int) -> list[Limits]:
        """The sets of limits that best fit this estimate, those that are identical as one."""
        if self.kinds[estimate] == BOTH:
            return [Limits(estimate, estimate)]
        own = self.headers[estimate]

        def rank(limits: Limits) -> tuple[bool, bool, bool]:
            header = self.headers[limits.columns[0]]
            named = bool(header.rest) and header.rest == own.rest
            return named, bool(header.scale) and header.scale == own.scale, None not in limits

        possible = [limits for limits in self._limit_sets() if self._may_pair(estimate, limits)]
        best = max(map(rank, possible), default=None)
        tied = [(estimate, limits) for limits in possible if rank(limits) == best]
        return [limits for _, limits in self._distinct(tied)]

    def _same(self, first: tuple[int, Limits], second: tuple[int, Limits]) -> bool:
        pairs = zip(self.values(*first), self.values(*second), strict=True)
        return first == second or all(np.array_equal(a, b, equal_nan=True) for a, b in pairs)

    def _distinct(self, options: Sequence[tuple[int, Limits]]) -> list[tuple[int, Limits]]:
        return [a for i, a in enumerate(options) if not any(self._same(a, b) for b in options[:i])]

    def _is_log_of(self, column: int, other: int) -> bool:
        with np.errstate(over="ignore", invalid="ignore"):
            ratios, given = np.exp(self.cells(column).values[:, 0]), self.cells(other).values[:, 0]
            return not np.any(np.abs(ratios - given) > 0.006 + 0.006 * given)

    def _pick_estimate(self, scale: str) -> int:
        """`scale` is the one that the caller expects: "ratio", "log", or "" for either."""
        stated = [i for i in self.estimates if self.headers[i].scale]
        fitting = [i for i in stated if scale in ("", self.headers[i].scale)]
        for i in sorted(set(self.estimates) - set(stated)):
            ratios = (j for j in stated if self.headers[j].scale == "ratio")
            if scale != "ratio" or not any(self._is_log_of(i, j) for j in ratios):
                fitting.append(i)
        if stated and not fitting:
            held, fix = ("ratios", "leave out") if scale == "log" else ("logarithms", "add")
            raise EValueError(
                f"by the header, {self.labels(stated)} holds {held}; if so, {fix} `log`, "
                "and if not, name the column with `estimate`"
            )
        if not fitting:
            raise EValueError(
                "no column has both an estimate's header and numbers; name one of "
                f"{self.labels(range(len(self.names)), 'or')} with `estimate`"
            )
        options = [(i, next(iter(self._limits_for(i)), Limits())) for i in sorted(fitting)]
        # A bare copy of an estimate adds nothing to the one that has limits.
        full = [(i, Limits()) for i, limits in options if limits.columns]
        options = [o for o in options if o[1].columns or not any(self._same(o, f) for f in full)]
        if len(distinct := [i for i, _ in self._distinct(options)]) > 1:
            known = self.labels(distinct, "or")
            raise EValueError(f"the estimate could be {known}; choose one with `estimate`")
        return distinct[0]

    def choose(self, given: dict[str, object], scale: str) -> Choice:
        """`given` has the options estimate, lo, hi, interval and se, each a column or None."""
        named = {key: self.find(key, value) for key, value in given.items() if value is not None}
        if "interval" in named and named.keys() & {"lo", "hi"}:
            raise EValueError("give `interval`, or else `lo` and `hi`")
        if len(set(named.values())) < len(named) - (
            named.get("interval", -1) == named.get("estimate")
        ):
            raise EValueError(f"{listing(f'`{key}`' for key in named)} must be different columns")
        for key, column in named.items():
            self.kinds[column] = self.cells(column).kind
            if not self.cells(column).numeric.any() and key == "estimate":
                raise EValueError(f"{self.label(column)} holds no readable estimates")
        self.estimates = [
            i for i in self.estimates if i not in named.values() or i == named.get("estimate")
        ]
        estimate = named["estimate"] if "estimate" in named else self._pick_estimate(scale)
        limits = Limits(
            named.get("lo", named.get("interval")), named.get("hi", named.get("interval"))
        )
        choice = Choice(estimate, limits, named.get("se"))
        if not limits.columns:
            choice = replace(choice, limits=self._pick_limits(choice))
        if not self.brackets(estimate, choice.limits) and len(self.sheet.frame) > 1:
            raise EValueError(
                f"the limits in {self.labels(choice.limits.columns)} bracket none of the estimates "
                f"in {self.label(estimate)}; name the right columns with `estimate`, "
                "`lo` and `hi`, or `interval`"
            )
        if choice.limits.columns and choice.se is not None:
            warn(f"ignoring {self.label(choice.se)}, as the table has limits")
            choice = replace(choice, se=None)
        return choice

    def _pick_limits(self, choice: Choice) -> Limits:
        found = self._limits_for(choice.estimate)
        if choice.se is not None or len(found) > 1:
            fitting = [limits for limits in found if self.brackets(choice.estimate, limits) > 0.5]
            found = fitting if fitting or choice.se is not None else found
        if len(found) > 1:
            known = "; or ".join(self.labels(limits.columns) for limits in found)
            raise EValueError(
                f"the limits could be {known}; choose with `lo` and `hi`, or `interval`"
            )
        spare = [i for i, h in enumerate(self.headers) if h.role in ("lower", "upper", "interval")]
        if spare and not found and choice.se is None:
            warn(
                f"no limits were found for {self.label(choice.estimate)}; if they are among "
                f"{self.labels(spare)}, name them with `lo` and `hi`, or `interval`"
            )
        return found[0] if found else Limits()
