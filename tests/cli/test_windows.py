"""What differs on Windows. Most of it is checked everywhere, and all of it there."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

import evalue

COMMAND = [sys.executable, "-m", "evalue"]
TABLE = "曝露,RR 粗\n≥2 café,1.8\n"
windows_only = pytest.mark.skipif(os.name != "nt", reason="needs Windows' file locks")


@pytest.fixture(autouse=True)
def source(command):
    Path("résultats 表.csv").write_text(TABLE, "utf-8")


def test_both_streams_are_utf_8_whatever_the_code_page():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONUTF8": "0"}
    done = subprocess.run(
        [*COMMAND, "table", "résultats 表.csv"], capture_output=True, env=environment
    )
    assert done.stdout.startswith("曝露,RR 粗,rr,".encode())
    assert b"\r" not in done.stdout
    assert "'RR 粗'" in done.stderr.decode()


def test_results_print_in_any_code_page():
    biases = evalue.multi_bias(evalue.confounding(), evalue.misclassification("outcome"))
    found = evalue.multi_evalue(biases, evalue.HR(0.5, rare=False), 0.3, 0.8)
    assert f"{biases}{found}{found.report()}".isascii()


@pytest.mark.parametrize(
    "line", ["sweep RRAUc=1:9:0.01 RRUcY=1:9:0.01", "sweep RRAUc=1:9:0.01 RRUcY=1:9:0.1 --json"]
)
def test_a_closed_pipe_is_no_error(line):
    with subprocess.Popen(
        COMMAND + line.split(), stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@windows_only
@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_file_that_another_program_has_open(refused, name):
    Path(name).write_bytes(b"earlier")
    with open(name, "rb"):
        said = refused(["table", "résultats 表.csv", "-o", name])
    assert "open in another program, such as Excel" in said
    assert name in said
    assert (Path(name).read_bytes(), len(os.listdir())) == (b"earlier", 2)


def test_a_locked_file_gives_a_permission_error_that_says_what_to_do(monkeypatch):
    def locked(draft, target):
        error = PermissionError(errno.EACCES, "Access is denied", str(draft))
        error.winerror = 32
        raise error

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PermissionError, match=r"such as Excel; close it there.*grid\.csv"):
        evalue.sweep(evalue.confounding(), RRAUc=[2], RRUcY=[2]).to_csv("grid.csv")
    assert len(os.listdir()) == 1
