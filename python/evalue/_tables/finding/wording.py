"""The estimates and the limits that the headers name, and which go together."""

from dataclasses import replace

from .. import headers
from ..cells import BOTH, INTERVAL, NUMBER
from .columns import MOSTLY, Columns, Limits


class Wording:
    def __init__(self, columns: Columns, excluded: set[int]) -> None:
        self.columns, self.headers, self.kinds = columns, columns.headers, columns.kinds
        # "OR high dose" is no limit, unless there is an "OR dose" for it to belong to.
        owned = {header.rest for header in self.headers if header.role == "estimate"}
        for i, header in enumerate(self.headers):
            limit = header.role in ("lower", "upper") and not header.mentions_interval
            if limit and header.scale and header.rest and header.rest not in owned:
                self.headers[i] = replace(header, role="estimate")
        self.estimates = [
            i
            for i, (header, kind) in enumerate(zip(self.headers, self.kinds, strict=True))
            if (kind == BOTH or (header.role == "estimate" and kind == NUMBER))
            and i not in excluded
        ]
        self.sets = self._limit_sets()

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
        rivals = [
            i for i in self.estimates if not self.headers[i].no_ratio or self.kinds[i] == NUMBER
        ]
        others = [self.headers[i] for i in rivals if i != estimate]
        said = (header.scale, own.scale), (header.measure, own.measure)
        if any(a and b and a != b for a, b in said):
            return False
        if header.rest and header.rest != own.rest:
            if any(other.rest == header.rest for other in others) or not header.mentions_interval:
                return False
        elif header.rest == own.rest and (header.rest or header.scale) and own not in others:
            return True
        # Otherwise limits go with the estimate on their left, unless they miss its values.
        places = sorted({*rivals, estimate})
        owner = max((i for i in places if i < first), default=places[0])
        return (
            self.columns.same((owner, limits), (estimate, limits))
            or self.columns.brackets(owner, limits) <= MOSTLY
        )

    def limits_for(self, estimate: int) -> list[Limits]:
        """The sets of limits that best fit this estimate."""
        if self.kinds[estimate] == BOTH:
            return [Limits(estimate, estimate)]
        own = self.headers[estimate]

        def rank(limits: Limits) -> tuple[bool, bool, bool]:
            header = self.headers[limits.columns[0]]
            named = bool(header.rest) and header.rest == own.rest
            return named, bool(header.scale) and header.scale == own.scale, None not in limits

        possible = [limits for limits in self.sets if self._may_pair(estimate, limits)]
        best = max(map(rank, possible), default=None)
        return [limits for limits in possible if rank(limits) == best]
