"""Streaming a sweep to chunks, files and a Dask cluster."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest

import evalue
from evalue import RR, confounding, sweep
from evalue._bounds import export
from tests.support import HIV, SEVEN, posix_only, python, raises

GRID = sweep(
    HIV, RRAUc=[2, 1.1, 7], RRUcY=np.linspace(1, 3, 7), RRUsYA1=3, RRSUsA1=[2, 5, 2, np.inf]
)
ESTIMATE = {"est": RR(0.3), "hi": 0.9}
LONG = """
    import os, signal, sys, threading, numpy as np, pyarrow.parquet
    from evalue import *
    from tests.support import SEVEN
    grid = sweep(SEVEN, **dict.fromkeys(SEVEN.parameters, np.linspace(1, 3, 11)))
"""


@pytest.mark.parametrize("rows", [1, 3, 5, 28, 84, 10**30])
def test_chunks_make_up_the_long_table(rows):
    pieces = list(GRID.chunks(rows, **ESTIMATE))
    assert max(map(len, pieces)) == min(rows, 84)
    pd.testing.assert_frame_equal(pd.concat(pieces), GRID.to_frame(**ESTIMATE), check_exact=True)
    combinations = pd.MultiIndex.from_product(GRID.axes.values()).to_frame()
    np.testing.assert_array_equal(pd.concat(pieces)[list(GRID.axes)], combinations)


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_files_read_back_exactly(kind, tmp_path):
    large = sweep(confounding(), RRAUc=np.linspace(1, 3, 700), RRUcY=np.linspace(1, 9, 801))
    for grid, estimate in ((GRID, ESTIMATE), (large, {})):
        getattr(grid, f"to_{kind}")(tmp_path / "grid", **estimate)
        options = {"dtype": str} if kind == "csv" else {}
        found = getattr(pd, f"read_{kind}")(tmp_path / "grid", **options).astype(float)
        pd.testing.assert_frame_equal(found, grid.to_frame(**estimate), check_exact=True)
    assert os.listdir(tmp_path) == ["grid"]


@posix_only
@pytest.mark.parametrize("kind", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("mishap", "error"),
    [
        (
            "threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()",
            "KeyboardInterrupt",
        ),
        # A limit on file size fails a write just as a full disk does.
        ("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (10**5, 10**5))", "OSError"),
    ],
)
def test_a_failed_export_leaves_the_earlier_file(kind, mishap, error, tmp_path):
    (tmp_path / "grid").write_text("earlier")
    program = f"""{LONG}
    signal.signal(signal.SIGINT, signal.default_int_handler)
    {mishap}
    try:
        grid.to_{kind}(sys.argv[1])
    except {error}:
        print("stopped")
    """
    assert python(program, tmp_path / "grid") == "stopped"
    assert {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()} == {
        "grid": "earlier"
    }


@posix_only
def test_writing_keeps_links_and_permissions(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    GRID.to_csv(tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600
    assert (
        (tmp_path / "real")
        .read_text("utf-8")
        .startswith("RRAUc,RRUcY,RRSUsA1,bound\n2.0,1.0,2.0,1.5\n")
    )


def test_unusable_destinations(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"grid\.csv'"):
        GRID.to_csv(tmp_path / "absent" / "grid.csv")
    with raises("path must be a file name"):
        GRID.to_csv(3)
    with raises("of disk"):
        sweep(SEVEN, **dict.fromkeys(SEVEN.parameters, range(1, 301))).to_parquet(tmp_path / "grid")
    assert os.listdir(tmp_path) == []


def test_a_missing_extra_is_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ImportError, match=r"evalue\[tables\]"):
        GRID.to_parquet(tmp_path / "grid")


def test_a_broken_extra_gives_its_own_cause(monkeypatch, tmp_path):
    (tmp_path / "xarray.py").write_text("raise ImportError('needs NumPy 9')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "xarray", raising=False)
    with raises("needs xarray, which fails: needs NumPy 9"):
        GRID.to_xarray()


@posix_only
def test_progress_shows_on_a_terminal_only():
    import pty
    import termios

    program = (
        "import time, evalue as e\n"
        "for _ in e.sweep(e.confounding(), RRAUc=[2, 3, 4], RRUcY=2).chunks(1): time.sleep(0.3)"
    )
    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([sys.executable, "-c", program], stderr=terminal, check=True)
    os.write(terminal, b"end")
    assert b"sweeping" in os.read(reader, 1 << 16)
    os.close(reader), os.close(terminal)
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).stderr == b""


@pytest.fixture(scope="module")
def cluster():
    from dask.distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as workers, Client(workers) as client:
        assert len({os.getpid(), *client.run(os.getpid).values()}) == 3
        yield client


@pytest.mark.parametrize("chunks", ["auto", 2, (1, 7, 3)])
def test_dask_blocks_are_the_same_cells(cluster, chunks):
    for est in (None, RR(2)):
        np.testing.assert_array_equal(
            GRID.to_dask(chunks, est=est).compute(), GRID.to_numpy(est=est)
        )


def test_dask_is_lazy(cluster):
    grid = sweep(SEVEN, **dict.fromkeys(SEVEN.parameters, range(2, 32)))
    assert grid.to_dask(10)[0, 0, 0, 0, 0, 0, -1].compute() == pytest.approx(31 * (4 / 3) ** 3)
    assert sweep(confounding(), RRAUc=2, RRUcY=3).to_dask().compute() == 1.5
    with raises("chunks do not fit"):
        grid.to_dask((1, 2))


def test_elementwise_functions_run_on_partitions(cluster):
    import dask.dataframe as dd

    def columns(part):
        return part.assign(
            evalue=evalue.multi_evalue(HIV, RR(part.rr)).point,
            bound=evalue.multi_bound(confounding(), part.rr, 2),
            tipping=evalue.tipping_point(confounding(), RR(part.rr), RRAUc=30),
        )

    table = pd.DataFrame({"rr": np.linspace(1, 20, 200_000)})
    found = dd.from_pandas(table, npartitions=4).map_partitions(columns).compute()
    pd.testing.assert_frame_equal(found, columns(table), check_exact=True)


@pytest.mark.parametrize(
    "lengths", [(1, 1), (7, 3), (300, 255), (2, 256), (3, 70_001), (40_000, 1)]
)
def test_files_read_back_in_other_packages(lengths, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_ROW_GROUP", 69_999 if max(lengths) > 300 else 13 * lengths[0])
    first, second = (1 + np.arange(length)[::-1] / 7 for length in lengths)
    grid = sweep(confounding(), RRUcY=first, RRAUc=second)
    a, b = np.repeat(first, len(second)), np.tile(second, len(first))
    bound = a * b / (a + b - 1)
    expected = np.c_[a, b, bound, 3 / bound, 2 / bound, bound * np.nan]
    grid.to_parquet(path := tmp_path / "grid.parquet", est=RR(3), lo=2)
    grid.to_csv(tmp_path / "grid.csv", est=RR(3), lo=2)
    text = pd.read_csv(tmp_path / "grid.csv", float_precision="round_trip")
    np.testing.assert_allclose(text, expected, rtol=1e-14)
    for read in (pd.read_parquet, pl.read_parquet):
        np.testing.assert_array_equal(read(path).to_numpy(), text)
    # A filter skips row groups by their statistics.
    high = np.count_nonzero(a >= first[len(first) // 2])
    assert len(pd.read_parquet(path, filters=[("RRUcY", ">=", first[len(first) // 2])])) == high
    chosen = pl.scan_parquet(path).filter(pl.col("RRUcY") >= first[len(first) // 2])
    assert len(chosen.collect()) == high
