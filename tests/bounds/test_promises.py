"""What the bounds promise, on exact populations. Pairs are (exposed, unexposed)."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import evalue
from evalue import OR, RR, confounding, misclassification, multi_bias, multi_evalue, selection
from evalue._bounds.biases import read_biases
from evalue._evalues.result import found_by
from tests.support import ALL_SETS, warns

OUTCOME = misclassification("outcome")
RARE = misclassification("exposure", rare_outcome=True, rare_exposure=True)


def recorded(truth, sensitivity, false_positive):
    truth = np.asarray(truth)
    return truth * sensitivity + (1 - truth) * false_positive


def ratio(pair):
    return pair[0] / pair[1]


def odds(chance):
    return chance / (1 - chance)


def test_non_differential_error_alone_turns_3_into_less():
    observed = ratio(recorded((0.03, 0.01), 0.931, 0.031))
    assert observed == pytest.approx(1.45)
    with warns("toward 1 even if it is not differential"):
        found = multi_evalue(OUTCOME, RR(observed), true=3)
    assert found.point == pytest.approx(3 / 1.45)
    for text in (found.report(), " ".join(found.notes)):
        assert "the valid E-value is 1.00 for the estimate" in text
        assert "would need" not in text


def test_the_truth_can_lie_beyond_the_adjusted_estimate():
    risks, accuracy = (0.01, 0.1), ((0.72, 0.45), (0.2, 0.1))
    observed = ratio(recorded(risks, *accuracy))
    strength = evalue.misclassification_ratio("outcome", *accuracy)
    with warns("the true ratio may be anywhere past 1"):
        moved = evalue.multi_adjust(OUTCOME, RR(observed), RRAYy=strength)
    assert moved.point == pytest.approx(0.76)
    assert ratio(risks) < moved.point
    with warns("the valid E-value is 1.52 for"):
        assert multi_evalue(OUTCOME, RR(observed), true=0.1).point == pytest.approx(15.2)
    with warns("the estimate at position 1 across 1"):
        evalue.multi_adjust(OUTCOME, RR([0.4, 0.6]), RRAYy=2)
    both = multi_bias(confounding(), OUTCOME)
    assert evalue.multi_adjust(both, RR(2), RRAUc=9, RRUcY=9, RRAYy=2).point < 1


def said(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = call(*arguments, **options)
    return found, " ".join(str(warning.message) for warning in caught)


def reach(biases, e):
    """L with every parameter of strength e, from the order in which the biases were declared."""
    text = repr(biases)
    own = e**2 if biases.parameters[-1].startswith("OR") else e
    if "'general'" not in text or text.index("selection") < text.index("misclass"):
        return own
    return own * (e if "S = U" in text else e * e / (2 * e - 1)) ** (1 if "risk" in text else 2)


@pytest.mark.parametrize("biases", ALL_SETS, ids=repr)
def test_a_warning_comes_exactly_where_a_smaller_value_is_valid(biases):
    for x, limit, t in [(3, 1.2, 0.2), (3, 0.9, 0.8), (9, 8, 0.9), (0.8, 0.7, 0.5), (3, 2, 1.5)]:
        for flip in (1, -1):
            near = {"lo" if flip > 0 else "hi": limit**flip}
            found, text = said(multi_evalue, biases, RR(x**flip), true=t**flip, **near)
            parts = []
            for value, usual, whose in (
                (x, found.point, "estimate"),
                (limit, found.ci, "interval"),
            ):
                if "misclass" in repr(biases) and t < 1:
                    valid = brentq(lambda e, v=value: reach(biases, e) - max(v, 1), 1, 99)
                    parts += [f"{valid:.2f} for the {whose}"] if valid < usual else []
            assert text.partition("the valid E-value is ")[2] == " and ".join(parts)
            assert ("would need" in found.report()) == (not parts)


def test_no_population_needs_less_than_the_valid_value():
    """With outcome misclassification alone, whose parameter is then the bound."""
    generator = np.random.default_rng(1)
    risks, sensitivity = generator.random((2, 2, 20_000))
    false_positive = sensitivity * generator.random((2, 20_000))
    x, t = ratio(recorded(risks, sensitivity, false_positive)), ratio(risks)
    coded = [np.where(x > t, pair, pair[::-1]) for pair in (sensitivity, false_positive)]
    needed = evalue.misclassification_ratio("outcome", *map(tuple, coded))
    found, text = said(multi_evalue, OUTCOME, RR(x), true=t)
    assert "at position" in text
    assert (found.point > needed * 1.01).any()
    assert (np.fmin(found.point, found_by(found).valid[0]) <= needed * (1 + 1e-12)).all()


def test_every_way_in_gives_the_valid_value(command):
    with warns("is 1.00 for the estimate at position 1, the first of 2 such"):
        evalue.multi_evalues.OR(OUTCOME, [4, 2, 1.5], rare=False, true=3)
    with warns("is 1.00 for the estimate"):
        multi_evalue(OUTCOME, OR(np.log(1.45), rare=True, log=True), true=1)
    with warns("toward 1"):
        table = evalue.evalue_table(pd.DataFrame({"RR": [4, 0.5]}), "RR", biases=OUTCOME, true=3)
    assert ["valid E-value is 2.00" in note for note in table.note] == [False, True]
    done = command("compute RR 1.45 --true 3 --bias misclassification:outcome")
    assert done.err.count("the valid E-value is 1.00") == 1


def test_a_tipping_point_keeps_its_fixed_values_in_the_pull():
    biases = multi_bias(confounding(), OUTCOME, selection("S = U", "increased risk"))
    with warns("the valid E-value is 1.50 for"):
        evalue.tipping_point(biases, RR(3), 0.01, RRAYy=2)
    with warns("the valid E-value is 1.00 for"):
        evalue.tipping_point(biases, RR(3), 0.1, RRAYy=2, RRSUsA1=1.5)
    assert evalue.tipping_point(biases, RR(3), 0.1, RRAYy=2, RRSUsA1=1.25) > 20


def test_the_selected_populations_ratio_is_within_an_exposure_group():
    # By group: the factor's prevalence, and the risk without it and with it.
    prevalence, risks = np.array([0.9, 0.1]), np.array([[0.01, 0.04], [0.1, 0.4]])
    shares = np.c_[1 - prevalence, prevalence]
    bias = ratio((shares * risks).sum(axis=1)) / 0.1
    pooled = (shares * risks).sum(axis=0) / shares.sum(axis=0)
    biases = selection("selected")
    assert evalue.multi_bound(biases, RRAUsS=9, RRUsYS=max(pooled) / min(pooled)) < bias
    assert evalue.multi_bound(biases, RRAUsS=9, RRUsYS=4) >= bias
    for one in (biases, multi_bias(confounding(), biases)):
        text = " ".join(str(one).split())
        assert "within either exposure group, among the selected" in text
        assert "exchangeable" in text
        assert "exchangeable" in multi_evalue(one, RR(2)).report()


@pytest.mark.parametrize("biases", ALL_SETS, ids=repr)
def test_selection_after_misclassification_is_of_the_recorded_variable(biases):
    text = repr(biases)
    first = "'general'" in text and 0 <= text.find("misclass") < text.index("selection")
    kind = "recorded outcome" if "'outcome'" in text else "recorded exposure"
    assumed = read_biases(biases).assumptions
    assert {kind in line for line in assumed if "select" in line} <= {first}
    assert ("the recorded exposure is rare" in assumed) == ("rare_exposure" in text)


def test_selection_on_a_recorded_outcome_breaks_the_assumption_about_the_true_one():
    """The selected are likelier to be ill in both groups, but not to be recorded as ill."""
    # By group, then unselected and selected, who are half each.
    risks, false_positive = np.array([[0.01, 0.011]] * 2), np.array([[0.02, 0.02], [0.038, 0.002]])
    seen = recorded(risks, 0.9, false_positive)
    assert ratio(seen.mean(axis=1)) == pytest.approx(1, abs=1e-3)
    one_sided = multi_bias(OUTCOME, selection("S = U", "increased risk"))
    bound = evalue.multi_bound(one_sided, RRAYy=1.001, RRSUsA1=seen[0, 1] / seen[0, 0])
    assert ratio(seen[:, 1]) > 2 * bound
    assert "the recorded outcome is more likely among the selected" in " ".join(
        str(one_sided).split()
    )


def test_a_rare_exposure_is_not_recoded():
    # Pairs are (cases, non-cases), and the true odds ratio is 1.
    sensitivity, false_positive = np.array([0.9, 0.9]), np.array([0.01, 0.02])
    observed = ratio(odds(recorded((1e-6, 1e-6), sensitivity, false_positive)))
    recoded = evalue.misclassification_ratio(
        "exposure", tuple(1 - false_positive), tuple(1 - sensitivity), rare_exposure=True
    )
    swapped = evalue.misclassification_ratio(
        "exposure", tuple(sensitivity[::-1]), tuple(false_positive[::-1]), rare_exposure=True
    )
    assert (recoded, swapped * observed) == pytest.approx((1.01, 1), abs=0.011)
    found = multi_evalue(RARE, RR(observed))
    table = evalue.evalue_table({"RR": [observed]}, "RR", biases=RARE)
    drawn = evalue.simulate(RARE, RR(observed), RRYAa=evalue.dist.uniform(1, 2), draws=9)
    for text in (
        str(RARE),
        RARE._repr_html_(),
        repr(found),
        found.report().replace("the misclassification ratio", "RRYAa"),
        table.note[0],
        repr(drawn),
    ):
        assert "RRYAa keeps the original coding" in " ".join(text.split())
        assert "non-cases to cases" in " ".join(text.split())


def test_the_larger_of_two_odds_ratios_is_enough():
    generator = np.random.default_rng(2)
    exposed, sensitivity = generator.random((2, 2, 20_000))
    exposed, false_positive = np.sort(exposed, 0)[::-1], sensitivity * generator.random((2, 20_000))
    bias = ratio(odds(recorded(exposed, sensitivity, false_positive))) / ratio(odds(exposed))
    larger = np.maximum(ratio(odds(sensitivity)), ratio(odds(false_positive)))
    assert (bias <= np.maximum(larger, 1) * (1 + 1e-9)).all()
    assert evalue.misclassification_ratio("exposure", (0.9, 0.8), (0.2, 0.1)) == pytest.approx(4)
    assert "larger of the two odds ratios" in str(misclassification("exposure", rare_outcome=True))
