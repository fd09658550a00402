"""Simulated people, whose true effects are known. No record here is a real one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._base.errors import EValueError
from .._base.inputs import choice, scalar, whole
from .._base.memory import require_memory

if TYPE_CHECKING:
    import pandas as pd


def _generator(people: int, seed: int, periods: int = 1) -> np.random.Generator:
    rows = whole("people", people, 1) * periods
    require_memory(200 * rows, f"{rows:,} rows", "simulate fewer people")
    return np.random.default_rng(whole("seed", seed, 0))


def prostate(
    people: int = 4000,
    months: int = 24,
    seed: int = 1,
    *,
    threshold: float | None = None,
    grace: int = 3,
    timing: Literal["uniform", "natural"] = "uniform",
) -> pd.DataFrame:
    """Simulated men whose marker, seen at visits, prompts a treatment that lowers their risk.

    Parameters
    ----------
    people, months : int
        How many men, and the longest that each is followed.
    seed : int
        The same seed gives the same men.
    threshold : float, optional
        Gives the truth under a strategy, which everyone then follows, and nobody is lost. It is to
        start treatment within `grace` months of ``logpsa`` passing this or of progression, never
        to restart, and to visit after a gap of five months.
    grace : int
        The months allowed for starting, under that strategy.
    timing : {"uniform", "natural"}
        Whether the starts are spread evenly over those months, or come when they would have.

    Returns
    -------
    DataFrame
        A row per ``id`` and ``month``, with ``age`` (standardised), ``highrisk``, ``visit``, the
        marker ``logpsa``, ``progressed``, the treatment ``adt``, ``lost`` and ``died``.

    Examples
    --------
    >>> evalue.datasets.prostate(100, 12).id.nunique()
    100
    """
    import pandas as pd

    generator = _generator(people, seed, whole("months", months, 1))
    grace, is_uniform = (
        whole("grace", grace, 0),
        choice("timing", timing, ("uniform", "natural")) == "uniform",
    )
    threshold = None if threshold is None else scalar("threshold", threshold)

    def happens(log_odds: Any) -> Any:
        return generator.logistic(size=people) < log_odds

    age, highrisk = generator.normal(size=people), generator.random(people) < 0.3
    logpsa, due_for = generator.normal(0, 0.5, people), np.full(people, -1)
    progressed, adt, started = np.zeros((3, people), bool)
    gap, followed, rows = np.zeros(people), np.ones(people, bool), []
    for month in range(months):
        visit = happens(-0.3 + 0.5 * logpsa + 0.3 * adt + 0.3 * highrisk) | (month == 0)
        visit |= (threshold is not None) & (gap >= 5)
        if month:
            drift = 0.2 + 0.85 * logpsa - 0.45 * adt + 0.1 * highrisk
            logpsa = np.where(visit, drift + generator.normal(0, 0.35, people), logpsa)
            progressed = progressed | happens(-4.8 + 0.8 * logpsa - 0.5 * adt)
        starts = happens(-3 + 1.1 * logpsa + progressed + 0.6 * visit)
        stays, restarts = happens(2.6 + 0.3 * logpsa), happens(-3 + 0.5 * logpsa)
        if threshold is not None:
            due_for += (due_for >= 0) | (logpsa > threshold) | progressed
            if is_uniform:
                starts = generator.random(people) * (grace + 1 - due_for) < 1
            starts, restarts = (due_for >= 0) & (starts | (due_for >= grace)), False
        adt = np.where(started, np.where(adt, stays, restarts), starts)
        lost = happens(-4.8 + 0.3 * age + 0.8 * logpsa) & (threshold is None)
        died = happens(-4.6 + 0.4 * age + logpsa + progressed - 0.5 * adt) & ~lost
        columns: dict[str, Any] = {
            "id": np.arange(people),
            "month": month,
            "age": age,
            "highrisk": highrisk,
        }
        columns |= {"visit": visit, "logpsa": logpsa, "progressed": progressed, "adt": adt}
        rows.append(pd.DataFrame(columns | {"lost": lost, "died": died})[followed])
        started, gap, followed = started | adt, (gap + 1) * ~visit, followed & ~lost & ~died
    records = pd.concat(rows, ignore_index=True)
    return records.astype(dict.fromkeys(records.select_dtypes(bool), int))


def pregnancies(
    people: int = 20_000,
    seed: int = 1,
    *,
    effect: float = 0.0,
    days: int = 7,
    infected: tuple[float, str] | None = None,
) -> pd.DataFrame:
    """Simulated pregnancies, in which an infection grows likelier with time.

    Parameters
    ----------
    people : int
        How many.
    seed : int
        The same seed gives the same pregnancies.
    effect : float
        A severe infection multiplies the odds of delivery in each period by exp(`effect`), and a
        mild one by the square root of that.
    days : {1, 7}
        The length of a period: times are in days, or in weeks.
    infected : (period, severity), optional
        Gives the truth if all were infected in that period, ``"mild"`` or ``"severe"``. An infinite
        period gives it if none were.

    Returns
    -------
    DataFrame
        A row per pregnancy, with ``age`` (standardised), ``smokes``, the infection's ``onset`` and
        ``severity`` (missing if there was none), the ``end``, ``delivered``, and its ``kind``.

    Examples
    --------
    >>> evalue.datasets.pregnancies(1000).end.max().item()
    42.0
    """
    import pandas as pd

    generator, effect = _generator(people, seed), scalar("effect", effect)
    if whole("days", days, 1) not in (1, 7):
        raise EValueError(f"days must be 1 or 7; got {days}")
    if infected is not None:
        if not (isinstance(infected, tuple | list) and len(infected) == 2):
            raise EValueError(f"infected must be (period, severity); got {infected!r:.80}")
        infected = (
            scalar("its period", infected[0]),
            choice("its severity", infected[1], ("mild", "severe")),
        )
    age, smokes = generator.normal(size=people), generator.random(people) < 0.3
    severe, (onset, end) = generator.random(people) < 0.3, np.full((2, people), np.nan)
    if infected:
        severe[:] = infected[1] == "severe"
    for time in range(294 // days + 1):
        week, pregnant = time * days / 7, np.isnan(end)
        chance = days / 7 * 0.002 * np.exp(0.07 * week + 0.5 * smokes)
        catches = time == infected[0] if infected else generator.random(people) < chance
        onset[pregnant & np.isnan(onset) & catches] = time
        odds = np.log(days / 7) + 0.25 * (week - 37) - 3 + 0.3 * age + 0.6 * smokes
        odds += effect * (onset <= time) * np.where(severe, 1, 0.5)
        delivers = (week >= 20) & (generator.logistic(size=people) < odds)
        end[pregnant & (delivers | (week >= 42))] = time
    induced = generator.random(people) < np.where(severe & (onset >= 0), 0.6, 0.3)
    severity = pd.Series(np.where(severe, "severe", "mild")).where(onset >= 0)
    columns: dict[str, Any] = {
        "age": age,
        "smokes": smokes * 1,
        "onset": onset,
        "severity": severity,
        "end": end,
    }
    return pd.DataFrame(columns).assign(
        delivered=1, kind=np.where(induced, "induced", "spontaneous")
    )


def drinkers(people: int = 20_000, seed: int = 1) -> pd.DataFrame:
    """Simulated people in whom drinking multiplies the odds of cancer by 1.8. Smoking confounds.

    Parameters
    ----------
    people : int
        How many.
    seed : int
        The same seed gives the same people.

    Returns
    -------
    DataFrame
        A row per person: ``age``, ``male``, ``smokes``, ``pack_years``, ``drinks`` and ``cancer``.

    Examples
    --------
    >>> evalue.datasets.drinkers(500).shape
    (500, 6)
    """
    import pandas as pd

    generator = _generator(people, seed)

    def happens(log_odds: Any) -> Any:
        return (generator.logistic(size=people) < log_odds) * 1

    age, male = generator.uniform(40, 80, people), happens(0)
    smokes = happens(0.5 * male - 1)
    years = smokes * generator.gamma(4, 5, people)
    drinks = happens(0.7 * male + 1.2 * smokes - 0.015 * (age - 60) - 1.2)
    others = 0.04 * (age - 60) + 0.3 * male + 0.5 * smokes + 0.03 * years
    cancer = happens(np.log(1.8) * drinks + others - 4)
    columns: dict[str, Any] = {"age": age, "male": male, "smokes": smokes, "pack_years": years}
    return pd.DataFrame(columns | {"drinks": drinks, "cancer": cancer})
