"""Observed covariate E-values, against the same fits made by hand."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import evalue
from evalue import Estimate, benchmark, trial
from evalue.datasets import prostate
from tests.support import lifelines, raises, warns
from tests.trial.prostate import MODELS, cohort, strategies

NAMES = ["confounder", "predictor", "noise"]


@pytest.fixture(scope="module", params=[0.4, -0.9], ids=["harmful", "protective"])
def df(request):
    generator = np.random.default_rng(1)
    df = pd.DataFrame(generator.normal(size=(4000, 3)), columns=NAMES)
    df["x"] = (generator.logistic(size=4000) < df.confounder) * 1
    mean = request.param * df.x + 0.7 * df.confounder + df.predictor
    df["y"] = (generator.logistic(size=4000) < mean - 1) * 1
    return df.assign(z=mean + generator.normal(size=4000), t=generator.exponential(np.exp(-mean)))


def strength(ratio):
    ratio = max(ratio, 1 / ratio)
    return ratio + np.sqrt(ratio * (ratio - 1))


def logit(df):
    return lambda kept: smf.logit(" + ".join(["y ~ x", *kept]), df).fit(disp=0)


def compare(found, ratios):
    """`ratios` gives the risk ratio and its limits from the covariates kept."""
    full, rows = ratios(NAMES), found.to_frame().set_index("dropped")
    near = 1 if full[0] > 1 else 2
    for name in NAMES:
        own = ratios([other for other in NAMES if other != name])
        moved = own / full
        expected = [*own, max(moved[0], 1 / moved[0]), strength(moved[0]), strength(moved[near])]
        np.testing.assert_allclose(rows.loc[name], expected, rtol=1e-7)
    assert rows.evalue.is_monotonic_decreasing
    assert found.evalue.point == pytest.approx(strength(full[0]))


@pytest.mark.parametrize("rare", [True, False])
def test_logistic(df, rare):
    def ratios(kept):
        fit = logit(df)(kept)
        return np.exp(np.r_[fit.params["x"], fit.conf_int().loc["x"]] / (1 if rare else 2))

    found = benchmark(logit(df), NAMES, exposure="x", rare=rare)
    compare(found, ratios)
    assert ("even without confounding" in repr(found)) != rare


def test_cox(df):
    def fit(kept):
        return lifelines().CoxPHFitter().fit(df[["t", "x", *kept]][:800], "t")

    def ratios(kept):
        return np.exp(
            fit(kept).summary.loc["x", ["coef", "coef lower 95%", "coef upper 95%"]].to_numpy(float)
        )

    compare(benchmark(fit, NAMES, exposure="x", rare=True), ratios)


def test_in_a_linear_model_a_mere_predictor_is_no_confounder(df):
    def fit(kept):
        return smf.ols(" + ".join(["z ~ x", *kept]), df).fit()

    def ratios(kept):
        own = fit(kept)
        logs = 0.91 * own.params["x"] + 1.78 * own.bse["x"] * np.array([0, -1, 1])
        return np.exp(logs / fit(NAMES).scale ** 0.5)

    found = benchmark(fit, NAMES, exposure="x")
    compare(found, ratios)
    factors = found.to_frame().set_index("dropped").bias_factor
    assert factors["predictor"] < 1.05 < 1.5 < factors["confounder"]


def test_an_estimate_from_a_trial():
    records, rules = cohort(prostate(3000, 8, 1)), strategies((0.3, 1.4))

    def fit(kept):
        outcome = trial.Logistic(" + ".join(["died ~ adt", *kept]))
        return trial.g_formula(records, [*MODELS[:-1], outcome], rules, seed=1).risk_ratio(1.4)

    groups = {"age": "age", "disease": ["logpsa", "progressed"]}
    first, second = benchmark(fit, groups, exposure="adt").to_frame().itertuples()
    assert (first.dropped, first.rr) == ("disease", fit(["age"]).point)
    assert first.bias_factor > 1.05 > second.bias_factor
    assert np.isnan(first.evalue_ci)


def stated(full, **dropped):
    def fit(kept):
        point = next((value for name, value in dropped.items() if name not in kept), full)
        return Estimate("RR", point, point / 1.2, point * 1.2)

    return benchmark(fit, list(dropped), exposure="x")


def test_the_report_names_what_would_be_enough():
    report = stated(0.5, a=0.6, b=0.25, c=1.5).report()
    assert "Leaving out c moved it by a factor of 3.00 (E-value 5.45); leaving out b " in report
    assert "need not resemble" in report
    assert "None moved the estimate" in stated(2, a=3.9).report()
    assert "<b>" not in stated(2, **{"<b>": 5})._repr_html_()


def test_the_plot():
    ax = stated(2, a=2.2, b=3).plot()
    points, full, null = ax.lines
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Without b", "Without a"]
    assert (list(points.get_xdata()), full.get_xdata()[0], null.get_xdata()[0]) == ([3, 2.2], 2, 1)


def test_groups_are_left_out_whole_and_each_fit_runs_once():
    calls = []

    def fit(kept):
        calls.append(kept)
        return Estimate("HR", 2, 1, 4)

    benchmark(fit, {"one": ["a", "b"], "two": ("b", "c")}, exposure="x", rare=False)
    assert calls == [["a", "b", "c"], ["c"], ["a"]]


def test_trouble_names_the_group(df):
    def when_dropped(other):
        return lambda kept: logit(df)(kept) if "noise" in kept else other(kept)

    def run(fit, exposure="x"):
        return benchmark(fit, NAMES, exposure=exposure, rare=True)

    with raises("the fit without 'noise' failed: ZeroDivisionError"):
        run(when_dropped(lambda kept: 1 / 0))
    with raises("in the fit without 'noise', there is no coefficient 'x'"):
        run(when_dropped(lambda kept: smf.logit("y ~ confounder", df).fit(disp=0)))
    with raises("in the fit without 'noise', it must return"):
        run(when_dropped(lambda kept: None))
    with raises("the fit without 'noise' is of another kind"):
        run(when_dropped(lambda kept: smf.poisson("y ~ x", df).fit(disp=0)))
    with warns(
        "the fit without 'noise' has 4,000 observations, and the one with every covariate has 3,990"
    ):
        run(logit(df.assign(noise=df.noise[10:])))
    with warns("the fit without 'noise' has the same terms"):
        run(when_dropped(lambda kept: logit(df)(NAMES)))
    with raises("'Intercept' cannot be used (intercept)"):
        run(logit(df), "Intercept")
    with raises("an OR needs `rare`"):
        benchmark(logit(df), NAMES, exposure="x")


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ("age", "a list of names"),
        ([], "is empty"),
        ({"g": []}, "'g' has no"),
        (["x"], "cannot be among"),
    ],
)
def test_covariates_are_checked(covariates, message):
    with raises(message):
        evalue.benchmark(print, covariates, exposure="x")
