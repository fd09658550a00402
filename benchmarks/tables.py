"""The table command on a million rows, from file to file."""

import contextlib
import io
import tempfile

import numpy as np
import pandas as pd
from timing import footprint, race, scaling

from evalue._cli.main import main

ROWS = 1_000_000


def make(path, rows):
    generator = np.random.default_rng(1)
    ratio, spread = generator.lognormal(0, 0.5, rows), generator.uniform(1.1, 2, rows)
    columns = {"OR": ratio, "lower": ratio / spread, "upper": ratio * spread}
    pd.DataFrame(columns).round(3).rename("term {}".format).to_csv(path, index_label="term")


def ours(path):
    with contextlib.redirect_stderr(io.StringIO()):
        assert main(["table", path, "--measure", "OR", "--common", "-o", f"{path}.out.csv"]) == 0


def run():
    with tempfile.TemporaryDirectory() as folder:
        small, large = f"{folder}/small.csv", f"{folder}/large.csv"
        make(small, ROWS // 10), make(large, ROWS), ours(large)
        result = pd.read_csv(f"{large}.out.csv")

        def theirs():
            pd.read_csv(large)
            result.to_csv(f"{folder}/pandas.csv", index=False)

        work, peer = "`evalue table`, 1 million rows", "pandas reading it and writing the result"
        yield race(work, peer, lambda: ours(large), theirs, 0.5, rounds=2)
        sizes = (footprint("from tables import ours", f"ours({path!r})") for path in (small, large))
        yield from scaling(work, *sizes)
