import dataclasses
import pickle

import numpy as np
import pytest

from evalue import OR, RR, evalue, multi_evalue, selection_evalue, summary
from tests.support import HIV, raises


@pytest.fixture
def hiv():
    return multi_evalue(HIV, OR(6.75, rare=True), lo=2.79, hi=16.31)


def test_prints_rs_matrix_and_then_the_notes(hiv):
    assert str(hiv).splitlines() == [
        "                       point    lower upper",
        "RR                  6.750000 2.790000 16.31",
        "Multi-bias E-values 4.635703 2.728474    NA",
        "The outcome is rare, so the odds ratio is read as a risk ratio.",
        "The E-values refer to RRAUc, RRUcY, RRUsYA1 and RRSUsA1.",
    ]
    assert "<td>4.635703</td>" in hiv._repr_html_()


def test_computing_prints_nothing(capfd):
    multi_evalue(HIV, OR(2, rare=False), 0.5, 4, verbose=True)
    assert capfd.readouterr() == ("", "")


def test_rs_labels(hiv):
    assert hiv["Multi-bias E-values", "lower"] == hiv.ci == hiv.lower
    assert hiv.table.loc["RR", "upper"] == 16.31
    assert selection_evalue(RR(2)).table.index[1] == "Selection bias E-values"
    assert summary(hiv) == hiv.point
    for key in (1, (2, 1)):
        with raises(".point and .ci"):
            hiv[key]
    with raises("the columns are"):
        hiv["RR", "lo"]


def test_is_frozen_and_picklable(hiv):
    with pytest.raises(dataclasses.FrozenInstanceError):
        hiv.biases = None
    for result in (hiv, evalue(RR([2, 3]), [1.5, 2])):
        assert pickle.loads(pickle.dumps(result)).to_frame().equals(result.to_frame())


@pytest.mark.parametrize(
    ("result", "note"),
    [
        (evalue(RR(2), 0.9, 3), "already reaches"),
        (evalue(RR(2), hi=3), "Only the limit far"),
        (evalue(OR(2, rare=False)), "square root"),
        (evalue(RR([2, 2, 2]), [0.9, 1.1, 1.2]), "(1 of 3 estimates)"),
    ],
)
def test_notes(result, note):
    assert note in " ".join(result.notes)


def test_many_estimates_give_a_row_each():
    result = evalue(RR([4, 0.25]), [2, 0.1], [8, 0.5])
    point, limit = 4 + 12**0.5, 2 + 2**0.5
    wanted = [[4, 2, 8, point, limit], [0.25, 0.1, 0.5, point, limit]]
    np.testing.assert_allclose(result.to_frame(), wanted)
    assert list(result.to_frame()) == ["rr", "rr_lower", "rr_upper", "evalue", "evalue_ci"]
    np.testing.assert_allclose([result.lower, result.upper], [[limit, np.nan], [np.nan, limit]])
    with raises("for one estimate"):
        np.asarray(result)


@pytest.mark.parametrize("size", [10, 200_000])
def test_changing_the_input_never_changes_the_result(size):
    ratios = np.full(size, 4.0)
    result = evalue(OR(ratios, rare=False))
    ratios[:] = 9
    assert result.point[0] == pytest.approx(2 + 2**0.5)
    if size == 10:
        assert result.rr[0] == 2
    else:
        with raises("have changed"):
            result.to_frame()
