"""A column's storage and scale never change a fit."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import statsmodels.formula.api as smf

from evalue import qba
from tests.support import raises


@pytest.fixture
def df():
    generator = np.random.default_rng(1)
    columns = {"x": 2, "y": 2, "b": 2, "c": 2, "site": 4, "a": 100, "year": 6}
    df = pd.DataFrame({name: generator.integers(top, size=900) for name, top in columns.items()})
    return df.assign(year=df.year + 2015)


def assert_fits_as(data, formula, df, plain):
    theirs = smf.logit(plain, df).fit(disp=0)
    found = qba.logistic(data, formula, exposure="x").summary().loc["observed"]
    expected = np.exp([theirs.params["x"], *theirs.conf_int().loc["x"]])
    np.testing.assert_allclose(found, expected, rtol=1e-6)


ARROW = [pa.string(), pa.large_string(), pa.dictionary(pa.int8(), pa.string())]


@pytest.mark.parametrize(
    "kind", [object, "string", "string[pyarrow]", "category", *map(pd.ArrowDtype, ARROW), pl]
)
def test_digits_as_text_are_categories(df, kind):
    text = df.assign(site=df.site.map(str))
    data = pl.from_pandas(text) if kind is pl else text.astype({"site": kind})
    assert_fits_as(data, "y ~ x + site", df, "y ~ x + C(site)")


@pytest.mark.parametrize(
    "kind", ["int8", "uint8", "Int8", "int8[pyarrow]", "float16", "float32", object, Decimal]
)
def test_numbers_are_numbers(df, kind):
    data = df.assign(a=df.a.map(Decimal) if kind is Decimal else df.a.astype(kind))
    formula = "y ~ x + a + I(a * a) + np.log(a + 1) + I((a - 50) ** 11)"
    plain = "y ~ x + a + I(a * a) + np.log(a + 1) + I((a / 50 - 1) ** 11)"
    assert_fits_as(data, formula, df, plain)


@pytest.mark.parametrize("kind", [bool, "boolean", "bool[pyarrow]", "int8"])
@pytest.mark.parametrize("term", ["I(b + c)", "I(b & c)", "C(b)"])
def test_true_is_one(df, kind, term):
    assert_fits_as(df.astype({"b": kind, "c": kind}), f"y ~ x + {term}", df, f"y ~ x + {term}")


def test_scale_does_not_matter(df):
    cubic = "y ~ x + {0} + I({0}**2) + I({0}**3)"
    assert_fits_as(df, cubic.format("year"), df.assign(t=df.year - 2017), cubic.format("t"))
    for scale in (1e-200, 1e200):
        assert_fits_as(df.assign(a=df.a * scale), "y ~ x + a", df, "y ~ x + a")


@pytest.mark.parametrize("term", ["name", "C(id)", "C(a):C(b):C(a2)", "bs(id, df=900000)"])
def test_a_design_too_big_is_refused_with_its_size(term):
    ids = np.arange(400_000)
    df = pd.DataFrame({"x": ids % 2, "y": ids // 2 % 2, "id": ids, "name": ids.astype(str)})
    with raises("400,000 rows and about"):
        qba.logistic(
            df.assign(a=ids % 999, a2=ids % 998, b=ids % 3), f"y ~ x + {term}", exposure="x"
        )
