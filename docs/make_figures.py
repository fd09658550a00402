"""Draws the manual's pictures into docs/figures: python docs/make_figures.py"""

import contextlib
import doctest
import math
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import evalue
from evalue import OR, RR, confounding, dist, misclassification, multi_bias, selection

HIV = multi_bias(confounding(), selection("general", "increased risk"))
ALL = multi_bias(confounding(), selection(), misclassification("outcome"))
POOLED = {"q": math.log(1.1), "tail": "above", "yr": 0.4, "vyr": 0.01, "t2": 0.09, "vt2": 0.001}


def after(page):
    """The variables that a page's examples leave."""
    text = (Path(__file__).parent / page).read_text("utf-8").replace("```", "\n")
    found = {}
    for example in doctest.DocTestParser().get_examples(text):
        with contextlib.redirect_stdout(None):
            exec("" if example.exc_msg else example.source, found)
    return found


def trials():
    yield "balance", after("target-trials.md")["risks"].plot_balance()
    page = after("strategies.md")
    _, axes = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True, layout="constrained")
    page["simulated"].plot(ax=axes[0]).set_title("G-formula", loc="right")
    yield "trial", page["weighted"].plot(ax=axes[1]).set_title("Weighting", loc="right")
    yield "time-zero", after("time-zero.md")["risks"].plot()


def plots():
    yield from trials()
    yield "benchmark", after("tutorial.md")["found"].plot()
    yield "evalue", evalue.evalue(RR(3.9), 1.8, 8.7).plot()
    yield "multi-evalue", evalue.multi_evalue(HIV, OR(6.75, rare=True), 2.79, 16.31).plot()
    rows = [[1.2, 0.9, 1.6], [1.8, 1.4, 2.3], [3.1, 2.2, 4.4], [0.6, 0.45, 0.8]]
    table = pd.DataFrame(rows, ["Low dose", "Medium dose", "High dose", "Exercise"])
    yield "forest", evalue.evalue(RR(table[0]), table[1], table[2]).plot()
    strengths = dict(zip(HIV.parameters, (2.3, 2.5, 3, 2), strict=True))
    yield "adjusted", evalue.multi_adjust(HIV, RR(6.75), 2.79, 16.31, **strengths).plot()
    yield "curves", evalue.evalue_curves(confounding(), HIV, ALL)
    axis = np.linspace(1, 6, 21)
    grid = evalue.sweep(HIV, RRAUc=axis, RRUcY=axis, RRUsYA1=[1.5, 3, 6], RRSUsA1=2)
    yield "sweep", grid.plot(RR(2.79))[0]
    drawn = dict.fromkeys(HIV.parameters, dist.triangular(1, 2, 4))
    yield "simulation", evalue.simulate(HIV, RR(6.75), 2.79, 16.31, seed=1, **drawn).plot()
    yield "funnel", after("publication-bias.md")["found"].plot()
    yield "meta-line", evalue.sens_plot("parametric", "line", **POOLED)
    yield "meta-dist", evalue.sens_plot("parametric", "dist", muB=0.3, sigB=0.15, **POOLED)


if __name__ == "__main__":
    for name, ax in plots():
        ax.figure.savefig(Path(__file__).parent / "figures" / f"{name}.png", dpi=100)
