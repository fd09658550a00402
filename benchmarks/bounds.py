"""E-values and bounds: confounding, general selection and outcome misclassification."""

import numba
import numpy as np
from scipy.optimize import brentq
from scipy.optimize.elementwise import find_root
from timing import best_times, cost, footprint, race, ratio

from evalue import (
    RR,
    confounding,
    misclassification,
    multi_bias,
    multi_bound,
    multi_evalue,
    selection,
)

SIZE = 4_000_000
BIASES = multi_bias(confounding(), selection("general"), misclassification("outcome"))


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def newton(y, out):
    """Newton's method on x^7 - y (2x - 1)^3, from the root's asymptote, to full precision."""
    for i in numba.prange(y.size):
        x = np.sqrt(np.sqrt(8 * y[i])) - 0.375
        for _ in range(50):
            sixth, base = x**6, 2 * x - 1
            step = (sixth * x - y[i] * base**3) / (7 * sixth - 6 * y[i] * base**2)
            x -= step
            # Convergence is quadratic, so the next step would be under 1e-14.
            if abs(step) < 1e-8 * x:
                break
        out[i] = x
    return out


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def newton_with_shares(y, s1, s0, out):
    """Newton's method on g H1(g) H0(g) x = y, with g = x^2 / (2x - 1), to full precision."""
    for i in numba.prange(y.size):
        x = np.sqrt(y[i]) + 0.5
        for _ in range(50):
            g = x * x / (2 * x - 1)
            under, over = 1 + s1 * (g - 1), s0 + (1 - s0) * g
            slope = 1 / x + (2 / g - s1 / under + (1 - s0) / over) * 2 * g * (g - x) / -(x * x)
            step = (1 - y[i] * under / (g * g * over * x)) / slope
            x -= step
            if abs(step) < 1e-8 * x:
                break
        out[i] = x
    return out


def gap(x, y):
    cube, base = x * x * x, 2 * x - 1
    return cube * cube * x / (base * base * base) - y


def scipy_roots(y):
    return find_root(gap, (1.0, np.sqrt(np.sqrt(8 * y))), args=(y,)).x


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def fused(a, b, c, d, e, f, m, out):
    for i in numba.prange(a.size):
        top = a[i] * b[i] * c[i] * d[i] * e[i] * f[i] * m[i]
        out[i] = top / ((a[i] + b[i] - 1) * (c[i] + d[i] - 1) * (e[i] + f[i] - 1))
    return out


def numpy_bound(a, b, c, d, e, f, m):
    return a * b * c * d * e * f * m / ((a + b - 1) * (c + d - 1) * (e + f - 1))


def roots():
    y = np.random.default_rng(1).uniform(1, 20, SIZE)

    def ours():
        return multi_evalue(BIASES, RR(y)).point

    np.testing.assert_allclose(ours(), newton(y, np.empty(SIZE)), rtol=1e-14)
    np.testing.assert_allclose(ours()[:1000], scipy_roots(y[:1000]), rtol=1e-14)
    mine, theirs = best_times(ours, lambda: newton(y, np.empty(SIZE)), rounds=25)
    work = "`multi_evalue`, 4 million"
    yield ratio(work, "parallel Numba Newton loop", mine, theirs, 8)
    yield ratio(work, "SciPy `find_root`", mine, *best_times(lambda: scipy_roots(y), rounds=2), 150)


def participation():
    y, shares = np.random.default_rng(1).uniform(1, 20, SIZE), (0.8, 0.6)
    known = multi_bias(confounding(), selection(participation=shares), misclassification("outcome"))
    calls = (
        lambda: multi_evalue(known, RR(y)).point,
        lambda: newton_with_shares(y, *shares, np.empty(SIZE)),
    )
    np.testing.assert_allclose(calls[0](), calls[1](), rtol=1e-12)
    work = "`multi_evalue` with `participation`, 4 million"
    yield race(work, "parallel Numba Newton loop", *calls, 4)


def bounds():
    arrays = np.random.default_rng(2).uniform(1, 4, (7, SIZE))
    named = dict(zip(BIASES.parameters, arrays, strict=True))
    calls = (
        lambda: multi_bound(BIASES, **named),
        lambda: fused(*arrays, np.empty(SIZE)),
        lambda: numpy_bound(*arrays),
    )
    for peer in calls[1:]:
        np.testing.assert_allclose(calls[0](), peer(), rtol=1e-14)
    mine, compiled, plain = best_times(*calls, rounds=25)
    work = "`multi_bound`, 7 x 4 million"
    yield ratio(work, "fused parallel Numba loop, no checks", mine, compiled, 0.95)
    yield ratio(work, "NumPy expression", mine, plain, 6)


def one():
    yield race(
        "one `multi_evalue` with an interval",
        "one SciPy `brentq` solve",
        lambda: multi_evalue(BIASES, RR(4.0), 2.0, 8.0).point,
        lambda: brentq(gap, 1.0, (8 * 4.0) ** 0.25, args=(4.0,)),
        7,
        loops=2000,
    )


def memory():
    setup = f"from evalue import *\nimport numpy as np\nb = {BIASES!r}\ny = np.full({SIZE}, 3.0)"
    work = "multi_evalue(b, RR(y)).point\nmulti_bound(b, **dict.fromkeys(b.parameters, y))"
    extra = footprint(setup, work)[2] - 8 * SIZE / 1e6
    work = "`multi_evalue` and `multi_bound`, 4 million: memory beyond inputs and output"
    yield cost(work, f"{extra:.1f} MB", "under 16 MB", extra < 16)


CASES = roots, participation, bounds, one, memory
