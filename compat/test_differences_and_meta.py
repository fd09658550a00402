"""R's risk differences, interaction contrasts and meta-analyses, and its list of exports."""

import functools

import numpy as np
import pytest

import evalue
from compat.cases import assert_matches, each_case, expected, replay

R_EXPORTS = """
    HR MD OLS OR RD RR bias_plot confounded_meta confounding evalue evalues.HR evalues.IC evalues.MD
    evalues.OLS evalues.OR evalues.RD evalues.RR misclassification multi_bias multi_bound
    multi_evalue multi_evalues.HR multi_evalues.OR multi_evalues.RR selection selection_evalue
    sens_plot svalues.HR svalues.OR svalues.RR threshold threshold_selection toMD toRR twoXtwoRR
"""


@pytest.mark.parametrize("name", R_EXPORTS.split())
def test_every_r_export_exists(name):
    assert name.partition(".")[0] in evalue.__all__
    assert callable(functools.reduce(getattr, name.split("."), evalue))


@each_case("risk_difference")
def test_risk_difference(case):
    result = replay(case["input"])
    for source, tolerance in (("exact", 1e-9), ("r", 1e-3)):
        for field, value in case[source].items():
            assert_matches(getattr(result, field), value, tolerance)


@pytest.mark.filterwarnings("ignore:R's bound gives")
@each_case("interaction")
def test_interaction(case):
    row = replay(case["input"]).evalues.iloc[0]
    for source, tolerance in (("exact", 1e-9), ("r", 1e-3)):
        assert_matches(row.evalue, case[source]["evalue"], tolerance)
        assert row.biasDir == case[source]["biasDir"]


def check_meta(case):
    result = replay(case["input"])
    assert result.Value.tolist() == ["Prop", "Tmin", "Gmin"]
    for column, values in expected(case).items():
        assert_matches(result[column], values, 1e-9)


@pytest.mark.filterwarnings("ignore:Prop is outside")
@each_case("meta_parametric")
def test_parametric(case):
    check_meta(case)


@pytest.mark.filterwarnings("ignore:the studies show no heterogeneity")
@each_case("meta_calibrated")
def test_calibrated(case):
    check_meta(case)


@each_case("meta_bootstrap")
def test_bootstrap(case):
    result, wanted = replay(case["input"], R=100_000, seed=1), case["r"]
    assert_matches(result.Est, wanted["Est"], 1e-7)  # Stored to eight decimals.
    assert_matches(result.SE, wanted["SE"], 0.06)
    for limit in ("CI_lo", "CI_hi"):
        assert_matches(result[limit][1], wanted[limit][1], 0.04)
        np.testing.assert_allclose(result[limit][0], wanted[limit][0], atol=0.06, rtol=0)
