"""The case-time-control design (Suissa 1995)."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base import notebook
from ..._base.errors import EValueError
from ..._base.inputs import Floats, fraction, whole
from ..._effects.records import Estimate, estimate_at, origin_of, with_limits
from ..._prose.paragraphs import Prose, counted, plain
from ..._prose.reportable import Reportable
from .._results import reports
from .onsets.entries import EXPOSED, People

if TYPE_CHECKING:
    import pandas as pd

# Above every time, so that a stratum and a time make one key.
_SPAN = 2**33
_ESTIMATES = ("case_crossover", "time_trend", "odds_ratio")


@dataclass(frozen=True, eq=False, repr=False)
class CaseTimeControl(Reportable):
    """The three ratios of a case-time-control analysis, from `case_time_control`.

    Attributes
    ----------
    case_crossover : Estimate
        The cases exposed in the risk window, over those exposed in the reference window.
    time_trend : Estimate
        The same ratio of the controls' weights.
    odds_ratio : Estimate
        The first over the second.
    counts : DataFrame
        The four totals.
    unmatched : int
        The cases that were left out, as they had no control.
    notes : tuple of str
        What it assumes, and who was left out.

    Examples
    --------
    >>> people = {"ill": [9, 9, 7, 9, 7], "end": [9] * 5, "case": [1, 1, 1, 0, 0]}
    >>> found = evalue.trial.case_time_control(people, onset="ill", end="end", case="case",
    ...                                        risk=(0, 2), reference=(2, 4))
    >>> found.counts
              risk  reference
    cases      2.0        1.0
    controls   1.5        1.5
    """

    case_crossover: Estimate[float]
    time_trend: Estimate[float]
    odds_ratio: Estimate[float]
    counts: pd.DataFrame
    unmatched: int
    notes: tuple[str, ...]
    # The three estimates of each group, if there are groups.
    _groups: ClassVar[Mapping[Hashable, Sequence[Estimate[float]]]] = {}
    # The matched cases, the non-cases, and the two windows.
    _design: ClassVar[tuple[int, int, tuple[tuple[int, int], ...]] | None] = None

    def summary(self) -> pd.DataFrame:
        """The three estimates, with their limits.

        With `group`, the rows are by ``group`` and ``estimate``, and ``"exposed"`` is any onset.

        Returns
        -------
        DataFrame
        """
        import pandas as pd

        groups = {EXPOSED: [getattr(self, key) for key in _ESTIMATES], **self._groups}
        tables: list[pd.DataFrame] = [
            pd.concat([one.summary() for one in found]).set_axis(list(_ESTIMATES))
            for found in groups.values()
        ]
        if not self._groups:
            return tables[0]
        return pd.concat(tables, keys=list(groups), names=["group", "estimate"])

    def _describe(self, prose: Prose) -> None:
        level = prose.stated_level(origin_of(self.odds_ratio).level)
        prose.say(f"a case-time-control design was used{prose.topic}{prose.cite('suissa1995')}")
        if self._design:
            cases, others, windows = self._design
            risk, reference = (f"{first:,} to {stop - 1:,}" for first, stop in windows)
            prose.say(
                f"it compared onsets {risk} periods before each case's event with onsets "
                f"{reference} periods before it, in {counted(cases, 'case')} and their controls "
                f"from among {counted(others, 'non-case')}"
            )
        if self.unmatched:
            prose.say(f"cases with no control ({self.unmatched:,}) were left out")
        groups = {f'for "{plain(label)}", ': found for label, found in self._groups.items()}
        for lead, found in {"": [getattr(self, key) for key in _ESTIMATES], **groups}.items():
            own, trend, ratio = (prose.interval(with_limits(one), level) for one in found)
            prose.say(
                f"{lead}the odds ratio was {own} among the cases, and {trend} among the controls",
                f"corrected for that time trend, it was {ratio}",
                f"read as a risk ratio, {reports.evalues(prose, found[2])}",
            )
        prose.say(
            "an E-value here is the least risk ratio that a confounder which changes over time "
            f"would need with {prose.exposure} or with {prose.outcome} to explain the association "
            f"away{prose.cite('vanderweele2017')}"
        )
        prose.assume(["cases and controls share the time trend in exposure"])

    def __repr__(self) -> str:
        return "\n".join([self.summary().to_string(float_format="{:.3f}".format), *self.notes])

    def _repr_html_(self) -> str:
        return notebook.page(self.summary(), self.notes)


def _window(key: str, given: object) -> tuple[int, int]:
    if not (isinstance(given, tuple | list) and len(given) == 2):
        raise EValueError(f"{key} must be a window (a, b); got {given!r:.80}")
    first, stop = (whole(f"each end of {key}", end, 0) for end in given)
    if first >= stop:
        raise EValueError(f"{key} must be (a, b) with a below b; got {given!r}")
    return min(first, _SPAN // 4), min(stop, _SPAN // 4)


def _strata(people: People, match: Any) -> NDArray[np.int64]:
    keys = match if isinstance(match, list | tuple) else [] if match is None else [match]
    strata = np.zeros(len(people.end), np.int64)
    for key in keys:
        places, labels = people.categories(key, "match column", np.ones(len(strata), bool))
        strata = np.unique(strata * len(labels) + places, return_inverse=True)[1]
    return strata


def _ratio(who: str, risk: Floats, reference: Floats) -> tuple[float, float]:
    """With its logarithm's variance, from each person's part in each window's total."""
    for key, parts in (("risk", risk), ("reference", reference)):
        if not parts.any():
            raise EValueError(f"no {who} is exposed in the {key} window; widen it")
    shares = risk / risk.sum() - reference / reference.sum()
    return float(risk.sum() / reference.sum()), float(shares @ shares)


