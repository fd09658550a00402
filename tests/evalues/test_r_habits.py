"""Calls that R accepts, and words that must not mislead."""

import numpy as np
import pytest

import evalue as ev
from evalue import OR, RR, evalue, multi_evalue, selection, toRR
from tests.support import raises, warns

META = {"q": 0.1, "tail": "above", "yr": 0.3, "vyr": 0.01, "t2": 0.04, "vt2": 0.001}


@pytest.mark.parametrize(
    "ratio",
    [
        lambda est, rare: toRR(est, rare=rare).est,
        lambda est, rare: evalue(est, rare=rare).rr,
        lambda est, rare: ev.evalues.OR(est, rare=rare).rr,
        lambda est, rare: multi_evalue(selection(), est, rare=rare).rr,
        lambda est, rare: ev.selection_evalue(est, rare=rare).rr,
    ],
)
def test_rare_may_be_repeated(ratio):
    assert ratio(OR(9, rare=False), False) == ratio(ev.Estimate("OR", 9, 4, 16), False) == 3
    with raises("rare=True contradicts the estimate's rare=False"):
        ratio(OR(9, rare=False), True)


def test_rounding_and_labels():
    assert round(toRR(OR(2, rare=False)), 2) == 1.41
    assert round(toRR(OR([2, 3], rare=False)), 1).tolist() == [1.4, 1.7]
    result = multi_evalue(ev.confounding(), RR(1.8), 1.125, 3)
    assert result["E-values", ["point", "lower"]].to_dict() == {"point": 3, "lower": 1.5}
    assert result["RR", :].tolist() == [1.8, 1.125, 3]
    assert result[:, "point":"lower"].to_numpy().tolist() == [[1.8, 1.125], [3, 1.5]]
    with raises("positions are refused"):
        result["RR", 1:2]
    assert ev.twoXtwoRR(397, 78557, 51, 108778)["lower"] == pytest.approx(8.017457)


def test_both_names_of_a_parameter():
    biases = selection("S = U", "increased risk")
    assert ev.multi_bound(biases, RRUsYA1=2, RRSUsA1=2) == 2
    assert ev.sweep(biases, RRUsYA1=[2, 3], RRSUsA1=[2, 3]).max() == 3
    with raises("with different values"):
        ev.multi_bound(biases, RRUsYA1=2, RRSUsA1=3)


def test_a_standard_error_needs_no_interval():
    asked = META | {"r": 0.2, "muB": 0.2, "simplifyWarnings": False}
    bare = ev.confounded_meta(**asked, give_CI=False)
    # Z is 0, so the standard error is the normal's peak times sqrt(vyr / t2).
    assert bare.SE[0] == pytest.approx(0.5 / np.sqrt(2 * np.pi))
    assert bare.SE.equals(ev.confounded_meta(**asked).SE)
    assert bare[["CI_lo", "CI_hi"]].isna().all(axis=None)


def test_densities_whatever_the_method():
    def mean_logs(ax):
        curves = (line.get_data() for line in ax.lines[:2])
        return [np.average(np.log(x), weights=x * density) for x, density in curves]

    normal = ev.sens_plot("calibrated", "dist", muB=0.2, **META)
    np.testing.assert_allclose(mean_logs(normal), [0.3, 0.1], atol=0.005)
    dat = {"yi": [-0.9, -0.5, -0.1], "vi": [0.01] * 3}
    smoothed = ev.sens_plot("calibrated", "dist", q=0, muB=0.2, dat=dat)
    np.testing.assert_allclose(mean_logs(smoothed), [-0.5, -0.3], atol=0.005)
    assert "mean bias" in ev.sens_plot(sigB=0.1, **META).get_xlabel()
    assert "all studies" in ev.sens_plot(sigB=0, **META).get_xlabel()


@pytest.mark.parametrize("biases", [selection("increased risk"), ev.misclassification("outcome")])
@pytest.mark.filterwarnings("ignore:Misclassification pulls")
def test_recoding_is_said(biases):
    for below in (multi_evalue(biases, RR(0.5)), multi_evalue(biases, RR(2), true=3)):
        assert "refer to the recoded exposure" in below.report()
        assert "refer to the recoded exposure" in repr(below)
    for plain in (multi_evalue(biases, RR(2)), multi_evalue(selection(), RR(0.5))):
        assert "recoded" not in plain.report() + repr(plain)
    notes = ev.evalue_table({"RR": [0.5, 2]}, "RR", biases=biases).note
    assert notes.str.contains("recoded").tolist() == [True, False]
    assert "recoded" in repr(ev.simulate(biases, RR(0.5), **dict.fromkeys(biases.parameters, 2)))


@pytest.mark.parametrize(
    "call",
    [
        multi_evalue,
        ev.tipping_point,
        lambda biases, est: ev.multi_adjust(biases, est, ORYAa=1.5),
        lambda biases, est: ev.simulate(biases, est, ORYAa=2, draws=9),
        lambda biases, est: ev.sweep(biases, ORYAa=[2]).share_explaining(est),
        lambda biases, est: ev.sweep(biases, ORYAa=[2]).to_frame(est=est),
    ],
)
def test_an_outcome_cannot_be_both_common_and_rare(call):
    biases = ev.misclassification("exposure", rare_outcome=True)
    call(biases, OR(3, rare=True))
    with warns("both common (rare=False) and rare"):
        call(biases, OR(3, rare=False))
