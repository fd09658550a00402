"""The quick version of the coverage study."""

import numpy as np
import pytest

from tests.qba import coverage_of_rates
from tests.qba.coverage import CHAINS, ROUTES, intervals


def covered(chains, routes, samples):
    cases = [(chain, *route, effect) for chain in chains for route in routes for effect in (1, 2)]
    found = filter(None, (intervals(*case, samples) for case in cases))
    return np.concatenate([(low <= truth) & (truth <= high) for truth, low, high in found])


@pytest.mark.parametrize("route", ["adjust", "simulate"])
@pytest.mark.parametrize("chain", CHAINS)
def test_tables(chain, route):
    assert 0.93 < covered([chain], [r for r in ROUTES if r[0] == route], 250).mean() < 0.97


def test_records():
    assert 0.93 < covered(CHAINS, ROUTES[-1:], 50).mean() < 0.97


@pytest.mark.parametrize("route", ["adjust", "simulate"])
def test_rates_strata_and_modifiers(route):
    found = [
        coverage_of_rates.covered(chain, route, scale, 2, 70)
        for chain in coverage_of_rates.CHAINS
        for scale in ("RR", "RD")
    ]
    assert 0.93 < np.mean(found) < 0.97
