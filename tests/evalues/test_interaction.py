"""The sharp bound for an interaction contrast."""

import numpy as np
import pytest

from evalue import evalues
from tests.support import raises, warns

# p1_1, p1_0, n1_1, n1_0, f1, then the same of stratum 0.
STRATA = (0.544, 0.064, 500, 500, 0.5, 0.32, 0.34, 100, 900, 0.1)


def sharp(strata, stat="est", true=0, direction=None):
    return evalues.IC(stat, true, bool(direction), direction, *strata, bound="sharp")


def test_r_overstates_and_says_so():
    with warns("a confounder of strength 3.555 could suffice"):
        assert evalues.IC("est", 0, False, None, *STRATA).summary() == pytest.approx(
            5.243, abs=5e-4
        )
    assert sharp(STRATA).summary() == pytest.approx(3.555, abs=5e-4)
    with raises("p1_1 must be a number"):
        evalues.IC("est")


def stratum(generator, strength, raised, extreme):
    """The observed arguments and the true difference, under a confounder within `strength`."""
    f, common = generator.uniform(0.05, 0.95), 1 if extreme else generator.random()
    ratios = (strength, strength) if extreme else generator.uniform(1, strength, 2)
    has = np.array([common / ratios[0], common] if raised else [common, common / ratios[0]])
    without = generator.uniform(0.02, 1 / ratios[1], 2)
    p1, p0 = without * (1 + has * (ratios[1] - 1))
    overall = 1 + (f * has[0] + (1 - f) * has[1]) * (ratios[1] - 1)
    return (p1, p0, 1000 * f, 1000 * (1 - f), f), (without[0] - without[1]) * overall


@pytest.mark.parametrize("extreme", [False, True])
def test_no_population_needs_less_and_some_need_as_much(extreme):
    generator, checked = np.random.default_rng(1), 0
    for _ in range(300):
        strength = generator.uniform(1.1, 6)
        (one, high), (zero, low) = (stratum(generator, strength, up, extreme) for up in (0, 1))
        if one[0] - one[1] > zero[0] - zero[1]:
            found = sharp(one + zero, true=high - low).summary()
            assert found == pytest.approx(strength) if extreme else found <= strength
            checked += 1
    assert checked > 100


def test_raising_is_lowering_with_the_exposure_relabelled():
    def relabelled(p1, p0, n1, n0, f):
        return p0, p1, n0, n1, 1 - f

    mirrored = relabelled(*STRATA[5:]) + relabelled(*STRATA[:5])
    raised, lowered = sharp(STRATA, "CI", 0, "negative"), sharp(mirrored, "CI", 0, "positive")
    assert raised.summary() == pytest.approx(lowered.summary())
