import dataclasses

import formulaic
import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm

from compat.test_papers import CELLS
from evalue import dist, qba
from evalue.qba import ByStratum, ExposureMisclassification, OutcomeMisclassification
from tests.support import raises, warns

SELECTION = qba.Selection(**dict(zip(CELLS, (0.9, 0.7, 0.3, 0.4), strict=True)))
RECALL = ExposureMisclassification((0.9, 0.8), 0.95)
BY_SITE = ByStratum(
    "site", {"a": RECALL, "b": ExposureMisclassification(ppv=0.8, npv=0.9), "c": RECALL}
)
LOST = qba.IncompleteAscertainment("ended", (8, 46), (142, 372), (0.55, 0.5), 0.49, 0.03)
PREDICTED = ExposureMisclassification(ppv=(0.9, 0.7), npv=0.95)
ROLES = {"exposure": "x", "outcome": "y"}
pytestmark = pytest.mark.filterwarnings("ignore:.*ignore covariates other than")


@pytest.fixture
def df():
    generator = np.random.default_rng(1)
    df = pd.DataFrame(
        {"site": generator.choice(list("abc"), 900), "year": generator.normal(2000, 5, 900)}
    )
    df["x"] = (generator.logistic(size=900) < (df.site == "a") - 0.7).astype(int)
    df["y"] = (generator.logistic(size=900) < df.x + (df.year - 2005) / 8).astype(int)
    return df.assign(ended=generator.random(900) < 0.2, n=generator.integers(4, size=900))


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ x",
        "y ~ C(x) + site + year",
        "y ~ 0 + site + x + np.log(n + 1)",
        "y ~ x + scale(n) + poly(year, 2):C(site)",
    ],
)
@pytest.mark.parametrize(
    "steps",
    [
        (),
        (SELECTION, ByStratum("site", BY_SITE.steps | {"a": PREDICTED, "c": PREDICTED})),
        (ByStratum("site", dict.fromkeys("abc", LOST)),),
        (OutcomeMisclassification(ppv=0.9, npv=0.95), SELECTION, PREDICTED),
    ],
)
@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
def test_the_fit_and_its_clustered_errors_match_statsmodels(df, formula, steps):
    weighted = qba.weight_records(df, *steps, **ROLES)
    spec = formulaic.model_matrix(formula, df).model_spec
    y, matrix = spec.get_model_matrix(weighted.reset_index(drop=True))
    model = sm.GLM(
        np.asarray(y),
        np.asarray(matrix, float),
        sm.families.Binomial(),
        var_weights=weighted.weight.to_numpy(),
    )
    clusters = {"groups": weighted.index.to_numpy(), "use_correction": False}
    theirs = model.fit(cov_type="cluster", cov_kwds=clusters, tol=1e-13)
    fit = qba.logistic(df, formula, *steps, exposure="x")
    np.testing.assert_allclose(
        fit.coefficients, np.transpose([theirs.params, theirs.bse]), rtol=1e-6
    )
    (place,) = (i for i, name in enumerate(matrix.columns) if "x" in name)
    expected = np.exp([theirs.params[place], *theirs.conf_int()[place]])
    np.testing.assert_allclose(fit.odds_ratio.summary().iloc[0], expected, rtol=1e-6)
    assert "as known" in repr(fit)


def test_awkward_column_names(df):
    renamed = df.rename(columns={"year": "birth year", "site": "C", "n": "scale"})
    fit = qba.logistic(renamed, "y ~ x + C + center(`birth year`) + I(scale / 2)", exposure="x")
    plain = qba.logistic(df, "y ~ x + site + year + n", exposure="x")
    np.testing.assert_allclose(fit.summary(), plain.summary())


def test_a_count_is_that_many_records(df):
    counted = qba.logistic(df, "y ~ x + year", SELECTION, BY_SITE, exposure="x", count="n")
    repeated = qba.logistic(
        df.loc[df.index.repeat(df.n)], "y ~ x + year", SELECTION, BY_SITE, exposure="x"
    )
    np.testing.assert_allclose(counted.summary(), repeated.summary(), rtol=1e-9)


@pytest.mark.parametrize(
    "kind", [bool, float, "Int64", "boolean", "category", object, pl.from_pandas]
)
def test_any_binary_coding(df, kind):
    other = kind(df) if kind is pl.from_pandas else df.astype({"x": kind, "y": kind})
    fits = [
        qba.logistic(data, "y ~ x + site", RECALL, exposure="x").summary() for data in (df, other)
    ]
    np.testing.assert_allclose(*fits)
    weighted = qba.weight_records(other, RECALL, **ROLES)
    assert weighted.x.astype(int).tolist() == [1, 0] * 900
    np.testing.assert_allclose(weighted.weight.groupby(level=0).sum(), 1)


