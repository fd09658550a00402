"""A grid's long table, as a file or a frame."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
from sweeps import BIASES, SETUP, numpy_grid
from timing import best_times, cost, footprint, growth, megabytes, race, scaling

from evalue import sweep
from evalue._base.files import replacing, write_pieces

PIECE = 1 << 22


def pandas_frame(named):
    columns = np.meshgrid(*named.values(), indexing="ij")
    table = dict(zip(named, map(np.ravel, columns), strict=True))
    return pd.DataFrame(table | {"bound": numpy_grid(named).ravel()}, copy=False)


def tables():
    # Values as people type them, which make a line of about 50 bytes.
    named = {name: (11 + i + 5 * np.arange(9)) / 10 for i, name in enumerate(BIASES.parameters)}
    grid = sweep(BIASES, **named)
    ready = pl.from_pandas(grid.to_frame())
    np.testing.assert_allclose(ready[::101], pandas_frame(named)[::101], rtol=1e-14)
    yield race(
        "`to_frame`, 9^7 rows", "NumPy and pandas", grid.to_frame, lambda: pandas_frame(named), 1
    )
    with tempfile.TemporaryDirectory() as folder:
        for kind, target in (("csv", 2), ("parquet", 1)):
            path = f"{folder}/grid.{kind}"

            def ours(kind=kind, path=path):
                getattr(grid, f"to_{kind}")(path)

            def theirs(kind=kind, path=path):
                getattr(ready, f"write_{kind}")(f"{path}.polars")

            ours()
            assert getattr(pl, f"read_{kind}")(path).equals(ready)
            peer = "polars writing the ready frame"
            yield race(f"`to_{kind}`, 9^7 rows", peer, ours, theirs, target, rounds=5)
        text, copy = Path(folder, "grid.csv").read_bytes(), f"{folder}/copy.csv"

        def only_write():
            with replacing(copy) as file:
                for start in range(0, len(text), PIECE):
                    write_pieces(file, [memoryview(text)[start : start + PIECE]])

        whole, disk = best_times(lambda: grid.to_csv(copy), only_write, rounds=5)
        result = f"{whole / disk:.2g}x the time of putting the ready text on the disk"
        yield cost("`to_csv`, 9^7 rows", result, "within 1.5x", whole <= 1.5 * disk)


def long_table():
    with tempfile.TemporaryDirectory() as folder:
        setup, work = SETUP + "import pyarrow.parquet", "grid({}, *[10] * 6).to_parquet({!r})"
        few, many = (footprint(setup, work.format(n, f"{folder}/grid.parquet")) for n in (10, 100))
    work = "`to_parquet`, 10^8 rows"
    yield scaling(work, few, many)[0]
    yield growth(f"{work}: peak memory", few[1], many[1], megabytes, 1.25)
    yield cost(f"{work}: peak memory", megabytes(many[1]), "under 500 MB", many[1] < 500)


CASES = tables, long_table