def _estimates(
    of_cases: Floats, of_controls: Floats, alpha: float, which: str = ""
) -> list[Estimate[float]]:
    """From each person's part in the totals, a row for each window."""
    crossover, own = _ratio(f"case{which}", *of_cases)
    trend, theirs = _ratio(f"control{which}", *of_controls)
    found = (crossover, own), (trend, theirs), (crossover / trend, own + theirs)
    return [estimate_at("OR", _core.wald("OR", x, math.sqrt(v), alpha), alpha) for x, v in found]


def case_time_control(
    df: Any,
    *,
    onset: str,
    end: str,
    case: str,
    risk: tuple[int, int],
    reference: tuple[int, int],
    match: str | Sequence[str] | None = None,
    alpha: float = 0.05,
    group: str | None = None,
) -> CaseTimeControl:
    """A comparison within persons, which fixed confounders cannot bias (Suissa 1995).

    A case's index is their end. Their controls are the non-cases who match them and are followed
    that long, judged at that index, with weights that add to 1. It assumes that cases and controls
    share the time trend in exposure.

    Parameters
    ----------
    df : DataFrame
        A pandas or polars frame, with a row per person.
    onset, end : str
        The columns of the exposure's onset (missing if there is none) and of the end of follow-up,
        as whole numbers on one scale.
    case : str
        The 0/1 column of cases.
    risk, reference : (int, int)
        Windows that don't overlap. (a, b) is exposed if ``a <= index - onset < b``.
    match : str or list of str, optional
        The columns on which controls must equal their case.
    alpha : float
        The intervals' error rate.
    group : str, optional
        The column of the kind of exposure. ``summary()`` then has each kind's estimates too, for
        which an onset of another kind counts as none.

    Returns
    -------
    CaseTimeControl

    Examples
    --------
    >>> people = {"ill": [9, 9, 7, 9, 7], "end": [9] * 5, "case": [1, 1, 1, 0, 0]}
    >>> found = evalue.trial.case_time_control(people, onset="ill", end="end", case="case",
    ...                                        risk=(0, 2), reference=(2, 4))
    >>> round(found.odds_ratio.point, 2)
    2.0
    """
    import pandas as pd

    people, alpha = People(df, onset, end, (case, "case")), fraction("alpha", alpha)
    windows = _window("risk", risk), _window("reference", reference)
    if max(first for first, _ in windows) < min(stop for _, stop in windows):
        raise EValueError(f"the windows overlap: risk is {risk!r} and reference is {reference!r}")
    base = _strata(people, match) * _SPAN
    ends, others = base + people.end.astype(np.int64), ~people.event
    pool, cases = np.sort(ends[others]), np.flatnonzero(people.event)
    cases = cases[np.argsort(ends[cases])]
    sizes = np.searchsorted(pool, base[cases] + _SPAN) - np.searchsorted(pool, ends[cases])
    unmatched, cases = int(np.sum(sizes == 0)), cases[sizes > 0]
    if not len(cases):
        raise EValueError("no case has a control: a non-case who matches, and is followed as long")
    # A control serves a run of the sorted cases, so its weight is a difference of two of these.
    served = np.r_[0, np.cumsum(1 / sizes[sizes > 0])]
    indexes, exposed = ends[cases], others & ~np.isnan(people.onset)
    onsets, since = (
        base[exposed] + people.onset[exposed].astype(np.int64),
        (people.end - people.onset)[cases],
    )
    of_cases, of_controls = np.empty((2, len(cases))), np.empty((2, len(onsets)))
    for i, (first, stop) in enumerate(windows):
        of_cases[i] = (first <= since) & (since < stop)
        edges = (np.minimum(onsets + edge, ends[exposed] + 1) for edge in (first, stop))
        before, through = (served[np.searchsorted(indexes, edge)] for edge in edges)
        of_controls[i] = through - before
    crossover, trend, ratio = _estimates(of_cases, of_controls, alpha)
    groups = {}
    if group is not None:
        places, labels = people.groups(group, ~np.isnan(people.onset))
        for i, label in enumerate(labels):
            own = of_cases[:, places[cases] == i], of_controls[:, places[exposed] == i]
            groups[label] = _estimates(*own, alpha, f" of the group {label!r}")
    totals = [[parts.sum() for parts in side] for side in (of_cases, of_controls)]
    notes = ["It assumes that cases and controls share the time trend in exposure."]
    if unmatched:
        notes.append(f"Left out {unmatched:,} of the cases, who had no control.")
    counts = pd.DataFrame(totals, ["cases", "controls"], ["risk", "reference"])
    result = CaseTimeControl(crossover, trend, ratio, counts, unmatched, tuple(notes))
    # It is no field, which would change the released constructor.
    object.__setattr__(result, "_groups", groups)
    object.__setattr__(result, "_design", (len(cases), len(pool), windows))
    return result
