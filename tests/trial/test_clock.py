"""Times that start elsewhere than 0, dates, and text that is no category."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from evalue import trial
from evalue.trial import Logistic
from tests.support import raises
from tests.trial import worlds
from tests.trial.test_designs import STRATEGIES, targeted, trials
from tests.trial.worlds import cohort

pytestmark = pytest.mark.filterwarnings("ignore:The effective size")
DF = worlds.clinic(1500, 1)
START = pd.Timestamp("2019-12-31") + pd.to_timedelta(DF.id * 11, "D")


def simulated(records, *, when="t > 2", sick="lag(sick) + lag(a)"):
    models = [Logistic(f"sick ~ {sick}"), *worlds.MODELS, Logistic(f"y ~ sick + a + I({when})")]
    return trial.g_formula(records, models, STRATEGIES, seed=1)


@pytest.mark.parametrize("origin", [1, 2005, -2])
def test_expressions_and_results_keep_the_users_scale(origin):
    records, moved = cohort(DF), cohort(DF.assign(t=DF.t + origin))
    for found, wanted in (
        (simulated(moved, when=f"t > {origin + 2}"), simulated(records)),
        (targeted(moved), targeted(records)),
        (
            trial.clone_censor_weight(moved, [], STRATEGIES),
            trial.clone_censor_weight(records, [], STRATEGIES),
        ),
    ):
        assert found.risk("never", origin + 1).point == wanted.risk("never", 1).point
        assert found.diagnostics.time.tolist() == (wanted.diagnostics.time + origin).tolist()
        assert f"t {origin} to {origin + 4}" in found.report()
    found, wanted = trials(moved, eligible=f"t > {origin}"), trials(records, eligible="t > 0")
    pd.testing.assert_frame_equal(found.to_frame(), wanted.to_frame())
    with raises(f"the first is id 0, at t {origin}"):
        cohort(DF.assign(t=DF.t + origin, y=DF.y.where(DF.id > 0), lost=0, other=0))


DAYS = START + pd.to_timedelta(DF.t, "D")
MONTHS = pd.Series(pd.PeriodIndex(START, freq="M") + DF.t.to_numpy())


@pytest.mark.parametrize(
    ("times", "options"),
    [
        (DF.t + DF.id, {"align": True}),
        (DAYS, {"period": "day"}),
        (DAYS.dt.date, {"period": "day"}),
        (DAYS.dt.strftime("%Y-%m-%d"), {"period": "day"}),
        ((DAYS + pd.Timedelta("23h")).dt.tz_localize("Europe/London"), {"period": "day"}),
        (
            pd.Timestamp("2024-01-01") + pd.to_timedelta(7 * DF.t + 6 * (DF.t % 2), "D"),
            {"period": "week"},
        ),
        (MONTHS, {"period": "month"}),
        (MONTHS.dt.start_time.where(DF.t % 2 == 0, MONTHS.dt.end_time), {"period": "month"}),
        (pd.to_datetime((1968 + DF.t).astype(str) + "-12-31"), {"period": "year"}),
    ],
)
def test_each_person_is_counted_from_zero(times, options):
    assert cohort(DF.assign(t=times)[::-1], **options)._records.times.tolist() == DF.t.tolist()


def test_polars_dates():
    df = pl.from_pandas(DF.assign(t=DAYS)).with_columns(pl.col("t").cast(pl.Date))
    assert cohort(df, period="day")._records.times.tolist() == DF.t.tolist()


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"t": DF.t + DF.id}, {}, "use align=True"),
        ({"t": DAYS}, {}, "period='day'"),
        ({"t": DAYS}, {"period": "month"}, "repeats a period"),
        ({"t": DAYS.where(DF.id > 0)}, {"period": "day"}, "has no date in"),
        ({}, {"period": "day"}, "holds none"),
        ({"t": DF.t * 3}, {}, "goes up in steps of 3; divide it by 3"),
        ({"y": DF.noise}, {}, "continuous=True"),
        ({"y": DF.y.where(DF.id.diff(-1) != 0)}, {}, "known only at the end of the study"),
        ({"y": DF.groupby("id").y.transform("max")}, {}, "known only at the end of the study"),
        ({"id": DF.id.astype(str).where(DF.id > 0, "")}, {}, "the id column 'id' is missing"),
    ],
)
def test_mistakes(changes, options, message):
    with raises(message):
        cohort(DF.assign(**changes), **options)


def test_a_term_that_only_time_zero_varies_is_dropped():
    found = simulated(cohort(DF), sick="lag(sick) + I(t == 0) + lag(a) + noise:I(t == 0)")
    pd.testing.assert_frame_equal(found.to_frame(), simulated(cohort(DF)).to_frame())
    assert "Dropped I(t == 0) and noise:I(t == 0)" in " ".join(found.notes)
    with raises("is constant or collinear"):
        simulated(cohort(DF), sick="lag(sick) + lag(a) + I(t < 99)")


def test_text_that_is_no_category():
    site = pd.Series(np.where(DF.id % 2, "north", "south")).where(DF.id != 7, " ")
    with raises("'site' is missing"):
        targeted(cohort(DF.assign(site=site)), outcome_model="a + site")
    records = cohort(DF.assign(age=(DF.id % 3).astype(object).where(DF.id % 50 > 0, "n/a")))
    for terms in ("age", "log(age)", "I(age == 1)", "lag(age)"):
        with raises("nearly all of it is numbers; correct the cell 'n/a'"):
            targeted(records, outcome_model=f"a + {terms}")
    assert 0 < targeted(records, outcome_model="a + C(age)").risk("never").point < 1
