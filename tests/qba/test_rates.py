"""Rates, strata, differences and modifying confounders."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import evalue
from compat.test_episensr import rates
from compat.test_papers import table
from evalue import RD, RR, dist, qba
from tests.qba import populations as p
from tests.support import raises, warns

RATES, TABLE, BERRY = rates(77, 87, 10_000, 20_000), qba.example("greenland"), qba.example("berry")
MISREAD = qba.ExposureMisclassification(0.8, 0.95)
OF_COUNTS = [p.select, p.misread_exposure, p.misread_outcome]
OF_RATES = [p.select_time, p.misread_exposure, p.miss_events, p.miss_events_by_ppv]
MEASURES = ["OR", "RR", "RD", "IRR", "IRD"]
seeds = st.integers(0, 2**32).map(np.random.default_rng)


def some(biases, generator):
    """From none to all of them, in any order."""
    return generator.permutation(biases)[: generator.integers(len(biases) + 1)]


def uniform_levels(measure, generator):
    """The exposure and the variable each have one effect on the measure's scale."""
    exposure, variable = generator.uniform(0.5, 2, 2)
    if measure.endswith("D"):
        return 0.15 + np.add.outer([variable - 1, 0], [exposure - 1, 0]) / 10
    return 0.1 * np.outer([variable, 1], [exposure, 1])


@pytest.mark.parametrize("standard", ["exposed", "unexposed", "everyone", 0.3, None])
@pytest.mark.parametrize("measure", MEASURES)
@settings(max_examples=12)
@given(generator=seeds)
def test_a_confounded_population_is_recovered(measure, standard, generator):
    sizes = generator.uniform(1e3, 1e5, (2, 2))
    if standard is None:
        levels, weights = uniform_levels(measure, generator), None
        first = p.confounder(measure, levels, sizes, qba.Confounding)
    else:
        levels = generator.uniform(0.02, 0.5, (2, 2))
        whose = {"exposed": sizes[:, 0], "unexposed": sizes[:, 1], "everyone": sizes.sum(axis=1)}
        weights = whose.get(standard, [0.3, 0.7])
        first = p.confounder(measure, levels, sizes, standard=standard)
    truth = p.population(measure, levels, sizes)
    seen, steps = p.biased(
        truth, some(OF_RATES if "I" in measure else OF_COUNTS, generator), generator
    )
    found = qba.adjust(p.collapsed(measure, seen), first, *steps)
    wanted = pytest.approx(p.standardised(measure, levels, weights), rel=1e-8, abs=1e-11)
    assert found.estimate().measure == measure
    assert found.estimate().point == wanted
    np.testing.assert_allclose(found.table.summary().iloc[0], truth.sum(axis=0).ravel(), rtol=1e-9)
    assert (
        qba.simulate(p.collapsed(measure, seen), first, *steps, draws=1, error="added").systematic
        == wanted
    )
    if standard != "everyone":
        crude = qba.adjust(found.table).estimate(measure)
        assert qba.adjust_estimate(crude, first).point == wanted


@pytest.mark.parametrize("standard", [None, "exposed"])
@pytest.mark.parametrize("measure", MEASURES[:3])
@settings(max_examples=25)
@given(generator=seeds)
def test_strata_are_recovered(measure, standard, generator):
    sizes = generator.uniform(1e3, 1e5, (2, 2))
    levels = (
        generator.uniform(0.02, 0.5, (2, 2)) if standard else uniform_levels(measure, generator)
    )
    truth = p.population(measure, levels, sizes)
    seen, steps = p.biased(truth, some([*OF_COUNTS, p.misread_covariate], generator), generator)
    found = qba.adjust(p.stratified(seen, standard), *steps)
    np.testing.assert_allclose(found.table.summary().iloc[0], truth.ravel(), rtol=1e-9)
    wanted = pytest.approx(p.standardised(measure, levels, sizes[:, 0]), rel=1e-8, abs=1e-11)
    assert found.estimate(measure).point == wanted
    name = {"OR": "odds_ratio", "RR": "risk_ratio", "RD": "risk_difference"}[measure]
    assert getattr(found, name) == wanted


