import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evalue import (
    OR,
    RR,
    confounding,
    misclassification,
    misclassification_ratio,
    multi_adjust,
    multi_bias,
    multi_bound,
    selection,
)
from tests.support import ALL_SETS, HIV, SEVEN, plain_bound, raises, warns

HIV_VALUES = {"RRAUc": 2.3, "RRUcY": 2.5, "RRUsYA1": 3, "RRSUsA1": 2}


@given(st.sampled_from(ALL_SETS), st.lists(st.floats(1, 1e60), min_size=7, max_size=7))
def test_bound_equals_exact_arithmetic(biases, strengths):
    values = dict(zip(biases.parameters, strengths, strict=False))
    exact = plain_bound(biases, {name: Fraction(value) for name, value in values.items()})
    assert multi_bound(biases, **values) == pytest.approx(float(exact), rel=3e-15)


@pytest.mark.parametrize(
    ("a", "b", "bound"),
    [(math.inf, 3, 3), (3, math.inf, 3), (math.inf, 1, 1), (1e308, 1e308, 5e307), (1, 1, 1)],
)
def test_extreme_parameters_give_their_limits(a, b, bound):
    assert multi_bound(confounding(), a, b) == bound
    assert multi_bound(confounding(), np.full(300, a), b).tolist() == [bound] * 300


def test_large_parameters_do_not_overflow_on_the_way():
    values = dict.fromkeys(SEVEN.parameters, 1e60)
    assert multi_bound(SEVEN, **values) == pytest.approx(1e240 / 8, rel=1e-14)


def population(rng):
    """Observed and true risk ratios and the actual parameters, from a random joint distribution."""
    spread = rng.choice([0.2, 1, 3])

    def chances(*shape):
        return 1 / (1 + np.exp(-rng.normal(0, spread, shape)))

    def by_level(chance):
        return np.stack([1 - chance, chance])

    confounder = rng.dirichlet([2, 2, 2])
    exposure = by_level(chances(3))
    factor = rng.dirichlet([2, 2, 2], (2, 3))
    risk = chances(2, 3, 3) * rng.uniform(0.05, 1)
    chosen = by_level(chances(2, 3))
    # P(recorded outcome | a, y), with the false-positive probability below the sensitivity.
    recorded = np.sort(chances(2, 2), axis=1)
    # Exposure a, confounder c, selection factor u, outcome y, selection s.
    joint = np.einsum(
        "c,ac,acu,yacu,sau->acuys", confounder, exposure, factor, by_level(risk), chosen
    )

    def given_rest(axes):
        margin = np.einsum(f"acuys->{axes}", joint)
        return margin / margin.sum(axis=-1, keepdims=True)

    def spreads(risks):
        return risks.max(axis=1) / risks.min(axis=1)

    true = given_rest("acy")[..., 1] @ confounder
    observed = (given_rest("asy")[:, 1] * recorded).sum(axis=1)
    c, u = given_rest("ac"), given_rest("asu")
    parameters = {
        "RRAUc": (c[1] / c[0]).max(),
        "RRUcY": spreads(given_rest("acy")[..., 1]).max(),
        "RRUsYA1": spreads(given_rest("auy")[..., 1])[1],
        "RRSUsA1": (u[1, 1] / u[1, 0]).max(),
        "RRUsYA0": spreads(given_rest("auy")[..., 1])[0],
        "RRSUsA0": (u[0, 0] / u[0, 1]).max(),
        "RRAYyS": misclassification_ratio("outcome", recorded[::-1, 1], recorded[::-1, 0]),
    }
    return observed[1] / observed[0], true[1] / true[0], parameters


def test_real_bias_never_exceeds_the_bound():
    rng = np.random.default_rng(1)
    used = []
    while len(used) < 1500:
        observed, true, parameters = population(rng)
        if true >= 1:
            used.append(observed / true / multi_bound(SEVEN, **parameters))
    # Some populations come close, so a bound that was much too small would fail.
    assert 0.95 < max(used) <= 1


def test_names_match_in_any_case_or_by_position():
    bound = multi_bound(HIV, **HIV_VALUES)
    assert multi_bound(HIV, rrauc=2.3, RRUCY=2.5, RRUSYA1=3, RRSUsA1=2) == bound
    assert multi_bound(HIV, 2.3, 2.5, 3, 2) == bound


