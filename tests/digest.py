"""Prints a digest of each kind of result's bits, to compare threads, processors and platforms.

The inputs come from arithmetic alone, as NumPy's own `exp` and `log` differ between those.
"""

import hashlib

import numpy as np

import evalue as ev
from compat.cases import load, replay
from evalue import HR, MD, OR, RD, RR, dist, qba, trial
from evalue._bounds.biases import read_biases

GENERATOR, SIZE = np.random.default_rng(1), 70_001
SHARE, RARE = 0.2 + 0.6 * GENERATOR.random(SIZE), GENERATOR.random(SIZE) < 0.5
RATIOS = 1 / np.prod(GENERATOR.random((3, SIZE)), axis=0)


def bounds():
    sets = {read_biases(b).factors[:3]: b for b in (replay(c["input"]) for c in load("multi_bias"))}
    known = ev.multi_bias(ev.confounding(), ev.selection(participation=(0.8, 0.3)))
    for biases in (*sets.values(), known):
        values = {name: 1 + 8 * GENERATOR.random(SIZE) for name in biases.parameters}
        yield ev.multi_evalue(biases, RR(RATIOS), RATIOS / 2).to_frame().to_numpy()
        yield ev.multi_adjust(biases, RR(RATIOS * 1e3), **values).point
        yield ev.tipping_point(biases, RR(RATIOS[:99]), **{biases.parameters[0]: 3 + SHARE[:99]})
        grid = ev.sweep(biases, **{name: axis[:5] for name, axis in values.items()})
        yield from (grid.to_numpy(), grid.histogram(9)[0])
        drawn = dict.fromkeys(biases.parameters, dist.trapezoidal(1, 2, 3, 5))
        yield ev.simulate(biases, RR(2), seed=1, **drawn).adjusted


def measures():
    b = 20 * SHARE - 10
    converted = [OR(b, RARE, log=True), HR(RATIOS, RARE), MD(b), RD(b / 400, SHARE)]
    for measure in (*converted, OR(RATIOS, baseline=SHARE), HR(RATIOS, baseline=SHARE)):
        yield ev.evalue(measure, se=SHARE).to_frame().to_numpy()
    yield ev.twoXtwoRR(RATIOS, RATIOS + 1, SHARE, 9).lower
    yield ev.robustness_value(b[:99], 1 + 50 * SHARE[:99])
    studies = {"yi": SHARE[:60] - 0.2, "vi": SHARE[60:120] / 20, "cluster": np.arange(60) // 3}
    yield ev.pubbias_meta(**studies, selection_ratio=3, return_worst_meta=True).stats.iloc[:, 1:]
    yield ev.pubbias_svalue(**studies, q=0.25).stats


def draws():
    for shape in (dist.normal(0, 1, 1), dist.lognormal(0, 1), dist.beta(2, 5), dist.beta(0.5, 2)):
        for one in (shape, *dist.correlated(shape, shape, 0.5)):
            yield one.sample(SIZE, 1)


def regressions():
    columns = dict(zip("abcdefgh", GENERATOR.random((8, 900)), strict=True))
    people = columns | {key: 1 * (GENERATOR.random(900) < 0.4) for key in "xy"} | {"months": 3}
    terms = " + ".join(["x", *columns])
    cohort = trial.Cohort.from_people(people, duration="months", outcome="y")
    strategies, models = {1: trial.assign("x", 1)}, [trial.Logistic(f"y ~ {terms}")]
    found = trial.g_formula(cohort, models, strategies, bootstrap=4, seed=1)
    yield from (found.coefficients.estimate, found.to_frame().iloc[:, 2:])
    weights, asked = (
        [trial.Logistic("x ~ a", when="time == 0")],
        {"treatment": "x", "eligible": "1"},
    )
    rules = {1: trial.assign("x", 1, when="time == 0")}
    for found in (
        trial.doubly_robust(cohort, weights, rules, outcome_model=terms),
        trial.sequential_trials(
            cohort, weights, **asked, effect="per protocol", outcome_model="strategy + b"
        ),
    ):
        yield found.to_frame().risk
        yield found._influences
    step = qba.ExposureMisclassification(0.9, 0.95)
    yield qba.logistic(people, f"y ~ {terms}", step, exposure="x").odds_ratio.point


if __name__ == "__main__":
    for kind in (bounds, measures, draws, regressions):
        digest = hashlib.sha256()
        for values in kind():
            # A NaN's sign is the processor's choice, and means nothing.
            digest.update(np.nan_to_num(np.array(values, "<f8"), nan=-1).tobytes())
        print(kind.__name__, digest.hexdigest())
