"""Which level each model takes as the event, and what each coefficient contrasts."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.base._penalties import L2
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.miscmodels.ordinal_model import OrderedModel

from evalue import benchmark, evalue_table
from tests.support import lifelines, raises, warns

# 30 of 100 against 10 of 100.
DATA = pd.DataFrame({"x": [1] * 100 + [0] * 100, "y": [1] * 30 + [0] * 70 + [1] * 10 + [0] * 90})
GENERATOR = np.random.default_rng(1)
DATA = DATA.assign(
    ill=DATA.y == 1,
    word=np.where(DATA.y, "yes", "no"),
    r_status=DATA.y + 1,
    z=GENERATOR.normal(size=200),
    time=GENERATOR.exponential(size=200),
    k=np.arange(200) % 3,
    id=np.arange(200),
    pair=np.arange(200) % 50,
)
LOG, LOGIT, ODDS = sm.families.Binomial(sm.families.links.Log()), sm.families.Binomial(), 27 / 7
pytestmark = pytest.mark.filterwarnings("ignore:The Log link", "ignore:Dropped")


def logit(formula, data=DATA):
    return smf.glm(formula, data, family=LOGIT).fit()


def cox(formula, **options):
    return lifelines().CoxPHFitter(**options).fit(DATA, "time", "y", formula=formula)


@pytest.mark.parametrize(
    "fit",
    [
        lambda f: smf.glm(f, DATA, family=LOG).fit(),
        lambda f: smf.gee(f, "id", DATA, family=LOG).fit(),
    ],
)
def test_a_formula_makes_the_first_level_the_event(fit):
    for outcome, event in (("ill", "ill[False]"), ("word", "word[no]"), ("C(y)", "C(y)[0]")):
        with warns(f"took {event} as the event"):
            assert evalue_table(fit(f"{outcome} ~ x")).rr["x"] == pytest.approx(70 / 90)
    found = evalue_table(fit("y ~ x")).loc["x", ["rr", "evalue"]]
    assert found.tolist() == pytest.approx([3, 3 + 6**0.5], rel=1e-5)


def ranked(*labels):
    return pd.Series(pd.Categorical.from_codes(DATA.y, list(labels), ordered=True))


@pytest.mark.parametrize(
    ("fit", "said"),
    [
        (lambda: sm.Logit(DATA.ill, sm.add_constant(DATA.x)).fit(disp=0), ""),
        (lambda: sm.GLM(DATA.ill, sm.add_constant(DATA.x), LOGIT).fit(), ""),
        (lambda: logit("y + I(1 - y) ~ x"), "The event is y, against I(1 - y)"),
        (lambda: sm.MNLogit(DATA.word, sm.add_constant(DATA.x)).fit(disp=0), "the first, no"),
        (lambda: smf.ordinal_gee("y ~ 0 + x", "id", DATA).fit(), "order 0 < 1"),
        (
            lambda: OrderedModel(ranked("well", "ill"), DATA.x, distr="logit").fit(disp=0),
            "order well < ill",
        ),
    ],
)
def test_the_event_is_as_the_notes_say(fit, said):
    found = evalue_table(fit(), rare=True)
    assert found.rr.dropna().tolist() == pytest.approx([ODDS], rel=1e-3)
    assert said in " ".join(found.attrs["notes"])


def test_other_codings_of_the_event():
    with warns("NominalGEE took 0 as the event"):
        found = evalue_table(smf.nominal_gee("y ~ x", "id", DATA).fit(), rare=True)
    assert found.rr["x[0.0]"] == pytest.approx(1 / ODDS)
    with warns("took only the status 1 as the event, and 2 as censored"):
        found = evalue_table(smf.phreg("time ~ x", DATA, status="r_status").fit(), rare=True)
    theirs = lifelines().CoxPHFitter().fit(DATA.assign(y=1 - DATA.y), "time", "y", formula="x")
    assert found.rr["x"] == pytest.approx(theirs.hazard_ratios_["x"], rel=1e-4)
    everyone = lifelines().CoxPHFitter().fit(DATA, "time", "r_status", formula="x")
    assert "Every record counts as an event" in evalue_table(everyone, rare=True).attrs["notes"][1]
    assert (
        evalue_table(ConditionalLogit(DATA.ill, DATA.x, groups=DATA.pair).fit(), rare=True).rr.iloc[
            0
        ]
        > 2
    )
    with raises("several outcomes"):
        evalue_table(sm.OLS(DATA[["z", "time"]], DATA[["x"]]).fit())


@pytest.mark.filterwarnings("ignore")
def test_a_binomial_outcome_coded_1_and_2_is_refused():
    with raises("has values outside 0 to 1"):
        evalue_table(logit("r_status ~ x"), rare=True)


@pytest.mark.parametrize(
    "fit",
    [
        *(
            lambda c=c: logit(f"y ~ z + C(x, {c})")
            for c in ("Sum", "Helmert", "Poly", "[[1], [-1]]")
        ),
        *(lambda c=c: logit(f"y ~ z + C(k, {c})") for c in ("Sum", "Helmert", "Poly")),
        *(lambda c=c: cox(f"z + C(k, contr.{c})") for c in ("sum", "helmert", "poly")),
        lambda: smf.phreg("time ~ z + C(k, Sum)", DATA, status="y").fit(),
    ],
)
def test_a_coding_that_compares_no_two_levels_gets_no_evalue(fit):
    found = evalue_table(fit(), rare=True)
    assert found.evalue.dropna().index.tolist() == ["z"]
    assert (
        found.note.iloc[found.term.str.startswith("C(").to_numpy()]
        .str.contains("no contrast")
        .all()
    )


@pytest.mark.parametrize("coding", ["Treatment", "Diff", "[[-0.5], [0.5]]"])
def test_a_coding_that_compares_two_levels_keeps_it(coding):
    assert evalue_table(logit(f"y ~ C(x, {coding})"), rare=True).rr.iloc[1] == pytest.approx(ODDS)


def test_a_predictor_coded_as_minus_1_and_1_says_so():
    found = evalue_table(logit("y ~ x", DATA.assign(x=2 * DATA.x - 1)), rare=True)
    assert found.rr["x"] == pytest.approx(ODDS**0.5)
    assert "its two values are 2 apart" in found.note["x"]


@pytest.mark.parametrize("name", ["smoke_s1", "BMI, kg/m^2", "cr(mg/dL)", "dose.Linear"])
def test_a_name_alone_makes_no_spline(name):
    fit = sm.Logit(DATA.y, sm.add_constant(DATA.x.rename(name))).fit(disp=0)
    assert evalue_table(fit, rare=True).rr[name] == pytest.approx(ODDS)


def test_a_power_beside_its_base_is_a_polynomial():
    design = sm.add_constant(DATA[["x", "z"]].assign(**{"z^2": DATA.z**2}))
    found = evalue_table(sm.Logit(DATA.y, design).fit(disp=0), rare=True)
    assert found.evalue.dropna().index.tolist() == ["x"]


@pytest.mark.filterwarnings("ignore:.*(omni|kurtosis)")
def test_normal_limits_are_flagged_where_the_models_own_include_the_null():
    small = pd.DataFrame(
        {"x": [0] * 4 + [1] * 4, "y": [0, 1, 2, 3, 2.1, 3.1, 4.1, 5.1], "w": [0, 1, 1, 0] * 2}
    )
    fit = smf.ols("y ~ x", small).fit()
    found = evalue_table(fit).loc["x"]
    lower = np.exp((0.91 * 2.1 - 1.78 * np.sqrt(5 / 6)) / np.sqrt(5 / 3))
    assert found.coef_lower < 0
    assert found.evalue_ci == pytest.approx(lower + np.sqrt(lower * (lower - 1)))
    assert "own interval includes the null" in found.note
    assert evalue_table(fit, true=-0.5).note["x"] == ""
    small["y"] += 0.2 * small.x
    found = benchmark(
        lambda kept: smf.ols(" + ".join(["y ~ x", *kept]), small).fit(), ["w"], exposure="x"
    )
    assert "own interval includes the null" in " ".join(found.notes)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: smf.logit("y ~ x", DATA).fit_regularized(alpha=1, disp=0),
        lambda: smf.poisson("y ~ x", DATA).fit_regularized(alpha=1, disp=0),
        lambda: smf.mnlogit("k ~ z", DATA).fit_regularized(alpha=0.1, disp=0),
        lambda: logit("y ~ x").model.fit_regularized(alpha=0.001, refit=True),
        lambda: smf.gee("y ~ x", "id", DATA, family=LOGIT).fit_regularized(0.01),
        lambda: sm.MixedLM(*DATA[["z", "x", "pair"]].to_numpy().T).fit_regularized(alpha=0.1),
        lambda: smf.mixedlm("z ~ x", DATA, groups="pair").fit(fe_pen=L2()),
        lambda: cox("x", penalizer=0.1),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_a_penalised_fit_warns(fit):
    fit = fit()
    with warns("is penalised"):
        evalue_table(fit, rare=True)


@pytest.mark.filterwarnings("ignore:.*(rank|singular)")
def test_coefficients_that_the_data_do_not_determine_get_no_evalue():
    with warns("rank-deficient: the data do not determine the coefficients of z and twice"):
        found = evalue_table(logit("y ~ x + z + twice", DATA.assign(twice=2 * DATA.z)), rare=True)
    assert found.rr.dropna().to_dict() == {
        "x": pytest.approx(np.exp(logit("y ~ x + z").params["x"]))
    }
    years = DATA.assign(year=2018 + DATA.k)
    assert evalue_table(smf.ols("z ~ x + year + I(year ** 2)", years).fit()).evalue.count() == 1
