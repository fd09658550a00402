import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evalue import OR, RR, confounding, misclassification, multi_bias, multi_evalue, tipping_point
from tests.support import ALL_SETS, HIV, at_strength, plain_bound, raises


@pytest.mark.parametrize("biases", ALL_SETS, ids=repr)
@settings(max_examples=12)
@given(data=st.data(), ratio=st.floats(1, 50))
def test_the_bound_at_the_tipping_point_is_the_estimate(biases, data, ratio):
    fixed = data.draw(st.dictionaries(st.sampled_from(biases.parameters), st.floats(1, 9)))
    point = tipping_point(biases, RR(ratio), **fixed)
    bound = plain_bound(biases, at_strength(biases, min(point, 1e30)) | fixed)
    if point == 1:
        assert bound >= ratio * (1 - 1e-14)
    elif point == math.inf:
        assert bound <= ratio * (1 + 1e-14)
    else:
        assert bound == pytest.approx(ratio, rel=1e-13)
    assert tipping_point(biases, RR(ratio)) == multi_evalue(biases, RR(ratio)).point


@pytest.mark.parametrize(
    ("ratio", "fixed", "expected"),
    [
        (1.5, {"RRAUc": 2}, 3),
        (2, {"RRAUc": 2}, math.inf),
        (2, {"RRUcY": 1}, math.inf),
        (2, {"RRUcY": math.inf}, 2),
        (1, {"RRUcY": 1}, 1),
        (1.5, {"RRAUc": 2, "RRUcY": 3}, 1),
        (1.6, {"RRAUc": 2, "RRUcY": 3}, math.inf),
        (0, {"RRAUc": 2}, math.inf),
        (2, {"RRAUc": None}, math.nan),
        (math.nan, {"RRAUc": 2}, math.nan),
    ],
)
def test_edges(ratio, fixed, expected):
    np.testing.assert_allclose(tipping_point(confounding(), RR(ratio), **fixed), expected, 1e-15)


def test_a_free_odds_ratio_is_on_the_risk_ratio_scale():
    biases = multi_bias(confounding(), misclassification("exposure", rare_outcome=True))
    assert tipping_point(biases, RR(6), RRAUc=2, RRUcY=3) == 2


def test_broadcasts_and_converts():
    strength = pd.Series([2, 3, 1.2], index=list("abc"))
    found = tipping_point(confounding(), OR(1 / 9, rare=False), 0.25, RRAUc=strength)
    pd.testing.assert_series_equal(found, pd.Series([3, 2, math.inf], index=list("abc")))
    with raises("RRSUsA1 must be at least 1; got 0.5 at position 1"):
        tipping_point(HIV, RR(2), RRSUsA1=[2, 0.5])
