"""The table command on a million rows, from file to file, as a whole process."""

import compileall
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
from timing import footprint, race, scaling

import evalue

ROWS = 1_000_000
OPTIONS = ["--measure", "OR", "--common", "-o"]
POLARS = """
import sys
import polars as pl
def strength(ratio):
    y = pl.max_horizontal(ratio, 1 / ratio)
    return y + (y * (y - 1)).sqrt()
rr, lo, hi = pl.col("rr"), pl.col("rr_lower"), pl.col("rr_upper")
near = pl.when(rr > 1).then(lo.clip(lower_bound=1)).otherwise(hi.clip(upper_bound=1))
table = pl.read_csv(sys.argv[1]).with_columns(
    rr=pl.col("OR").sqrt(), rr_lower=pl.col("lower").sqrt(), rr_upper=pl.col("upper").sqrt()
).with_columns(evalue=strength(rr), evalue_ci=strength(near))
getattr(table, "write_" + sys.argv[2].rpartition(".")[2])(sys.argv[2])
"""


def make(path, rows):
    generator = np.random.default_rng(1)
    ratio, spread = generator.lognormal(0, 0.5, rows), generator.uniform(1.1, 2, rows)
    columns = {"OR": ratio, "lower": ratio / spread, "upper": ratio * spread}
    pd.DataFrame(columns).round(3).rename("term {}".format).to_csv(path, index_label="term")


def python(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def command():
    work = "`evalue table`, a million-row CSV"
    # As pip does for a wheel, and did for polars.
    compileall.compile_dir(Path(evalue.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        small, large = f"{folder}/small.csv", f"{folder}/large.csv"
        make(small, ROWS // 10), make(large, ROWS)
        for kind, name, target in (("csv", "CSV", 0.8), ("parquet", "Parquet", 0.5)):
            paths = f"{folder}/ours.{kind}", f"{folder}/theirs.{kind}"
            ours = python("-m", "evalue", "table", large, *OPTIONS, paths[0])
            theirs = python("-c", POLARS, large, paths[1])
            ours(), theirs()
            found = (getattr(pl, f"read_{kind}")(path)["evalue", "evalue_ci"] for path in paths)
            np.testing.assert_allclose(*found, rtol=1e-12)
            peer = "a polars script for that file"
            yield race(f"{work} to {name}, whole process", peer, ours, theirs, target, rounds=7)
        setup = (
            "import os, sys\nfrom evalue._cli.main import main\nsys.stderr = open(os.devnull, 'w')"
        )
        calls = (["table", path, *OPTIONS, f"{folder}/out.csv"] for path in (small, large))
        yield from scaling(work, *(footprint(setup, f"assert not main({call})") for call in calls))


CASES = (command,)
