import math

import pytest

from evalue import HR, OR, RR, evalue, evalues, misclassification, multi_evalue
from tests.support import ALL_SETS, HIV, raises


@pytest.mark.parametrize(
    ("result", "parts"),
    [
        (
            evalue(OR(4, rare=False), 2.25, 9),
            [
                "odds ratio was 4.00 (confidence interval 2.25 to 9.00)",
                "for a common outcome approximates a risk ratio of 2.00",
                "was 3.41,",
                "2.37",
            ],
        ),
        (
            evalue(HR(math.log(0.5), rare=True, log=True), hi=-0.1),
            ["was 0.50 (upper confidence limit 0.90)", "a rare outcome"],
        ),
        (evalue(RR(1.002), 0.9, 1.1), ["was 1.002 ", "already includes the null"]),
        (evalue(RR(1)), ["already reaches the null"]),
        (evalue(RR(3.6), true=2), ["was 3.00", "move the estimate to a risk ratio of 2.00"]),
        (evalues.OLS(3, 1, 6), ["(standard error 1.00)", "standard deviation of 6.00", "1.58"]),
        (
            multi_evalue(HIV, RR(6.75), 2.79),
            ["and selection bias", "more likely among", "4.64", "2.73"],
        ),
        (
            multi_evalue(misclassification("exposure", rare_outcome=True), RR(4)),
            ["was 2.00", "square root of that odds"],
        ),
    ],
)
def test_a_report_states_what_was_done(result, parts):
    assert [part for part in parts if part not in result.report()] == []


def test_no_report_calls_a_result_robust():
    assert not any("robust" in multi_evalue(b, RR(50), 40).report().lower() for b in ALL_SETS)


def test_styles():
    result = evalue(HR(2, rare=False), 1.5)
    assert "**2.61**" in result.report("markdown")
    assert r"\textbf{2.61}" in result.report("latex")
    assert "^" not in result.report("latex")
    assert "<strong>2.61</strong>" in result.report("html")
    with raises("style must be"):
        result.report("word")
    with raises("missing"):
        evalue(RR(math.nan)).report()