def test_an_unneeded_parameter_warns():
    with warns("ignoring RRAYy") as caught:
        assert multi_bound(confounding(), RRAUc=2, RRUcY=3, RRAYy=9) == 1.5
    assert caught[0].filename == __file__


def test_selection_outcome_ratios_go_by_either_name():
    assert multi_bound(selection("S = U"), RRUsYA1=2, RRSUsA0=3) == 6
    with raises("given twice"):
        multi_bound(selection("S = U"), RRUsYA1=2, RRSUsA1=3, RRSUsA0=9)


def test_the_unexposed_selection_parameter_can_be_given():
    biases = multi_bias(misclassification("exposure", rare_outcome=True), selection())
    values = {"ORYAa": 2, "RRUsYA1": 2, "RRSUsA1": 3, "RRUsYA0": 2}
    assert multi_bound(biases, **values, RRSUsA0=1) == 3
    with warns("as R does"):
        assert multi_bound(biases, **values) == 4.5


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"RRAUc": 2}, "missing RRUcY"),
        ({"RRAUc": 2, "RRUY": 2}, "did you mean 'RRUcY'"),
        ({"RRAUc": 2, "rrauc": 2, "RRUcY": 2}, "given twice"),
        ({"RRAUc": 0.5, "RRUcY": 2}, "RRAUc must be at least 1; got 0.5"),
        ({"RRAUc": 2, "RRUcY": [2, 0.9, 0.8]}, "RRUcY must be at least 1; got 0.9 at position 1"),
        ({"RRAUc": math.nan, "RRUcY": -math.inf}, "RRUcY must be at least 1; got -inf"),
        ({"RRAUc": "2", "RRUcY": 2}, "RRAUc must be numeric; got the text '2'"),
    ],
)
def test_bad_parameters(values, message):
    with raises(message):
        multi_bound(confounding(), **values)


def test_adjustment_matches_the_published_examples():
    hiv = multi_adjust(HIV, OR(6.75, rare=True), 2.79, 16.31, **HIV_VALUES)
    assert [round(x, 2) for x in (hiv.point, hiv.lower, hiv.bound)] == [2.97, 1.23, 2.27]
    biases = multi_bias(confounding(), misclassification("exposure", rare_outcome=True))
    leukemia = multi_adjust(biases, OR(0.51, rare=True), 0.3, 0.89, RRAUc=2, RRUcY=1.22, ORYAa=1.59)
    assert leukemia.summary().round(2).iloc[0].tolist() == [0.89, 0.52, 1.56, 1.75]


def test_adjustment_follows_each_estimates_direction():
    adjusted = multi_adjust(confounding(), RR([3, 0.5, None]), RRAUc=2, RRUcY=3)
    np.testing.assert_array_equal(adjusted.point, [2, 0.75, np.nan])
    assert np.isnan(adjusted.lower).all()


def test_misclassification_ratio_is_the_largest_candidate():
    rng = np.random.default_rng(2)
    (s1, s0), (f1, f0) = rng.uniform(0.5, 1, (2, 500)), rng.uniform(0, 0.5, (2, 500))
    plain = np.max([s1 / s0, f1 / f0, np.ones(500)], axis=0)
    odds = [
        (s1 / (1 - s1)) / (s0 / (1 - s0)),
        (f1 / (1 - f1)) / (f0 / (1 - f0)),
        (s1 / s0) / ((1 - f1) / (1 - f0)),
        (f1 / f0) / ((1 - s1) / (1 - s0)),
        np.ones(500),
    ]
    for kind, rare, wanted in (
        ("outcome", False, plain),
        ("exposure", True, plain),
        ("exposure", False, np.max(odds, axis=0)),
    ):
        ratio = misclassification_ratio(kind, (s1, s0), (f1, f0), rare)
        np.testing.assert_allclose(ratio, wanted, rtol=1e-14)


def test_misclassification_ratio_at_the_edges():
    assert misclassification_ratio("exposure", (1, 1), (0, 0)) == 1
    assert misclassification_ratio("outcome", (0.9, 0.9), (0.1, 0)) == math.inf
    with raises("sensitivity[0] must be between 0 and 1; got 90"):
        misclassification_ratio("outcome", (90, 80), (0.1, 0.1))
    with raises("better than chance"):
        misclassification_ratio("outcome", (0.8, 0.8), (0.9, 0.9))
    with raises("must be a pair, (exposed, unexposed)"):
        misclassification_ratio("outcome", 0.8, (0.1, 0.1))
