"""Simulated people for the manual, the tests and the benchmarks. No record here is a real one."""

import numpy as np
import pandas as pd

DERIVED = {"started": "lag(ever(adt))", "gap": "lag(since(visit))"}


def prostate(people, months, seed, *, threshold=None, grace=3, timing="uniform"):
    """Men whose marker, seen at visits, prompts a treatment (adt) that lowers it and their risk.

    With a `threshold`, nobody is lost and everyone follows this strategy: start within `grace`
    months of the marker passing it or of progression, never restart, and visit after a gap of 5.
    """
    generator = np.random.default_rng(seed)

    def happens(log_odds):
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
            if timing == "uniform":
                starts = generator.random(people) * (grace + 1 - due_for) < 1
            starts, restarts = (due_for >= 0) & (starts | (due_for >= grace)), False
        adt = np.where(started, np.where(adt, stays, restarts), starts)
        lost = happens(-4.8 + 0.3 * age + 0.8 * logpsa) & (threshold is None)
        died = happens(-4.6 + 0.4 * age + logpsa + progressed - 0.5 * adt) & ~lost
        columns = {"id": np.arange(people), "month": month, "age": age, "highrisk": highrisk}
        columns |= {"visit": visit, "logpsa": logpsa, "progressed": progressed, "adt": adt}
        rows.append(pd.DataFrame(columns | {"lost": lost, "died": died})[followed])
        started, gap, followed = started | adt, (gap + 1) * ~visit, followed & ~lost & ~died
    records = pd.concat(rows, ignore_index=True)
    return records.astype(dict.fromkeys(records.select_dtypes(bool), int))


def pregnancies(people, seed, *, effect=0.0, days=7, infected=None):
    """Pregnancies, in periods of `days`, in which an infection grows likelier with time.

    A severe one multiplies the odds of delivery in each period by exp(`effect`), and a mild one by
    the root of that. `infected` is a (period, severity) to give to all; its period may be infinite.
    """
    generator = np.random.default_rng(seed)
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
    columns = {"age": age, "smokes": smokes * 1, "onset": onset, "severity": severity, "end": end}
    return pd.DataFrame(columns).assign(
        delivered=1, kind=np.where(induced, "induced", "spontaneous")
    )


def drinkers(people, seed):
    """A row per person. Drinking multiplies the odds of cancer by 1.8, and smoking confounds it."""
    generator = np.random.default_rng(seed)

    def happens(log_odds):
        return (generator.logistic(size=people) < log_odds) * 1

    age, male = generator.uniform(40, 80, people), happens(0)
    smokes = happens(0.5 * male - 1)
    years = smokes * generator.gamma(4, 5, people)
    drinks = happens(0.7 * male + 1.2 * smokes - 0.015 * (age - 60) - 1.2)
    others = 0.04 * (age - 60) + 0.3 * male + 0.5 * smokes + 0.03 * years
    cancer = happens(np.log(1.8) * drinks + others - 4)
    columns = {"age": age, "male": male, "smokes": smokes, "pack_years": years}
    return pd.DataFrame(columns | {"drinks": drinks, "cancer": cancer})