def test_each_draw_is_a_refit(df, threads):
    def steps(selected, sensitivity, strength):
        recall = ByStratum("site", BY_SITE.steps | {"b": ExposureMisclassification(sensitivity, 1)})
        confounding = qba.Confounding((0.5, 0.2), odds_ratio=strength)
        return confounding, dataclasses.replace(SELECTION, exposed_cases=selected), recall

    def fit(*values, **options):
        return qba.logistic(df, "y ~ x + year + site", *steps(*values), exposure="x", **options)

    shapes = dist.uniform(0.01, 1), dist.beta(3, 2, 0.7, 1), dist.lognormal(0.5, 0.2)
    threads(2)
    drawn = fit(*shapes, draws=200, seed=3)
    threads(1)
    np.testing.assert_array_equal(fit(*shapes, draws=200, seed=3).summary(), drawn.summary())
    varied = drawn.simulation.parameters.loc[:, lambda table: table.nunique() > 1]
    for i in (0, 199, varied.iloc[:, 1].argmin()):
        strength, selected, sensitivity = varied.iloc[i]
        expected = fit(selected, sensitivity, strength).odds_ratio.point
        assert drawn.simulation.systematic[i] == pytest.approx(expected, rel=1e-8)
    plain = sm.Logit.from_formula("y ~ x + year + site", df).fit(disp=0)
    expected = np.exp([plain.params["x"], *plain.conf_int().loc["x"]])
    np.testing.assert_allclose(drawn.summary().loc["observed"], expected, rtol=1e-7)


def test_impossible_draws_are_reported(df):
    step = ExposureMisclassification(dist.uniform(0.5, 1), 1)
    with warns("on the boundary; in the first, ExposureMisclassification makes"):
        fit = qba.logistic(df, "y ~ x", step, exposure="x", draws=2000, seed=1)
    assert fit.discarded / 2000 == pytest.approx(2 * df.x[df.y == 1].mean() - 1, abs=0.03)


def test_missing_values_are_dropped_by_name(df):
    df.loc[:2, "year"], df.loc[2:3, "site"] = np.nan, None
    with warns("dropped 4 of 900 rows for missing values in site (2) and year (3)"):
        fit = qba.logistic(df, "y ~ x + year + site", exposure="x")
    assert fit.odds_ratio == qba.logistic(df[4:], "y ~ x + year + site", exposure="x").odds_ratio


def test_an_interaction_warns(df):
    with warns("leaves out x:site[T.b] and x:site[T.c]"):
        fit = qba.logistic(df, "y ~ x * site", exposure="x")
    expected = qba.Table.from_records(df[df.site == "a"], "x", "y").odds_ratio()
    np.testing.assert_allclose(fit.odds_ratio.summary(), expected.summary())


@pytest.mark.parametrize(
    ("formula", "columns", "steps", "message"),
    [
        ("y ~ x + z", {"z": lambda d: d.y * (d.site == "a")}, (), "separation: z can predict"),
        ("y ~ x + year", {"y": lambda d: d.year > 2000}, (), "separation"),
        ("y ~ x", {"y": lambda d: d.y * d.x}, (), "separation: x"),
        ("y ~ x", {"y": 0}, (), "separation"),
        ("y ~ x + year + z", {"z": lambda d: 3 * d.year + 1}, (), "z is constant or collinear"),
        ("y ~ x + z", {"z": 0.1}, (), "z is constant or collinear"),
        ("y ~ x + np.log(n)", {}, (), "np.log(n) is not finite"),
        ("y ~ x", {"x": lambda d: d.x + 1}, (), "the exposure column 'x' must hold only 0 and 1"),
        ("site ~ x", {}, (), "the outcome column 'site' must hold only 0 and 1"),
        ("y ~ x", {"x": 1}, (), "only one value"),
        ("y ~ x + yaer", {}, (), "did you mean 'year'"),
        ("y ~ year", {}, (), "right side needs 'x'"),
        ("x + year", {}, (), "formula must be like"),
        ("y ~ x +* (", {}, (), "cannot use the formula"),
        ("y ~ x", {"site": "d"}, (BY_SITE,), "no parameters for site = 'd'"),
        (
            "y ~ x",
            {"x": lambda d: d.x * (d.site != "c")},
            (BY_SITE,),
            "where site is 'c', Exposure",
        ),
        ("y ~ x", {}, (ByStratum("y", {0: RECALL, 1: RECALL}),), "use pairs"),
        ("y ~ x", {}, (ExposureMisclassification(dist.beta(9, 1), 1),), "draws=1000"),
        ("y ~ x", {}, (qba.Confounding((0.1, 0.2), risk_ratio=2),), "needs odds_ratio"),
        ("y ~ x", {"ended": None}, (LOST,), "'ended' is missing for"),
        ("y ~ x", {}, (dataclasses.replace(LOST, terminated_cases=(1, 2)),), "true/false column"),
        ("y ~ x", {"y": None}, (), "no record with all of"),
    ],
)
def test_what_cannot_be_fitted(df, formula, columns, steps, message):
    with raises(message):
        qba.logistic(df.assign(**columns), formula, *steps, exposure="x")


def test_what_cannot_be_weighted(df):
    with raises("already has a column called 'weight'"):
        qba.weight_records(df.assign(weight=70), RECALL, **ROLES)
    with raises("cannot be weighted for"):
        qba.weight_records(df, qba.Confounding((0.1, 0.2), odds_ratio=2), **ROLES)
    with raises("the count column 'n' must be a finite count"):
        qba.weight_records(df.assign(n=-1), **ROLES, count="n")
    with raises("steps of one kind"):
        ByStratum("site", {"a": RECALL, "b": SELECTION})
