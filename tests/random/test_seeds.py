"""People publish their seeds, so what a seed gives never changes.

`released_draws.json` records the output of the release that first had each case. Only add to it.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evalue
from evalue import dist, qba, trial

SHAPES = {
    "uniform": dist.uniform(1, 3),
    "triangular": dist.triangular(1, 2, 5),
    "trapezoidal": dist.trapezoidal(1, 2, 3, 7),
    "normal": dist.normal(2, 0.5),
    "truncated normal": dist.normal(2, 0.5, 1, 2.5),
    "far normal": dist.normal(0, 1, low=30),
    "lognormal": dist.lognormal(0.3, 0.4),
    "truncated lognormal": dist.lognormal(0.3, 0.4, low=1),
    "beta": dist.beta(2, 5, 1, 4),
    "reversed beta": dist.beta(80, 3),
    "u-shaped beta": dist.beta(0.5, 0.7),
    "j-shaped beta": dist.beta(3, 0.6),
    "flat beta": dist.beta(1, 1),
    "scipy": stats.gamma(3),
}
# Both ends of the first block of draws, and later blocks.
PLACES = [0, 1, 255, 256, 4999]
SEED = 2**63 + 11


def picked(*columns):
    """A few values of each column, and its mean, which any other change would move."""
    return np.concatenate([[*np.asarray(c)[PLACES], np.mean(c)] for c in columns])


def alone(shape):
    lone = dist.correlated(shape, shape, 0)[0] if hasattr(shape, "dist") else shape
    return lambda: picked(lone.sample(5000, 1), lone.sample(5000, SEED))


def paired(shape):
    return lambda: picked(*(one.sample(5000, 1) for one in dist.correlated(shape, shape, -0.6)))


def bounds():
    first, second = dist.correlated(SHAPES["beta"], SHAPES["triangular"], 0.8)
    drawn = evalue.simulate(
        evalue.multi_bias(evalue.confounding(), evalue.selection("increased risk")),
        evalue.RR(3),
        2,
        4.5,
        RRSUsA1=first,
        RRUcY=second,
        RRAUc=stats.uniform(1, 2),
        RRUsYA1=SHAPES["truncated lognormal"],
        draws=5000,
        seed=1,
    )
    return np.r_[picked(drawn.bound), drawn.summary().to_numpy().ravel()]


STEPS = (
    qba.Confounding((dist.beta(4, 6), 0.2), odds_ratio=dist.lognormal(0.4, 0.1)),
    qba.Selection(
        exposed_cases=dist.uniform(0.8, 1),
        unexposed_cases=0.8,
        exposed_noncases=dist.triangular(0.5, 0.6, 0.7),
        unexposed_noncases=0.6,
    ),
    qba.ExposureMisclassification(
        dist.correlated(dist.uniform(0.8, 1), dist.uniform(0.7, 1), 0.8), dist.uniform(0.95, 1)
    ),
)
TABLE = qba.Table(
    exposed_cases=239, unexposed_cases=690, exposed_noncases=1477, unexposed_noncases=6297
)


def table():
    return picked(qba.simulate(TABLE, *STEPS, draws=5000, seed=1).systematic)


def resampled():
    return picked(qba.simulate(TABLE, *STEPS, draws=5000, seed=1).total)


def records():
    df = {"x": [1, 0, 1, 0], "y": [1, 1, 0, 0], "n": [239, 690, 1477, 6297]}
    fit = qba.logistic(df, "y ~ x", *STEPS, exposure="x", count="n", draws=5000, seed=1)
    return picked(fit.simulation.systematic)


def bootstrap():
    dat = {"yi": np.sin(np.arange(20)) / 2 + 0.3, "vi": np.linspace(0.01, 0.05, 20)}
    found = evalue.confounded_meta(q=0.1, r=0.2, tail="above", muB=0.1, dat=dat, seed=1)
    return found[["SE", "CI_lo", "CI_hi"]].to_numpy().ravel()


def paths():
    k = np.arange(1200)
    df = {"id": k // 3, "t": k % 3, "z": np.sin(k), "a": 1 * (np.sin(k * k) > 0)}
    df["y"] = 1 * ((k % 3 == 2) & (np.cos(k * k) > 0.3))
    cohort = trial.Cohort(pd.DataFrame(df), id="id", time="t", outcome="y")
    models = [trial.Linear("z ~ lag(a)"), trial.Logistic("a ~ z"), trial.Logistic("y ~ z + a")]
    found = trial.g_formula(cohort, models, {"all": [trial.assign("a", 1)]}, bootstrap=20, seed=1)
    return [found.risk("all").point, *np.quantile(found._replicates[:, 0, -1], [0.025, 0.975])]


CASES = {
    **{name: alone(shape) for name, shape in SHAPES.items()},
    **{f"correlated {name}": paired(shape) for name, shape in SHAPES.items()},
    **{call.__name__: call for call in (bounds, table, resampled, records, bootstrap, paths)},
}


@pytest.mark.parametrize("name", CASES)
def test_a_seed_gives_the_released_draws(name):
    released = json.loads(Path(__file__).with_name("released_draws.json").read_text("utf-8"))
    np.testing.assert_allclose(CASES[name](), released[name], rtol=1e-9)
