import json
import subprocess
import sys

import pytest

HIV = "--bias confounding --bias selection:increased-risk"


def test_compute_prints_the_matrix_and_notes_apart(command):
    done = command(f"compute OR 6.75 2.79 16.31 --rare {HIV}")
    assert done.out.splitlines()[-1] == "Multi-bias E-values 4.635703 2.728474    NA"
    assert (done.status, "The outcome is rare" in done.err) == (0, True)


def test_compute_as_json(command):
    fields = json.loads(command("compute or 4 NA 9 --common --json").out)
    wanted = {"rr": 2, "rr_lower": None, "rr_upper": 3, "evalue": 2 + 2**0.5, "evalue_ci": None}
    assert fields == wanted
    assert json.loads(command("compute RR 0 --json").out)["evalue"] == float("inf")


def test_negative_numbers_are_not_options(command):
    fields = json.loads(command("compute MD -5e-1 --se 0.1 --json").out)
    assert fields["rr"] == pytest.approx(2.718281828459045**-0.455)


def test_bound(command):
    done = command("bound RRAUc=2 --bias confounding rrucy=3 --observed 6.75 --json")
    assert json.loads(done.out) == {"bound": 1.5, "adjusted": 4.5}
    assert command("bound RRAUc=2 RRUcY=3").out == "bound 1.5\n"


def test_parameters(command):
    line = "parameters --bias selection:s=u --bias misclassification:exposure,rare-outcome"
    rows = json.loads(command(f"{line} --json").out)
    assert [row["argument"] for row in rows] == ["RRSUsA1", "RRSUsA0", "ORYAaS"]
    assert "the outcome is rare" in command(line).out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("compute OR 2", "--rare or --common"),
        ("compute OR 2 --rare --common", "not allowed with"),
        ("compute RR two", "two"),
        ("compute RR 2 3 4", "lo must not be above the estimate"),
        ("compute OLS 2", "--sd"),
        ("compute RR 2 --bias selction", "did you mean 'selection'"),
        ("compute RR 2 --bias misclassification:exposure", "rare-outcome"),
        ("bound RRAUc=2", "missing RRUcY"),
        ("bound RRAUc=2 RRUcY=1+1", "RRUcY: '1+1' is not a number"),
        ("bound RRAUc=2 RRUcY", "NAME=VALUE"),
        ("bound RRAUc=2 RRUcY=2 --lo 1", "need --observed"),
        ("explain", "invalid choice"),
    ],
)
def test_unusable_input(refused, line, cause):
    assert cause in refused(line)


def test_runs_as_a_module():
    done = subprocess.run([sys.executable, "-m", "evalue"], capture_output=True, text=True)
    assert (done.returncode, "compute" in done.stdout) == (0, True)
