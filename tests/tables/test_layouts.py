"""Finding the estimate and its limits, and what each row is."""

import io
import math

import numpy as np
import pandas as pd
import polars as pl
import pytest

from evalue import evalue_table
from tests.support import HIV, raises, warns

LOGS = "0.587786664902119,0.117783035656383,1.09861228866811"  # Of 1.8, 1.125 and 3.


def table(text, measure="RR", **options):
    return evalue_table(io.StringIO(text), measure, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "term,estimate,std.error,statistic,p.value,conf.low,conf.high\nx,1.8,.2,2,.01,1.125,3",
            {},
        ),
        (f"term,estimate,conf.low,conf.high\nx,{LOGS}", {"log": True}),
        (f",coef,[0.025,0.975]\nx,{LOGS}", {"log": True}),
        (",0,1,RR\nx,1.125,3,1.8", {}),
        (",2.5%,97.5%,Risk Ratio\nx,1.125,3,1.8", {}),
        (",5%,95%,RR\nx,1.125,3,1.8", {}),
        ('"RR","2.5 %","97.5 %"\n"x",1.8,1.125,3', {}),
        ("RR,X2.5..,X97.5..\n1.8,1.125,3", {}),
        ("eq,parm,estimate,stderr,z,p,min95,max95\ny,x,1.8,.4,2,.01,1.125,3", {}),
        ("y,IRR,Std. Err.,z,P>|z|,[95% Conf.,Interval]\nx,1.8,.4,2,.01,1.125,3", {}),
        ("Effect,Point Estimate,95% Wald Confidence Limits,\nx,1.8,1.125,3", {}),
        ("EFFECT,ODDSRATIOEST,LOWERCL,UPPERCL\nx,1.8,1.125,3", {"measure": "OR"}),
        (
            f"Parameter,Estimate,LowerCL,UpperCL,HazardRatio,HRLowerCL,"
            f"HRUpperCL\nx,{LOGS},1.8,1.125,3",
            {"measure": "HR"},
        ),
        (
            f",coef,coef lower 95%,coef upper 95%,exp(coef),exp(coef) lower 95%,"
            f"exp(coef) upper 95%\nx,{LOGS},1.8,1.125,3",
            {},
        ),
        (",exp(coef),exp(-coef),lower .95,upper .95\nx,1.8,0.56,1.125,3", {}),
        (
            ",B,S.E.,Sig.,Exp(B),95% C.I.for EXP(B),\n,,,,,Lower,Upper\nx,.588,.2,.01,1.8,1.125,3",
            {},
        ),
        (
            'Outcome,Est,Est.Unrounded,SE,CI,Null.int\nx,1.8,0.59,0.2,"[1.125, 3]"," [NA, NA]"',
            {"estimate": "est"},
        ),
        ("name;coeficiente;odds_ratio;IC 95%\nx;0,5878;1,8;1,125 - 3", {"measure": "OR"}),
        (
            'Group,"Age, median (IQR)",No. (%),Adjusted RR (95% CI),P value\nx,'
            "54 (45-63),12 (3.4),1.8 (1.125-3),<.01",
            {},
        ),
        ("Group,Model 1,Model 2\nx,2 (1-4),1.8 (1.125-3)", {"estimate": 3}),
        (
            "Title\n\tn\tCrude\t\tAdjusted\t\n\t\tRR\t95% CI\tRR\t95% CI\n"
            "x\t5\t2\t1 - 4\t1.8\t1.125 - 3",
            {"estimate": "Adjusted RR"},
        ),
        ("term,RR,lo,hi,RR,lo,hi\nx,2,1,4,1.8,1.125,3", {"estimate": 5}),
        (
            "crude_rr,adj_rr,crude_lci,crude_uci,adj_lci,adj_uci\n2,1.8,1,4,1.125,3",
            {"estimate": "adj_rr"},
        ),
        ("rr,RR_copy,rr_lo,rr_hi,e_point,e_ci\n1.8,1.80,1.125,3,3,1.5", {}),
        ("RR,lower,upper,RR (95% CI)\n1.8,1.125,3,1.8 (1.125-3)", {}),
        ("RR (95% CI)\n1.8 (1.125, 3)", {}),
        ("term,RR (95% CI),\nx,1.8,(1.125-3)", {}),
        ("term,RR per SD,LL,UL\nx,1.8,1.125,3", {}),
        ("Hazard Ratio,95% Hazard Ratio Confidence Limits,\n1.8,1.125,3", {"measure": "HR"}),
        ("Effect,Point Estimate,95% Wald,\n,,Confidence Limits,\nx,1.8,1.125,3", {}),
        ("Study,ABC\nParticipants,1200\nterm,RR,lo,hi\nx,1.8,1.125,3", {}),
        ("a,b,c,d\nx,3,1.8,1.125", {"estimate": "c", "lo": "D", "hi": 2}),
        (
            "Participants,1200\n\nname,size,range\nx,1.8,1.125 to 3",
            {"estimate": "size", "interval": "range"},
        ),
    ],
)
def test_common_layouts(text, options):
    found = table(text, rare=True, **options)
    np.testing.assert_allclose(found.iloc[:, -6:-1], [[1.8, 1.125, 3, 3, 1.5]])


