"""Made-up tables in the forms that real ones take, each with its right answer."""

import json
from pathlib import Path

import numpy as np
import pytest

from evalue import EValueError, evalue_table

FORMS = Path(__file__).with_name("forms")
CASES = json.loads((FORMS / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_form(case):
    """`ratios` is null if the file must be refused; with `or_refusal`, it may be."""
    if "or_refusal" in case:
        with pytest.raises(EValueError) as refusal:
            evalue_table(FORMS / case["file"], **case["options"])
        assert [word for word in case["or_refusal"] if word not in str(refusal.value)] == []
        return
    found = evalue_table(FORMS / case["file"], **case["options"])
    names = [found.attrs["added"][name] for name in ("rr", "rr_lower", "rr_upper")]
    np.testing.assert_allclose(found[found.evalue.notna()][names], case["ratios"], rtol=1e-12)
    cells = {str(cell).strip() for cell in found.to_numpy().ravel()}
    assert set(case["labels"]) - cells == set()
    assert found.attrs["invalid"] == 0
