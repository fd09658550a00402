"""Closed streams, signals, and the limits of memory and disk."""

import os
import shutil
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest

from evalue import sweep
from evalue._base.memory import cgroup_room
from tests.support import SEVEN, posix_only, raises

COMMAND = [sys.executable, "-m", "evalue"]


@posix_only
@pytest.mark.parametrize(
    ("closed", "line", "status", "said"),
    [
        (1, "compute RR 2", 2, "evalue: standard output is closed\n"),
        (1, "table in.csv --measure RR", 2, "evalue: standard output is closed\n"),
        (1, "table in.csv --measure RR -o out.csv", 0, "The estimates"),
        (0, "table - --measure RR", 2, "evalue: standard input is closed\n"),
        (2, "table in.csv --measure RR -o out.csv", 0, ""),
    ],
)
def test_a_closed_stream(tmp_path, closed, line, status, said):
    (tmp_path / "in.csv").write_text("RR\n2\n")
    options = {"cwd": tmp_path, "capture_output": True, "text": True}
    done = subprocess.run(COMMAND + line.split(), preexec_fn=lambda: os.close(closed), **options)
    assert (done.returncode, done.stdout, done.stderr[: len(said)]) == (status, "", said)


@posix_only
@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_a_terminated_export_leaves_nothing(tmp_path, name):
    line = f"sweep RRAUc=1:9:0.002 RRUcY=1:9:0.001 -o {name}"
    with subprocess.Popen(COMMAND + line.split(), cwd=tmp_path) as process:
        while not os.listdir(tmp_path) and process.poll() is None:
            time.sleep(0.002)
        process.terminate()
    assert (process.returncode, os.listdir(tmp_path)) == (-signal.SIGTERM, [])


@pytest.mark.parametrize(
    ("membership", "top", "names", "prefix"),
    [
        ("0::/job/step", "", ("memory.max", "memory.current"), ""),
        (
            "5:memory:/job/step",
            "memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes"),
            "total_",
        ),
    ],
)
def test_a_parent_cgroups_limit_and_use_count(tmp_path, membership, top, names, prefix):
    for folder, values in (("job", (1000, 700)), ("job/step", (5000, 100))):
        (tmp_path / top / folder).mkdir(parents=True)
        for name, value in zip(names, values, strict=True):
            (tmp_path / top / folder / name).write_text(f"{value}\n")
    (tmp_path / top / "job/memory.stat").write_text(f"anon 650\n{prefix}inactive_file 50\n")
    assert list(cgroup_room(tmp_path, membership)) == [4900, 350]


@pytest.mark.parametrize("method", ["to_csv", "to_parquet"])
def test_the_disk_check_knows_the_files_size(tmp_path, monkeypatch, method):
    axes = np.random.default_rng(1).uniform(1, 3, (7, 6)).round(2)
    write = getattr(sweep(SEVEN, **dict(zip(SEVEN.parameters, axes, strict=True))), method)
    write(tmp_path / "out")
    size = (tmp_path / "out").stat().st_size
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1.3 * size))
    write(tmp_path / "out")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0.9 * size))
    with raises("of disk"):
        write(tmp_path / "out")