def test_input_comes_back_as_typed():
    found = table("id,RR,note,rr\n007,1.80,NA,1.8\n")
    assert found.iloc[0, :4].tolist() == ["007", "1.80", "NA", "1.8"]
    assert list(found)[4:] == ["rr_new", "rr_lower", "rr_upper", "evalue", "evalue_ci", "note_new"]
    assert "'RR' (column 2), and there are no limits" in found.attrs["notes"][0]


def test_data_frames_keep_their_index_and_types():
    source = pd.DataFrame({0: [0.1, 1.125], 1: [0.3, 3], "RR": [0.2, 1.8]}, ["const", "x"])
    before = source.astype({"RR": "Float64"})
    found = evalue_table(before, "rr", biases=HIV, true=1.8)
    pd.testing.assert_frame_equal(found.iloc[:, :3], before)
    assert (found.note["const"], found.evalue["x"], before.shape) == ("intercept", 1, (2, 3))
    found = evalue_table(pl.DataFrame({"n": [1, None], "RR": ["1.8", None]}), "RR")
    assert (found.evalue[0], found.note[1], found.n.dtype) == (3, "blank row", "Int64")
    spanned = pd.DataFrame([[2, 1.8]], columns=pd.MultiIndex.from_product([["A", "B"], ["RR"]]))
    assert evalue_table(spanned, "RR", estimate="B RR")["evalue"].item() == 3


ROWS = [
    ("(Intercept),0.2,0.1,0.3", "intercept"),
    ("Smoking", "section heading"),
    ("never,1.00 (ref),,", "reference"),
    ("never,1,-,-", "reference"),
    ("never,1.0,Ref,Ref", "reference"),
    ("", "blank row"),
    ("term,RR,lower,upper", "repeated header"),
    ("x,NA,NA,NA", "no estimate"),
    ("x,1.8,1.00,3", "exactly 1, so rounding may matter"),
    ("x,1.8,,3", "no limit on the side of the null"),
    ("x,0,0,0.5", "0 or infinite"),
    ("x,abc,1,2", "invalid: cannot read 'abc' in 'RR' (column 2)"),
    ("x,1.8,1.2,>999", "invalid: cannot read '>999'"),
    ("x,-1.8,-3,-1", "invalid: a ratio cannot be negative"),
    ("x,1.8,3,1.2", "invalid: the limits 3 and 1.2 are out of order"),
    ("x,1.8,2,3", "invalid: the limits 2 and 3 do not bracket"),
    ("x,,1,2", "invalid: there is an interval but no estimate"),
    ("x,2,1,3,2,5", "invalid: the row has more cells"),
    ('x,1.8,1.2,"1,234"', "decimal or a thousands separator"),
    ("Adjusted for age, sex, diet, income, region", "footnote"),
]


@pytest.mark.parametrize(("row", "note"), ROWS)
def test_each_kind_of_row(row, note):
    found = table(f"term,RR,lower,upper\na,1.8,1.125,3\n{row}\nb,1.8,1.125,3\n")
    assert note in found.note[1]
    assert found.evalue.notna().tolist() == [
        True,
        row.startswith("x") and ":" not in note and "NA" not in row and "sep" not in note,
        True,
    ]
    assert found.evalue_ci[[0, 2]].tolist() == [1.5, 1.5]
    assert found.attrs["invalid"] == found.note[1].startswith("invalid")


@pytest.mark.parametrize(("header", "order"), [("name,u,v,w", 1), ("term,RR,lower,upper", -1)])
def test_a_wordy_row_is_not_taken_for_the_header(header, order):
    rows = ["x,1.8,1.125,3", "Upper limb,see text,too low,too high"][::order]
    found = table("\n".join([header, *rows, "y,1.8,1.125,3"]), estimate=2, lo=3, hi=4)
    assert (list(found)[:4], len(found)) == (header.split(","), 3)


def test_measure_and_rarity_by_row():
    text = "kind,uncommon,estimate\nOR,no,3.24\nhr,TRUE,1.8\nRR,,1.8\nMD,,0\nOR,,2\nRD,1,0.1"
    found = table(text, "kind", rare="uncommon")
    np.testing.assert_allclose(found.evalue, [3, 3, 3, 1, math.nan, math.nan])
    assert "not true or false" in found.note[4]
    assert "an RD needs a baseline" in found.note[5]


