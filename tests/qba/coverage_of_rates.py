"""Coverage for rates, strata and modifiers: python -m tests.qba.coverage_of_rates"""

import warnings

import numpy as np

from evalue import EValueWarning, qba
from tests.qba import populations as p

# People or person-time, by a third variable and the exposure.
SIZES = np.array([[2400.0, 2000], [1600, 6000]])
# The kind of data, and the biases in the order in which they arise.
CHAINS = {
    "rates: exposure": ("rates", [p.misread_exposure]),
    "rates: outcome, by false-positive rate": ("rates", [p.miss_events]),
    "rates: outcome, by predictive value": ("rates", [p.miss_events_by_ppv]),
    "rates: modifier, outcome, selection, exposure": (
        "modified rates",
        [p.miss_events, p.select_time, p.misread_exposure],
    ),
    "risks: modifier, standardised to everyone": ("modified risks", []),
    "strata: covariate": ("strata", [p.misread_covariate]),
    "strata standardised: selection, covariate, exposure": (
        "exposed strata",
        [p.select, p.misread_covariate, p.misread_exposure],
    ),
}


def covered(chain, route, scale, effect, samples):
    """Whether each sample's interval holds the truth. The scale is "RR" or "RD"."""
    kind, biases = CHAINS[chain]
    measure = f"I{scale}" if "rates" in kind else scale
    base = np.array([[0.12], [0.06]])
    levels = base * [effect, 1] if scale == "RR" else base + np.array([0.06 * (effect - 1), 0])
    if "modified" in kind:
        levels[0, 0] *= 1.3
    generator = np.random.default_rng([list(CHAINS).index(chain), effect, scale == "RR"])
    expected, steps = p.biased(p.population(measure, levels, SIZES), biases, generator)
    if "modified" in kind:
        steps.insert(0, p.confounder(measure, levels, SIZES, standard="everyone"))
    truth = p.standardised(
        measure, levels, SIZES.sum(axis=1) if "modified" in kind else SIZES[:, 0]
    )
    if kind == "rates":
        crude = (levels * SIZES).sum(axis=0, keepdims=True) / SIZES.sum(axis=0)
        truth = p.standardised(measure, crude, None)
    found = []
    for seed in range(samples):
        sample = generator.poisson(expected).astype(float)
        if "rates" in kind:
            sample[:, 1] = expected[:, 1]
        standard = "exposed" if "exposed" in kind else None
        table = p.stratified(sample, standard) if "strata" in kind else p.collapsed(measure, sample)
        with warnings.catch_warnings(action="ignore", category=EValueWarning):
            if route == "adjust":
                low, high = qba.adjust(table, *steps).estimate(measure)[["lower", "upper"]]
            else:
                total = qba.simulate(table, *steps, measure=measure, draws=4000, seed=seed).total
                low, high = np.quantile(total, [0.025, 0.975])
        found.append(low <= truth <= high)
    return found


if __name__ == "__main__":
    for chain in CHAINS:
        cells = (
            ", ".join(
                f"{100 * np.mean(covered(chain, route, scale, effect, 2000)):.1f}"
                for effect in (1, 2)
            )
            for route in ("adjust", "simulate")
            for scale in ("RR", "RD")
        )
        print(f"| {chain} | {' | '.join(cells)} |", flush=True)
