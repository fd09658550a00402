"""Runs a case in a fresh process, and in turns with that a twin on another commit's wheel."""

import importlib
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import asdict
from pathlib import Path

from timing import TURNS, Row, wait_for_turn

ROOT = Path(__file__).parent.parent


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout


def built(name):
    """A commit's full name, and the folder that its wheel is installed in. That is kept."""
    commit = git("rev-parse", "--verify", f"{name}^{{commit}}").decode().strip()
    site = ROOT / "target" / "commits" / commit
    if not site.exists():
        with tempfile.TemporaryDirectory() as folder:
            source, new = Path(folder, "source"), Path(folder, "site")
            with tarfile.open(fileobj=io.BytesIO(git("archive", commit))) as archive:
                archive.extractall(source, filter="data")
            install = ["pip", "install", "--quiet", "--no-deps", "--target", new, source]
            subprocess.run([sys.executable, "-m", *install], check=True, stdout=sys.stderr)
            # Both get the same data, which older wheels lack.
            datasets = Path("evalue", "datasets")
            shutil.copytree(ROOT / "python" / datasets, new / datasets, dirs_exist_ok=True)
            shutil.move(new, site)
    return commit, site


def start(suite, case, paths, turns=(), **options):
    paths = [*paths, ROOT, *filter(None, [os.environ.get("PYTHONPATH")])]
    settings = {"PYTHONPATH": os.pathsep.join(map(str, paths)), TURNS: json.dumps(turns)}
    command = [sys.executable, __file__, suite, case]
    return subprocess.Popen(
        command, env=os.environ | settings, pass_fds=turns, stdout=subprocess.PIPE, **options
    )


def rows_of(process):
    return [Row(**json.loads(line)) for line in process.communicate()[0].splitlines()]


def measure(suite, case, other=None):
    """The case's rows, and the times of the wheel in the folder `other` for those it can run."""
    earlier = {}
    if other is None:
        rows = rows_of(ours := start(suite, case, []))
    else:
        (our_turn, to_us), (their_turn, to_them) = os.pipe(), os.pipe()
        os.write(to_us, b".")
        with tempfile.TemporaryFile("w+") as errors:
            ours = start(suite, case, [], (our_turn, to_them))
            twin = start(suite, case, [other], (their_turn, to_us), stderr=errors)
            for end in (our_turn, to_us, their_turn, to_them):
                os.close(end)
            rows = rows_of(ours)
            earlier = {work: time for row in rows_of(twin) for work, time in row.times.items()}
            if twin.returncode:
                errors.seek(0)
                why = errors.read().strip().rpartition("\n")[2]
                print(f"  the other commit cannot run {suite}.{case}: {why}", file=sys.stderr)
    if ours.returncode:
        sys.exit(f"{suite}.{case} failed")
    return rows, earlier


if __name__ == "__main__":
    wait_for_turn()
    # Until a large block has been freed, glibc asks the system for each of NumPy's temporary
    # arrays, which would make the peers up to three times as slow as in a working session.
    bytes(30 << 20)
    for row in getattr(importlib.import_module(sys.argv[1]), sys.argv[2])():
        print(json.dumps(asdict(row)), flush=True)