def test_wald_intervals_of_rates():
    z, ratio, difference = stats.norm.ppf(0.95), 77 / 87 * 2, 77 / 1e4 - 87 / 2e4
    assert RATES.rate_ratio(0.1).upper == pytest.approx(
        ratio * np.exp(z * np.sqrt(1 / 77 + 1 / 87))
    )
    assert RATES.rate_difference(0.1).lower == pytest.approx(
        difference - z * np.sqrt(77 / 1e8 + 87 / 4e8)
    )
    found = qba.adjust(RATES, MISREAD).estimate()
    np.testing.assert_allclose(
        found[["point", "lower", "upper"]], [2.0907, 1.383, 3.160], atol=5e-4
    )


def test_only_cases_are_resampled():
    total = qba.simulate(rates(7, 9, 3, 2), draws=200_000, seed=1).total
    assert stats.kstest(total * 3 / 2, stats.betaprime(7.5, 9.5).cdf).pvalue > 0.001


def test_a_rate_ratio_is_read_as_a_hazard_ratio():
    found = RATES.rate_ratio()
    wanted = evalue.evalue(evalue.HR(found.point, rare=False), found.lower, found.upper).ci
    assert evalue.evalue(found, rare=False).ci == evalue.evalues.HR(found, rare=False).ci == wanted
    with raises("an IRR needs rare=True or rare=False: evalues.HR("):
        evalue.evalue(found)
    with raises("use the rate ratio"):
        evalue.evalue(RATES.rate_difference())


def test_the_default_measure_is_the_odds_ratio_wherever_that_was_accepted():
    for steps in ([], [MISREAD], [qba.Confounding((0.4, 0.2), odds_ratio=2)]):
        assert qba.adjust(TABLE, *steps).estimate().measure == "OR"
        assert qba.simulate(TABLE, *steps, draws=9, error="added").measure == "OR"


@pytest.mark.parametrize(
    ("counts", "step", "impossible"),
    [
        (RATES, lambda x: qba.OutcomeMisclassification(0.9, false_positive_rate=x / 200), 1),
        (RATES, lambda x: qba.Confounding((0.5, 0.2), risk_difference=x / 50), 1),
        (TABLE, lambda x: qba.ModifyingConfounding((0.01, 0.2), risk_ratio=(10 * x, 2)), 1),
        (BERRY, lambda x: qba.CovariateMisclassification(0.6, x), 0.5),
    ],
)
def test_a_sweep_is_each_value_in_turn(counts, step, impossible):
    values = [0.96, 0.99] if counts is BERRY else [0.1, 0.3]
    with warns("100 of 300 sets of parameters are impossible"):
        swept = qba.adjust(counts, step(np.tile([*values, impossible], 100)))
    for i, value in enumerate(values):
        one = qba.adjust(counts, step(value))
        np.testing.assert_array_equal(swept.summary().iloc[297 + i], one.summary().iloc[0])
        assert swept.estimate().upper[i] == one.estimate().upper
    assert swept.summary().iloc[2].isna().all()
    assert np.isnan(swept.estimate().point[2])
    assert "Undone: " in repr(swept)


