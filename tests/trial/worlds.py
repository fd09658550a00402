"""Populations whose risks under any treatment are known exactly."""

import numpy as np
import pandas as pd
from scipy.special import expit

from evalue import trial

PERIODS, SICK_AT_FIRST, STOPPING = 5, 0.4, 0.06


def falls_sick(sick, treated):
    return expit(-1 + 2.2 * sick - 1.1 * treated)


def is_treated(sick, before):
    return expit(-1.3 + 1.3 * sick + 2.2 * before)


def is_lost(sick):
    return expit(-3.4 + 1.3 * sick)


def dies_otherwise(sick):
    return expit(-3.5 + 0.9 * sick)


def dies(sick, treated):
    return expit(-3 + 1.7 * sick - 0.5 * treated)


def clinic(people, seed, periods=PERIODS):
    """Illness prompts a treatment that eases it. The sick are lost more, and some records stop."""
    generator = np.random.default_rng(seed)

    def happens(chance):
        return generator.random(people) < chance

    sick, a, followed, rows = happens(SICK_AT_FIRST), np.zeros(people), np.ones(people, bool), []
    noise = generator.normal(size=people)
    for t in range(periods):
        a, lost = happens(is_treated(sick, a)), happens(is_lost(sick))
        other = ~lost & happens(dies_otherwise(sick))
        y = ~lost & ~other & happens(dies(sick, a))
        flags = {"sick": sick, "a": a, "lost": lost, "other": other, "y": y}
        columns = {"id": np.arange(people), "t": t, "noise": noise}
        rows.append(pd.DataFrame(columns | {key: one * 1 for key, one in flags.items()})[followed])
        followed &= ~(lost | other | y | happens(STOPPING))
        sick = happens(falls_sick(sick, a))
    return pd.concat(rows).sort_values(["id", "t"], ignore_index=True)


def cohort(df, **options):
    roles = {"id": "id", "time": "t", "outcome": "y", "lost": "lost", "competing": "other"}
    return trial.Cohort(df, **roles | options)


MODELS = [trial.Logistic("a ~ sick + lag(a)"), trial.Logistic("lost ~ sick")]


def true_risks(rule, share_sick=SICK_AT_FIRST, periods=PERIODS):
    """If nobody were lost, and each were treated with the probability rule(t, sick, before)."""
    states, risks = {(0, 0): 1 - share_sick, (1, 0): share_sick}, np.zeros(periods)
    for t in range(periods):
        after = dict.fromkeys(np.ndindex(2, 2), 0.0)
        for (sick, before), share in states.items():
            for a in (0, 1):
                spared = share * abs(1 - a - rule(t, sick, before)) * (1 - dies_otherwise(sick))
                risks[t] += spared * dies(sick, a)
                for then in (0, 1):
                    after[then, a] += (
                        spared * (1 - dies(sick, a)) * abs(1 - then - falls_sick(sick, a))
                    )
        states = after
    return np.cumsum(risks)


def sick_among_entries():
    """The share of never-treated rows, in the records, in which the person is sick."""
    sick = np.array([0, 1])
    present, entries = np.array([1 - SICK_AT_FIRST, SICK_AT_FIRST]), np.zeros(2)
    for _ in range(PERIODS):
        entries += present
        stay = present * (1 - is_treated(sick, 0)) * (1 - is_lost(sick)) * (1 - STOPPING)
        stay *= (1 - dies_otherwise(sick)) * (1 - dies(sick, 0))
        present = np.array([stay @ (1 - falls_sick(sick, 0)), stay @ falls_sick(sick, 0)])
    return entries[1] / entries.sum()


def true_trial_risks(effect, value, periods):
    def rule(t, sick, before):
        return is_treated(sick, before) if t and effect == "intention to treat" else value

    return true_risks(rule, sick_among_entries(), periods)


def propensity(x):
    return expit(-0.6 + 0.7 * x + 0.15 * x**2)


def hazard(x, a, time=0):
    return expit(-2 + 0.6 * x + 0.2 * x**2 - 0.5 * a + 0.3 * a * x - 0.2 * time)


def pressure(x, a):
    return 120 + 5 * x + 2 * x**2 - 4 * a + 3 * a * x


def survey(people, seed):
    """One treatment, a measurement, a death in the first period, and one in any of four."""
    generator = np.random.default_rng(seed)
    x = generator.uniform(-2, 2, people)
    a = (generator.random(people) < propensity(x)) * 1
    deaths = generator.random((4, people)) < hazard(x, a, np.arange(4)[:, None])
    until = np.where(deaths.any(axis=0), deaths.argmax(axis=0) + 1, 9)
    watched = np.minimum(generator.geometric(0.08 + 0.12 * a), 4)
    columns = {"x": x, "a": a, "y": deaths[0] * 1, "died": (until <= watched) * 1}
    spread = 6 + 3 * a
    columns |= {"bp": pressure(x, a) + spread * generator.standard_t(8, people)}
    return pd.DataFrame(columns | {"periods": np.minimum(until, watched)})


def true_mean(outcome, a, estimand):
    x = np.linspace(-2, 2, 20_001)[1::2]
    values = {
        "y": hazard(x, a),
        "bp": pressure(x, a),
        "died": 1 - np.prod([1 - hazard(x, a, time) for time in range(4)], axis=0),
    }
    return np.average(values[outcome], weights=propensity(x) if estimand == "ATT" else None)


def triggered(people, seed, ratio):
    """For four weeks an infection multiplies a rare event's rate by `ratio`.

    Infection grows likelier with time, and an unrecorded frailty raises both it and the event.
    """
    generator, weeks = np.random.default_rng(seed), np.arange(40)
    frail = np.where(generator.random((people, 1)) < 0.3, 2, 1)
    catches = generator.random((people, 40)) < 0.002 * frail * np.exp(0.05 * weeks)
    onset = np.where(catches.any(axis=1), catches.argmax(axis=1), np.inf)
    recent = (onset[:, None] <= weeks) & (weeks < onset[:, None] + 4)
    rates = 0.002 * frail * (weeks >= 20) * np.where(recent, ratio, 1)
    happens = generator.exponential(size=(people, 40)) < rates
    case = happens.any(axis=1)
    end = np.where(case, happens.argmax(axis=1), 39)
    return pd.DataFrame({"onset": np.where(onset <= end, onset, np.nan), "end": end, "case": case})
