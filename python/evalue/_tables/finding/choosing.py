"""Chooses the estimates and their limits, or says what is in doubt and how to settle it."""

from enum import IntEnum

import numpy as np

from ..._base.errors import EValueError, listing, warn
from .. import headers
from ..cells import BOTH
from .candidates import Candidate, Candidates
from .columns import MOSTLY, Choice, Columns, Limits


class Standing(IntEnum):
    """Whether a table holds estimates. Only those with the highest standing are rivals."""

    NONE = 0
    DOUBTFUL = 1
    HOLDS = 2


def standing(columns: Columns, given: dict[str, object], scale: str, others: set[int]) -> Standing:
    """The arguments are as for `choose`."""
    named = _named(columns, given)
    if "estimate" in named and not str(given["estimate"]).isdigit():
        return Standing.HOLDS
    candidates = Candidates(columns, others | ({named["se"]} if "se" in named else set()))
    found = candidates.all()

    def holds(one: Candidate) -> bool:
        header = columns.headers[one.estimate]
        if candidates.objection(one, scale, found) or (not scale and header.scale == "ratio"):
            return False
        if header.named or header.scale == "ratio":
            return True
        point, lower, _ = columns.sample.values(*one.best)
        logged = scale == "ratio" and np.any((point < 0) | (lower < 0))
        return bool(one.limits or "se" in named) and not (
            logged or candidates.describes_people(one)
        )

    if any(map(holds, found)) or candidates.unreadable():
        return Standing.HOLDS
    return Standing.DOUBTFUL if found or named else Standing.NONE


def choose(
    columns: Columns, given: dict[str, object], scale: str, take_all: bool, others: set[int]
) -> tuple[list[Choice], list[str]]:
    """The choices, and notes on the columns that were passed over.

    `given` has the options estimate, lo, hi, interval and se, each a column or None. `scale` is
    "ratio", "log", or "" for differences. `others` are columns that other options name.
    """
    named = _named(columns, given)
    limits = Limits(named.get("lo", named.get("interval")), named.get("hi", named.get("interval")))
    estimate = named.get("estimate")
    errors = {named["se"]} if "se" in named else set()
    candidates = Candidates(columns, others | errors)
    if estimate is None:
        found = [one for one in candidates.all() if one.estimate not in named.values()]
        if limits.columns:
            found = [
                one for one in found if columns.brackets(one.estimate, limits) > MOSTLY
            ] or found
        if not named and scale == "ratio":
            _refuse_coefficients(columns, found)
        picked, notes = _pick(candidates, found, scale, take_all)
    else:
        picked, notes = [candidates.of(estimate)], []
    choices = []
    for one in picked:
        own = limits if limits.columns else _limits(candidates, one, named)
        choice = Choice(one.estimate, own, named.get("se"))
        if not columns.brackets(one.estimate, own) and len(columns.sheet) > 1:
            raise EValueError(
                f"the limits in {columns.labels(own.columns)} bracket none of the estimates "
                f"in {columns.label(one.estimate)}; name the right columns with `estimate`, "
                "`lo` and `hi`, or `interval`"
            )
        if own.columns and choice.se is not None:
            warn(f"ignoring {columns.label(choice.se)}, as the table has limits")
            choice = Choice(one.estimate, own)
        choices.append(choice)
    used = {i for choice in choices for i in choice.columns} | others
    looks = {i for fit in candidates.fits for i in fit.columns} | set(candidates.named)
    looks |= {i for limits in candidates.wording.sets for i in limits.columns}
    if spare := sorted(looks - used):
        notes.append(f"Not used: {columns.labels(spare)}.")
    return choices, notes


def _named(columns: Columns, given: dict[str, object]) -> dict[str, int]:
    named = {key: columns.find(key, value) for key, value in given.items() if value is not None}
    shared = named.get("interval", -1) == named.get("estimate")
    if len(set(named.values())) < len(named) - shared:
        raise EValueError(f"{listing(f'`{key}`' for key in named)} must be different columns")
    for key, column in named.items():
        columns.kinds[column] = columns.cells(column).kind
        if key == "estimate" and not columns.cells(column).numeric.any():
            raise EValueError(f"{columns.label(column)} holds no readable estimates")
    return named


