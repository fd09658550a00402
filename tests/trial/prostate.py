"""The right models for the simulated cohort, and its strategies."""

from evalue import trial

DERIVED = {"started": "lag(ever(adt))", "gap": "lag(since(visit))"}

MODELS = [
    trial.Logistic("visit ~ lag(logpsa) + lag(adt) + highrisk"),
    trial.Linear("logpsa ~ lag(logpsa) + lag(adt) + highrisk", when="visit"),
    trial.Logistic("progressed ~ logpsa + lag(adt)", when="not lag(progressed)"),
    trial.Logistic("adt ~ logpsa + progressed + visit", when="not started"),
    trial.Logistic("adt ~ logpsa", when="lag(adt)"),
    trial.Logistic("adt ~ logpsa", when="started and not lag(adt)"),
    trial.Logistic("lost ~ age + logpsa"),
    trial.Logistic("died ~ age + logpsa + progressed + adt"),
]


def cohort(df, **options):
    roles = {"id": "id", "time": "month", "outcome": "died", "lost": "lost", "derived": DERIVED}
    return trial.Cohort(df, **roles | options)


def strategies(thresholds, **options):
    options = {"grace": 3, "afterwards": "no restart"} | options
    return {
        x: [
            trial.start_when("adt", f"logpsa > {x} or progressed", **options),
            trial.assign("visit", 1, when="gap >= 5"),
        ]
        for x in thresholds
    }
