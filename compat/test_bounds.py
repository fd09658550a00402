import contextlib
import math

import numpy as np
import pytest

import evalue
from compat.cases import assert_matches, assert_prints, each_case, expected, replay


@each_case("multi_bias")
def test_bias_sets(case):
    biases, wanted = replay(case["input"]), expected(case)
    assert (biases.n, biases.d) == (wanted["n"], wanted["d"])
    rows = biases.summary(latex=True).to_dict("records")
    assert sorted(rows, key=str) == sorted(wanted["parameters"], key=str)


@each_case("multi_bound")
def test_bounds(case):
    needed = replay(case["input"]["args"][0]).parameters
    falls_back = "RRSUsA0" in needed and "RRSUsA0" not in case["input"]["kwargs"]
    warns = pytest.warns(evalue.EValueWarning, match="as R does")
    with warns if falls_back else contextlib.nullcontext():
        assert_matches(replay(case["input"]), case["r"], 1e-12)


@pytest.mark.filterwarnings("ignore:the outcome is called both")
@pytest.mark.filterwarnings("ignore:Misclassification pulls")
@each_case("multi_evalue")
@pytest.mark.parametrize(
    ("solver", "key", "tolerance"), [("exact", "exact", 1e-11), ("uniroot", "r", 1e-9)]
)
def test_multi_evalues(case, solver, key, tolerance):
    result = replay(case["input"], solver=solver)
    assert_matches(result, [case[key]["rr"], case[key]["evalues"]], tolerance)


@each_case("evalue")
def test_single_bias_evalues(case):
    assert_matches(replay(case["input"]), [case["r"]["rr"], case["r"]["evalues"]], 1e-11)


@each_case("conversions")
def test_conversions(case):
    assert_matches(float(replay(case["input"])), case["r"], 1e-12)


@each_case("two_by_two")
def test_two_by_two(case):
    result = replay(case["input"])
    assert_matches([getattr(result, name) for name in case["r"]], list(case["r"].values()), 1e-12)


@each_case("published")
def test_published_values(case):
    if case["input"]["call"] == "multi_bound":
        assert_prints(replay(case["input"]), case["printed"])
        return
    for solver, slack in (("uniroot", 0), ("exact", 1e-4)):
        values = np.asarray(replay(case["input"], solver=solver))[1]
        for value, printed in zip(values, case["printed"], strict=True):
            if printed is None:
                assert math.isnan(value)
            else:
                assert_prints(value, printed, slack)
