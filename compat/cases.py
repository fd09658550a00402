"""Reads the reference files and replays their calls."""

import functools
import json
from pathlib import Path

import numpy as np
import pytest

import evalue


def load(name):
    path = Path(__file__).parent / "reference" / f"{name}.jsonl"
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def each_case(name):
    cases = load(name)
    return pytest.mark.parametrize("case", cases, ids=[f"line{i + 1}" for i in range(len(cases))])


def replay(node, root=evalue, **more):
    if not (isinstance(node, dict) and "call" in node):
        return node
    function = functools.reduce(getattr, node["call"].split("."), root)
    arguments = [replay(argument) for argument in node.get("args", [])]
    keywords = {name: replay(value) for name, value in node.get("kwargs", {}).items()}
    return function(*arguments, **keywords | more)


def expected(case):
    return case.get("corrected", case["r"])


def assert_matches(actual, wanted, tolerance):
    """Missing values must be in the same places, and the rest equal to a relative tolerance."""
    actual, wanted = np.asarray(actual, dtype=float), np.asarray(wanted, dtype=float)
    np.testing.assert_array_equal(np.isnan(actual), np.isnan(wanted))
    np.testing.assert_allclose(actual, wanted, rtol=tolerance, atol=0)


def half_unit(printed):
    """Half a unit of the last digit of a printed number."""
    return 0.5 * 10.0 ** -len(printed.partition(".")[2])


def assert_prints(value, printed, slack=0.0):
    # The last term admits exact ties, such as 1.125 printed as 1.12.
    assert abs(value - float(printed)) <= half_unit(printed) + slack + 1e-12