def test_the_printed_form_has_each_step_as_it_was_undone():
    selected = qba.Selection(
        exposed_cases=0.9, unexposed_cases=0.8, exposed_noncases=0.6, unexposed_noncases=0.7
    )
    steps = [qba.Confounding((0.4, 0.2), odds_ratio=2), selected, MISREAD]
    found = qba.adjust(TABLE, *steps)
    lines = [line.split() for line in repr(found).splitlines()[2:6]]
    assert [line[-2] for line in lines] == [
        "observed",
        *(type(step).__name__ for step in steps[::-1]),
    ]
    wanted = [qba.adjust(TABLE, *steps[first:]).odds_ratio for first in (3, 2, 1, 0)]
    np.testing.assert_allclose([float(line[-1]) for line in lines], wanted, atol=1e-6)
    assert "after undoing Selection" in found._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rates(1, 1, 0, 1), "exposed_time must be above 0"),
        (
            lambda: qba.adjust(RATES, qba.OutcomeMisclassification(0.9, 0.9)),
            "with false_positive_rate",
        ),
        (
            lambda: qba.adjust(TABLE, qba.OutcomeMisclassification(0.9, ppv=0.9)),
            "is for a RateTable",
        ),
        (lambda: qba.adjust(RATES, p.select(1, np.random)[1]), "needs exposed_time"),
        (lambda: qba.adjust(TABLE, p.select_time(1, np.random)[1]), "needs exposed_noncases"),
        (
            lambda: qba.Selection(exposed_cases=1, unexposed_cases=1, exposed_time=1),
            "Selection takes",
        ),
        (lambda: qba.adjust(RATES, qba.Confounding(0.2, odds_ratio=2)), "have no odds"),
        (lambda: qba.adjust(RATES).estimate("OR"), "'IRR'"),
        (lambda: qba.simulate(TABLE, measure="IRR"), "'OR'"),
        (
            lambda: qba.adjust(RATES, qba.ExposureMisclassification(0.9, 0.6)),
            "makes exposed_time negative",
        ),
        (
            lambda: qba.adjust(RATES, qba.OutcomeMisclassification(1, false_positive_rate=0.005)),
            "makes unexposed_cases negative",
        ),
        (
            lambda: qba.adjust(TABLE, qba.Confounding((0.9, 0.1), risk_difference=0.2)),
            "needs a risk below 0",
        ),
        (
            lambda: qba.adjust(TABLE, qba.Confounding((0.01, 0), risk_difference=0.9)),
            "needs a risk above 1",
        ),
        (lambda: qba.adjust(TABLE, qba.CovariateMisclassification(0.9, 0.9)), "needs Strata"),
        (lambda: qba.adjust(BERRY, qba.Confounding(0.2, odds_ratio=2)), "cannot adjust Strata"),
        (
            lambda: qba.adjust(BERRY, qba.CovariateMisclassification(0.6, 0.9)),
            "makes present.exposed_noncases",
        ),
        (
            lambda: qba.adjust(BERRY, qba.ExposureMisclassification(0.9, 0.9)),
            "where the covariate is absent",
        ),
        (lambda: qba.Strata(present=TABLE, absent=RATES), "must be a qba.Table"),
        (lambda: qba.Strata(present=TABLE, absent=TABLE, standard="all"), "None or 'exposed'"),
        (
            lambda: qba.adjust_estimate(
                RR(2), qba.ModifyingConfounding(0.2, risk_ratio=2, standard="everyone")
            ),
            "needs a table",
        ),
        (
            lambda: qba.adjust_estimate(RR(2), qba.Confounding(0.2, risk_difference=0.1)),
            "needs the risk_ratio",
        ),
        (
            lambda: qba.adjust_estimate(RD(5), qba.Confounding(0.2, risk_difference=0.1)),
            "from -1 to 1",
        ),
        (lambda: qba.adjust_estimate(RD(0.1), lo=0.2), "lo must not be above the estimate"),
        (lambda: qba.example("lash"), "'tyndall'"),
        (lambda: qba.confounding_limits(2), "give one or two"),
        (
            lambda: qba.confounding_limits(2, risk_ratio=2, exposure_odds_ratio=2, prevalence=0.1),
            "Confounding",
        ),
        (
            lambda: qba.confounding_limits(2, exposure_odds_ratio=0),
            "exposure_odds_ratio must be above 0",
        ),
        (lambda: qba.confounding_limits(2, prevalence=1), "strictly between 0 and 1"),
        (lambda: dist.logitnormal(0, 0), "scale must be above 0"),
        (
            lambda: dist.correlated(dist.shared(dist.beta(2, 2)), dist.beta(2, 2), 0.5),
            "correlate it first",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_mistakes(call, message):
    with raises(message):
        call()


def test_rates_have_no_ceiling_and_an_empty_stratum_adds_nothing():
    assert qba.adjust(
        rates(900, 500, 10, 10), qba.Confounding((0.5, 0), risk_ratio=3)
    ).rate_ratio == pytest.approx(0.9)
    for standard in (None, "exposed"):
        found = qba.Strata(present=table(0, 0, 0, 0), absent=TABLE, standard=standard).odds_ratio()
        assert found.upper == pytest.approx(TABLE.odds_ratio().upper)


def test_limits_are_reached_and_never_passed():
    generator = np.random.default_rng(1)
    share = np.r_[np.linspace(1e-6, 1 - 1e-6, 2001)]
    for ratio, odds in generator.lognormal(0, 1, (20, 2)):
        among_exposed = odds * share / (1 + share * (odds - 1))
        truths = 2 * (1 + share * (ratio - 1)) / (1 + among_exposed * (ratio - 1))
        found = qba.confounding_limits(RR(2), risk_ratio=ratio, exposure_odds_ratio=odds)
        np.testing.assert_allclose(found, [truths.min(), truths.max()], rtol=1e-4)

    # Each cause's prevalence, and the intercepts of the collider and the exposure, are random.
    a, b = (np.array([1 - one, one]) for one in generator.random((2, 100_000)))
    collider, exposure = generator.lognormal(0, 3, (2, 100_000))
    odds = collider * np.multiply.outer([1, 5.4], [1, 2.5])[..., None]
    for chosen in (odds, 1):
        people = a[:, None] * b * chosen / (1 + odds)
        exposed = (own := exposure * np.array([[1], [2]])) / (1 + own)
        groups = (people * side[:, None] for side in (exposed, 1 - exposed))
        biases = np.divide(
            *((group.sum(axis=0).T @ [1, 1.5]) / group.sum(axis=(0, 1)) for group in groups)
        )
        low, high = qba.m_bias_limits(
            1, a_exposure=2, a_collider=5.4, b_collider=2.5, b_outcome=1.5
        )
        assert low - 1e-12 <= (1 / biases).min() < low + 1e-6
        assert high - 3e-4 < (1 / biases).max() <= high


def test_prevalences_have_the_mean_and_the_odds_ratio():
    generator = np.random.default_rng(1)
    (overall, share), ratio = generator.random((2, 600)), np.r_[1, generator.lognormal(0, 3, 599)]
    exposed, unexposed = qba.confounder_prevalence(overall, share, ratio)
    np.testing.assert_allclose(share * exposed + (1 - share) * unexposed, overall, rtol=1e-9)
    np.testing.assert_allclose(
        stats.logistic.ppf(exposed) - stats.logistic.ppf(unexposed), np.log(ratio), atol=1e-7
    )
    np.testing.assert_allclose(qba.confounder_prevalence([0, 1], 0.3, 4), [[0, 1], [0, 1]])


def test_a_shared_distribution_has_one_draw_for_all_its_uses():
    lead, follower = dist.correlated(dist.uniform(0.8, 1), dist.logitnormal(1, 0.5, 0.96), 0.9)
    shared, alone = dist.shared(lead), dist.logitlogistic(1, 0.5, 0.8)
    copy = pickle.loads(pickle.dumps(shared))
    steps = (
        qba.OutcomeMisclassification((shared, alone), follower),
        qba.ExposureMisclassification((alone, copy), 1),
    )
    drawn = qba.simulate(TABLE, *steps, draws=5000, seed=1, error="added").parameters
    correlations = drawn.corr(method="spearman").to_numpy()
    np.testing.assert_array_equal(drawn.iloc[:, 0], drawn.iloc[:, 4])
    assert correlations[0, 2] > 0.85
    assert abs(correlations[1, 3]) < 0.05
    assert (
        stats.kstest(
            stats.logistic.ppf((drawn.iloc[:, 1] - 0.8) / 0.2), stats.logistic(1, 0.5).cdf
        ).pvalue
        > 0.001
    )


def test_records_take_added_error_and_a_modifier():
    df = pd.DataFrame({"x": [1, 0] * 3, "y": [1, 1, 1, 1, 0, 0], "ended": [1, 1, 0, 0, 0, 0]})
    df["n"] = [14, 79, 225, 611, 1477, 6297]
    unsure = dist.triangular(0.36, 0.49, 0.82), dist.triangular(0, 0.03, 0.06)
    lost = qba.IncompleteAscertainment("ended", (8, 46), (142, 372), (0.55, 0.5), *unsure)
    asked = {"exposure": "x", "count": "n"}
    found = qba.logistic(df, "y ~ x", lost, **asked, draws=100_000, seed=1, error="added")
    np.testing.assert_allclose(found.summary().loc["total"][1:], [0.97, 1.47], atol=0.006)
    with raises("so it needs draws"):
        qba.logistic(df, "y ~ x", **asked, error="added")
    step = qba.ModifyingConfounding((0.4, 0.2), odds_ratio=(2, 3), standard=0.1)
    wanted = qba.adjust(table(239, 690, 1477, 6297), step).odds_ratio
    assert qba.logistic(df, "y ~ x", step, **asked).odds_ratio.point == pytest.approx(wanted)
    with raises("needs odds_ratio"):
        qba.logistic(df, "y ~ x", qba.Confounding(0.2, risk_difference=0.1), **asked)
