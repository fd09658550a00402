"""Every way of holding numbers gives the same answer."""

import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest

from evalue import RR, confounding, evalue, multi_bound, threshold
from tests.support import raises

GRID = np.arange(1.0, 13).reshape(3, 4)


def misaligned(values):
    array = np.frombuffer(bytearray(values.nbytes + 1), "f8", offset=1).reshape(values.shape)
    array[...] = values
    assert not array.flags.aligned
    return array


def packed_column(values):
    records = np.zeros(values.shape, [("flag", "u1"), ("value", "f8")])
    records["value"] = values
    return records["value"]


FORMS = {
    "list": GRID.tolist(),
    "tuple": tuple(GRID[0]),
    "range": range(1, 5),
    "fortran": np.asfortranarray(GRID),
    "transposed": GRID.T,
    "strided": GRID[::-1, ::2],
    "broadcast": np.broadcast_to(GRID[0], (2, 4)),
    "big-endian": GRID.astype(">f8"),
    "misaligned": misaligned(GRID),
    "packed record": packed_column(GRID),
    "read-only": np.frombuffer(GRID.tobytes()),
    "empty": np.empty((0, 3)),
    "exact types": [Decimal(2), Fraction(3), np.int8(4)],
    "many buffers": np.arange(1, 400_000, dtype="i4")[::2],
    "polars": pl.Series([1, 2, 3]),
} | {kind: GRID.astype(kind) for kind in ("u1", "i2", "i8", "u8", "f2", "f4", "g", "O")}


@pytest.mark.parametrize("form", FORMS)
def test_any_layout_and_type(form):
    plain = np.array(FORMS[form], dtype=float, order="C")
    bound = multi_bound(confounding(), FORMS[form], 3)
    assert (bound.shape, bound.dtype) == (plain.shape, np.float64)
    np.testing.assert_allclose(bound, 3 * plain / (plain + 2), rtol=1e-15)
    wanted = plain + np.sqrt(plain * (plain - 1))
    np.testing.assert_allclose(evalue(RR(FORMS[form])).point, wanted, rtol=1e-15)


@pytest.mark.parametrize("two", [2, 2.0, np.float32(2), np.int64(2), np.array(2.0), Decimal(2)])
def test_numbers_give_python_floats(two):
    bound, result = multi_bound(confounding(), two, 3), evalue(RR(4), two)
    assert {type(x) for x in (bound, result.point, result.lower, result.upper)} == {float}
    assert (bound, result.ci) == (1.5, 2 + 2**0.5)


@pytest.mark.parametrize(
    "values",
    [
        [2, None],
        [2, np.nan],
        [2, pd.NA],
        np.ma.array([2, -5], mask=[False, True]),
        pd.Series([2, None], dtype="Int64"),
        pd.Series([2, None], dtype="Float32"),
        pd.Series([2, None], dtype="double[pyarrow]"),
        pd.Series([2, pd.NA], dtype=object),
        pd.Series([2, None], dtype="category"),
        pl.Series([2, None]),
    ],
)
def test_missing_elements_give_nan(values):
    np.testing.assert_array_equal(multi_bound(confounding(), values, 3), [1.5, np.nan])
    np.testing.assert_array_equal(threshold(values), [2 + 2**0.5, np.nan])


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA, np.ma.masked])
def test_one_missing_value_gives_nan(missing):
    assert np.isnan(multi_bound(confounding(), missing, 3))
    assert np.isnan(evalue(RR(2), lo=missing).ci)


def test_series_keep_their_index():
    ratios = pd.Series([2.0, 3.0], index=["b", "a"])
    result = evalue(RR(ratios), ratios - 0.5)
    for output in (result.point, result.lower, result.to_frame(), threshold(ratios)):
        assert list(output.index) == ["b", "a"]
    with raises("RRAUc and RRUcY are Series with different indexes"):
        multi_bound(confounding(), ratios, ratios.sort_index())


def test_broadcasting_copies_nothing_to_full_size():
    a, b = np.linspace(1, 3, 2000)[:, None], np.linspace(1, 4, 1000, dtype="f4")
    tracemalloc.start()
    bound = multi_bound(confounding(), a, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - bound.nbytes < 4e6
    np.testing.assert_allclose(bound, a * b / (a + b - 1), rtol=1e-15)


def test_the_first_bad_position_is_named_in_the_arguments_own_shape():
    values = np.full(900_000, 2.0)
    values[[300_001, 800_000]] = 0.5, 0.25
    for form in (values, values.astype("f4")):
        with raises("RRUcY must be at least 1; got 0.5 at position 300001"):
            multi_bound(confounding(), 2, form)
    with raises("got 0 at position (1, 0)"):
        multi_bound(confounding(), [[2], [0]], [2, 3, 4])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([2, "3"], "got the text '3' at position 1"),
        (np.array(["2"]), "must be numeric"),
        (pd.Series(["2"]), "must be numeric"),
        (pl.Series(["2"]), "must be numeric"),
        ([2 + 1j], "must be numeric"),
        (np.array(["2020-01-01"], "M8[D]"), "dates or times"),
        ([[1, 2], [3]], "rectangular"),
        ({2, 3}, "must be numeric"),
        ([1, 2, 3], "RRAUc has shape (3,) and RRUcY has shape (2,)"),
        (np.broadcast_to(2.0, (10**14, 1)), "GB of memory"),
    ],
)
def test_unusable_arrays(values, message):
    with raises(message):
        multi_bound(confounding(), values, [2, 3])