def _refuse_coefficients(columns: Columns, found: list[Candidate]) -> None:
    """A model's summary gives logarithms, and a positive one would pass for a ratio."""
    errors = [i for i, name in enumerate(columns.names) if headers.is_error(name)]
    own = [columns.headers[one.estimate] for one in found]
    if not (errors and found) or any(one.limits for one in found):
        return
    if not any(header.scale == "ratio" or header.named for header in own):
        raise EValueError(
            f"{columns.label(found[0].estimate)} has a standard error and no limits, as a model's "
            f"coefficients do; name {columns.label(errors[0])} with `se`, and add `log` unless "
            "the estimates are already ratios"
        )


def _pick(
    candidates: Candidates, found: list[Candidate], scale: str, take_all: bool
) -> tuple[list[Candidate], list[str]]:
    columns = candidates.columns
    objections = {one.estimate: candidates.objection(one, scale, found) for one in found}
    for one in candidates.outshone([c for c in found if not objections[c.estimate]], take_all):
        objections[one.estimate] = "has only the shape of a ratio, and another is headed as one"
    reasons = [f"{columns.label(i)} {why}" for i, why in objections.items() if why][:20]
    kept = candidates.distinct([one for one in found if not objections[one.estimate]])
    if unread := candidates.unreadable():
        example = columns.sample.sheet.columns[unread[0]].texts.tolist()
        problem = (
            f"{columns.labels(unread)} could hold estimates, but cells such as "
            f"{max(example[:20], key=len)[:60]!r} cannot be read"
        )
        if not (take_all and kept):
            other = f", or take {columns.label(kept[0].estimate)} with `estimate`" if kept else ""
            raise EValueError(f"{problem}; write them as 1.5 (1.1-2.0){other}")
        warn(problem)
    if reasons and not kept:
        raise EValueError(f"{'; '.join(reasons)}. To take a column anyway, name it with `estimate`")
    if not kept:
        raise EValueError(
            "no column has numbers between limits, or under an estimate's header; name one of "
            f"{columns.labels(range(len(columns.names)), 'or')} with `estimate`"
        )
    if len(kept) > 1 and not take_all:
        known = columns.labels((one.estimate for one in kept), "or")
        raise EValueError(
            f"the estimate could be {known}; choose one with `estimate`, "
            "or take them all with `all_estimates`"
        )
    if doubted := candidates.in_doubt(kept):
        raise EValueError(
            f"it is in doubt which columns go with {columns.labels(doubted)}; "
            "name them, with `estimate`, `lo` and `hi`"
        )
    return kept, [f"{reason.partition(';')[0]}." for reason in reasons]


def _limits(candidates: Candidates, candidate: Candidate, named: dict[str, int]) -> Limits:
    columns, (estimate, found) = candidates.columns, candidate
    if "se" in named:
        found = [limits for limits in found if columns.brackets(estimate, limits) > MOSTLY]
    if len(found) > 1:
        known = "; or ".join(columns.labels(limits.columns) for limits in found[:10])
        raise EValueError(f"the limits could be {known}; choose with `lo` and `hi`, or `interval`")
    limits = found[0] if found else Limits()
    if None not in limits or "se" in named or columns.kinds[estimate] == BOTH:
        return limits
    how = "name them with `lo` and `hi`, or `interval`"
    if unread := candidates.unread_limits(estimate, limits):
        problem = (
            f"{columns.labels(unread)} could hold limits of {columns.label(estimate)}, but "
            f"cannot be read as such; write them as plain numbers, and if need be {how}"
        )
        if "estimate" not in named:
            raise EValueError(f"{problem}; for no limits, name the `estimate`")
        warn(problem)
    elif not found:
        roles = ("lower", "upper", "interval")
        if spare := [i for i, header in enumerate(columns.headers) if header.role in roles]:
            warn(
                f"no limits were found for {columns.label(estimate)}; if they are among "
                f"{columns.labels(spare)}, {how}"
            )
    return limits
