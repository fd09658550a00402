"""The expression language, beside pandas, and its limits."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evalue import EValueError, trial
from evalue.trial._fitting.study import Study
from evalue.trial._language.expr import name
from tests.support import raises

GENERATOR = np.random.default_rng(1)
PEOPLE = np.repeat(np.arange(300), GENERATOR.integers(1, 9, 300))
DF = pd.DataFrame({"id": PEOPLE, "x": GENERATOR.normal(size=len(PEOPLE)), "y": 0})
DF = DF.assign(t=DF.groupby("id").cumcount(), b=DF.x.shift(7) > 0.6, **{"odd name": DF.x + 1})
DF["s"] = GENERATOR.choice(["lo", "hi"], len(DF))
BY = DF.groupby("id")


def computed(text, **more):
    cohort = trial.Cohort(DF[::-1], id="id", time="t", outcome="y", derived={"z": text, **more})
    return Study(cohort, [], {0: []}).observed([name("z")])[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x ** 2 / 2 + 3 * t - 1", -(DF.x**2) / 2 + 3 * DF.t - 1),
        (
            "abs(x) ** 1.5 + exp(x) - log(sqrt(t + 1))",
            DF.x.abs() ** 1.5 + np.exp(DF.x) - np.log(DF.t + 1) / 2,
        ),
        (
            "min(x, 1, t) * max(`odd name`, 0)",
            np.minimum(DF.x.clip(upper=1), DF.t) * (DF.x + 1).clip(lower=0),
        ),
        (
            "0 < x <= 1 or not t and s != 'hi'",
            (DF.x > 0) & (DF.x <= 1) | (DF.t == 0) & (DF.s != "hi"),
        ),
        ("where(t, x, 5) + (t and 7)", DF.x.where(DF.t > 0, 5) + (DF.t > 0)),
        ("lag(x + 1, 2, fill=-3)", BY.x.shift(2).add(1).fillna(-3)),
        ("lag(s, fill='lo') == 'lo'", BY.s.shift(fill_value="lo") == "lo"),
        ("where(b, s, 'none') == 'none'", ~DF.b),
        ("ever(b)", BY.b.cummax()),
        ("since(b)", DF.t - DF.t.where(DF.b).groupby(DF.id).ffill().fillna(-1)),
        ("cumsum(x)", BY.x.cumsum()),
        ("x + lag(z)", BY.x.cumsum()),
        ("cummean(x)", BY.x.expanding().mean()),
        ("rolling_min(x, 3)", BY.x.rolling(3, min_periods=1).min()),
        ("rolling_max(x, k=1000)", BY.x.cummax()),
    ],
)
def test_values(text, expected):
    np.testing.assert_allclose(computed(text), np.asarray(expected, float), rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("xx + 1", "there is no column 'xx' (did you mean 'x'?)"),
        ("lagg(x)", "did you mean 'lag'"),
        ("w + 1", "which is a cycle"),
        ("s > 'hi'", "is text, which can only be compared"),
        ("s == 'high'", "there is no level 'high'"),
        ("s == 1", "text cannot be set against a number"),
        ("b & b", "write and, or, not"),
        ("__import__('os').getcwd()", "is not in the language"),
        ("lag(x, 0)", "k must be a whole number from 1 to 1,000"),
        ("C(x)", "only be a whole factor"),
        ("x +", "cannot read 'x +'"),
        ("-" * 61 + "x", "nested more than 60 deep"),
        ("x" + " " * 2000, "over the limit of 2,000"),
    ],
)
def test_mistakes(text, message):
    with raises(message):
        computed(text, w="ever(z)")


WORDS = "x t s z b 1 0 -2 1e308 'hi' ( ) ( ) , + - * / ** < == and or not [ ] ` ~ : = k fill \0 é"
CALLS = "lag( ever( since( where( min( log( ns( C( I( rolling_min( cummean("
TREES = st.recursive(
    st.sampled_from(["x", "s", "t", "lag(z)", "0", "2", "'lo'"]),
    lambda parts: st.builds(
        str.format,
        st.sampled_from(
            ["({} ** {})", "({} == {})", "where({}, {}, {})", "lag({})", "since({})", "({} / {})"]
        ),
        *[parts] * 3,
    ),
)


@pytest.mark.filterwarnings("ignore:in a formula")
@settings(max_examples=600)
@given(
    st.lists(st.sampled_from(f"{WORDS} {CALLS}".split()), max_size=9).map(" ".join)
    | st.text()
    | TREES
)
def test_any_text_gives_values_or_a_message(text):
    for attempt in (lambda: len(computed(text)) == len(DF), lambda: trial.Logistic(f"y ~ {text}")):
        try:
            assert attempt()
        except EValueError as error:
            assert str(error).startswith(("in the ", "the derived"))  # noqa: PT017
