"""A point treatment, sequential trials and the doubly robust estimator."""

import warnings

import formulaic
import numpy as np
import pandas as pd
from timing import best_times, cost, footprint, per_replicate, race, ratio, scaling, seconds

from compat.test_designs import POINT
from evalue import datasets, trial
from tests.trial import plain_designs as plain

COVARIATES = ["age", "sex", "marker"]
TERMS = " + ".join(COVARIATES)
MODELS = [trial.Logistic(f"a ~ {TERMS} + lag(a)"), trial.Logistic(f"lost ~ {TERMS}")]
RULES = {"never": 0, "always": 1}


def registry(people, periods, risk=-5.5):
    """Few start the treatment in any period, so that most enter many trials."""
    generator = np.random.default_rng(1)
    age, marker = generator.normal(size=(2, people))
    sex, a, followed, rows = generator.integers(0, 2, people), np.zeros(people), age < 9, []
    for t in range(periods):
        noise = generator.logistic(size=(3, people))
        a = (noise[0] < (-5.5 if t else -1.5) + 0.3 * marker + 0.2 * age + 10 * a) * 1
        lost = noise[1] < -6 + 0.3 * marker
        y = ~lost & (noise[2] < risk + 0.5 * marker + 0.3 * age + 0.2 * sex - 0.4 * a)
        columns = {"id": np.arange(people), "t": t, "age": age, "sex": sex, "marker": marker}
        rows.append(pd.DataFrame(columns | {"a": a, "lost": lost * 1, "y": y * 1})[followed])
        followed = followed & ~lost & ~y
        marker = 0.9 * marker - 0.1 * a + generator.normal(0, 0.4, people)
    return pd.concat(rows).sort_values(["id", "t"], ignore_index=True)


def cohort(df):
    return trial.Cohort(df, id="id", time="t", outcome="y", lost="lost")


def sequential(records, **options):
    return trial.sequential_trials(
        records,
        MODELS,
        treatment="a",
        eligible="not lag(ever(a))",
        effect="per protocol",
        outcome_model=f"strategy + elapsed + time_zero + {TERMS}",
        **options,
    )


def targeted(records):
    rules = {label: trial.assign("a", value) for label, value in RULES.items()}
    with warnings.catch_warnings(action="ignore"):
        return trial.doubly_robust(records, MODELS, rules, outcome_model=f"a + {TERMS}")


def augmented(df, bootstrap):
    terms = f"qsmk + {POINT['treatment_model']}"
    return trial.point_treatment(df, **POINT, outcome_model=terms, bootstrap=bootstrap, seed=1)


def point(df, replicates):
    x = np.asarray(formulaic.model_matrix(POINT["treatment_model"], df))
    a, y = df.qsmk.to_numpy(), df.death.to_numpy()
    sides = [np.c_[x, np.full(len(x), value)] for value in (0, 1)]
    risks, starts = plain.augmented(a, y, x, sides)
    np.testing.assert_allclose(augmented(df, 0).summary().risk, risks, rtol=1e-7)
    generator = np.random.default_rng(1)

    def theirs():
        # On ready designs, and starting from the central fits.
        for _ in range(replicates // 10):
            rows = generator.integers(0, len(df), len(df))
            plain.augmented(a[rows], y[rows], x[rows], [side[rows] for side in sides], starts)

    ours = per_replicate(lambda count: augmented(df, count), replicates)
    peer = best_times(theirs, rounds=3)[0] / (replicates // 10)
    work = f"`point_treatment`, doubly robust, {len(df):,} people, 19 terms, a replicate"
    return ratio(work, "the same in NumPy", ours, peer, 5)


def nhefs(people):
    df = datasets.nhefs().sample(people, replace=True, random_state=1)
    return df.assign(wt71=df.wt71 + np.random.default_rng(1).normal(size=people))


def beside_numpy():
    yield point(datasets.nhefs(), 2000)
    yield point(nhefs(50_000), 100)

    df = registry(3000, 48)
    found, (risks, _) = sequential(cohort(df)), plain.sequential(df, COVARIATES, 48)
    np.testing.assert_allclose(found.to_frame().risk, risks.ravel(), rtol=1e-6)
    work = f"`sequential_trials`, {found.diagnostics.people.sum() / 1e6:.1f} million expanded rows"
    calls = lambda: sequential(cohort(df)), lambda: plain.sequential(df, COVARIATES, 48)
    yield race(work, "the same in NumPy", *calls, 5, rounds=3)

    df = registry(10_000, 24, risk=-4)
    rules = [np.full(len(df), value) for value in RULES.values()]
    calls = lambda: targeted(cohort(df)), lambda: plain.targeted(df, COVARIATES, rules, 24)
    np.testing.assert_allclose(calls[0]().to_frame().risk, calls[1]()[0].ravel(), atol=1e-7)
    work = "`doubly_robust`, 10,000 people, 24 periods, 2 strategies"
    yield race(work, "the same in NumPy", *calls, 5, rounds=3)


def sizes():
    setup = "from designs import *\nsequential(cohort(registry(2000, 9)))\nrecords = {}"
    people = 15_000
    rows = sequential(cohort(registry(people, 48))).diagnostics.people.sum()
    for truncate in (None, 0.99):
        records = setup.format(f"cohort(registry({people}, 48))")
        took, _, added = footprint(records, f"sequential(records, truncate={truncate})")
        work = f"`sequential_trials`, {rows / 1e6:.1f} million expanded rows, {truncate=}"
        yield cost(work, f"{seconds(took)}, adds {added:.0f} MB", "under 150 MB", added < 150)
    for name, records, work, count in (
        ("point_treatment", "nhefs({})", "augmented(records, 0)", 500_000),
        ("sequential_trials", "cohort(registry({}, 24))", "sequential(records)", 100_000),
        ("doubly_robust", "cohort(registry({}, 24, risk=-4))", "targeted(records)", 100_000),
    ):
        both = (footprint(setup.format(records.format(n)), work) for n in (count // 10, count))
        yield scaling(f"`{name}`, {count:,} people", *both)[0]


CASES = beside_numpy, sizes
