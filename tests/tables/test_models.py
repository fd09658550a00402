"""Real fitted models."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.imputation import mice
from statsmodels.miscmodels.ordinal_model import OrderedModel

from evalue import evalue_table
from tests.support import lifelines, raises, warns

GENERATOR = np.random.default_rng(1)
DATA = pd.DataFrame({"x": GENERATOR.integers(2, size=600), "z": GENERATOR.normal(size=600)})
DATA["y"] = (GENERATOR.random(600) < 0.15 + 0.2 * DATA.x).astype(int)
DATA["time"] = GENERATOR.exponential(np.exp(DATA.x / 2))
DATA["k"] = np.digitize(GENERATOR.logistic(size=600) + DATA.x, [0, 1.5])
DATA["n"] = GENERATOR.negative_binomial(2, 0.5 - 0.2 * DATA.x)
DATA["group"] = np.arange(600) // 6
LINKS = sm.families.links


def glm(family):
    return smf.glm("y ~ x + z", DATA, family=family).fit()


def stripped(fit):
    fit.remove_data()
    return fit


def gee(formula, family):
    return smf.gee(formula, "group", DATA, family=family).fit()


def imputed(formula, kind, **options):
    np.random.seed(1)
    data = DATA[["x", "y", "z", "time"]].astype(float)
    data.loc[:30, "z"] = np.nan
    return mice.MICE(formula, kind, mice.MICEData(data), init_kwds=options).fit(1, 3)


def cox(**options):
    return lifelines().CoxPHFitter(**options).fit(DATA[["x", "z", "y", "time"]], "time", "y")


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


@pytest.mark.parametrize(
    ("fit", "measure", "contrasts"),
    [
        (lambda: gee("y ~ x", sm.families.Binomial()), "OR", ["x"]),
        (lambda: gee("y ~ x", sm.families.Poisson()), "RR", ["x"]),
        (lambda: gee("n ~ x", sm.families.NegativeBinomial(alpha=1)), "RR", ["x"]),
        (lambda: smf.ordinal_gee("k ~ 0 + x", "group", DATA).fit(), "OR", ["x"]),
        (lambda: smf.nominal_gee("k ~ x", "group", DATA).fit(), "OR", ["x[0.0]", "x[1.0]"]),
        (lambda: ConditionalLogit(DATA.y, DATA[["x"]], groups=DATA.group).fit(disp=0), "OR", ["x"]),
        (lambda: OrderedModel(DATA.k, DATA[["x"]], distr="logit").fit(disp=0), "OR", ["x"]),
        (lambda: smf.negativebinomial("n ~ x", DATA).fit(disp=0), "RR", ["x"]),
        (lambda: sm.NegativeBinomialP.from_formula("n ~ x", DATA).fit(disp=0), "RR", ["x"]),
        (lambda: imputed("y ~ x + z", sm.GLM, family=sm.families.Binomial()), "OR", ["x", "z"]),
        (lambda: stripped(smf.logit("y ~ x", DATA).fit(disp=0)), "OR", ["x"]),
        (lambda: smf.logit("y ~ x + z", DATA).fit_constrained("z = 0.1", disp=0), "OR", ["x"]),
        (lambda: glm(sm.families.Binomial()).model.fit_constrained("z = 0.1"), "OR", ["x"]),
        (lambda: smf.logit("y ~ x + bs(z, df=4)", DATA).fit(disp=0), "OR", ["x"]),
        (lambda: smf.logit("y ~ x + z + I(z ** 2)", DATA).fit(disp=0), "OR", ["x"]),
        (lambda: smf.logit("y ~ 0 + C(k) + x", DATA).fit(disp=0), "OR", ["x"]),
        (lambda: stripped(smf.logit("y ~ 0 + C(k) + x", DATA).fit(disp=0)), "OR", ["x"]),
        (lambda: sm.Logit(DATA.y, np.c_[DATA.x, 1 - DATA.x, DATA.z]).fit(disp=0), "OR", ["x3"]),
        (lambda: smf.logit("y ~ x * z", DATA).fit(disp=0), "OR", ["x", "z"]),
    ],
)
@pytest.mark.filterwarnings("ignore:Dropped", "ignore:.*MICE")
def test_only_contrasts_get_evalues(fit, measure, contrasts):
    fit = fit()
    found = evalue_table(fit, measure, rare=True)
    rows = found.evalue.notna().to_numpy()
    assert found.term[rows].tolist() == contrasts
    assert (found.note[~rows] != "").all()
    expected = np.exp(np.c_[fit.params, fit.conf_int()])[rows]
    np.testing.assert_allclose(found[rows][["rr", "rr_lower", "rr_upper"]], expected)
    assert "95% intervals" in found.attrs["notes"][0]


def test_a_main_effect_beside_a_product_says_where_it_holds():
    found = evalue_table(smf.logit("y ~ x * C(k) + z", DATA).fit(disp=0), rare=True)
    assert found.term[found.note.str.contains("other factor is 0")].tolist() == [
        "C(k)[T.1]",
        "C(k)[T.2]",
        "x",
    ]


def test_a_multinomial_model_has_rows_for_each_outcome():
    found = evalue_table(smf.mnlogit("k ~ x", DATA).fit(disp=0), rare=True)
    counts = pd.crosstab(DATA.k, DATA.x).to_numpy()
    for level in (1, 2):
        theirs = sm.stats.Table2x2(counts[[0, level]])
        expected = [theirs.oddsratio, *theirs.oddsratio_confint()]
        np.testing.assert_allclose(
            found.loc[f"{level}: x", "rr":"rr_upper"].astype(float), expected
        )
    assert found.note.tolist() == ["intercept", ""] * 2


def test_other_linear_models():
    def sd(fit):
        return 0.91 * np.asarray(fit.params)[1] / np.log(evalue_table(fit).rr.iloc[1])

    plain = np.sqrt(smf.ols("time ~ x", DATA).fit().scale)
    assert sd(smf.wls("time ~ x", DATA, weights=np.full(600, 50)).fit()) == pytest.approx(plain)
    assert sd(imputed("time ~ x", sm.OLS)) == pytest.approx(plain)
    data = DATA.assign(w=DATA.time + 2 * np.sin(DATA.group))
    mixed = smf.mixedlm("w ~ x", data, groups="group").fit()
    assert sd(mixed) ** 2 == pytest.approx(mixed.scale + mixed.cov_re.iloc[0, 0])
    assert "variance" in evalue_table(mixed).note.iloc[2]
    parts = smf.mixedlm("w ~ x", data, groups="group", vc_formula={"g": "1"}).fit()
    assert sd(parts) == pytest.approx(sd(mixed), rel=1e-3)


def test_what_a_model_really_estimates_is_said():
    with warns("estimates a risk difference"):
        evalue_table(smf.ols("y ~ x", DATA).fit())
    with warns("ratios of means"):
        found = evalue_table(smf.glm("time ~ x", DATA, family=sm.families.Gamma(LINKS.Log())).fit())
    means = DATA.groupby("x").time.mean()
    assert found.rr["x"] == pytest.approx(means[1] / means[0])
    assert "90% intervals" in evalue_table(cox(alpha=0.1), rare=True).attrs["notes"][0]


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
        (lambda: smf.rlm("y ~ x", DATA).fit(), {}, "cannot use a RLM"),
        (lambda: OrderedModel.from_formula("k ~ x", DATA).fit(disp=0), {}, "the norm distribution"),
        (lambda: stripped(smf.ols("z ~ x", DATA).fit()), {}, "remove_data()"),
        (lambda: lifelines().WeibullAFTFitter().fit(DATA, "time", "y"), {}, "WeibullAFTFitter"),
        (lambda: smf.logit("y ~ x", DATA), {}, "not a fitted model"),
        (lambda: lifelines().CoxPHFitter(), {}, "not a fitted model"),
        (cox, {}, "an HR needs `rare`"),
        (cox, {"measure": "OR", "rare": True}, "this model gives an HR"),
        (cox, {"estimate": "coef"}, "leave out estimate"),
        (lambda: 3, {}, "must be a DataFrame"),
    ],
)
def test_other_models_are_refused_by_name(fit, options, message):
    with raises(message):
        evalue_table(fit(), **options)
