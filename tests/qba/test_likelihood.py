"""The likelihood fit, beside one written plainly for SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from compat.test_papers import CELLS, table
from evalue import qba
from evalue.qba import ByStratum, ExposureMisclassification, OutcomeMisclassification
from tests.support import raises, warns

SELECTION = qba.Selection(**dict(zip(CELLS, (0.9, 0.7, 0.5, 0.6), strict=True)))
RECALL = ExposureMisclassification((0.8, 0.75), (0.95, 0.92))
DIAGNOSIS = OutcomeMisclassification((0.9, 0.85), (0.96, 0.98))
BY_SITE = ByStratum("site", {0: RECALL, 1: ExposureMisclassification(0.9, 0.97), 2: RECALL})


def records(size, effect=0.6):
    generator = np.random.default_rng(1)
    z, w, site = *generator.normal(size=(2, size)), generator.integers(3, size=size)
    x = generator.logistic(size=size) < z - 0.5
    y = generator.logistic(size=size) < effect * x + 0.8 * z - 0.5
    x = generator.random(size) < np.where(x, 0.75, 0.08)
    return pd.DataFrame({"x": x * 1, "y": y * 1, "z": z, "w": w, "site": site})


def forward(step):
    """The chance of each observed cell (rows) given each true one."""
    if isinstance(step, qba.Selection):
        return np.diag([getattr(step, name) for name in CELLS])
    accuracy = (np.broadcast_to(value, 2) for value in (step.sensitivity, step.specificity))
    groups = [0, 1], [2, 3]
    if isinstance(step, OutcomeMisclassification):
        groups = [0, 2], [1, 3]
    matrix = np.zeros((4, 4))
    for cells, se, sp in zip(groups, *accuracy, strict=True):
        matrix[np.ix_(cells, cells)] = [[se, 1 - sp], [1 - se, sp]]
    return matrix


def plain_fit(df, steps, propensity):
    maps = np.tile(np.eye(4), (3, 1, 1))
    for step in steps:
        by_site = step.steps.values() if isinstance(step, ByStratum) else [step] * 3
        maps = np.array([forward(one) for one in by_site]) @ maps
    maps, z, x = maps[df.site], df.z.to_numpy(), df.x.to_numpy()
    cell = (np.arange(len(df)), 3 - x - 2 * df.y.to_numpy())
    given = np.column_stack([np.ones(len(df)), *propensity]) if propensity else None

    def loss(beta):
        p1, p0 = (special.expit(beta[0] + beta[1] * value + beta[2] * z) for value in (1, 0))
        e = x if given is None else special.expit(given @ beta[3:])
        true = np.column_stack([e * p1, (1 - e) * p0, e * (1 - p1), (1 - e) * (1 - p0)])
        seen = np.einsum("ijk,ik->ij", maps, true)
        return -np.log(seen[cell] / seen.sum(axis=1)).sum()

    start = np.zeros(3 + (len(propensity) + 1 if propensity else 0))
    beta = optimize.minimize(loss, start, jac="3-point", tol=1e-7).x
    return np.transpose([beta, np.sqrt(np.diag(np.linalg.inv(approx_hess(beta, loss))))])[:3]


@pytest.mark.parametrize(
    ("steps", "model", "propensity"),
    [
        ((RECALL,), None, lambda d: [d.z]),
        ((SELECTION, DIAGNOSIS), None, lambda d: []),
        ((DIAGNOSIS, SELECTION, RECALL), None, lambda d: [d.z]),
        ((RECALL, DIAGNOSIS), "x ~ z + I(z**2) + w", lambda d: [d.z, d.z**2, d.w]),
        ((BY_SITE, SELECTION), None, lambda d: [d.z, d.site == 1, d.site == 2]),
        ((BY_SITE,), "z", lambda d: [d.z]),
    ],
)
def test_the_fit_is_scipys(steps, model, propensity):
    df = records(3000)
    fit = qba.logistic(df, "y ~ x + z", *steps, exposure="x", exposure_model=model)
    np.testing.assert_allclose(fit.coefficients, plain_fit(df, steps, propensity(df)), rtol=2e-5)
    assert "likelihood" in repr(fit)


def test_a_covariate_that_predicts_the_exposure_leaves_no_bias():
    step = ExposureMisclassification(0.75, 0.92)
    found = qba.logistic(records(200_000, 0), "y ~ x + z", step, exposure="x").odds_ratio
    assert 0.92 < found.lower < 1 < found.upper < 1.08


def test_random_tables_give_what_adjust_gives_or_are_refused_alike():
    generator, refused = np.random.default_rng(2), 0
    for _ in range(150):
        counts = np.ceil(10 ** generator.uniform(0.5, generator.uniform(1, 6), 4))
        accuracy = 1 - 10 ** generator.uniform(-3, -0.4, (2, 2))
        steps = [ExposureMisclassification(*accuracy[0]), OutcomeMisclassification(*accuracy[1])]
        steps = list(generator.permutation([*steps[: generator.integers(1, 3)], SELECTION]))
        df = {"x": [1, 0, 1, 0], "y": [1, 1, 0, 0], "n": counts}
        try:
            expected = qba.adjust(table(*counts), *steps).estimate()
        except ValueError:
            refused += 1
            with raises("don't fit the data"):
                qba.logistic(df, "y ~ x", *steps, exposure="x", count="n")
        else:
            found = qba.logistic(df, "y ~ x", *steps, exposure="x", count="n").odds_ratio
            np.testing.assert_allclose(
                np.log(found.summary()), np.log(expected.summary()), 1e-4, 1e-5
            )
    assert 20 < refused < 100


def test_weights_from_a_sensitivity_count_their_own_error():
    steps = OutcomeMisclassification(ppv=0.9, npv=0.95), BY_SITE
    df = records(3000).assign(z=lambda d: d.z > 0).groupby(["x", "y", "z", "site"]).size()
    df = df.reset_index(name="n")

    def fit(counts):
        return qba.logistic(df.assign(n=counts), "y ~ x + z", *steps, exposure="x", count="n")

    with warns("weights from a sensitivity ignore covariates other than the strata (site)"):
        counts = df.n.to_numpy(float)
        slopes = approx_fprime(
            counts, lambda n: fit(n).coefficients.coef.to_numpy(), 1e-3, centered=True
        )
        found = fit(counts)
    np.testing.assert_allclose(found.coefficients.se, np.sqrt(slopes**2 @ counts), rtol=1e-5)


def test_what_is_ignored_is_said():
    df, values = records(2000), ExposureMisclassification(ppv=0.9, npv=0.8)
    by_site = ByStratum("site", dict.fromkeys(range(3), values))
    qba.logistic(df, "y ~ x + site", by_site, exposure="x")
    with warns("ignore covariates other than their strata (z)"):
        qba.logistic(df, "y ~ x + site + z", by_site, exposure="x")
    with warns("weights from a sensitivity ignore covariates"):
        qba.weight_records(df, RECALL, exposure="x", outcome="y")
    with warns("exposure_model is not used"):
        qba.logistic(df, "y ~ x", DIAGNOSIS, exposure="x", exposure_model="z")


@pytest.mark.parametrize(
    ("step", "model", "message"),
    [
        (ExposureMisclassification(0.9, 0.5), None, "boundary, so the bias parameters don't fit"),
        (ExposureMisclassification(0.4, 0.5), None, "sensitivity + specificity above 1"),
        (RECALL, "z + y", "not the exposure or the outcome"),
        (RECALL, "w ~ z", "exposure_model must be a formula's right side"),
        (RECALL, "sit", "did you mean 'site'"),
    ],
)
def test_bad_input(step, model, message):
    with raises(message):
        qba.logistic(records(2000), "y ~ x", step, exposure="x", exposure_model=model)