def test_a_standard_error_is_used_only_if_named_and_needed():
    text = f"RR,SE\n1.8,{math.log(1.6) / 1.959963984540054}"
    assert table(text).evalue_ci.isna().all()
    assert table(text, se="SE").evalue_ci[0] == pytest.approx(1.5)
    with warns("as the table has limits"):
        assert table("RR,SE,lo,hi\n1.8,9,1.125,3", se="SE").evalue_ci[0] == 1.5
    assert table("d,SE\n0.5,0.1", "MD", estimate=1, se=2).rr_lower[0] == pytest.approx(
        math.exp(0.277)
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Crude RR,Adjusted RR,95% CI\n2,1.8,1.125-3", {"estimate": 1}, "no limits were found"),
        ("Mean difference\n1.8", {"measure": "MD"}, "MD is a standardised difference"),
        ("HR\n1.8", {}, "is an HR, but `measure` is RR"),
        ("log RR\n1.8", {"estimate": 1}, "holds logarithms"),
        ("est\n1.8\n2\n3\n-1", {}, "have negative values"),
        ("est,lo,hi\n.5,.2,.8\n.9,.3,1.5\n.4,.1,.7", {}, "symmetric, unlike a ratio's"),
    ],
)
def test_doubts_are_warnings(text, options, message):
    with warns(message):
        assert table(text, **options).evalue[0] > 1


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Unadjusted,Adjusted for age\n2 (1-3),3 (2-4)", {}, "the estimate could be"),
        ("RR,RR per SD\n2,3", {}, "the estimate could be"),
        ("RR,RR high dose\n2,3", {}, "the estimate could be"),
        ("1.5,1.2,1.9\n1.6,1.2,1.9", {"estimate": 1}, "add a header row"),
        ("RR,aRR\n2,3", {}, "'RR' (column 1) or 'aRR' (column 2); choose one with `estimate`"),
        ("a,c\nx,3", {}, "name one of 'a' (column 1) or 'c' (column 2) with `estimate`"),
        ("term,coef\nx,0.3", {}, "holds logarithms; if so, add `log`"),
        ("term,RR\nx,0.3", {"log": True}, "holds ratios"),
        ("estimate,conf.low,conf.high\n.5,.2,.8\n.1,-.2,.4", {}, "if they are logarithms"),
        ("RR,lo90,hi90,lo95,hi95\n2,1.2,3,1.1,4", {}, "the limits could be"),
        ("RR,lower,upper\n2,.1,.9\n3,.2,1.4", {}, "bracket none of the estimates"),
        ("RR,RR\n2,3", {"estimate": "RR"}, "give its position"),
        ("RR,lower\n2,1", {"lo": "lowr"}, "did you mean 'lower'"),
        ("RR,lower\n2,1", {"estimate": 1, "lo": 1}, "must be different columns"),
        ("RR,name\n2,x", {"estimate": 2}, "no readable estimates"),
        ("estimate\n2", {"measure": None}, "`measure` must say"),
        ("OR\n2", {"measure": "OR"}, "an OR needs `rare`"),
        ("RR\n2", {"true": -1}, "true must be above 0"),
        ("RR\n2", {"sheet": 1}, "only to a workbook"),
        ("term,RR\n", {}, "no rows"),
        ("\n\n", {}, "empty"),
        ("", {}, "empty"),
    ],
)
def test_what_is_in_doubt_stops(text, options, message):
    with raises(message):
        table(text, **options)


def test_a_number_with_no_limits():
    text = "term,RR,lower,upper\na,2,,\nP for trend,0.01,,\nb,1.8,1.125,3\nc,2,,\n"
    assert table(text).evalue.notna().tolist() == [True, False, True, False]
    framed = evalue_table(pd.read_csv(io.StringIO(text)), "RR")
    assert framed.evalue.notna().tolist() == [True, False, True, True]
    assert framed.note[3] == "no limit on the side of the null"


def test_every_estimate_column_is_named():
    text = "term,Crude,Adjusted,Median (IQR)\na,2 (1-4),1.8 (1.125-3),5 (3-9)\n"
    found = table(text, all_estimates=True)
    assert found[["estimate_column", "rr"]].to_numpy().tolist() == [["Crude", 2], ["Adjusted", 1.8]]
    assert "'Median (IQR)' (column 4) by its header is no ratio." in found.attrs["notes"]
    with raises("with `all_estimates`, leave out `estimate`"):
        table(text, all_estimates=True, estimate=2)


def test_a_long_table_is_judged_from_a_sample_and_read_whole():
    ratios = np.random.default_rng(1).lognormal(0, 0.5, 40_000)
    frame = pd.DataFrame({"u": ratios * 1.5, "v": ratios, "w": ratios / 1.5})
    found = table(frame.to_csv(index=False).replace(str(ratios[30_123]), "oops"))
    np.testing.assert_array_equal(found.rr.drop(30_123), np.delete(ratios, 30_123))
    assert "cannot read 'oops'" in found.note[30_123]
