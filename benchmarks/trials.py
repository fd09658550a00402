"""The g-formula and clone-censor-weighting."""

import contextlib
import io
import warnings
from unittest import mock

import numpy as np
import pandas as pd
from timing import (
    best_times,
    cost,
    footprint,
    megabytes,
    per_replicate,
    race,
    ratio,
    scaling,
    seconds,
    since_release,
)

from compat.test_trial import FOLDER, STRATEGIES, THEIRS, their_study
from evalue import trial
from evalue.datasets import prostate
from tests.trial import plain
from tests.trial.plain_designs import newton
from tests.trial.prostate import DERIVED, cohort, strategies
from tests.trial.prostate import MODELS as SIMPLE

TWELVE, PATHS = np.linspace(0.3, 1.4, 12).round(2).tolist(), 20_000
GROWTH = "where(month == 0, 0, where(visit, (logpsa - lag(logpsa)) / (gap + 1), lag(growth)))"
MODELS = [
    *SIMPLE[:3],
    trial.Logistic("adt ~ logpsa + progressed + growth + visit", when="not started"),
    *SIMPLE[4:],
]


def our_g_formula(df):
    records = cohort(df, derived=DERIVED | {"growth": GROWTH})
    return trial.g_formula(records, MODELS, strategies(TWELVE), paths=PATHS, seed=1)


def numpy_g_formula(df):
    """The same models and runs, with shared random numbers. The last run is the natural course."""
    df = plain.prepared(df)
    df["progressed1"] = df.groupby("id").progressed.shift(fill_value=0)
    change = ((df.logpsa - df.psa1) / (df.gap + 1)).where(df.visit == 1).mask(df.month == 0, 0)
    later, generator = df.assign(growth=change.ffill())[df.month > 0], np.random.default_rng(1)

    def fit(rows, column, *terms):
        return newton(rows[column].to_numpy(float), rows[["one", *terms]].to_numpy(float))

    v = fit(later, "visit", "psa1", "adt1", "highrisk")
    g = fit(later[later.progressed1 == 0], "progressed", "logpsa", "adt1")
    b = fit(later[later.started == 0], "adt", "logpsa", "progressed", "growth", "visit")
    s = fit(later[later.adt1 == 1], "adt", "logpsa")
    r = fit(later[(later.started == 1) & (later.adt1 == 0)], "adt", "logpsa")
    d = fit(df[df.lost == 0], "died", "age", "logpsa", "progressed", "adt")
    seen = later[later.visit == 1]
    m, (rss,), *_ = np.linalg.lstsq(seen[["one", "psa1", "adt1", "highrisk"]], seen.logpsa)
    sd, span = np.sqrt(rss / len(seen)), (seen.logpsa.min(), seen.logpsa.max())
    first, months = df[df.month == 0], df.month.max() + 1
    age, high, start, given = (
        np.resize(first[k], PATHS) for k in ("age", "highrisk", "logpsa", "adt")
    )
    visits, treats, progresses = generator.logistic(size=(3, months, PATHS))
    noise, starts = generator.normal(0, sd, (months, PATHS)), generator.random((months, PATHS))
    risks = []
    for threshold in [*TWELVE, None]:
        psa, alive, (gap, due) = start, np.ones(PATHS), np.zeros((2, PATHS), np.int8)
        (progressed, adt, started), growth, natural = np.zeros((3, PATHS), bool), 0, given == 1
        for t in range(months):
            if t:
                visit = visits[t] < v[0] + v[1] * psa + v[2] * adt + v[3] * high
                visit |= (gap >= 5) & (threshold is not None)
                drawn = np.clip(m[0] + m[1] * psa + m[2] * adt + m[3] * high + noise[t], *span)
                growth = np.where(visit, (drawn - psa) / (gap + 1), growth)
                psa, gap = np.where(visit, drawn, psa), (gap + 1) * ~visit
                progressed = progressed | (progresses[t] < g[0] + g[1] * psa + g[2] * adt)
                new = b[0] + b[1] * psa + b[2] * progressed + b[3] * growth + b[4] * visit
                old = np.where(adt, s[0] + s[1] * psa, r[0] + r[1] * psa)
                natural = treats[t] < np.where(started, old, new)
            if threshold is not None:
                due = due + ((due > 0) | (psa > threshold) | progressed)
                natural = (adt & natural) | (~started & (due > 0) & (starts[t] * (5 - due) < 1))
            adt, started = natural, started | natural
            alive /= 1 + np.exp(d[0] + d[1] * age + d[2] * psa + d[3] * progressed + d[4] * adt)
        risks.append(1 - alive.mean())
    return risks[:-1]


