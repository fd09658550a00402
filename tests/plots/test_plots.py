"""What the plots draw."""

import math
import os
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evalue
from evalue import RR, bias_plot, confounding, dist, evalue_curves, qba, sens_plot, simulate, sweep
from tests.support import HIV, at_strength, plain_bound, raises, warns

POOLED = {"q": 0.1, "tail": "above", "yr": 0.4, "vyr": 0.01, "t2": 0.09, "vt2": 0.001}


def g(a, b):
    return a * b / (a + b - 1)


def marked(line):
    return line.get_xydata()[line.get_markevery()[0]]


@pytest.mark.parametrize("ratio", [1.001, 2, 0.5, 10])
def test_bias_plot(ratio):
    own = plt.subplot()
    assert bias_plot(ratio, 25, ax=own) is own
    (line,), y = own.lines, max(ratio, 1 / ratio)
    np.testing.assert_allclose(g(*line.get_data()), y)
    np.testing.assert_allclose(marked(line), y + math.sqrt(y * (y - 1)))
    assert own.get_xlim() == own.get_ylim() == (1, 25)


def test_an_evalue_plots_its_interval_too():
    estimate, limit = evalue.evalue(RR(0.25), 0.1, 0.5).plot().lines
    np.testing.assert_allclose(g(*estimate.get_data()), 4)
    np.testing.assert_allclose(g(*limit.get_data()), 2)
    assert limit.get_label() == "Confidence limit: E-value 3.41"
    assert marked(evalue.evalue(RR(1), 0.5, 2).plot().lines[1]).tolist() == [1, 1]


def test_several_biases_plot_the_bound_against_their_strength():
    bound, estimate, limit = evalue.multi_evalue(HIV, RR(6.75), 2.79).plot().lines
    x, y = bound.get_data()
    np.testing.assert_allclose(y, plain_bound(HIV, at_strength(HIV, x)))
    expected = [[4.635703, 6.75], [2.728474, 2.79]]
    np.testing.assert_allclose([marked(estimate), marked(limit)], expected, rtol=1e-6)


def columns(ax):
    """The texts beside a forest, by their column's head."""
    found = {}
    for text in ax.texts:
        found.setdefault(text.xyann[0], []).append(text.get_text())
    return {head: cells for head, *cells in found.values()}


def test_many_estimates_make_a_forest():
    ratios = pd.Series([1.8, None, 0, 4], index=["$5 to $10", "b", "c", "d"])
    ax = evalue.evalue(RR(ratios), ratios / 1.8, [3, None, 0.5, np.inf]).plot()
    assert columns(ax) == {
        "Risk ratio (CI)": ["1.80 (1.00, 3.00)", "", "0.00 (0.00, 0.50)", "4.00 (2.22, ∞)"],
        "E-value": ["3.00", "", "∞", "7.46"],
        "E-value\nfor the CI": ["1.00", "", "3.41", "3.87"],
    }
    np.testing.assert_allclose(ax.collections[0].get_segments()[0], [[1, 0], [3, 0]])
    np.testing.assert_allclose(ax.lines[0].get_xdata(), [1.8, np.nan, np.nan, 4])
    arrows = {line.get_marker(): list(line.get_ydata()) for line in ax.lines[1:3]}
    assert arrows == {"<": [2], ">": [3]}
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"\$5 to \$10", *"bcd"]


def test_a_forest_of_sixty_long_labels_has_no_text_over_another():
    labels = [f"Adjusted for {'one more thing, ' * (i % 9)}model {i}" for i in range(60)]
    ratios = pd.Series(np.geomspace(0.02, 900, 60), labels)
    ax = evalue.evalue(RR(ratios), ratios / 2, ratios * 2).plot()
    ax.figure.draw_without_rendering()
    names = ax.get_yticklabels()
    assert all(
        name.get_text().endswith(f" {i}") or name.get_text().endswith(f"\n{i}")
        for i, name in enumerate(names)
    )
    boxes, page = [text.get_window_extent() for text in (*names, *ax.texts)], ax.figure.bbox
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)
    assert all(page.contains(*box.min) and page.contains(*box.max) for box in boxes)
    assert ax.get_window_extent().width > 2.5 * ax.figure.dpi


