"""Conversions to a risk ratio, against mpmath."""

import mpmath as mp
import numpy as np
import pytest

from evalue import HR, MD, OLS, OR, RD, RR, evalue

SIZE, Z = 600, 1.959963984540054
GENERATOR = np.random.default_rng(1)
LOGS = GENERATOR.choice([-1, 1], SIZE) * np.geomspace(1e-12, 20, SIZE)
ERRORS = GENERATOR.uniform(0, 2, SIZE)
RISKS = GENERATOR.permutation(
    np.r_[np.geomspace(1e-19, 0.5, 500), 1 - np.geomspace(1e-9, 0.5, 100)]
)


def common_hazard(x, _):
    return mp.expm1(-mp.ln2 * mp.sqrt(x)) / mp.expm1(-mp.ln2 / mp.sqrt(x))


def check(found, exact, *columns):
    """`exact` gives the risk ratio from the side of the limit, or 0, and a row of the columns."""
    with mp.workdps(50):
        rows = [[mp.mpf(value) for value in row] for row in np.transpose(columns)]
        for side, values in zip(
            (0, -1, 1), (found.rr, found.rr_lower, found.rr_upper), strict=True
        ):
            expected = [float(exact(side, *row)) for row in rows]
            np.testing.assert_allclose(values, expected, rtol=1e-14, atol=0)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    ("kind", "fields", "convert"),
    [
        (RR, {}, lambda x, _: x),
        (OR, {"rare": False}, lambda x, _: mp.sqrt(x)),
        (HR, {"rare": False}, common_hazard),
        (OR, {"baseline": RISKS}, lambda x, p: x / (1 - p + p * x)),
        (HR, {"baseline": RISKS}, lambda x, p: -mp.expm1(x * mp.log1p(-p)) / p),
    ],
)
def test_ratios(kind, fields, convert, log):
    def exact(side, x, se, risk):
        return convert((mp.exp(x) if log else x) * mp.exp(side * Z * se), risk)

    given = LOGS if log else np.exp(LOGS)
    check(evalue(kind(given, log=log, **fields), se=ERRORS), exact, given, ERRORS, RISKS)


@pytest.mark.filterwarnings("ignore:MD takes")
def test_differences():
    def exact(side, d, se, sd=1):
        return mp.exp((mp.mpf("0.91") * d + side * mp.mpf("1.78") * se) / sd)

    check(evalue(MD(LOGS), se=ERRORS), exact, LOGS, ERRORS)
    check(evalue(OLS(LOGS, 1 + ERRORS), se=ERRORS), exact, LOGS, ERRORS, 1 + ERRORS)
    small = LOGS / 100, ERRORS / 100
    check(
        evalue(RD(small[0], 0.4), se=small[1]), lambda s, d, se: 1 + (d + s * Z * se) / 0.4, *small
    )


def test_logarithms_beyond_the_range_of_floats():
    found = evalue(RR([800, -800, 705, 1], log=True), se=[200, 0, 0, np.inf])
    np.testing.assert_allclose(found.rr, [np.inf, 0, np.exp(705), np.e], rtol=1e-14)
    np.testing.assert_allclose(
        found.rr_lower, [np.exp(800 - 200 * Z), 0, np.exp(705), 0], rtol=1e-13
    )


@pytest.mark.parametrize("true", [1, 1.5])
def test_a_value_does_not_depend_on_its_neighbours(true):
    """One estimate at `true`, or a missing one, sends its whole block down another path."""
    x = np.exp(LOGS)
    alone = evalue(RR(x), x / 1.3, x * 1.3, true=true)
    x[::100], x[1::100] = true, np.nan
    mixed, same = evalue(RR(x), x / 1.3, x * 1.3, true=true), np.arange(SIZE) % 100 > 1
    assert mixed.to_frame()[same].equals(alone.to_frame()[same])
    assert (mixed.ci[::100] == 1).all()
