"""Probabilistic bias analysis, of a table and of records."""

import warnings

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import optimize, special
from timing import best_times, footprint, race, ratio, scaling

from evalue import EValueWarning, dist, qba

CELLS = np.array([239.0, 690, 1477, 6297])
NAMES = ("exposed_cases", "unexposed_cases", "exposed_noncases", "unexposed_noncases")
DRAWS, FITS = 1_000_000, 1000
SELECTED = ((0.8, 0.9, 1), (0.7, 0.8, 0.9), (0.5, 0.6, 0.7), (0.5, 0.6, 0.7))
CONFOUNDER = ((0.3, 0.4, 0.5), (0.1, 0.2, 0.3), (1, 1.5, 2))
ACCURACY = ((0.8, 0.9, 1), (0.96, 0.98, 1))
SELECTION = qba.Selection(**{n: dist.triangular(*s) for n, s in zip(NAMES, SELECTED, strict=True)})
RECALL = qba.ExposureMisclassification(*(dist.triangular(*shape) for shape in ACCURACY))
PREDICTED = qba.ExposureMisclassification(ppv=dist.uniform(0.8, 1), npv=dist.uniform(0.9, 1))


def our_table():
    *prevalence, strength = (dist.triangular(*shape) for shape in CONFOUNDER)
    steps = qba.Confounding(tuple(prevalence), odds_ratio=strength), SELECTION, RECALL
    table = qba.Table(**dict(zip(NAMES, CELLS, strict=True)))
    return qba.simulate(table, *steps, draws=DRAWS, seed=1).summary()


def numpy_table(counted=4):
    """Of rates, only the first two cells are `counted`, and so resampled."""
    generator = np.random.default_rng(1)
    shapes = *CONFOUNDER, *SELECTED, *ACCURACY
    p1, p0, r, sa, sb, sc, sd, se, sp = (generator.triangular(*shape, DRAWS) for shape in shapes)
    false, better = 1 - sp, se + sp - 1
    factor = sb * sc * (1 + p0 * (r - 1)) / (sa * sd * (1 + p1 * (r - 1)))

    def summarise(a, b, c, d):
        cases, others = a + b, c + d
        a, c = (a - false * cases) / better, (c - false * others) / better
        b, d = cases - a, others - c
        ratios = (a * d / (b * c) * factor)[(a >= 0) & (b >= 0) & (c >= 0) & (d >= 0)]
        return np.quantile(ratios, [0.5, 0.025, 0.975])

    resampled = (generator.standard_gamma(count + 0.5, DRAWS) for count in CELLS[:counted])
    return [summarise(*CELLS), summarise(*resampled, *CELLS[counted:])]


def our_rates():
    *prevalence, strength = (dist.triangular(*shape) for shape in CONFOUNDER)
    names = (*NAMES[:2], "exposed_time", "unexposed_time")
    chances = {n: dist.triangular(*s) for n, s in zip(names, SELECTED, strict=True)}
    steps = (
        qba.Confounding(tuple(prevalence), risk_ratio=strength),
        qba.Selection(**chances),
        RECALL,
    )
    table = qba.RateTable(**dict(zip(names, CELLS, strict=True)))
    return qba.simulate(table, *steps, draws=DRAWS, seed=1).summary()


def records(size):
    generator = np.random.default_rng(1)
    df = pd.DataFrame(generator.integers(2, size=(size, 4)), columns=list("abcd"))
    df["age"] = generator.normal(50, 10, size)
    df["x"] = (generator.logistic(size=size) < df.a - 1.3).astype(int)
    df["y"] = (generator.logistic(size=size) < 0.6 * df.x + df.b / 2 + df.age / 30 - 3).astype(int)
    return df


def our_fits(df, step=RECALL):
    formula = "y ~ x + a + b + c + d + age"
    with warnings.catch_warnings(action="ignore", category=EValueWarning):
        return qba.logistic(df, formula, SELECTION, step, exposure="x", draws=FITS, seed=1)


