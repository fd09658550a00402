"""episensr's adjusted tables, and the worked examples of the bias-adjustment papers."""

import numpy as np
import pandas as pd
import pytest

from compat.cases import assert_matches, assert_prints, each_case, replay
from evalue import dist, qba

CELLS = ("exposed_cases", "unexposed_cases", "exposed_noncases", "unexposed_noncases")


def table(*counts):
    return qba.Table(**dict(zip(CELLS, counts, strict=True)))


def cells(holder):
    return [getattr(holder, name) for name in CELLS]


def assert_all_print(values, printed):
    for value, text in zip(values, printed.split(), strict=True):
        assert_prints(value, text)


@each_case("episensr_tables")
def test_episensr(case):
    for step in case["steps"]:
        step["kwargs"] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in step["kwargs"].items()
        }
    adjusted = qba.adjust(table(*case["table"]), *(replay(step, qba) for step in case["steps"]))
    for name, wanted in case["r"].items():
        found = cells(adjusted.table) if name == "table" else getattr(adjusted, name)
        assert_matches(found, wanted, 1e-10)


def test_selection_fractions_for_spina_bifida():
    """The supplement "Selection bias analysis calculations", without its rounding on the way."""
    observed = table(97, 288, 965, 2726)
    found = qba.selection_fractions(observed, (0.556, 0.578), 0.25, true_odds_ratio=0.7)
    assert_all_print([*cells(found), found.odds_ratio], "0.7404 0.5130 0.6045 0.5692 1.359")
    assert qba.adjust(observed, found).odds_ratio == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("in_cases", "in_controls", "percentages", "ratios"),
    [
        (0.14, 0.25, [71.8, 48.3, 63.1, 68.6], [1.63, 0.48]),
        (0.156, 0.156, [64.3, 77.4, 64.3, 60.9], [0.79, 1.00]),
        (0.19, 0.19, [52.9, 63.5, 67.0, 63.5], [0.79, 1.00]),
        (0.25, 0.14, [40.2, 86.2, 72.3, 59.8], [0.39, 2.03]),
    ],
)
def test_selection_fractions_for_hypospadias(in_cases, in_controls, percentages, ratios):
    """The same supplement's table, whose prevalences are themselves rounded."""
    observed = table(333, 2130 - 333, 190, 810)
    found = qba.selection_fractions(
        observed, (0.643, 0.635), in_controls, case_exposure_prevalence=in_cases
    )
    np.testing.assert_allclose(100 * np.array(cells(found))[[0, 2, 1, 3]], percentages, atol=0.15)
    adjusted = qba.adjust(observed, found).odds_ratio
    np.testing.assert_allclose([found.odds_ratio, adjusted], ratios, atol=0.02)


def test_leclairs_risk_ratio():
    """The last equation of LeClair et al.'s web appendix."""
    (a, b, c, d), (sa, sb, sc, sd) = (120, 30, 45, 80), (0.4, 0.2, 0.05, 0.03)
    observed = a * (b + d) / (b * (a + c))
    published = observed * (a + c) / (b + d) * sc / sd * (b * sd + d * sb) / (a * sc + c * sa)
    step = qba.Selection(**dict(zip(CELLS, (sa, sb, sc, sd), strict=True)))
    assert qba.adjust(table(a, b, c, d), step).risk_ratio == pytest.approx(published, rel=1e-14)


class TestHowards:
    """Howards, Johnson, Honein and Flanders, Am J Epidemiol 2015;181(8):595-607, model 1."""

    TABLE = table(239, 690, 1477, 6297)
    KNOWN = (8, 46), (142, 372), (0.55, 0.50)

    def test_simple(self):
        step = qba.IncompleteAscertainment((14, 79), *self.KNOWN, 0.49, 0.03)
        weights, adjusted = step.weights(), qba.adjust(self.TABLE, step)
        assert_all_print(weights.summary().iloc[0], "0.699 0.655 0.2148 4.655 1.000")
        assert_all_print(
            [*cells(adjusted.table), adjusted.odds_ratio], "290.2 978.8 1477 6297 1.264"
        )

    def test_robust_interval(self):
        rows = [(1, 1, 1, 14), (0, 1, 1, 79), (1, 1, 0, 225), (0, 1, 0, 611)]
        rows += [(1, 0, 0, 1477), (0, 0, 0, 6297)]
        records = pd.DataFrame(rows, columns=["obese", "case", "terminated", "n"])
        step = qba.IncompleteAscertainment("terminated", *self.KNOWN, 0.49, 0.03)
        fit = qba.logistic(records, "case ~ obese", step, exposure="obese", count="n")
        assert_all_print(fit.odds_ratio.summary().iloc[0], "1.264 1.04 1.53")
        assert_all_print(fit.summary().loc["observed"], "1.48 1.26 1.73")

    def test_probabilistic(self):
        shapes = dist.triangular(0.36, 0.49, 0.82), dist.triangular(0, 0.03, 0.06)
        step = qba.IncompleteAscertainment((14, 79), *self.KNOWN, *shapes)
        summary = qba.simulate(self.TABLE, step, draws=1_000_000, seed=1, error="added").summary()
        assert_prints(summary.loc["systematic", "median"], "1.22")
        assert_all_print(summary.loc["total", ["lower", "upper"]], "0.97 1.47")


class TestWeighting:
    """Tables A1 to A4 of the supplement on multiple-bias analysis by weighting, for C = 1 and 0."""

    SOURCE = (299, 1105, 730, 7779), (535, 4080, 3903, 81569)
    SELECTED = (265, 1042, 58, 774), (476, 3902, 293, 7987)
    OBSERVED = (272, 1035, 99, 733), (523, 3855, 688, 7592)
    CORRECT = (254, 1024, 52, 727), (451, 3830, 262, 7561)

    @pytest.fixture
    def study(self):
        records = pd.DataFrame({"C": [1] * 4 + [0] * 4, "E": [1, 0] * 4, "D": [1, 1, 0, 0] * 2})
        records["n"] = np.ravel(self.OBSERVED)
        selected, correct = (
            np.divide(self.SELECTED, self.SOURCE),
            np.divide(self.CORRECT, self.OBSERVED),
        )
        selection = [qba.Selection(**dict(zip(CELLS, row, strict=True))) for row in selected]
        recall = [qba.ExposureMisclassification(ppv=(a, c), npv=(b, d)) for a, b, c, d in correct]
        return records, *(
            qba.ByStratum("C", {1: one, 0: zero}) for one, zero in (selection, recall)
        )

    def test_pooled_odds_ratios(self):
        stages = self.OBSERVED, self.SELECTED, self.SOURCE
        pooled = [qba.mantel_haenszel([table(*row) for row in stage]).point for stage in stages]
        assert_all_print(pooled, "1.58 3.34 2.79")

    def test_the_tables_come_back(self, study):
        records, selection, recall = study
        for steps, wanted in (([recall], self.SELECTED), ([selection, recall], self.SOURCE)):
            weighted = qba.weight_records(records, *steps, exposure="E", outcome="D", count="n")
            strata = (weighted[c == weighted.C] for c in (1, 0))
            found = [cells(qba.Table.from_records(rows, "E", "D", "weight")) for rows in strata]
            assert_matches(found, wanted, 1e-14)
        first_rows = qba.weight_records(records, recall, exposure="E", outcome="D", count="n")[:4]
        assert_matches(first_rows.weight, [254, 18, 11, 1024], 1e-13)

    def test_logistic(self, study):
        fit = qba.logistic(study[0], "D ~ E + C", *study[1:], exposure="E", count="n")
        assert_prints(fit.odds_ratio.point, "2.7813")
