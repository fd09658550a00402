"""Grids with seven parameters."""

import numpy as np
from timing import best_times, cost, footprint, megabytes, race, seconds, since_release

from evalue import confounding, misclassification, multi_bias, selection, sweep

BIASES = multi_bias(confounding(), selection("general"), misclassification("outcome"))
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


def cells():
    small, large = axes(12), axes(50)
    calls = lambda: sweep(BIASES, **small).to_numpy(), lambda: numpy_grid(small)
    np.testing.assert_allclose(calls[0]().ravel()[::101], calls[1]().ravel()[::101], rtol=1e-14)
    yield race(
        "`to_numpy`, 12^7 cells", "NumPy outer products of the tables", *calls, 1.8, rounds=15
    )

    calls = lambda: sweep(BIASES, **large).count_at_least(8), lambda: numpy_count(large, 8)
    assert calls[0]() == calls[1]()
    yield race("`count_at_least`, 50^7 cells", "NumPy sort and `searchsorted`", *calls, 4)


def median():
    (taken,) = best_times(lambda: sweep(BIASES, **axes(100)).quantile(0.5), rounds=3)
    yield since_release("`quantile(0.5)`, 100^7 cells", taken, 3)
    taken, peak, _ = footprint(SETUP, "g = grid(*[100] * 7); g.count_at_least(8); g.quantile(0.5)")
    work = "`count_at_least` and a median, 100^7 cells"
    yield cost(work, f"{seconds(taken)}, {megabytes(peak)}", "under 1 GB", peak < 1000)


CASES = cells, median
