"""PublicationBias 2.4.0, multibiasmeta 0.2.2 and sensemakr 0.1.6."""

import numpy as np
import pytest

from compat.cases import assert_matches, each_case, replay


@each_case("publication_bias")
@pytest.mark.filterwarnings("ignore::evalue.EValueWarning")
def test_publication_bias(case):
    stats, wanted = replay(case["input"]).stats, case.get("corrected") or case["exact"]
    assert list(stats) == list(wanted)
    assert list(stats.get("model", [])) == wanted.get("model", [])
    for column in wanted.keys() - {"model"}:
        # The references' p-values are 1 less a probability, so the smallest are lost.
        floor = 2e-16 if column == "p_value" else 0
        np.testing.assert_allclose(stats[column], np.array(wanted[column], float), 1e-6, floor)
        # R stops its searches early, and an E-value near 1 magnifies that.
        if "exact" in case and not column.startswith("evalue"):
            slack = 1e-3 if "model" in stats else 2e-3
            of_r = np.array(case["r"][column], dtype=float)
            known = ~np.isnan(of_r)
            np.testing.assert_allclose(stats[column][known], of_r[known], slack, slack)


@each_case("robustness_value")
def test_robustness_value(case):
    assert_matches(replay(case["input"]), case["r"], 1e-9)
