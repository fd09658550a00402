"""Bootstrap limits leave the stated share outside them, however few the replicates."""

import numpy as np
import pytest

from evalue.trial._results.intervals import percentiles


@pytest.mark.parametrize("count", [40, 100, 200])
def test_limits_hold_95_percent_of_the_distribution(count):
    lower, upper = percentiles(np.random.default_rng(1).random((count, 20_000)), 0.05)
    assert (lower.mean(), upper.mean()) == pytest.approx((0.025, 0.975), abs=0.001)


@pytest.mark.parametrize("count", [1, 2, 25, 199, 200])
def test_replicates_without_a_value_are_left_out(count):
    generator = np.random.default_rng(count)
    values = generator.normal(size=(count, 3, 4))
    values[1:][generator.random((count - 1, 3, 4)) < 0.2] = np.nan
    expected = np.nanquantile(values, [0.05, 0.95], axis=0, method="weibull")
    np.testing.assert_allclose(percentiles(values, 0.1), expected, atol=1e-13)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([np.inf, 1, 3, 2], [1.25, np.inf]),
        ([np.inf, 1, 2, 3, 4, 5, 6], [2, 6]),
        ([np.inf, np.inf], [np.inf, np.inf]),
        ([np.nan, np.nan], [np.nan, np.nan]),
        ([], [np.nan, np.nan]),
    ],
)
def test_infinite_ratios_and_no_values(values, expected):
    np.testing.assert_array_equal(percentiles(np.array(values, float), 0.5), expected)
