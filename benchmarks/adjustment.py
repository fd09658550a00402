"""Probabilistic bias analysis, of a table and of records."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from timing import best_times, footprint, race, ratio, scaling

from evalue import dist, qba

CELLS = np.array([239.0, 690, 1477, 6297])
NAMES = ("exposed_cases", "unexposed_cases", "exposed_noncases", "unexposed_noncases")
DRAWS, FITS = 1_000_000, 1000
SELECTED = ((0.8, 0.9, 1), (0.7, 0.8, 0.9), (0.5, 0.6, 0.7), (0.5, 0.6, 0.7))
CONFOUNDER = ((0.3, 0.4, 0.5), (0.1, 0.2, 0.3), (1, 1.5, 2))
ACCURACY = ((0.8, 0.9, 1), (0.96, 0.98, 1))
SELECTION = qba.Selection(**{n: dist.triangular(*s) for n, s in zip(NAMES, SELECTED, strict=True)})
RECALL = qba.ExposureMisclassification(*(dist.triangular(*shape) for shape in ACCURACY))


def our_table():
    *prevalence, strength = (dist.triangular(*shape) for shape in CONFOUNDER)
    steps = qba.Confounding(prevalence, odds_ratio=strength), SELECTION, RECALL
    table = qba.Table(**dict(zip(NAMES, CELLS, strict=True)))
    return qba.simulate(table, *steps, draws=DRAWS, seed=1).summary()


def numpy_table():
    generator = np.random.default_rng(1)
    shapes = *CONFOUNDER, *SELECTED, *ACCURACY
    p1, p0, r, sa, sb, sc, sd, se, sp = (generator.triangular(*shape, DRAWS) for shape in shapes)
    cases, others, false, better = CELLS[:2].sum(), CELLS[2:].sum(), 1 - sp, se + sp - 1
    a, c = (CELLS[0] - false * cases) / better, (CELLS[2] - false * others) / better
    b, d = cases - a, others - c
    ratios = a * d * sb * sc * (1 + p0 * (r - 1)) / (b * c * sa * sd * (1 + p1 * (r - 1)))
    ratios = ratios[(a >= 0) & (b >= 0) & (c >= 0) & (d >= 0)]
    total = ratios * np.exp(generator.normal(0, np.sqrt((1 / CELLS).sum()), ratios.size))
    return [np.quantile(values, [0.5, 0.025, 0.975]) for values in (ratios, total)]


def records(size):
    generator = np.random.default_rng(1)
    df = pd.DataFrame(generator.integers(2, size=(size, 4)), columns=list("abcd"))
    df["age"] = generator.normal(50, 10, size)
    df["x"] = (generator.logistic(size=size) < df.a - 1.3).astype(int)
    df["y"] = (generator.logistic(size=size) < 0.6 * df.x + df.b / 2 + df.age / 30 - 3).astype(int)
    return df


def our_fits(df):
    formula = "y ~ x + a + b + c + d + age"
    return qba.logistic(df, formula, SELECTION, RECALL, exposure="x", draws=FITS, seed=1)


def statsmodels_fits(df, parameters):
    """One model matrix for all draws, each fit started from the last, and no standard errors."""
    both = pd.concat([df.assign(x=1), df.assign(x=0)])
    matrix = sm.add_constant(both[["x", *"abcd", "age"]].to_numpy(float))
    y, recorded, assigned = both.y.to_numpy(), np.tile(df.x, 2), both.x.to_numpy()
    shares, start, ratios = df.groupby("y").x.mean().to_numpy(), None, []
    for *selected, se, sp in parameters:
        true = (shares - 1 + sp) / (se + sp - 1)
        exposed = np.array([(1 - se) * true / (1 - shares), se * true / shares])[recorded, y]
        weights = np.where(assigned, exposed, 1 - exposed) / np.take(selected, 3 - assigned - 2 * y)
        model = sm.GLM(y, matrix, sm.families.Binomial(), freq_weights=weights)
        start = model.fit(start, method="newton", max_start_irls=0, skip_hessian=True).params
        ratios.append(np.exp(start[1]))
    return ratios


def run():
    np.testing.assert_allclose(our_table()[1:], numpy_table(), rtol=0.005)
    work = "`qba.simulate(...).summary()`, 3 steps, 1 million draws"
    yield race(work, "vectorised NumPy", our_table, numpy_table, 4)

    df = records(10_000)
    drawn, found = our_fits(df).simulation, []
    parameters = drawn.parameters.to_numpy()
    (theirs,) = best_times(lambda: found.extend(statsmodels_fits(df, parameters)), rounds=1)
    np.testing.assert_allclose(drawn.systematic, found, rtol=1e-7)
    (ours,) = best_times(lambda: our_fits(df).summary(), rounds=5)
    work = "`qba.logistic`, 10,000 records, 1,000 draws"
    yield ratio(work, "refitting in statsmodels", ours, theirs, 20)

    setup = "from adjustment import *\nour_fits(records(300))\ndf = records({})"
    sizes = (footprint(setup.format(size), "our_fits(df)") for size in (10_000, 100_000))
    yield from scaling("`qba.logistic`, 100,000 records", *sizes)