def statsmodels_fits(df, parameters):
    """One model matrix for all draws, each fit started from the last, and no standard errors."""
    both = pd.concat([df.assign(x=1), df.assign(x=0)])
    matrix = sm.add_constant(both[["x", *"abcd", "age"]].to_numpy(float))
    y, recorded, assigned = both.y.to_numpy(), np.tile(df.x, 2), both.x.to_numpy()
    start, ratios = None, []
    for *selected, ppv, npv in parameters:
        exposed = np.where(recorded, ppv, 1 - npv)
        weights = np.where(assigned, exposed, 1 - exposed) / np.take(selected, 3 - assigned - 2 * y)
        model = sm.GLM(y, matrix, sm.families.Binomial(), freq_weights=weights)
        start = model.fit(start, method="newton", max_start_irls=0, skip_hessian=True).params
        ratios.append(np.exp(start[1]))
    return ratios


def scipy_fits(df, parameters):
    """BFGS with the exact gradient, from the last fit, then differences for the variance."""
    z = df[[*"abcd", "age"]].to_numpy(float)
    z = sm.add_constant((z - z.mean(axis=0)) / z.std(axis=0))
    cell, ratios, variances = (3 - df.x - 2 * df.y).to_numpy(), [], []

    def loss(beta, own, selected):
        base = z @ beta[1:7]
        p1, p0, e = special.expit([base + beta[0], base, z @ beta[7:]])
        true = np.array([e * p1, (1 - e) * p0, e * (1 - p1), (1 - e) * (1 - p0)])
        seen, kept = own * true, selected * true
        chance, total = seen.sum(axis=0), kept.sum(axis=0)
        a, b, c, d = kept / total - seen / chance
        exposed, unexposed = a - (a + c) * p1, b - (b + d) * p0
        slopes = np.r_[exposed.sum(), (exposed + unexposed) @ z, (a + c) @ z]
        return -np.log(chance / total).mean(), slopes / len(z)

    start, options = np.zeros(13), {"gtol": 1e-7}
    for *selected, se, sp in parameters:
        misread = np.kron(np.eye(2), [[se, 1 - sp], [1 - se, sp]]) * selected
        given = misread.T[:, cell], np.array(selected)[:, None]
        found = optimize.minimize(loss, start, given, jac=True, options=options)
        start, options["hess_inv0"] = found.x, (found.hess_inv + found.hess_inv.T) / 2
        slopes = [loss(start + nudge, *given)[1] - found.jac for nudge in 1e-6 * np.eye(13)]
        ratios.append(np.exp(start[0]))
        variances.append(np.linalg.inv(slopes)[0, 0] * 1e-6 / len(z))
    return ratios


def refits(df, kind, step, peer, peer_fits):
    drawn, found = our_fits(df, step).simulation, []
    parameters = drawn.parameters.to_numpy()
    (theirs,) = best_times(lambda: found.extend(peer_fits(df, parameters)), rounds=1)
    np.testing.assert_allclose(drawn.systematic, found, rtol=1e-4)
    (ours,) = best_times(lambda: our_fits(df, step).summary(), rounds=5)
    work = f"`qba.logistic`, {kind}, 10,000 records, 1,000 draws"
    return ratio(work, f"refitting in {peer}", ours, theirs, 20)


def rates():
    np.testing.assert_allclose(our_rates().iloc[1:], numpy_table(2), rtol=0.01)
    work = "`qba.simulate(...).summary()`, rates, 3 steps, 1 million draws"
    yield race(work, "vectorised NumPy", our_rates, lambda: numpy_table(2), 4)


def table():
    np.testing.assert_allclose(our_table()[1:], numpy_table(), rtol=0.005)
    work = "`qba.simulate(...).summary()`, 3 steps, 1 million draws"
    yield race(work, "vectorised NumPy", our_table, numpy_table, 4)


def logistic():
    df = records(10_000)
    yield refits(df, "weighted", PREDICTED, "statsmodels", statsmodels_fits)
    yield refits(df, "by likelihood", RECALL, "SciPy", scipy_fits)

    setup = "from adjustment import *\nour_fits(records(300), PREDICTED)\ndf = records({})"
    sizes = (footprint(setup.format(size), "our_fits(df)") for size in (10_000, 100_000))
    yield from scaling("`qba.logistic`, 100,000 records", *sizes)


CASES = table, rates, logistic
