"""Clone-censor-weighting for the simulated cohort, in pandas and statsmodels, with real clones."""

import numpy as np
import pandas as pd
import statsmodels.api as sm


def prepared(df):
    df = df.sort_values(["id", "month"], ignore_index=True)
    by = df.groupby("id")
    last_visit = df.month.where(df.visit == 1).groupby(df.id).ffill()
    return df.assign(
        one=1.0,
        psa1=by.logpsa.shift(fill_value=0),
        adt1=by.adt.shift(fill_value=0),
        started=by.adt.cummax().groupby(df.id).shift(fill_value=0),
        gap=(df.month - last_visit).groupby(df.id).shift(fill_value=0),
    )


def logistic(y, x, weights=None, start=None):
    model = sm.GLM(
        np.asarray(y), np.asarray(x, float), sm.families.Binomial(), freq_weights=weights
    )
    if start is None:
        return model.fit(tol=1e-12).params
    return model.fit(start, method="newton", max_start_irls=0, skip_hessian=True).params


def expit(x):
    return 1 / (1 + np.exp(-x))


def clones(df, thresholds, timing="uniform", truncate=None):
    """The uncensored clone-periods, each with its weight."""

    def chance(column, terms, rows):
        x = df.loc[rows, ["one", *terms]]
        p = expit(x @ logistic(df.loc[rows, column], x))
        return p.where(df.loc[rows, column] == 1, 1 - p)

    of_visit = chance("visit", ["psa1", "adt1", "highrisk"], df.month > 0)
    of_adt = pd.concat(
        [
            chance("adt", ["logpsa", "progressed", "visit"], df.started == 0),
            chance("adt", ["logpsa"], df.adt1 == 1),
            chance("adt", ["logpsa"], (df.started == 1) & (df.adt1 == 0)),
        ]
    ).sort_index()
    shared = (df.visit / of_visit).where(df.gap >= 5, 1)
    shared *= (1 - df.lost) / chance("lost", ["age", "logpsa"], df.month >= 0)
    found = []
    for x in thresholds:
        due = ((df.logpsa > x) | (df.progressed == 1)).groupby(df.id).cummax()
        j = (due.groupby(df.id).cumsum() - 1).clip(upper=3)
        start = (1 / (4 - j)).where(due & (df.started == 0), 0)
        free = (df.adt1 == 1) | ((timing == "natural") & due & (j < 3) & (df.started == 0))
        factor = (start.where(df.adt == 1, 1 - start) / of_adt).where(~free, 1)
        weight = (factor * shared).groupby(df.id).cumprod()
        found.append(df.assign(strategy=x, weight=weight)[weight > 0])
    found = pd.concat(found, ignore_index=True)
    return found.assign(weight=found.weight.clip(upper=found.weight.quantile(truncate or 1)))


def standardised(df, cloned, terms, start=None):
    """The coefficients, and the risks by strategy and month. `terms` makes a design."""
    beta = logistic(cloned.died, terms(cloned), cloned.weight.to_numpy(), start)
    ages, months = df.age[df.month == 0].to_numpy(), np.arange(df.month.max() + 1)
    grid = pd.DataFrame({"age": np.repeat(ages, len(months)), "month": np.tile(months, len(ages))})
    hazards = (expit(terms(grid.assign(strategy=x)) @ beta) for x in cloned.strategy.unique())
    return beta, [
        1 - np.cumprod(1 - h.reshape(len(ages), -1), axis=1).mean(axis=0) for h in hazards
    ]


def entry_rows(df, starts, horizon, never=False):
    """A row for each entry of the simulated pregnancies, and each of its times."""
    early = (df.end < starts[0]).any()
    exposed = df[(df.onset < horizon) & ~((df.onset < starts[0]) & early)]
    entries = [
        exposed.assign(
            group=exposed.severity, time_zero=exposed.onset.clip(starts[0]), last=exposed.end
        )
    ]
    for z in starts:
        own = df[(df.end >= z) & (df.onset.isna() | ((df.onset > z) & (not never)))]
        entries.append(
            own.assign(group="unexposed", time_zero=z, last=np.fmin(own.end, own.onset - 1))
        )
    entries = pd.concat(entries, ignore_index=True)
    lengths = (entries["last"].clip(upper=horizon - 1) - entries.time_zero + 1).clip(0).astype(int)
    rows = entries.loc[entries.index.repeat(lengths)]
    rows = rows.assign(time=rows.time_zero + rows.groupby(level=0).cumcount().to_numpy())
    rows = rows.reset_index(drop=True)
    rows["elapsed"] = rows.time - rows.onset.mask(rows.group == "unexposed", rows.time_zero)
    return rows.assign(event=(rows.time == rows.end) & (rows.delivered == 1))


def onset_terms(rows):
    mild, severe = rows.group == "mild", rows.group == "severe"
    return np.c_[
        np.ones(len(rows)), rows.time, rows.age, rows.smokes, mild, severe, severe * rows.elapsed
    ]


def onset_risks(rows, starts, horizon, start=None, induced=lambda grid: 1):
    """The coefficients, and the risks by start and group."""
    beta, found = logistic(rows.event, onset_terms(rows), start=start), []
    for z in starts:
        people = rows[(rows.group == "unexposed") & (rows.time_zero == z) & (rows.time == z)]
        grid = people[["age", "smokes"]].merge(pd.DataFrame({"time": range(z, horizon)}), "cross")
        for group in ("unexposed", "mild", "severe"):
            own = grid.assign(group=group, elapsed=grid.time - z)
            h = expit(onset_terms(own) @ beta).reshape(len(people), -1)
            chances = (h * np.cumprod(1 - h, axis=1) / (1 - h)).ravel()
            found.append(np.sum(chances * induced(own)) / len(people))
    return beta, np.reshape(found, (-1, 3))