def test_evalue_curves():
    lines = evalue_curves(confounding(), HIV, rr_max=5).lines
    for biases, line in zip((confounding(), HIV), lines, strict=True):
        x, y = line.get_data()
        np.testing.assert_allclose(plain_bound(biases, at_strength(biases, y)), x)
    assert x[-1] == 5
    assert lines[0].get_linestyle() != lines[1].get_linestyle()


def test_sens_plot_line():
    ax = sens_plot("parametric", "line", **POOLED, breaks_x2=[2, 3, 99])
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(y, stats.norm.sf(0.1, 0.4 - np.log(x), 0.3))
    assert (x[0], x[-1], len(ax.collections)) == (1, 4, 1)
    observed, null = ax.lines[1].get_ydata()[0], ax.lines[2].get_xdata()[0]
    assert (observed, null) == pytest.approx((stats.norm.cdf(1), math.exp(0.4)))
    np.testing.assert_allclose(ax.child_axes[0].get_xticks(), [4 / 3, 1.8])


def test_sens_plot_calibrated():
    dat = {"yi": [-1, -0.6, -0.2], "vi": [1e-9] * 3}
    x, y = sens_plot(q=-0.1, tail="below", dat=dat, seed=1).lines[0].get_data()
    np.testing.assert_allclose(y, np.mean(np.add.outer(np.log(x), dat["yi"]) < -0.1, axis=1))


def test_sens_plot_densities():
    lines = sens_plot("parametric", "dist", **POOLED, muB=0.3, sigB=0.2).lines
    assert [line.get_xdata()[0] for line in lines[2:]] == pytest.approx(np.exp([0.1, 0, 0.4]))
    for line, mean, variance in zip(lines, (0.4, 0.1), (0.09, 0.05), strict=False):
        x, y = line.get_data()
        np.testing.assert_allclose(y, stats.lognorm.pdf(x, variance**0.5, scale=math.exp(mean)))


def stressed(ax):
    (contour,) = [c for c in ax.collections if list(c.get_linewidth()) == [2.5]]
    return contour.get_paths()[0].vertices.T


def test_sweep_contours():
    grid = sweep(confounding(), RRUcY=[4, 1, 2, 2], RRAUc=[1, 6])
    ax = grid.plot(RR(1 / 1.8))
    np.testing.assert_allclose(g(*stressed(ax)), 1.8, rtol=1e-4)
    for label in ax.texts:
        assert g(*label.get_position()) == pytest.approx(float(label.get_text()), rel=1e-3)
    assert [t.get_text() for t in ax.texts if t.get_fontweight() == "bold"] == ["1.80"]
    assert len(ax.texts) > 3
    assert (ax.get_xlim(), ax.get_ylim()) == ((1, 4), (1, 6))
    assert ax.get_xlabel() == "Confounder and outcome, RR (RRUcY)"
    x, y = sweep(confounding(), RRUcY=[4, 1], RRAUc=[3]).plot().lines[0].get_data()
    np.testing.assert_allclose(y, g(x, 3))


@pytest.mark.parametrize("given", [lambda: None, plt.subplot, lambda: plt.subplots(2)[1]])
def test_a_third_axis_gives_small_multiples(given):
    grid = sweep(HIV, RRAUc=[1, 5], RRUcY=[1, 5], RRUsYA1=[3, 1], RRSUsA1=2)
    for ax, rest in zip(grid.plot(RR(2), ax=given()), (1, 1.5), strict=True):
        np.testing.assert_allclose(g(*stressed(ax)) * rest, 2, rtol=1e-4)
    assert ax.get_title().split()[-3:] == ["(RRUsYA1)", "=", "3"]


def test_simulation_plot():
    drawn = simulate(confounding(), RR(2), 1.5, RRAUc=dist.uniform(1, 4), RRUcY=3, seed=1)
    ax = drawn.plot()
    for line, row in zip(ax.lines, ("adjusted", "total"), strict=False):
        assert (
            list(line.get_xdata())
            == drawn.summary().loc[row, ["lower", "median", "upper"]].tolist()
        )
    shares, edges, _ = ax.patches[0].get_data()
    np.testing.assert_allclose(shares * 100_000, np.histogram(drawn.adjusted, edges)[0])
    assert [line.get_xdata()[0] for line in ax.lines[2:]] == [1, 2]
    assert ax.get_xlim()[0] < 1 < 2 < ax.get_xlim()[1]


