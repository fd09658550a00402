import math

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

from evalue import calib_ests, confounded_meta
from tests.support import raises, warns

ASKED = {"q": 0.1, "r": 0.3, "tail": "above", "muB": 0.15}
POOLED = {"yr": 0.3, "vyr": 0.01, "t2": 0.09, "vt2": 0.001}


def studies(count, mean=0.3):
    generator = np.random.default_rng(count)
    variances = generator.uniform(0.01, 0.08, count)
    return {"yi": generator.normal(mean, np.sqrt(0.16 + variances)), "vi": variances}


def plain_calibrated(y, v):
    w = 1 / v
    q = np.sum(w * (y - np.average(y, weights=w)) ** 2)
    tau2 = max(0, (q - len(y) + 1) / (w.sum() - np.sum(w**2) / w.sum()))
    mean = np.average(y, weights=1 / (v + tau2))
    return mean + np.sqrt(tau2 / (tau2 + v)) * (y - mean)


def plain_answers(y, v, sign=1, tenths=3):
    effects = plain_calibrated(y, v)
    moved = effects - (0.15 if np.median(effects) > 0 else -0.15)
    last = np.sort(sign * (effects - 0.1))[::-1][len(y) * tenths // 10]
    return np.mean(sign * (moved - 0.1) > 0), math.exp(last + 0.001) if last > 0 else 1


@pytest.mark.parametrize("count", [2, 3, 10, 17, 400])
@pytest.mark.parametrize("mean", [-0.4, 0.01, 0.5])
@pytest.mark.filterwarnings("ignore:the studies show no heterogeneity")
def test_calibrated_estimates_match_a_plain_calculation(count, mean):
    y, v = (dat := studies(count, mean)).values()
    np.testing.assert_allclose(calib_ests(y, np.sqrt(v)), plain_calibrated(y, v), rtol=1e-11)
    for tail, sign in (("above", 1), ("below", -1)):
        result = confounded_meta(**ASKED | {"tail": tail}, dat=dat, give_CI=False)
        np.testing.assert_allclose(result.Est[:2], plain_answers(y, v, sign), rtol=1e-12)
        assert result.iloc[:, 2:].isna().all(axis=None)


def test_the_bootstrap_agrees_with_scipys_bca():
    dat = studies(25, 0.6)
    theirs = stats.bootstrap(
        tuple(dat.values()),
        lambda y, v: plain_answers(y, v)[1],
        paired=True,
        n_resamples=8000,
        rng=1,
    )
    ours = confounded_meta(**ASKED, dat=dat, R=50_000, seed=1).iloc[1]
    np.testing.assert_allclose([ours.CI_lo, ours.CI_hi], theirs.confidence_interval, rtol=0.015)
    assert math.isclose(ours.SE, theirs.standard_error, rel_tol=0.03)


@pytest.mark.parametrize("source", [{"dat": studies(30), "seed": 4}, POOLED])
def test_an_array_of_biases_gives_each_ones_result(source, threads):
    threads(2)
    together = confounded_meta(**ASKED | {"muB": [0.1, 0.25]}, **source)
    threads(1)
    for bias, rows in together.groupby("muB"):
        alone = confounded_meta(**ASKED | {"muB": bias}, **source)
        np.testing.assert_array_equal(rows.drop(columns="muB"), alone)


def test_a_drawn_seed_is_recorded():
    first = confounded_meta(**ASKED, dat=pl.DataFrame(studies(30)))
    assert first.equals(confounded_meta(**ASKED, dat=studies(30), seed=first.attrs["seed"]))


@pytest.mark.parametrize("source", [{"dat": studies(30), "seed": 1}, POOLED])
def test_what_is_not_determined_is_missing(source):
    def missing(name):
        return confounded_meta(**ASKED | {name: None}, **source).Est.isna().tolist()

    assert (missing("r"), missing("muB")) == ([False, True, True], [True, False, False])
    with warns("assuming tail='above'"):
        assert missing("tail") == [False] * 3


def test_missing_studies_are_left_out_with_a_warning():
    dat = pd.DataFrame(studies(12)).astype("Float64")
    dat.loc[3, "yi"] = dat.loc[5, "vi"] = pd.NA
    with warns("leaving out 2 of 12 studies"):
        result = confounded_meta(**ASKED, dat=dat, give_CI=False)
    assert result.equals(confounded_meta(**ASKED, dat=dat.dropna(), give_CI=False))
    with warns("leaving out 2"):
        assert calib_ests(dat.yi, dat.vi**0.5).isna().to_numpy().nonzero()[0].tolist() == [3, 5]


def test_no_heterogeneity():
    dat = {"yi": [0.4, 0.4, 0.4], "vi": [0.1, 0.2, 0.3]}
    with warns("no heterogeneity"), warns("every resample gave the same value"):
        result = confounded_meta(**ASKED, dat=dat, seed=1)
    assert result.Est[:2].tolist() == pytest.approx([1, math.exp(0.301)])
    assert result.iloc[:, 2:].isna().all(axis=None)


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"r": 0.8}, "no resample gave less than the estimate"), ({"R": 10}, "too few resamples")],
)
def test_a_degenerate_bootstrap_says_why(options, reason):
    with warns(reason):
        result = confounded_meta(**ASKED | options, dat=studies(30), seed=1)
    assert result.CI_lo[1:].isna().all()


def test_two_studies():
    dat = {"yi": [0.05, 1.05], "vi": [0.1, 0.1]}  # tau^2 is 0.4.
    result = confounded_meta(**ASKED, dat=dat, seed=1)
    assert result.Est[:2].tolist() == pytest.approx([0.5, math.exp(0.451 + 0.8**0.5 / 2)])
    assert result.SE[0] == pytest.approx(math.sqrt(1 / 8), rel=0.05)


def test_parametric_warnings():
    with warns("outside 0.15 to 0.85"):
        confounded_meta(**ASKED | {"muB": 1}, **POOLED)
    with warns("ignoring sigB"):
        confounded_meta(**ASKED, dat=studies(9), sigB=0.1, give_CI=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dat": {"yi": [1], "vi": [1]}}, "at least two complete studies; got 1"),
        ({"dat": studies(5), "yi_name": "y"}, "no such column (did you mean 'yi'?)"),
        (
            {"dat": {"yi": [1, 2], "vi": [1, 0]}},
            "vi must be above 0 and finite; got 0 at position 1",
        ),
        ({"dat": {"yi": [1, math.inf], "vi": [1, 1]}}, "yi must be a finite log risk ratio"),
        ({"dat": {"yi": [1, 2, 3], "vi": [1, 1]}}, "of one length"),
        ({"dat": [1, 2]}, "dat must be a DataFrame"),
        ({"dat": studies(9), "R": 1}, "R must be a whole number of at least 2"),
        ({"dat": studies(9), "R": 10**13}, "use a smaller R"),
        ({"method": "calibrated"}, "needs dat"),
        ({}, "needs yr and t2"),
        (POOLED | {"t2": 0}, "needs heterogeneity"),
        (POOLED | {"sigB": 0.4}, "t2 must be above sigB^2"),
        (POOLED | {"vyr": -1}, "vyr must not be negative"),
        (POOLED | {"muB": -0.1}, "muB must be finite and at least 0"),
        (POOLED | {"r": 20}, "r must be between 0 and 1"),
        (POOLED | {"q": None}, "q must be given"),
        (POOLED | {"CI_level": 95}, "CI_level must be strictly between"),
    ],
)
def test_bad_input(options, message):
    with raises(message):
        confounded_meta(**ASKED | options)
