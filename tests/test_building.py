"""The build backend."""

import subprocess
import sys

import pytest

from tests.support import ROOT, posix_only


@posix_only
@pytest.mark.parametrize(
    ("version", "builds"),
    [("1.65.0", False), ("1.9.0", False), ("1.89.0", True), ("1.120.1", True), (None, True)],
)
def test_too_old_a_rust_is_named(version, builds, tmp_path):
    (tmp_path / "maturin.py").write_text("def build_wheel(): print('built')")
    if version:
        (tmp_path / "cargo").write_text(f"#!/bin/sh\necho cargo {version}")
        (tmp_path / "cargo").chmod(0o755)
    done = subprocess.run(
        [sys.executable, "-B", "-c", "import build_backend; build_backend.build_wheel()"],
        env={"PATH": str(tmp_path), "PYTHONPATH": f"{tmp_path}:{ROOT / 'rust'}"},
        capture_output=True,
        text=True,
    )
    assert (done.stdout == "built\n") == builds
    assert ("needs Rust 1.89 or later, and this machine has 1." in done.stderr) != builds
