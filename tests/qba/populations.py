"""Populations with a binary third variable, and what each bias makes of them.

One is an array by that variable (present, absent), by (cases, non-cases or person-time), and by
(exposed, unexposed). Each bias gives what is observed, and the step with its true parameters.
"""

import numpy as np

from compat.test_episensr import rates, strata
from compat.test_papers import table
from evalue import qba
from evalue.qba._steps.base import CELLS, RATE_CELLS


def _mixed(counts, axis, generator, by):
    """Misreads one axis, with an accuracy for each level of the axis `by`."""
    accuracy = generator.uniform([[0.75], [0.9]], 0.99, (2, 2))
    yes, no = moved = np.moveaxis(counts, (axis, by), (0, -1))
    recorded = yes * accuracy[0] + no * (1 - accuracy[1])
    seen = np.moveaxis(np.array([recorded, moved.sum(axis=0) - recorded]), (0, -1), (axis, by))
    return seen, map(tuple, accuracy)


def misread_exposure(counts, generator):
    seen, accuracy = _mixed(counts, 2, generator, by=1)
    return seen, qba.ExposureMisclassification(*accuracy)


def misread_outcome(counts, generator):
    seen, accuracy = _mixed(counts, 1, generator, by=2)
    return seen, qba.OutcomeMisclassification(*accuracy)


def misread_covariate(counts, generator):
    seen, accuracy = _mixed(counts, 0, generator, by=1)
    return seen, qba.CovariateMisclassification(*accuracy)


def select(counts, generator, names=CELLS):
    chances = generator.uniform(0.4, 1, (2, 2))
    return counts * chances, qba.Selection(**dict(zip(names, chances.ravel(), strict=True)))


def select_time(counts, generator):
    return select(counts, generator, RATE_CELLS)


def miss_events(counts, generator, *, predictive=False):
    sensitivity, false_rate = generator.uniform([[0.7], [0]], [[1], [0.01]], (2, 2))
    seen = counts.copy()
    seen[:, 0] = counts[:, 0] * sensitivity + counts[:, 1] * false_rate
    real = counts[:, 0].sum(axis=0) * sensitivity / seen[:, 0].sum(axis=0)
    falsity = {"ppv": tuple(real)} if predictive else {"false_positive_rate": tuple(false_rate)}
    return seen, qba.OutcomeMisclassification(tuple(sensitivity), **falsity)


def miss_events_by_ppv(counts, generator):
    return miss_events(counts, generator, predictive=True)


def population(measure, levels, sizes):
    """From the risks, odds or rates by the variable and the exposure, and their denominators."""
    cases = levels * sizes
    return np.stack([cases, sizes - cases if measure in ("RR", "RD") else sizes], axis=1)


def standardised(measure, levels, weights):
    """The effect among people who have the variable's two levels in these proportions."""
    exposed, unexposed = np.average(levels, axis=0, weights=weights)
    return exposed - unexposed if measure.endswith("D") else exposed / unexposed


def confounder(measure, levels, sizes, kind=qba.ModifyingConfounding, **options):
    """The step for not having measured the variable."""
    effects = levels[0] - levels[1] if measure.endswith("D") else levels[0] / levels[1]
    name = {"OR": "odds_ratio", "RR": "risk_ratio", "RD": "risk_difference"}[measure[-2:]]
    effect = tuple(effects) if kind is qba.ModifyingConfounding else effects[0]
    return kind(tuple(sizes[0] / sizes.sum(axis=0)), **{name: effect}, **options)


def collapsed(measure, counts):
    return (rates if measure.startswith("I") else table)(*counts.sum(axis=0).ravel())


def stratified(counts, standard=None):
    return strata(*counts.reshape(2, 4), standard)


def biased(counts, biases, generator):
    steps = []
    for bias in biases:
        counts, step = bias(counts, generator)
        steps.append(step)
    return counts, steps