@pytest.mark.parametrize(("measure", "marks"), [("OR", [1, 2]), ("RD", [0, 40 / 65 - 60 / 135])])
def test_an_adjustment_marks_the_null_and_the_observed_value(measure, marks):
    table = qba.Table(
        exposed_cases=40, unexposed_cases=60, exposed_noncases=25, unexposed_noncases=75
    )
    step = qba.ExposureMisclassification(dist.uniform(0.9, 1), 1)
    lines = qba.simulate(table, step, measure=measure, draws=999, seed=1).plot().lines
    assert [line.get_xdata()[0] for line in lines[2:]] == pytest.approx(marks)


def shaded(ax, region):
    """Points all over the axes, and whether each is in the region."""
    x, y = (np.linspace(*limits, 42)[1:-1] for limits in (ax.get_xlim(), ax.get_ylim()))
    points = np.reshape(np.meshgrid(x, y), (2, -1))
    (path,) = region.get_paths()
    return *points, path.contains_points(points.T)


@pytest.mark.parametrize(
    ("draw", "needed"),
    [
        (lambda: bias_plot(2), 2),
        (lambda: evalue.evalue(RR(0.25), 0.1, 0.5).plot(), 4),
        (lambda: sweep(confounding(), RRAUc=[1, 6], RRUcY=[1, 4]).plot(RR(1 / 1.8)), 1.8),
    ],
)
def test_what_is_shaded_could_explain_the_estimate_away(draw, needed):
    ax = draw()
    (region,) = [c for c in ax.collections if getattr(c, "filled", True)]
    x, y, inside = shaded(ax, region)
    clear = np.abs(g(x, y) / needed - 1) > 0.005
    assert 0.2 < inside.mean() < 0.8
    np.testing.assert_array_equal(inside[clear], (g(x, y) > needed)[clear])


def test_the_meta_analysis_band_is_the_interval():
    ax = sens_plot("parametric", "line", **POOLED)
    x, y, inside = shaded(ax, ax.collections[0])
    with warns("unreliable"):
        rows = evalue.confounded_meta("parametric", **POOLED, muB=np.log(x)).query(
            "Value == 'Prop'"
        )
    margin = np.minimum(y - rows.CI_lo, rows.CI_hi - y).to_numpy()
    assert inside.any()
    np.testing.assert_array_equal(inside[np.abs(margin) > 1e-3], margin[np.abs(margin) > 1e-3] > 0)


def test_parameters_have_the_names_of_the_call():
    for biases in (confounding(), evalue.selection("selected"), HIV):
        ax = evalue.multi_evalue(biases, RR(2)).plot()
        assert all(name in ax.get_xlabel() + ax.get_ylabel() for name in biases.parameters)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bias_plot(0), "cannot be plotted"),
        (lambda: bias_plot(2, 1), "xmax must be above 1"),
        (lambda: bias_plot(2, ax="left"), "ax must be a matplotlib Axes"),
        (lambda: evalue.evalue(RR(np.ones(201))).plot(), "1 to 200 estimates"),
        (lambda: sweep(HIV, **dict.fromkeys(HIV.parameters, (1, 2))).plot(), "one to three axes"),
        (lambda: sweep(confounding(), RRAUc=[1, math.inf], RRUcY=2).plot(), "must be finite"),
        (lambda: sens_plot(type="dist", **POOLED), "muB must be a number"),
        (lambda: sens_plot(**POOLED, Bmax=0), "Bmax must be above Bmin"),
    ],
)
def test_what_cannot_be_plotted(call, message):
    with raises(message):
        call()


def test_a_hidden_evalue_warns():
    with warns("beyond xmax"):
        bias_plot(10, 5)


@pytest.mark.parametrize(
    "line",
    [
        "compute RR 2 1.5 3",
        "sweep RRAUc=1,3 RRUcY=1,4 --observed 1.5 -o grid.csv",
        "simulate RRAUc=2 RRUcY=2 --observed 1.5",
    ],
)
def test_commands_save_plots(line, command, refused, monkeypatch, tmp_path):
    assert ".png, .pdf or .svg" in refused(f"{line} --plot out.doc")
    assert "absent" in refused(f"{line} --plot absent/out.png")
    assert os.listdir() == []
    assert command(f"{line} --plot out.PNG").status == 0
    assert (tmp_path / "out.PNG").read_bytes().startswith(b"\x89PNG")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "evalue[plot]" in refused(f"{line} --plot out.png")
