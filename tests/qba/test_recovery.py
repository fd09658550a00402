"""Known biases, applied to a random population in any order, are undone by both routes."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compat.test_papers import CELLS, cells, table
from evalue import qba

pytestmark = pytest.mark.filterwarnings("ignore:.*ignore covariates other than")

# A population is counts by (case, non-case) and (exposed, unexposed).


def select(counts, generator):
    chances = generator.uniform(0.05, 1, (2, 2))
    return counts * chances, qba.Selection(**dict(zip(CELLS, chances.ravel(), strict=True)))


def misread(kind, predictive):
    def apply(counts, generator):
        groups = counts if kind is qba.ExposureMisclassification else counts.T
        sensitivity, specificity = generator.uniform(0.55, 1, (2, 2))
        hits, passes = groups[:, 0] * sensitivity, groups[:, 1] * specificity
        positive = hits + groups[:, 1] - passes
        seen = np.column_stack([positive, groups.sum(axis=1) - positive])
        step = kind(tuple(sensitivity), tuple(specificity))
        if predictive:
            step = kind(ppv=tuple(hits / seen[:, 0]), npv=tuple(passes / seen[:, 1]))
        return (seen if kind is qba.ExposureMisclassification else seen.T), step

    return apply


def records(counts, **more):
    return pd.DataFrame({"x": [1, 0, 1, 0], "y": [1, 1, 0, 0], "n": counts.ravel(), **more})


def weighted_cells(df, steps):
    weighted = qba.weight_records(df, *steps, exposure="x", outcome="y", count="n")
    return cells(qba.Table.from_records(weighted, "x", "y", "weight"))


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
@settings(max_examples=12)
@given(seed=st.integers(0, 2**32), forms=st.tuples(st.booleans(), st.booleans()))
def test_each_order_is_undone(order, seed, forms):
    generator = np.random.default_rng(seed)
    prevalence, strength, effect = generator.uniform(0, 1, 2), *generator.uniform(0.3, 4, 2)
    # Within each level of a confounder, the odds ratio is `effect`.
    others = generator.uniform(100, 1e10, 2) * [prevalence, 1 - prevalence]
    cases = others * 0.2 * np.outer([strength, 1], [effect, 1])
    counts = truth = np.array([cases.sum(axis=0), others.sum(axis=0)])
    kinds = qba.ExposureMisclassification, qba.OutcomeMisclassification
    biases, steps = [select, *map(misread, kinds, forms)], []
    for i in order:
        counts, step = biases[i](counts, generator)
        steps.append(step)

    confounding = qba.Confounding(tuple(prevalence), odds_ratio=strength)
    adjusted = qba.adjust(table(*counts.ravel()), confounding, *steps)
    np.testing.assert_allclose(cells(adjusted.table), truth.ravel(), rtol=1e-8)
    np.testing.assert_allclose(weighted_cells(records(counts), steps), truth.ravel(), rtol=1e-8)
    fit = qba.logistic(records(counts), "y ~ x", confounding, *steps, exposure="x", count="n")
    np.testing.assert_allclose([adjusted.odds_ratio, fit.odds_ratio.point], effect, rtol=1e-8)


@pytest.mark.parametrize("later", [None, select, misread(qba.ExposureMisclassification, False)])
@given(seed=st.integers(0, 2**32))
def test_lost_terminations_are_restored(later, seed):
    generator = np.random.default_rng(seed)
    truth, diagnosed = generator.uniform(100, 1000, (2, 2)), generator.uniform(0.2, 0.9, 2)
    if_diagnosed, if_not, found, other = generator.uniform([0.3, 0, 0.1, 0.7], [0.8, 0.1, 0.6, 1])
    lost = diagnosed * if_diagnosed + (1 - diagnosed) * if_not
    terminated = np.array([truth[0] * lost * found, [0, 0]])
    rest = np.array([truth[0] * (1 - lost) * other, truth[1]])
    known = (
        truth[0] * diagnosed * if_diagnosed * found,
        rest[0],
        diagnosed * (1 - if_diagnosed) / (1 - lost),
    )
    parameters = *map(tuple, known), if_diagnosed, if_not, other
    steps = []
    if later:
        terminated, _ = later(terminated, np.random.default_rng(seed))
        rest, step = later(rest, np.random.default_rng(seed))
        steps = [step]

    first = qba.IncompleteAscertainment(tuple(terminated[0]), *parameters)
    adjusted = qba.adjust(table(*(terminated + rest).ravel()), first, *steps)
    np.testing.assert_allclose(cells(adjusted.table), truth.ravel(), rtol=1e-10)
    df = pd.concat([records(terminated, ended=True), records(rest, ended=False)])
    steps.insert(0, qba.IncompleteAscertainment("ended", *parameters))
    np.testing.assert_allclose(weighted_cells(df, steps), truth.ravel(), rtol=1e-10)


def test_the_routes_agree_when_outcomes_of_terminations_are_misread():
    parameters = (8, 46), (142, 372), (0.55, 0.5), 0.49, 0.03
    misread = qba.OutcomeMisclassification(ppv=0.5, npv=1)
    step = qba.IncompleteAscertainment((10, 20), *parameters)
    extra = np.array([5, 10]) * (step.weights().terminated - 1)
    expected = [*(np.array([20, 30]) + extra), 120, 230]
    np.testing.assert_allclose(
        cells(qba.adjust(table(40, 60, 100, 200), step, misread).table), expected
    )
    parts = np.array([[10, 20, 0, 0], [30, 40, 100, 200]])
    df = pd.concat([records(parts[0], ended=1), records(parts[1], ended=0)])
    steps = qba.IncompleteAscertainment("ended", *parameters), misread
    np.testing.assert_allclose(weighted_cells(df, steps), expected)
