"""Real fitted models."""

import lifelines
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from evalue import evalue_table
from tests.support import raises, warns

GENERATOR = np.random.default_rng(1)
DATA = pd.DataFrame({"x": GENERATOR.integers(2, size=600), "z": GENERATOR.normal(size=600)})
DATA["y"] = (GENERATOR.random(600) < 0.15 + 0.2 * DATA.x).astype(int)
DATA["time"] = GENERATOR.exponential(np.exp(DATA.x / 2))
LINKS = sm.families.links


def glm(family):
    return smf.glm("y ~ x + z", DATA, family=family).fit()


def cox(**options):
    return lifelines.CoxPHFitter(**options).fit(DATA, "time", "y")


def evalue_of(ratio):
    ratio = max(ratio, 1 / ratio)
    return ratio + np.sqrt(ratio * (ratio - 1))


@pytest.mark.parametrize(
    ("fit", "rare", "power"),
    [
        (lambda: smf.logit("y ~ x + z", DATA).fit(disp=0), False, 0.5),
        (lambda: glm(sm.families.Binomial()), True, 1),
        (lambda: glm(sm.families.Binomial(LINKS.Log())), None, 1),
        (lambda: glm(sm.families.Poisson()), False, 1),
        (lambda: smf.poisson("y ~ x + z", DATA).fit(disp=0, cov_type="HC0"), None, 1),
    ],
)
def test_ratio_models(fit, rare, power):
    fit = fit()
    found = evalue_table(fit, rare=rare)
    ratios = np.exp(power * np.r_[fit.params["x"], fit.conf_int().loc["x"]])
    expected = [*ratios, evalue_of(ratios[0]), evalue_of(ratios[1])]
    np.testing.assert_allclose(found.loc["x", "rr":"evalue_ci"].astype(float), expected)
    assert found.note.tolist() == ["intercept", "", ""]
    assert evalue_table(fit, rare=rare, true=np.exp(fit.params["x"])).evalue["x"] == pytest.approx(
        1
    )


def test_cox_models():
    theirs = cox().summary[["exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%"]]
    for fit in (cox(), smf.phreg("time ~ x + z", DATA, status=DATA.y.to_numpy()).fit()):
        found = evalue_table(fit, "HR", rare=True)
        np.testing.assert_allclose(found[["rr", "rr_lower", "rr_upper"]], theirs, rtol=1e-4)
    spline = cox(baseline_estimation_method="spline", n_baseline_knots=2)
    assert evalue_table(spline, rare=True).evalue.dropna().index.tolist() == ["x", "z"]


def test_linear_models_use_the_residual_standard_deviation():
    fit = sm.OLS(DATA.time.to_numpy(), np.column_stack([DATA.x, np.ones(600)])).fit()
    found, sd = evalue_table(fit), np.sqrt(np.sum(fit.resid**2) / 598)
    lower = np.exp((0.91 * fit.params[0] - 1.78 * fit.bse[0]) / sd)
    assert found.evalue_ci.iloc[0] == pytest.approx(evalue_of(lower))
    assert found.note.iloc[1] == "intercept"


@pytest.mark.filterwarnings("ignore:Maximum Likelihood")
def test_a_fit_that_did_not_converge_warns():
    with warns("did not converge"):
        evalue_table(smf.logit("y ~ x", DATA).fit(disp=0, maxiter=1), rare=True)


@pytest.mark.parametrize(
    ("fit", "options", "message"),
    [
        (lambda: smf.probit("y ~ x", DATA).fit(disp=0), {}, "cannot use a Probit"),
        (lambda: glm(sm.families.Binomial(LINKS.Probit())), {}, "GLM with the probit link"),
        (lambda: glm(sm.families.Gaussian()), {}, "Gaussian GLM with the identity link"),
        (lambda: smf.wls("y ~ x", DATA).fit(), {}, "cannot use a WLS"),
        (lambda: lifelines.WeibullAFTFitter().fit(DATA, "time", "y"), {}, "WeibullAFTFitter"),
        (lambda: smf.logit("y ~ x", DATA), {}, "not a fitted model"),
        (lifelines.CoxPHFitter, {}, "not a fitted model"),
        (cox, {}, "an HR needs `rare`"),
        (cox, {"measure": "OR", "rare": True}, "this model gives an HR"),
        (cox, {"estimate": "coef"}, "leave out estimate"),
        (lambda: 3, {}, "must be a DataFrame"),
    ],
)
def test_other_models_are_refused_by_name(fit, options, message):
    with raises(message):
        evalue_table(fit(), **options)
