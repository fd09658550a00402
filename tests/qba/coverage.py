"""How often 95% intervals cover the truth. For the manual's table: python -m tests.qba.coverage

A population is the share of people by site, termination, (case, non-case) and (exposed,
unexposed). Each bias changes it, and gives the step that states its true parameters at each site.
"""

import dataclasses
import itertools
import warnings
from functools import partial

import numpy as np
import pandas as pd

from compat.test_papers import CELLS, table
from evalue import EValueWarning, qba

PEOPLE = 12_000
PREVALENCE, STRENGTH = np.array([0.5, 0.2]), 1.8


def select(people):
    chances = np.array([[0.9, 0.6], [0.3, 0.4]])
    step = qba.Selection(**dict(zip(CELLS, chances.ravel(), strict=True)))
    return people * chances, [step] * len(people)


def misread(kind, predictive, people):
    of_exposure = kind is qba.ExposureMisclassification
    groups = people if of_exposure else people.swapaxes(2, 3)
    sensitivity, specificity = np.array([0.85, 0.75]), np.array([0.92, 0.95])
    hits, passes = groups[..., 0] * sensitivity, groups[..., 1] * specificity
    seen = np.stack([hits + groups[..., 1] - passes, passes + groups[..., 0] - hits], axis=-1)
    steps = [kind(tuple(sensitivity), tuple(specificity))] * len(people)
    if predictive:
        ppv, npv = hits.sum(1) / seen[..., 0].sum(1), passes.sum(1) / seen[..., 1].sum(1)
        steps = [kind(ppv=tuple(p), npv=tuple(n)) for p, n in zip(ppv, npv, strict=True)]
    return (seen if of_exposure else seen.swapaxes(2, 3)), steps


def lose_terminations(people):
    diagnosed, if_diagnosed, if_not, found = np.array([0.7, 0.5]), 0.6, 0.05, 0.4
    ended, seen = diagnosed * if_diagnosed + (1 - diagnosed) * if_not, people.copy()
    seen[:, 0, 0], seen[:, 1, 0] = people[:, 0, 0] * (1 - ended), people[:, 0, 0] * ended * found
    known = (
        diagnosed * if_diagnosed * found,
        1 - ended,
        diagnosed * (1 - if_diagnosed) / (1 - ended),
    )
    step = qba.IncompleteAscertainment("ended", *map(tuple, known), if_diagnosed, if_not)
    return seen, [step] * len(people)


EXPOSURE, OUTCOME, EXPOSURE_PV, OUTCOME_PV = (
    partial(misread, kind, predictive)
    for predictive in (False, True)
    for kind in (qba.ExposureMisclassification, qba.OutcomeMisclassification)
)
# Whether there is a confounder, and the other biases in the order in which they arise.
CHAINS = {
    "confounding": (True, []),
    "selection": (False, [select]),
    "exposure, by sensitivity": (False, [EXPOSURE]),
    "outcome, by sensitivity": (False, [OUTCOME]),
    "exposure, by predictive values": (False, [EXPOSURE_PV]),
    "outcome, by predictive values": (False, [OUTCOME_PV]),
    "ascertainment": (False, [lose_terminations]),
    "confounding, outcome, selection, exposure": (True, [OUTCOME, select, EXPOSURE]),
    "selection, both by predictive values": (False, [select, EXPOSURE_PV, OUTCOME_PV]),
    "ascertainment, selection, exposure": (False, [lose_terminations, select, EXPOSURE]),
}
ROUTES = [
    *itertools.product(("adjust", "simulate"), ("OR", "RR", "RD")),
    ("logistic", "alone"),
    ("logistic", "with a covariate"),
]


def population(chain, measure, effect, sites):
    """The observed shares, the steps and the truth. The site predicts exposure and outcome."""
    confounded, biases = CHAINS[chain]
    site = np.arange(sites)[:, None]
    exposed = 1 / (1 + np.exp(0.9 - 0.5 * site))
    odds = 0.2 * np.exp(0.3 * site) * [effect, 1]
    risks = odds / (1 + odds)
    truth = {"OR": effect, "RR": risks[0, 0] / risks[0, 1], "RD": risks[0, 0] - risks[0, 1]}
    steps = []
    if confounded:
        lift = PREVALENCE * STRENGTH + (1 - PREVALENCE)
        risks = risks * lift if measure == "RR" else odds * lift / (1 + odds * lift)
        strength = {"risk_ratio" if measure == "RR" else "odds_ratio": STRENGTH}
        steps.append(qba.Confounding(tuple(PREVALENCE), **strength))
    people = np.zeros((sites, 2, 2, 2))
    people[:, 0] = np.stack([risks, 1 - risks], axis=1) * np.c_[exposed, 1 - exposed][:, None]
    pooled = lose_terminations not in biases
    for bias in biases:
        people, by_site = bias(people)
        same = sites == 1 or (pooled and all(step is by_site[0] for step in by_site))
        steps.append(by_site[0] if same else qba.ByStratum("site", dict(enumerate(by_site))))
    return people / people.sum(), steps, truth[measure]


def of_table(route, measure, sample, steps, seed):
    ended = tuple(sample[0, 1, 0])
    steps = [
        dataclasses.replace(step, terminated_cases=ended) if hasattr(step, "weights") else step
        for step in steps
    ]
    observed = table(*sample[0].sum(axis=0).ravel())
    if route == "adjust":
        found = qba.adjust(observed, *steps).estimate(measure)
        return found.lower, found.upper
    total = qba.simulate(observed, *steps, measure=measure, draws=4000, seed=seed).total
    return np.quantile(total, [0.025, 0.975])


def of_records(sample, steps):
    site, ended, well, unexposed = np.indices(sample.shape).reshape(4, -1)
    df = pd.DataFrame({"site": site, "ended": ended, "y": 1 - well, "x": 1 - unexposed})
    formula = "y ~ x + site" if len(sample) > 1 else "y ~ x"
    found = qba.logistic(df.assign(n=sample.ravel()), formula, *steps, exposure="x", count="n")
    return found.odds_ratio.lower, found.odds_ratio.upper


def intervals(chain, route, detail, effect, samples):
    """The truth and each sample's limits, or None if the steps cannot give the measure."""
    if CHAINS[chain][0] and detail == "RD":
        return None
    measure = "OR" if route == "logistic" else detail
    shares, steps, truth = population(chain, measure, effect, 4 if "covariate" in detail else 1)
    seed = [list(CHAINS).index(chain), ROUTES.index((route, detail)), int(effect)]
    drawn = np.random.default_rng(seed).multinomial(PEOPLE, shares.ravel(), samples)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EValueWarning)
        limits = [
            of_records(one, steps)
            if route == "logistic"
            else of_table(route, detail, one, steps, i)
            for i, one in enumerate(drawn.reshape(samples, *shares.shape))
        ]
    return truth, *np.transpose(limits)


def main(samples=2000):
    print("| steps | " + " | ".join(f"`{route}`, {detail}" for route, detail in ROUTES) + " |")
    print("|---" * (len(ROUTES) + 1) + "|")
    for chain in CHAINS:
        cells = []
        for route in ROUTES:
            found = filter(None, (intervals(chain, *route, effect, samples) for effect in (1, 2)))
            shares = (np.mean((low <= truth) & (truth <= high)) for truth, low, high in found)
            cells.append(", ".join(f"{100 * share:.1f}" for share in shares))
        print(f"| {chain} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
