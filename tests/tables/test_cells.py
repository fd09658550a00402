import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evalue._tables import cells

NA = math.nan


def read(text):
    parsed = cells.parse([text])
    return parsed.kinds[0], parsed.values[:, 0].tolist()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.81 (0.74-0.89)", [0.81, 0.74, 0.89]),
        ("1.03(1.01,1.06)", [1.03, 1.01, 1.06]),
        ("[0.65, 1.00]", [NA, 0.65, 1]),
        ("1.26 - 2.32", [NA, 1.26, 2.32]),
        ("1.2 to 1.9", [NA, 1.2, 1.9]),
        ("−0·5\u00a0(−0·9–−0·1)**", [-0.5, -0.9, -0.1]),
        ("1,20 (1,01, 1,45)", [1.2, 1.01, 1.45]),
        ("1,2 (1,0,1,5)", [1.2, 1, 1.5]),
        ("2 (1,3)", [2, 1, 3]),
        ("1,3", [1.3, NA, NA]),
        ("１．５（１．２～１．９）", [1.5, 1.2, 1.9]),
        (".846", [0.846, NA, NA]),
        ("1.5E-3", [0.0015, NA, NA]),
        ("1e-3-2e-3", [NA, 0.001, 0.002]),
        ("1.2* (95% CI: 1.0; 1.5)", [1.2, 1, 1.5]),
        ("1.2, 95% CI 1.0-1.5", [1.2, 1, 1.5]),
        ("3 (1.2, Inf)", [3, 1.2, math.inf]),
        ("3 [NA, 4]", [3, NA, 4]),
        ("1.4 (95% CI 1.1 to 1.8)", [1.4, 1.1, 1.8]),
        ("1.4 (1.1-1.8, p=0.01)", [1.4, 1.1, 1.8]),
        ("1,4 (IC 95 % 1,1 à 1,8); P < 0,001", [1.4, 1.1, 1.8]),
        ("aOR = 1.4ᵃ [1.1, 1.8]†,b", [1.4, 1.1, 1.8]),
        ("1.4a (1.1-1.8)²", [1.4, 1.1, 1.8]),
        ("0.71 (0.52–0.97; n=388)", [0.71, 0.52, 0.97]),
        ("0.71 (0.52–0.97; n=1,388, I² = 40%)", [0.71, 0.52, 0.97]),
        ("1,31 (0,94; 1,82) [c]", [1.31, 0.94, 1.82]),
        ("1.4 (95% CI: 1.1 to 1.8)", [1.4, 1.1, 1.8]),
        ("1.4 (1.1; n.e.)", [1.4, 1.1, NA]),
        ("1.4₂", [1.4, NA, NA]),
        ("1.4¹", [1.4, NA, NA]),
        ("1.00 (–)", [1, NA, NA]),
    ],
)
def test_forms(text, values):
    np.testing.assert_array_equal(read(text)[1], values)


@pytest.mark.parametrize(
    ("kind", "texts"),
    [
        (cells.MISSING, ["", " ", "NA", "nan", "—", ".", " [NA, NA]", "N.E.", "k. A.", "Н/Д"]),
        (cells.TEXT, ["1.4 (lower=1.1, upper=1.8)", "1.4, CI: 1.1", "n/N", "C.I."]),
        (cells.FAULT, ["#N/A", "#DIV/0!", "#WERT!", "=EXP(B2)", "Err:502"]),
        (cells.REFERENCE, ["1,00 (Referenz)", "Référence", "1.00 (对照)"]),
        (cells.TEXT, ["OR1", "5 g", "1.5 mg", "100 (all)", "1.2 (1.0-1.5) vs 2", "10 (ten)"]),
        (cells.REFERENCE, ["ref", "1.00 (ref)", "1 [Reference]", "Ref.", "(base)", "1,0 (ref.)"]),
        (cells.TEXT, ["<0.001", ">999.999", "19.2% (2.0)", "1.2 (0.3)", "1.2 (1.0-1.5", "2 (ref)"]),
        (
            cells.TEXT,
            ["(-0.5 -0.1)", "(1,2,3)", "1,234.5", "1.234,5", "1 234", "1.2.3", "1e", "1_0"],
        ),
        (
            cells.TEXT,
            ["1.2 (1.0-1.5) 0.03", "1.2 x 10^3", "2020-01-02", "١٢", "\ud800", "1.2 (1,0-1,5)"],
        ),
    ],
)
def test_what_holds_no_number(kind, texts):
    assert [read(text)[0] for text in texts] == [kind] * len(texts)


@settings(max_examples=1500)
@given(
    values=st.lists(st.floats(-1e4, 1e4), min_size=3, max_size=3),
    style=st.sampled_from([".0f", ".1f", ".2f", ".3f", ".2e"]),
    point=st.sampled_from(".,·"),
    minus=st.sampled_from("-−–"),
    between=st.sampled_from(["-", " - ", "–", " – ", ", ", "; ", ";", " to "]),
    layout=st.sampled_from(
        ["{0}", "{0}*** ", "{1}", "[{1}]", "{0} ({1})", "{0}[{1}]†", "{0}\u00a0( {1} )"]
    ),
)
def test_what_is_formatted_reads_back(values, style, point, minus, between, layout):
    plain = [format(value, style) for value in values]
    first, *limits = (text.replace(".", point).replace("-", minus) for text in plain)
    shown = ["{0}" in layout, "{1}" in layout, "{1}" in layout]
    expected = [float(text) if there else NA for text, there in zip(plain, shown, strict=True)]
    np.testing.assert_array_equal(read(layout.format(first, between.join(limits)))[1], expected)


@settings(max_examples=1500)
@given(st.text("0123456789.,-–eE+ ()[]toNAinf*∞·é") | st.text())
def test_any_text_gives_numbers_only_if_it_says_so(text):
    kind, values = read(text)
    assert (kind in (cells.NUMBER, cells.INTERVAL, cells.BOTH)) != np.isnan(values).all()


@given(st.from_regex(r"[0-9]{0,12}\.[0-9]{1,12}|[0-9]{1,20}", fullmatch=True))
def test_a_plain_number_is_rounded_as_python_rounds_it(text):
    assert cells.parse([text]).values[0, 0] == float(text)
