"""Grids and simulation, with seven parameters."""

import tempfile

import numpy as np
from timing import Row, footprint, race, scaling, seconds

from evalue import RR, confounding, dist, misclassification, multi_bias, selection, simulate, sweep

BIASES = multi_bias(confounding(), selection("general"), misclassification("outcome"))
DRAWS = 4_000_000
SETUP = f"""
from evalue import *
import numpy as np
def grid(*lengths):
    biases = {BIASES!r}
    axes = [np.linspace(1.05 + i / 70, 3 + i / 3, n) for i, n in enumerate(lengths)]
    return sweep(biases, **dict(zip(biases.parameters, axes)))
"""


def axes(length):
    """All different, so that no table shrinks through ties."""
    values = [np.linspace(1.05 + i / 70, 3 + i / 3, length) for i in range(7)]
    return dict(zip(BIASES.parameters, values, strict=True))


def tables(named):
    *paired, single = named.values()
    pairs = zip(paired[::2], paired[1::2], strict=True)
    return *((np.outer(a, b) / (np.add.outer(a, b) - 1)).ravel() for a, b in pairs), single


def numpy_grid(named):
    """The long dimension innermost, and one multiplication a cell."""
    a, b, c, d = tables(named)
    return np.multiply.outer(a, np.multiply.outer(b, np.multiply.outer(c, d).ravel()).ravel())


def numpy_count(named, x):
    """The smaller group sorted, and searched with sorted rows of keys."""
    a, b, c, d = tables(named)
    stored = np.sort(np.outer(c, d).ravel())
    keys = np.sort(np.outer(x / a, 1 / b).ravel())
    return stored.size * keys.size - int(np.searchsorted(stored, keys).sum())


def numpy_simulation():
    generator = np.random.default_rng(1)
    a, b, c, d, e, f, m = (generator.triangular(1, 2, 4, DRAWS) for _ in range(7))
    bound = a * b * c * d * e * f * m / ((a + b - 1) * (c + d - 1) * (e + f - 1))
    return np.quantile(bound, [0.5, 0.025, 0.975]), np.quantile(4 / bound, [0.5, 0.025, 0.975])


def our_simulation():
    drawn = dict.fromkeys(BIASES.parameters, dist.triangular(1, 2, 4))
    return simulate(BIASES, RR(4), draws=DRAWS, seed=1, **drawn).summary()


def run():
    small, large = axes(12), axes(50)
    calls = lambda: sweep(BIASES, **small).to_numpy(), lambda: numpy_grid(small)
    np.testing.assert_allclose(calls[0]().ravel()[::101], calls[1]().ravel()[::101], rtol=1e-14)
    yield race(
        "`to_numpy`, 12^7 cells", "NumPy outer products of the tables", *calls, 1.8, rounds=15
    )

    calls = lambda: sweep(BIASES, **large).count_at_least(8), lambda: numpy_count(large, 8)
    assert calls[0]() == calls[1]()
    yield race("`count_at_least`, 50^7 cells", "NumPy sort and `searchsorted`", *calls, 4)

    work = "g = grid(*[100] * 7); g.count_at_least(8); g.quantile(0.5)"
    time, peak, _ = footprint(SETUP, work)
    cells = seconds(time), "", f"{peak:.0f} MB", "under 1 GB"
    yield Row("`count_at_least` and a median, 100^7 cells", "", *cells, peak < 1000)

    np.testing.assert_allclose(our_simulation(), numpy_simulation(), rtol=0.005)
    work = "`simulate(...).summary()`, 7 x 4 million"
    yield race(work, "NumPy draws, bound, quantiles", our_simulation, numpy_simulation, 6, rounds=7)

    with tempfile.TemporaryDirectory() as folder:
        setup, work = SETUP + "import pyarrow.parquet", "grid({}, *[10] * 6).to_parquet({!r})"
        few, many = (footprint(setup, work.format(n, f"{folder}/grid.parquet")) for n in (10, 100))
    yield next(scaling("`to_parquet`, 10^8 rows", few, many))
    cells = f"{many[1]:.0f} MB", f"{few[1]:.0f} MB", f"{many[1] / few[1]:.2g}x the peak"
    flat = many[1] < min(500, 1.25 * few[1])
    yield Row(
        "`to_parquet`, 10^8 rows", "itself, a tenth of the size", *cells, "flat, under 500 MB", flat
    )
