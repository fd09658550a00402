"""The adjust command."""

import json
from pathlib import Path

import pytest

from compat.test_episensr import rates
from evalue import dist, qba

TABLE = "exposed_cases=45 unexposed_cases=94 exposed_noncases=257 unexposed_noncases=945"
RATES = "exposed_cases=77 unexposed_cases=87 exposed_time=1e4 unexposed_time=2e4"


def line(cells, *steps, more=""):
    return [
        "adjust",
        *cells.split(),
        *(one for step in steps for one in ("--step", step)),
        *more.split(),
    ]


def test_fixed_parameters(command):
    steps = "Confounding((0.4, 0.2), risk_difference=-1e-3)", "ExposureMisclassification(0.8, 0.95)"
    done = command(line(RATES, *steps, more="--json --level 0.9 --plot a.png"))
    table = rates(77, 87, 1e4, 2e4)
    made = (
        qba.Confounding((0.4, 0.2), risk_difference=-1e-3),
        qba.ExposureMisclassification(0.8, 0.95),
    )
    wanted = {
        "observed": table.rate_difference(0.1),
        "adjusted": qba.adjust(table, *made).estimate(alpha=0.1),
    }
    rows = {name: pytest.approx(one.summary().iloc[0].to_dict()) for name, one in wanted.items()}
    assert json.loads(done.out) == rows | {"measure": "IRD"}
    assert "ExposureMisclassification, then Confounding" in done.err
    assert Path("a.png").stat().st_size > 5000
    assert "2.0907" in command(line(RATES, steps[1])).out
    assert (
        "rate ratio was 2.09 (95% CI 1.38 to 3.16)"
        in command(line(RATES, steps[1], more="--report")).out
    )


def test_draws(command):
    given = line(
        TABLE,
        "ExposureMisclassification(uniform(0.8, 1), (0.9, 0.95))",
        more="--seed 1 --measure RR",
    )
    step = qba.ExposureMisclassification(dist.uniform(0.8, 1), (0.9, 0.95))
    wanted = qba.simulate(qba.example("greenland"), step, seed=1, measure="RR")
    facts = {"measure": "RR", "draws": 100_000, "seed": 1, "discarded": 0}
    assert json.loads(command([*given, "--json"]).out) == wanted.summary().to_dict("index") | facts
    assert command([*given, "--plot", "a.svg"]).out == wanted.summary().to_string() + "\n"
    assert command([*given, "--report", "latex"]).out == wanted.report("latex") + "\n"
    assert "systematic" in command(line(TABLE, more="--draws 100 --error added")).out


def test_shared_written_alike_is_one_draw(command):
    share = "shared(uniform(0.1, 0.9))"
    done = command(line(TABLE, f"Confounding(({share}, {share}), odds_ratio=9)", more="--json"))
    row = json.loads(done.out)["systematic"]
    assert row["lower"] == row["upper"]


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("open('made', 'w')", "'open' is not known here"),
        ("ExposureMisclassification(open('made', 'w'), 1)", "'open' is not known here"),
        ("qba.Confounding(0.2, odds_ratio=2)", "did you mean 'Confounding'"),
        ("Confounding(1 / 2, odds_ratio=2)", "is no number"),
        ("Confounding(*[0.2], odds_ratio=2)", "is no number"),
        ("Confounding(0.2, **{'odds_ratio': 2})", "is no number"),
        ("Confounding(0.2, ratio=2)", "it takes prevalence"),
        ("Confounding(0.2, odds_ratio=2, odds_ratio=3)", "twice"),
        ("Confounding([0.1, 0.2, 0.3], odds_ratio=2)", "one value or a pair"),
        ("Confounding(0.2, odds_ratio=[1, 2, 3])", "cannot sweep"),
        ("Confounding('a', odds_ratio=2)", "prevalence"),
        (f"Confounding(0.2, odds_ratio={'9' * 400})", "odds_ratio"),
        ("ExposureMisclassification(0.9, 0.6)", "makes exposed_cases negative"),
        ("ExposureMisclassification(0.9", "--step"),
        ("Confounding", "write it as a call"),
        ("(" * 500, "--step"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_steps(refused, step, message):
    assert message in refused(line(TABLE, step))
    assert list(Path().iterdir()) == []


def test_bad_cells(refused):
    assert "did you mean 'exposed_cases'" in refused("adjust exposed_case=4")
    assert "or for rates" in refused(f"adjust {TABLE} exposed_time=4")
    assert "given twice" in refused(f"adjust {TABLE} exposed_cases=4")
    assert "IRR" in refused(f"adjust {RATES} --measure OR")
