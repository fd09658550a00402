import dataclasses
import pickle

import pytest

import evalue
from evalue import confounding, misclassification, multi_bias, selection
from tests.support import ALL_SETS, HIV, raises


def test_sets_are_immutable_values():
    assert len(ALL_SETS) == 105
    for biases in ALL_SETS:
        copy = pickle.loads(pickle.dumps(biases))
        assert (copy, hash(copy)) == (biases, hash(biases))
        assert eval(repr(biases), vars(evalue)) == biases
    with pytest.raises(dataclasses.FrozenInstanceError):
        HIV.parameters = ()


def test_spellings_of_one_set_are_equal():
    assert selection("s=u", "inc") == selection("general", "Increased Risk", "S = U")
    assert multi_bias(None, confounding(verbose=True), None, verbose=True) == confounding()
    assert misclassification("out") == misclassification("outcome")


def test_printing_explains_each_parameter_and_assumption():
    for biases in ALL_SETS:
        assert all(f"\n  {name} " in str(biases) for name in biases.parameters)
    assert "more likely among the selected" in str(HIV)
    assert "between the selected and the unselected" in str(selection("S = U"))


def test_summary_has_rs_columns():
    assert list(evalue.summary(HIV)) == ["bias", "output", "argument"]
    assert tuple(evalue.summary(HIV, latex=True)["argument"]) == HIV.parameters


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: selection("genral"), "did you mean 'general'"),
        (lambda: selection("s"), "ambiguous"),
        (lambda: selection(""), "selection option must be"),
        (lambda: selection("selected", "general"), "cannot be combined with 'general'"),
        (lambda: selection("selected", "S = U"), "cannot be combined"),
        (lambda: selection("increased risk", "decreased risk"), "only one of"),
        (lambda: misclassification("exposure"), "rare_outcome=True"),
        (lambda: misclassification("exposure", rare_outcome="FALSE"), "True or False"),
        (lambda: misclassification("covariate"), "'outcome' or 'exposure'"),
        (lambda: multi_bias(confounding(), HIV), "confounding is listed twice"),
        (lambda: multi_bias(None), "at least one"),
        (lambda: multi_bias(confounding), "with parentheses"),
        (lambda: multi_bias("confounding"), "must come from"),
    ],
)
def test_bad_declarations(call, message):
    with raises(message):
        call()
