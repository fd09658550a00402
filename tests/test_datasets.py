"""The data that ship with the package."""

from pathlib import Path

import numpy as np
import pytest
import statsmodels.formula.api as smf

from evalue import datasets
from tests.support import raises


def test_nhefs_is_the_books_cohort():
    df = datasets.nhefs()
    assert (len(df), df.qsmk.sum(), df.death.sum()) == (1629, 428, 318)
    assert "National Center for Health Statistics" in df.attrs["source"]


def test_drinking_has_the_odds_ratio_that_is_stated():
    formula = "cancer ~ drinks + age + male + smokes + pack_years"
    fit = smf.logit(formula, datasets.drinkers(200_000, seed=2)).fit(disp=0)
    assert np.exp(fit.params["drinks"]) == pytest.approx(1.8, rel=0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: datasets.drinkers(0), "people must be"),
        (lambda: datasets.drinkers(9, seed=-1), "seed must be"),
        (lambda: datasets.prostate(9, 2.5), "months must be"),
        (lambda: datasets.prostate(9, 2, threshold=1, timing="soon"), "timing must be"),
        (lambda: datasets.pregnancies(9, days=0), "days must be"),
        (lambda: datasets.pregnancies(9, days=5), "days must be 1 or 7"),
        (lambda: datasets.pregnancies(9, infected=(3, "bad")), "severity must be"),
        (lambda: datasets.pregnancies(9, infected=3), "infected must be"),
        (lambda: datasets.drinkers(10**13), "of memory"),
    ],
)
def test_bad_input(call, message):
    with raises(message):
        call()


def test_the_command_saves_the_table_and_overwrites_nothing(command, refused):
    assert command("example").status == 0
    assert Path("results.csv").read_bytes() == datasets.results_table().read_bytes()
    assert "exists already" in refused("example")
