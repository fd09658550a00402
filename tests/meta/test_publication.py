"""Publication bias, in literatures whose truth and selection are known."""

import os

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evalue
from evalue import EValueError, EValueWarning, multibias_meta, pubbias_meta, pubbias_svalue

TRUTH, RATIO = 0.2, 4
LITERATURES = int(os.environ.get("LITERATURES", "300"))
YI, SEI = np.array([0.6, 0.5, 0.4, 0.1, -0.1]), np.array([0.2, 0.2, 0.1, 0.2, 0.2])


def literature(rng, count, per_paper=1, spread=0.2, bias=0.0):
    """The first `count` studies published, when significant ones are RATIO times as likely."""
    written = 8 * count * per_paper
    paper = np.arange(written) // per_paper
    shared = rng.normal(size=written)[paper]
    effects = TRUTH + spread * (0.8 * shared + 0.6 * rng.normal(size=written))
    sei = rng.uniform(0.08, 0.35, written)
    yi = rng.normal(effects + bias, sei)
    kept = np.flatnonzero((yi / sei > 1.959964) | (rng.random(written) < 1 / RATIO))[:count]
    return {"yi": yi[kept], "sei": sei[kept], "cluster": paper[kept] if per_paper > 1 else None}


@pytest.mark.filterwarnings("ignore::evalue.EValueWarning")
@pytest.mark.parametrize(
    ("count", "world", "options"),
    [
        (40, {}, {}),
        (200, {}, {}),
        (100, {"per_paper": 5}, {}),
        (40, {"spread": 0}, {"model_type": "fixed"}),
        (100, {"bias": 0.15}, {"bias_affirmative": 0.15, "bias_nonaffirmative": 0.15}),
    ],
)
def test_coverage(count, world, options):
    rng, analyse = np.random.default_rng(1), multibias_meta if "bias" in world else pubbias_meta
    rows = pd.concat(
        analyse(**literature(rng, count, **world), selection_ratio=RATIO, **options).stats
        for _ in range(LITERATURES)
    )
    covered = ((rows["ci_lower"] < TRUTH) & (rows["ci_upper"] > TRUTH)).mean()
    print(count, world, covered, rows["estimate"].mean())
    assert covered == pytest.approx(0.95, abs=0.04)
    assert rows["estimate"].mean() == pytest.approx(TRUTH, abs=0.015)


def test_ten_thousand_studies():
    studies = literature(np.random.default_rng(2), 10_000, per_paper=5)
    naive, corrected = (
        pubbias_meta(**studies, selection_ratio=ratio).stats["estimate"][0] for ratio in (1, RATIO)
    )
    assert corrected == pytest.approx(TRUTH, abs=0.015)
    assert naive > TRUTH + 0.08
    least = pubbias_svalue(**studies, q=corrected).stats["sval_est"][0]
    assert least == pytest.approx(RATIO, rel=1e-8)


def test_the_other_direction_is_a_mirror():
    asked = {"sei": SEI, "selection_ratio": 2, "bias_affirmative": 0.1, "bias_nonaffirmative": 0}
    up = multibias_meta(YI, **asked).stats
    down = multibias_meta(-YI, favor_positive=False, **asked)
    assert down.stats["ci_lower"][0] == -up["ci_upper"][0]
    assert list(down.data["yi"]) == list(-YI)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"vi": SEI}, "exactly one of vi"),
        ({"sei": None}, "exactly one of vi"),
        ({"sei": SEI[:3]}, "sei must have the length"),
        ({"sei": 0 * SEI}, "sei must be above 0"),
        ({"yi": [np.nan, 1, 1, 0, 0]}, "yi"),
        ({"yi": [np.inf, 1, 1, 0, 0]}, "yi"),
        ({"yi": YI + 5}, "no nonaffirmative"),
        ({"yi": YI / 9}, "no affirmative"),
        ({"cluster": list("aaaaa")}, "one cluster"),
        ({"cluster": ["a", None, "b", "b", "c"]}, "cluster has a missing"),
        ({"cluster": [1, 2]}, "cluster must have the length"),
        ({"yi": pd.Series(YI), "sei": pd.Series(SEI)[::-1]}, "different indexes"),
        ({"selection_ratio": 0.5}, "selection_ratio"),
        ({"selection_tails": 3}, "selection_tails"),
        ({"ci_level": 95}, "ci_level"),
        ({"alpha_select": 0}, "alpha_select"),
        ({"model_type": "mixed"}, "model_type"),
    ],
)
def test_bad_input(change, cause):
    with pytest.raises(EValueError, match=cause):
        pubbias_meta(**{"yi": YI, "sei": SEI, "selection_ratio": 2} | change)


def test_a_target_past_the_estimate():
    with pytest.raises(EValueError, match="q must not be above"):
        pubbias_svalue(YI, sei=SEI, q=1)


def test_warnings():
    with pytest.warns(EValueWarning, match="favor_positive"):
        pubbias_meta([0.5, -1, -1], sei=[0.1] * 3, selection_ratio=2)
    asked = {"sei": SEI, "cluster": list("abcdd"), "selection_ratio": 2}
    with pytest.warns(EValueWarning, match="ignores cluster"):
        pubbias_meta(YI, model_type="fixed", **asked)
    with pytest.warns(EValueWarning, match="one cluster"):
        worst = pubbias_meta(YI, return_worst_meta=True, **asked).stats.iloc[1]
    assert worst["estimate"] == pytest.approx(0, abs=1e-15)
    assert worst[2:].isna().all()


def test_the_funnel():
    from matplotlib.figure import Figure

    ax = evalue.significance_funnel(-YI, sei=SEI, favor_positive=False, ax=Figure().add_subplot())
    affirmative, others, pooled, worst = (one.get_offsets() for one in ax.collections)
    np.testing.assert_allclose(affirmative, np.c_[-YI, SEI][:3])
    np.testing.assert_allclose(others, np.c_[-YI, SEI][3:])
    np.testing.assert_allclose([pooled[0], worst[0]], [[-2.7 / 8, 0], [0, 0]], atol=1e-15)
    x, y = ax.lines[0].get_xydata()[1]
    assert x / y == pytest.approx(stats.norm.ppf(0.025))


def test_the_robustness_value_brings_the_limit_to_zero():
    t, dof = np.array([4.18445, -3, 6]), np.array([783, 50, 200])
    share = evalue.robustness_value(t, dof)
    # Cinelli and Hazlett's bias and adjusted standard error, in standard errors.
    limit = abs(t) - share / np.sqrt(1 - share) * np.sqrt(dof)
    np.testing.assert_allclose(limit / np.sqrt(dof / (dof - 1)), stats.t.ppf(0.975, dof - 1))
    assert evalue.robustness_value(4.18445, 783, alpha=1) == pytest.approx(0.1388, abs=5e-5)
    assert np.isnan(evalue.robustness_value(np.nan, 783))
    for name, value in (("dof", 1), ("q", -1), ("alpha", 0), ("alpha", 1.1)):
        with pytest.raises(EValueError, match=name):
            evalue.robustness_value(**{"t_statistic": 3, "dof": 9, name: value})