def beside_pygformula():
    # On import it asks for a window.
    with mock.patch("matplotlib.use"):
        from pygformula import ParametricGformula
        from pygformula.interventions import static

    analysis = THEIRS["analyses"]["nocomp"]
    formulas = [THEIRS["models"][key]["formula"] for key in analysis["models"].values()]

    def ours():
        rules = {label: STRATEGIES[label] for label in ("natural", "never", "always")}
        return trial.g_formula(*their_study(analysis), rules, paths=2500, seed=1).summary().risk

    def theirs():
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            model = ParametricGformula(
                obs_data=pd.read_csv(FOLDER / analysis["data"]),
                id="id",
                time_name="t0",
                time_points=7,
                int_descript=["never", "always"],
                Intervention1_A=[static, np.zeros(7)],
                Intervention2_A=[static, np.ones(7)],
                covnames=["L1", "L2", "A"],
                covtypes=["binary", "normal", "binary"],
                covmodels=formulas[:3],
                basecovs=["L3"],
                outcome_name="Y",
                ymodel=formulas[3],
                outcome_type="survival",
            )
            model.fit()
        return model.summary_dict["gformula_results"].query("t0 == 6")[
            "g-form risk (NICE-parametric)"
        ]

    np.testing.assert_allclose(ours(), theirs().astype(float), atol=0.01)
    yield race("`g_formula`, pygformula's example", "pygformula", ours, theirs, 100, rounds=3)


def weighting():
    def ours(bootstrap):
        options = {"outcome_model": "(month + I(month ** 2)) * strategy + age", "truncate": 0.99}
        return trial.clone_censor_weight(
            records, SIMPLE, strategies(TWELVE), bootstrap=bootstrap, seed=1, **options
        )

    def terms(rows):
        month, x = rows.month.to_numpy(float), rows.strategy.to_numpy()
        return np.c_[np.ones(len(x)), month, month**2, x, month * x, month**2 * x, rows.age]

    def theirs(start):
        return plain.standardised(
            prepared, plain.clones(prepared, TWELVE, truncate=0.99), terms, start
        )

    df = prostate(2000, 48, 1)
    records, prepared = cohort(df), plain.prepared(df)
    start, risks = theirs(None)
    np.testing.assert_allclose(ours(0).to_frame().risk, np.ravel(risks), rtol=1e-6)
    # The peer's replicate is on ready rows, and its outcome model starts at the answer.
    (peer,) = best_times(lambda: theirs(start), rounds=2)
    work = "`clone_censor_weight`, 2,000 people, 12 strategies, 48 periods, a replicate"
    yield ratio(work, "pandas and statsmodels", per_replicate(ours, 60), peer, 25)


def chapter(method, df, bootstrap):
    options = {"paths": 9 * df.id.nunique()}
    if method == "clone_censor_weight":
        splines = "ns(month, knots=[20, 36, 69]) * ns(strategy, knots=[0.6, 1.2, 1.8])"
        options = {"outcome_model": f"{splines} + age + highrisk", "truncate": 0.99}
    warnings.filterwarnings("ignore", "Nobody follows")
    rules = strategies(np.linspace(0.2, 2, 37).round(2).tolist())
    return getattr(trial, method)(cohort(df), SIMPLE, rules, bootstrap=bootstrap, seed=1, **options)


def beside_numpy():
    df = prostate(2000, 48, 1)
    np.testing.assert_allclose(our_g_formula(df).summary().risk, numpy_g_formula(df), atol=0.01)
    work = "`g_formula`, 12 strategies, 48 periods, 20,000 paths"
    yield race(
        work,
        "the same in NumPy",
        lambda: our_g_formula(df),
        lambda: numpy_g_formula(df),
        10,
    )


def replicate():
    df = prostate(1200, 120, 1)
    taken = per_replicate(lambda count: chapter("g_formula", df, count), 20)
    yield since_release(
        "`g_formula`, 1,200 people, 120 periods, 37 strategies, a replicate", taken, 3
    )


def whole_study():
    setup = "from trials import *\nour_g_formula(prostate(300, 9, 1))\ndf = prostate({}, 120, 1)"
    for method in ("g_formula", "clone_censor_weight"):
        took, peak, _ = footprint(setup.format(1200), f"chapter({method!r}, df, 100)")
        work = f"`{method}`, 1,200 people, 120 periods, 37 strategies, 1,000 replicates (10 x 100)"
        yield cost(work, f"{seconds(10 * took)}, {megabytes(peak)}", "under 1 GB", peak < 1000)
        sizes = (footprint(setup.format(n), f"chapter({method!r}, df, 2)") for n in (1000, 10_000))
        yield from scaling(f"`{method}`, 10,000 people", *sizes)


CASES = beside_numpy, beside_pygformula, replicate, weighting, whole_study
