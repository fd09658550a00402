"""Risks from a common time zero, and the case-time-control design."""

import numpy as np
from timing import (
    best_times,
    cost,
    footprint,
    megabytes,
    per_replicate,
    ratio,
    scaling,
    seconds,
    since_release,
)

from evalue import trial
from evalue.datasets import pregnancies
from tests.trial import plain

MODEL = "time + age + smokes + C(group) + I(group == 'severe'):elapsed"
ROLES = {"onset": "onset", "end": "end"}


def ours(df, bootstrap, days=1):
    times = {"starts": range(140 // days, 259 // days, 7 // days), "horizon": 259 // days}
    options = {"event": "delivered", "group": "severity", "comparison": "not yet", "model": MODEL}
    return trial.time_zero_risks(df, **ROLES, **times, **options, bootstrap=bootstrap, seed=1)


def within(df):
    return trial.case_time_control(
        df, **ROLES, case="case", risk=(0, 4), reference=(12, 16), match="smokes"
    )


def weekly():
    df, starts = pregnancies(5000, 1, effect=1), range(20, 37)

    def theirs(start):
        return plain.onset_risks(plain.entry_rows(df, starts, 37), starts, 37, start)

    start, risks = theirs(None)
    np.testing.assert_allclose(
        ours(df, 0, 7).to_frame().risk.to_numpy().reshape(-1, 4)[:, :3], risks, rtol=1e-6
    )
    once, many, peer = best_times(
        lambda: ours(df, 0, 7), lambda: ours(df, 40, 7), lambda: theirs(start), rounds=2
    )
    work = "`time_zero_risks`, 5,000 people, 17 weekly starts, a replicate"
    yield ratio(work, "expanding and refitting in statsmodels", (many - once) / 40, peer, 25)


def daily():
    df = pregnancies(14_000, 1, days=1)
    taken = per_replicate(lambda count: ours(df, count), 20)
    yield since_release("`time_zero_risks`, 14,000 people, daily rows, a replicate", taken, 3)
    setup = "from onsets import *\nours(pregnancies(3000, 1, days=1), 0)\n"
    setup += "df = pregnancies({}, 1, days=1)"
    small, large = (footprint(setup.format(size), "ours(df, 2)") for size in (14_000, 140_000))
    work = "`time_zero_risks`, 14,000 people, daily rows, 17 starts, 2 replicates"
    yield cost(work, f"{seconds(small[0])}, {megabytes(small[1])}", "under 500 MB", small[1] < 500)
    yield from scaling("`time_zero_risks`, 140,000 people", small, large)


def case_time_control():
    setup = (
        "from onsets import *\ndf = pregnancies(10_000, 1).sample({}, replace=True, random_state=1)"
    )
    setup += "\ndf['case'] = df.end < 37\nwithin(df[:9000])"
    sizes = (footprint(setup.format(size), "within(df)") for size in (300_000, 3_000_000))
    yield from scaling("`case_time_control`, 3 million people", *sizes)


CASES = weekly, daily, case_time_control
