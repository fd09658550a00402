import contextlib
import io
import os
import sys
from types import SimpleNamespace

import pytest
from hypothesis import settings

import evalue
from evalue._cli.main import main

os.environ["MPLBACKEND"] = "agg"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _closed_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def threads():
    """`evalue.set_threads`, undone after the test."""
    before = evalue.get_threads()
    yield evalue.set_threads
    evalue.set_threads(before)


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command in an empty folder. A string is split at spaces."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                status = main(line.split() if isinstance(line, str) else line)
            except SystemExit as stop:
                status = stop.code
        return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())

    return run


@pytest.fixture
def refused(command):
    """Runs a command that must fail with one line, and gives that line."""

    def run(line):
        done = command(line)
        assert (done.status, done.out, done.err.count("\n")) == (2, "", 1), done
        return done.err

    return run
