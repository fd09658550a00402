"""A sweep's cells and summaries, against brute force."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evalue import OR, RR, confounding, misclassification, multi_adjust, multi_bias, sweep
from tests.support import ALL_SETS, HIV, SEVEN, plain_bound, raises, warns

STRENGTHS = st.sampled_from([1, 1.5, 2, 3]) | st.floats(1, 30)
VALUES = STRENGTHS | st.lists(STRENGTHS, min_size=1, max_size=4)


def brute_force(biases, values):
    axes = [name for name, value in values.items() if np.ndim(value)]
    mesh = np.meshgrid(*(np.asarray(values[name], float) for name in axes), indexing="ij")
    return np.asarray(plain_bound(biases, values | dict(zip(axes, mesh, strict=True))))


def random_axes(lengths, seed=0):
    generator = np.random.default_rng(seed)
    return {p: generator.uniform(1, 4, n) for p, n in zip(SEVEN.parameters, lengths, strict=True)}


@pytest.mark.parametrize("biases", ALL_SETS, ids=repr)
@settings(max_examples=6)
@given(data=st.data())
def test_every_summary_equals_brute_force(biases, data):
    values = {name: data.draw(VALUES) for name in data.draw(st.permutations(biases.parameters))}
    grid, expected = sweep(biases, **values), brute_force(biases, values)
    cells = grid.to_numpy()
    np.testing.assert_allclose(cells, expected, rtol=1e-14)
    assert (grid.shape, grid.size) == (expected.shape, expected.size)
    assert (grid.min(), grid.max()) == (cells.min(), cells.max())
    assert grid.mean() == pytest.approx(expected.mean(), rel=1e-13)
    shares = [0, 1, 0.5, data.draw(st.floats(0, 1))]
    np.testing.assert_array_equal(grid.quantile(shares), np.quantile(cells, shares))
    x = data.draw(st.sampled_from(cells.ravel()[:50].tolist()) | st.floats(0, 60))
    assert np.sum(cells >= x) <= grid.count_at_least(x) <= np.sum(cells >= x - 4 * math.ulp(x))
    edges = sorted([x, 1, 2, grid.max()])
    np.testing.assert_array_equal(grid.histogram(edges)[0], np.histogram(cells, edges)[0])


@pytest.mark.parametrize("ties", [False, True])
def test_summaries_of_a_grid_too_large_to_list(ties):
    values = random_axes([11, 10, 9, 12, 10, 9, 8])
    grid = sweep(SEVEN, **{name: np.round(v, 1) if ties else v for name, v in values.items()})
    cells, shares = grid.to_numpy(), [1e-6, 0.025, 0.5, 0.9, 0.5]
    np.testing.assert_array_equal(grid.quantile(shares), np.quantile(cells, shares))
    for ours, theirs in zip(grid.histogram(7), np.histogram(cells, 7), strict=True):
        np.testing.assert_array_equal(ours, theirs)
    assert grid.summary()["median"] == np.median(cells)


@pytest.mark.parametrize(
    "order", [(0, 1, 2, 3, 4, 5, 6), (6, 0, 2, 4, 1, 3, 5), (1, 6, 5, 4, 3, 2, 0)]
)
@pytest.mark.parametrize(
    "lengths", [(6,) * 7, (70_000, 2, 1, 1, 1, 1, 2), (2, 1, 1, 2, 1, 1, 70_000)]
)
def test_any_layout_fills_correctly_on_any_threads(order, lengths, threads):
    values = random_axes(lengths)
    values = {SEVEN.parameters[i]: values[SEVEN.parameters[i]] for i in order}
    threads(1)
    alone = sweep(SEVEN, **values).to_numpy()
    threads(3)
    np.testing.assert_array_equal(sweep(SEVEN, **values).to_numpy(), alone)
    np.testing.assert_allclose(alone, brute_force(SEVEN, values), rtol=1e-14)


def test_round_cases_count_as_reached():
    biases = multi_bias(confounding(), misclassification("outcome"))
    axis = [Fraction(n, 10) for n in range(10, 41)]
    exact = [a * b / (a + b - 1) * c for a in axis for b in axis for c in axis[:11]]
    grid = sweep(biases, RRAUc=axis, RRUcY=axis, RRAYy=axis[:11])
    for x in axis:
        assert grid.count_at_least(x) == sum(cell >= x for cell in exact)


def test_counts_beyond_int64_are_exact():
    # Each pair is above 1 in a quarter of its cells, and the single in half of its own.
    grid = sweep(SEVEN, **dict.fromkeys(SEVEN.parameters, (1, 2) * 400))
    ones = 800**7 * 27 // 128
    assert grid.count_at_least(1.01) == 800**7 - ones
    assert grid.histogram([1, 1.01, 9])[0].tolist() == [ones, 800**7 - ones]
    assert grid.quantile(0.2) == 1


def test_infinite_and_huge_values():
    grid = sweep(confounding(), RRAUc=[2, 1e300, math.inf], RRUcY=[3, math.inf])
    assert grid.to_numpy().tolist() == [[1.5, 2], [3, 1e300], [3, math.inf]]
    assert [grid.count_at_least(x) for x in (-math.inf, 3, math.inf)] == [6, 4, 1]
    assert grid.quantile([0.4, 0.8, 0.9]).tolist() == [3, 1e300, math.inf]
    assert grid.histogram([0, 3, math.inf])[0].tolist() == [2, 4]


def test_share_explaining_reads_the_estimate_as_an_evalue_does():
    grid = sweep(confounding(), RRAUc=[2, 3], RRUcY=[2, 3, 4])  # 4/3, 1.5, 1.6, 1.5, 1.8, 2
    assert grid.share_explaining(RR(1.6)) == grid.share_explaining(RR(0.625)) == 0.5
    assert grid.share_explaining(OR(4, rare=False)) == grid.share_explaining(RR(3), 1.5) == 1 / 6


@pytest.mark.parametrize("estimate", [(RR(3), 2, 5), (OR(0.4, rare=False), 0.2, None)])
def test_adjusted_columns_are_multi_adjust(estimate):
    grid = sweep(HIV, RRUcY=[3, 2], RRAUc=[2, 4, 5], RRUsYA1=3, RRSUsA1=[2])
    table = grid.to_frame(**dict(zip(("est", "lo", "hi"), estimate, strict=True)))
    assert list(table)[:4] == ["RRUcY", "RRAUc", "RRSUsA1", "bound"]
    expected = multi_adjust(HIV, *estimate, RRUsYA1=3, **table[list(grid.axes)]).summary()
    np.testing.assert_allclose(table.iloc[:, [4, 5, 6, 3]], expected, rtol=1e-15)
    np.testing.assert_array_equal(grid.to_numpy(est=estimate[0]).ravel(), table.adjusted)
    two_way = grid.table("rrauc", "RRUcY", est=estimate[0])
    assert two_way.loc[5, 3] == table.adjusted[2]
    assert grid.to_xarray().sel(RRAUc=5, RRUcY=3).item() == table.bound[2]


def test_a_sweep_is_lazy_immutable_and_picklable():
    axis = np.array([2.0, 3.0])
    grid = sweep(confounding(), RRAUc=axis, RRUcY=3)
    axis[0] = 9
    assert grid.count_at_least(1.6) == 1
    for copy in (grid, pickle.loads(pickle.dumps(grid))):
        assert (copy.to_numpy().tolist(), dict(copy.fixed)) == ([1.5, 1.8], {"RRUcY": 3})
        with pytest.raises(ValueError, match="read-only"):
            copy.axes["RRAUc"][0] = 5
        with pytest.raises(TypeError):
            copy.axes["RRAUc"] = axis
    vast = sweep(SEVEN, **random_axes([1000] * 7))
    assert vast.size == 10**21
    assert "1,000,000,000,000,000,000,000 cells" in repr(vast)
    assert len(next(vast.chunks(5))) == 5


def test_out_is_filled_or_refused():
    grid, out = sweep(confounding(), RRAUc=[2, 3], RRUcY=[3, 4]), np.zeros((2, 2))
    assert grid.to_numpy(out) is out
    assert out.tolist() == [[1.5, 1.6], [1.8, 2]]
    for bad in (np.zeros(4), [[0, 0]] * 2, out.astype("f4"), out.T, np.broadcast_to(0.0, (2, 2))):
        with raises("out must be"):
            grid.to_numpy(bad)


@pytest.mark.parametrize("method", ["to_numpy", "to_frame", "to_xarray"])
def test_a_grid_that_cannot_fit_is_refused(method):
    with raises("100,000,000,000,000 cells would need") as error:
        getattr(sweep(SEVEN, **random_axes([100] * 7)), method)()
    assert "count_at_least" in str(error.value)


def test_a_count_that_cannot_fit_is_refused():
    with raises("use shorter axes"):
        sweep(SEVEN, **random_axes([50_000] * 7)).count_at_least(2)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([], "RRAUc must not be empty"),
        ([2, None], "RRAUc must have no missing values; got nan at position 1"),
        (math.nan, "RRAUc must be a number"),
        ([2, 0.5], "RRAUc must be at least 1; got 0.5 at position 1"),
        ([[2, 3]], "RRAUc must be one-dimensional"),
        ("2", "RRAUc must be numeric"),
    ],
)
def test_bad_axes(value, message):
    with raises(message):
        sweep(confounding(), RRAUc=value, RRUcY=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: g.table("RRAUc", "RRUcY"), "fix RRUsYA1"),
        (lambda g: g.table("RRAUc", "RRSUsA1"), "RRSUsA1 is not an axis"),
        (lambda g: g.table("RRAUc", "RRAUc"), "must be two axes"),
        (lambda g: g.quantile([0.5, 50]), "q must be between 0 and 1; got 50 at position 1"),
        (lambda g: g.quantile(math.nan), "q must be between 0 and 1"),
        (lambda g: g.histogram([2, 1]), "rising order"),
        (lambda g: g.histogram([2]), "at least two"),
        (lambda g: g.count_at_least(None), "x must be a number"),
        (lambda g: g.share_explaining(2), "wrap it as RR(2)"),
        (lambda g: g.to_frame(lo=1), "lo and hi need est"),
        (lambda g: g.to_numpy(est=RR([1, 2])), "one estimate"),
        (lambda g: g.chunks(0), "rows must be a whole number"),
    ],
)
def test_bad_requests(call, message):
    with raises(message):
        call(sweep(HIV, RRAUc=[2, 3], RRUcY=[2, 3], RRUsYA1=[2, 3], RRSUsA1=2))


def test_unneeded_parameters_are_no_axes():
    with warns("ignoring RRAYy"):
        assert sweep(confounding(), RRAYy=[1, 2], RRAUc=2, RRUcY=3).to_numpy().tolist() == 1.5


def test_a_histogram_too_big_is_refused_with_its_size():
    with raises("a histogram of 1,000,000,000,000 bins would need"):
        sweep(confounding(), RRAUc=[1, 2], RRUcY=[2, 3]).histogram(10**12)


def ranks_of(named, value):
    """How many of SEVEN's cells are clearly below `value`, and how many not clearly above."""
    *paired, single = (np.asarray(named[p], float) for p in SEVEN.parameters)
    pairs = zip(paired[::2], paired[1::2], strict=True)
    a, b, c = ((np.outer(x, y) / (np.add.outer(x, y) - 1)).ravel() for x, y in pairs)
    stored, others = np.sort(np.outer(c, single).ravel()), np.sort(np.outer(a, b).ravel())
    return [np.searchsorted(stored, value * near / others).sum() for near in (1 - 1e-14, 1 + 1e-14)]


@pytest.mark.parametrize(
    "axis",
    [
        lambda generator: generator.uniform(1, 4, 24),
        lambda generator: np.exp(generator.exponential(2, 24)),
        lambda generator: generator.choice([1.5, 3], 24) + generator.uniform(0, 1e-7, 24),
        lambda generator: generator.choice([1, 1.0001, 2, 7], 24) + np.arange(24) * 1e-15,
        lambda _: np.arange(4, 44) / 4,
    ],
    ids=["even", "long-tailed", "clumped", "nearly tied", "round"],
)
def test_a_quantile_of_billions_of_cells_has_its_rank(axis):
    generator, shares = np.random.default_rng(1), [1e-7, 0.025, 0.5, 0.9999]
    named = {name: axis(generator) for name in SEVEN.parameters}
    grid = sweep(SEVEN, **named)
    for share, value in zip(shares, grid.quantile(shares), strict=True):
        below, reached = ranks_of(named, value)
        assert below - 1 <= share * (grid.size - 1) <= reached
