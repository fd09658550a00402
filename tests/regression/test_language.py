"""A formula means the same in `qba` and in `trial`, and what it does in statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from evalue import qba, trial
from tests.support import raises, warns
from tests.trial import worlds

GENERATOR = np.random.default_rng(1)
DF = worlds.survey(1500, 1).assign(
    r=GENERATOR.choice(["lo", "hi"], 1500),
    s=GENERATOR.choice(["u", "v", "w"], 1500),
    g=GENERATOR.integers(1, 4, 1500),
    age=GENERATOR.integers(20, 70, 1500),
)
THIRDS = np.quantile(DF.x, [1 / 3, 2 / 3]).tolist()


def in_qba(terms, df=DF):
    return qba.logistic(df, f"y ~ a + {terms}", exposure="a")


def in_trial(terms, df=DF):
    found = trial.point_treatment(df, treatment="a", outcome="y", outcome_model=f"a + {terms}")
    return found.coefficients.set_index("term").estimate


both = pytest.mark.parametrize("fit", [in_qba, in_trial])


@pytest.mark.parametrize(
    ("terms", "theirs"),
    [
        ("bs(x, df=5)", None),
        ("bs(x, knots=c(-1, 0.5), degree=2)", "bs(x, knots=[-1, 0.5], degree=2)"),
        ("bs(age, 4, lower_bound=0, upper_bound=99) + center(x)", None),
        ("ns(x, df=3)", f"cr(x, knots={THIRDS}, constraints='center')"),
        ("splines::ns(x, 3)", f"cr(x, knots={THIRDS}, constraints='center')"),
        (
            "ns(x, knots=c(0), Boundary.knots=c(-3, 3))",
            "cr(x, knots=[0], lower_bound=-3, upper_bound=3, constraints='center')",
        ),
        ("poly(age, 3)", "age + I(age**2) + I(age**3)"),
        ("poly(x, 2, raw=TRUE) + scale(age)", "x + I(x**2) + age"),
        ("np.log(age) + sqrt(age) + np.abs(x)", "np.log(age) + np.sqrt(age) + np.abs(x)"),
        ("log10(age) + log1p(x + 3) + max(x, 0)", "np.log(age) + np.log(x + 4) + np.maximum(x, 0)"),
        ("where(x > 0, age, 1) + Q('x')", "np.where(x > 0, age, 1) + x"),
        ("C(s, Treatment('v')) + C(g, Treatment(reference=3))", None),
        ("factor(g) + as.factor(r)", "C(g) + r"),
        ("I(age^2) + I(-x^3 / 2)", "I(age**2) + I(x**3)"),
        ("r:s", None),
        ("x:r + x:s", None),
        ("(r + s + x)^2", "(r + s + x)**2"),
    ],
)
def test_one_language(terms, theirs):
    ours, other = in_trial(terms), in_qba(terms).coefficients
    assert ours.to_dict() == pytest.approx(other.coef.to_dict(), rel=1e-6, abs=1e-8)
    wanted = smf.logit(f"y ~ a + {theirs or terms}", DF).fit(disp=0).params
    assert (ours["a"], len(ours)) == (pytest.approx(wanted["a"], rel=1e-6), len(wanted))


def test_knots_are_quantiles_of_a_pooled_models_rows():
    rows = DF.loc[DF.index.repeat(DF.periods)]
    rows = rows.assign(time=rows.groupby(level=0).cumcount())
    rows["died"] *= rows.time == rows.periods - 1
    terms = "a + ns(x, df=3) + poly(time, 2) + bs(age + time, df=4)"
    options = {"treatment": "a", "outcome": "died", "outcome_model": terms}
    found = trial.point_treatment(DF, duration="periods", **options)
    wanted = trial.point_treatment(rows, **options)
    np.testing.assert_allclose(found.coefficients.estimate, wanted.coefficients.estimate, rtol=1e-6)


@both
@pytest.mark.parametrize("terms", ["x^2", "x + x ** 2"])
def test_a_bare_power_warns(fit, terms):
    with warns("is just x; for a power, write I(x**2)"):
        fit(terms)


def test_flags_keep_their_exclusive_or():
    found = in_qba("I((x > 0) ^ (g == 1))").coefficients
    np.testing.assert_allclose(found, in_qba("I((x > 0) != (g == 1))").coefficients)


@both
@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("ns(x)", "takes one of df and knots"),
        ("ns(g, df=5)", "its quantiles are 1, 2, 2 and 3"),
        ("typed", "correct the cell '4o'"),
    ],
)
def test_mistakes(fit, terms, message):
    with raises(message):
        fit(terms, DF.assign(typed=DF.age.astype(str).where(DF.index != 9, "4o")))


def test_an_empty_string_is_missing_in_qba():
    with warns("dropped 1 of 1,500 rows"):
        found = in_qba("s", DF.assign(s=DF.s.where(DF.index > 0, "")))
    pd.testing.assert_frame_equal(found.coefficients, in_qba("s", DF[1:]).coefficients)
