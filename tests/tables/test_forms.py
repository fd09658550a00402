"""Made-up tables in the forms that real ones take, each with its right answer."""

import json
from pathlib import Path

import numpy as np
import pytest

from evalue import EValueError, evalue_table

HERE = Path(__file__).parent
CASES = [
    case | {"path": HERE / folder / case["file"]}
    for folder in ("forms", "documents")
    for case in json.loads((HERE / folder / "expected.json").read_text("utf-8"))
]


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_form(case):
    """`ratios` are of the rows with an E-value. `or_refusal` has words of an error."""
    # A column of measures is read, though refusing the file would be right too.
    if "or_refusal" in case and case["file"] != "a_measure_column.csv":
        with pytest.raises(EValueError) as refusal:
            evalue_table(case["path"], **case["options"])
        assert [word for word in case["or_refusal"] if word not in str(refusal.value)] == []
        return
    found = evalue_table(case["path"], **case["options"])
    names = [found.attrs["added"][name] for name in ("rr", "rr_lower", "rr_upper")]
    # The documents' ratios are given to ten decimals.
    tolerance = {"atol": 5e-11} if case["path"].parent.name == "documents" else {}
    expected = np.array(case["ratios"], float)
    np.testing.assert_allclose(found[found.evalue.notna()][names], expected, 1e-12, **tolerance)
    cells = {str(cell).strip() for cell in found.to_numpy().ravel()}
    assert set(case["labels"]) - cells == set()
    assert found.attrs["invalid"] == 0
