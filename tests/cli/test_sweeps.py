import io
import json

import pandas as pd
import pytest

from evalue import RR, confounding, dist, simulate


def test_sweep_prints_or_writes_the_long_table(command):
    line = "sweep RRAUc=2:3:1 RRUcY=3,4 --observed 1.8"
    done = command(line)
    table = pd.read_csv(io.StringIO(done.out), dtype=str).astype(float)
    assert table.bound.tolist() == [1.5, 1.6, 1.8, 2]
    assert table.adjusted.tolist() == pytest.approx([1.2, 1.125, 1, 0.9])
    assert done.err == "50.0% of the 4 cells could explain the estimate away.\n"
    assert json.loads(command(line + " --json").out) == table.to_dict("records")
    assert command(line + " -o grid.PARQUET").out == ""
    pd.testing.assert_frame_equal(pd.read_parquet("grid.PARQUET"), table)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1:1.4:0.1", [1, 1.1, 1.2, 1.3, 1.4]),
        ("1:2:0.4", [1, 1.4, 1.8, 2]),
        ("2:2:1", [2]),
        ("1:3:1,1e1:30:10", [1, 2, 3, 10, 20, 30]),
    ],
)
def test_ranges_include_both_ends(command, text, values):
    rows = json.loads(command(f"sweep RRAUc={text} RRUcY=2 --json").out)
    assert [row["RRAUc"] for row in rows] == values


def test_simulate_gives_the_librarys_numbers(command):
    line = "simulate RRAUc=triangular(1,2,4) RRUcY=normal(2,1,low=1) --observed 1.8 --lo 1.2"
    found = json.loads(command(line + " --draws 1e3 --json").out)
    shapes = {"RRAUc": dist.triangular(1, 2, 4), "RRUcY": dist.normal(2, 1, low=1)}
    drawn = simulate(confounding(), RR(1.8), 1.2, draws=1000, seed=found["seed"], **shapes)
    assert found["total"] == drawn.summary().loc["total"].to_dict()
    assert found["share_explaining"] == drawn.share_explaining
    assert "(seed 5)" in command(line + " --seed 5").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep RRAUc=1:3", "FROM:TO:STEP"),
        ("sweep RRAUc=3:1:1", "FROM at most TO"),
        ("sweep RRAUc=1:3:0", "step above 0"),
        ("sweep RRAUc=1:3:1e-300", "use a longer step"),
        ("sweep RRAUc=1,,2", "'' is not a number"),
        ("sweep RRAUc=2 -o grid.xlsx", ".csv or .parquet"),
        ("sweep RRAUc=2 -o absent/grid.csv", "absent"),
        ("simulate RRAUc=2", "--observed"),
        ("simulate --observed 2 RRAUc=gamma(1,2)", "the distribution must be"),
        ("simulate --observed 2 RRAUc=uniform(1,2,3)", "write uniform(low,high)"),
        ("simulate --observed 2 RRAUc=uniform(1,low=2)", "write uniform(low,high)"),
        ("simulate --observed 2 RRAUc=uniform(1,1+1)", "'1+1' is not a number"),
        ("simulate --observed 2 RRAUc=normal(2,1)", "low=1"),
    ],
)
def test_unusable_input(refused, line, message):
    assert message in refused(line + " RRUcY=2")
