"""Streams a grid's long table to files, and its cells to Dask."""

import functools
import math
import shutil
from collections.abc import Mapping
from contextlib import closing
from typing import Any, BinaryIO

import numpy as np

from .. import _core
from .._base.errors import EValueError
from .._base.extras import optional
from .._base.files import FilePath, as_path, replacing, write_pieces
from .._base.inputs import Floats, aligned
from .._base.memory import gigabytes
from . import parquet
from .cells import Cells, Moved

_CSV_ROWS = 1 << 17
_ROW_GROUP = 1 << 19


def _require_disk(path: FilePath, cells: Cells, bytes_per_row: float) -> None:
    target, needed = as_path(path), cells.size * math.ceil(16 * bytes_per_row) // 16
    if (target.exists() and not target.is_file()) or not target.parent.is_dir():
        return
    if needed > (free := shutil.disk_usage(target.parent).free):
        raise EValueError(
            f"{cells.size:,} rows would need about {gigabytes(needed)} of disk, and "
            f"{gigabytes(free)} is free; count_at_least, share_explaining, quantile and histogram "
            "summarise a grid in place"
        )


def write_csv(cells: Cells, columns: Mapping[str, Moved], file: BinaryIO) -> None:
    file.write(",".join([*cells.axes, *columns]).encode() + b"\n")
    axes = [aligned(axis) for axis in cells.axes.values()]
    with closing(cells.spans(_CSV_ROWS)) as spans:
        for start, stop in spans:
            results = cells.results(columns, start, stop).values()
            write_pieces(file, _core.grid_lines(axes, start, list(results)))


def _csv_row_bytes(cells: Cells, columns: Mapping[str, Moved]) -> float:
    """On average. The results' lengths are from runs of rows spread over the grid."""

    def mean_length(values: Floats) -> float:
        return sum(map(len, _core.csv_lines([aligned(values)], 0, len(values), ord(",")))) / len(
            values
        )

    run = min(cells.size, 64)
    # Uneven steps, as even ones can fall on the same few values of each axis.
    starts = [min(cells.size - run, 2**62) * (i * 7919 % 1009) // 1009 for i in range(16)]
    pieces = [cells.rows(columns, start, start + run) for start in starts]
    results = (np.concatenate([piece[name] for piece in pieces]) for name in columns)
    return sum(map(mean_length, (*cells.axes.values(), *results)))


def to_csv(cells: Cells, columns: Mapping[str, Moved], path: FilePath) -> None:
    _require_disk(path, cells, _csv_row_bytes(cells, columns))
    with replacing(path) as file:
        write_csv(cells, columns, file)


def to_parquet(cells: Cells, columns: Mapping[str, Moved], path: FilePath) -> None:
    compress = optional("pyarrow", "Parquet").Codec("snappy").compress
    # A result takes 8 bytes a row, and an axis's codes shrink about twenty times.
    _require_disk(path, cells, 8 * len(columns) + len(cells.axes) / 20)
    with replacing(path) as file, closing(cells.spans(_ROW_GROUP)) as spans:
        writer = parquet.Writer(file, [*cells.axes, *columns], compress)
        for start, stop in spans:
            writer.add([*cells.coded(start, stop), *cells.results(columns, start, stop).values()])
        writer.finish()


def to_dask(cells: Cells, moved: Moved, chunks: object) -> Any:
    da = optional("dask.array", "to_dask")
    if not cells.shape:
        return da.from_array(cells.array(moved))
    try:
        chunks = da.core.normalize_chunks(chunks, cells.shape, dtype=np.float64)
    except (ValueError, TypeError) as error:
        raise EValueError(f"chunks do not fit a grid of shape {cells.shape}: {error}") from None
    arguments = []
    for i, sizes in enumerate(chunks):
        arguments += [da.arange(sum(sizes), chunks=(sizes,)), (i,)]
    block = functools.partial(Cells.block, cells, moved)
    meta = np.empty((0,) * len(chunks))
    return da.blockwise(
        block, tuple(range(len(chunks))), *arguments, meta=meta, token="sweep", align_arrays=False
    )
