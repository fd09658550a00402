"""Labelled arrays are paired by label, or refused."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

from evalue import RR, confounded_meta, confounding, evalue, multi_bound, qba, threshold
from tests.support import raises

FRAME = pd.DataFrame({"a": [2.0, 3], "b": [4.0, 5]}, ["x", "y"])
SHUFFLED = FRAME.iloc[::-1, ::-1]
SQUARED = FRAME.to_numpy() ** 2 / (2 * FRAME.to_numpy() - 1)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (FRAME, SHUFFLED),
        (pl.from_pandas(FRAME), pl.from_pandas(FRAME[["b", "a"]])),
        (xr.DataArray(FRAME), xr.DataArray(SHUFFLED).T),
        (FRAME, xr.DataArray(SHUFFLED)),
    ],
)
def test_the_first_ones_order_is_kept(first, second):
    bound = multi_bound(confounding(), first, second)
    assert type(bound) is np.ndarray
    np.testing.assert_allclose(bound, SQUARED)
    result = evalue(pickle.loads(pickle.dumps(RR(first))), second)
    np.testing.assert_array_equal(result.ci, result.point)


def test_different_dimensions_are_crossed():
    down, across = xr.DataArray([2, 3], dims="u"), xr.DataArray([3, 4], dims="v")
    assert multi_bound(confounding(), down, across).tolist() == [[1.5, 1.6], [1.8, 2]]


def test_a_series_goes_with_a_frames_columns():
    found = multi_bound(confounding(), FRAME, pd.Series({"b": 1, "a": np.inf}))
    assert found.tolist() == [[2, 1], [3, 1]]


def test_steps_and_tables_keep_their_labels():
    table = qba.Table(
        exposed_cases=FRAME, unexposed_cases=SHUFFLED, exposed_noncases=1, unexposed_noncases=1
    )
    step = qba.Selection(
        exposed_cases=FRAME / 9,
        unexposed_cases=SHUFFLED / 9,
        exposed_noncases=1,
        unexposed_noncases=1,
    )
    np.testing.assert_allclose(qba.adjust(table, step).odds_ratio, 1)
    assert table.summary().exposed_cases.equals(table.summary().unexposed_cases)


def test_other_labels_are_named():
    with raises("RRAUc has ['a', 'b'], and RRUcY has ['a', 'c']"):
        multi_bound(confounding(), FRAME, FRAME.rename(columns={"b": "c"}))
    with raises("the labels differ"):
        multi_bound(confounding(), FRAME, FRAME.a)
    with raises("different indexes"):
        confounded_meta(q=0, dat={"yi": FRAME.a, "vi": SHUFFLED.b})


def test_a_mask_survives_in_a_list():
    masked = np.ma.array([1.8, 9], mask=[False, True])
    np.testing.assert_array_equal(threshold([masked, [1.8, 1.8]]), [[3, np.nan], [3, 3]])
    np.testing.assert_array_equal(threshold([(masked,)]), [[[3, np.nan]]])
