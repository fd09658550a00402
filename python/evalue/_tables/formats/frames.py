"""Formats that know their own headers: Parquet, Stata's DTA and JSON."""

from __future__ import annotations

import io
import json
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.errors import EValueError
from ..._base.extras import optional
from ..grid import check_span
from .archive import UNPACKED_LIMIT, check_depth, check_size, damaged

if TYPE_CHECKING:
    import pandas as pd


def _as_written(frame: pd.DataFrame) -> pd.DataFrame:
    """Single-precision numbers as the decimals that they stand for."""
    for i, dtype in enumerate(frame.dtypes):
        if dtype == np.float32:
            frame.isetitem(i, frame.iloc[:, i].to_numpy().astype(str).astype(np.float64))
    return frame


def parquet(data: bytes) -> pd.DataFrame:
    arrow, library, compute = (
        optional(name, "reading Parquet")
        for name in ("pyarrow", "pyarrow.parquet", "pyarrow.compute")
    )
    with damaged("Parquet file"):
        about = library.read_metadata(io.BytesIO(data))
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
        check_span(about.num_rows, about.num_columns)
        check_span(sum(chunk.num_values for chunk in chunks), 1)
        size = sum(chunk.total_uncompressed_size for chunk in chunks)
        check_size(size, UNPACKED_LIMIT, 10, "Parquet file")
        # As dictionaries, so that a long text that repeats is measured before it is copied.
        texts = [about.schema.column(i) for i in range(about.num_columns)]
        texts = [column.path for column in texts if column.physical_type == "BYTE_ARRAY"]
        table = library.ParquetFile(io.BytesIO(data), read_dictionary=texts).read()
        for chunk in (chunk for column in table.columns for chunk in column.chunks):
            if arrow.types.is_dictionary(chunk.type):
                lengths = compute.binary_length(chunk.dictionary).take(chunk.indices)
                size += compute.sum(lengths).as_py() or 0
        check_size(size, UNPACKED_LIMIT, 10, "Parquet file")
        frame = library.ParquetFile(io.BytesIO(data)).read().to_pandas()
    # A file's row labels are one of its columns.
    labelled = frame.index.dtype.kind == "O" or any(frame.index.names)
    return _as_written(frame.reset_index(allow_duplicates=True) if labelled else frame)


def stata(data: bytes) -> pd.DataFrame:
    import pandas as pd

    with damaged("Stata file"):
        return _as_written(pd.read_stata(io.BytesIO(data)))


def _loaded(content: str) -> Any:
    brackets = np.frombuffer(
        re.sub(r'"(?:[^"\\]|\\.)*+"?|[^"\[\]{}]+', "", content).encode(), np.uint8
    )
    check_depth(int(np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0)))
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in content.split("\n") if line.strip()]


def _all(values: object, kind: type) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(v, kind) for v in values)


def records(content: str) -> pd.DataFrame:
    """A list of objects, alone, wrapped or one a line; or an object of columns."""
    import pandas as pd

    with damaged("JSON"):
        found = _loaded(content)
        if isinstance(found, dict):
            inside = [value for value in found.values() if _all(value, dict)]
            if _all(found.get("data"), list) and "columns" in found:
                found = [dict(zip(found["columns"], row, strict=True)) for row in found["data"]]
            elif len(inside) == 1:
                found = inside[0]
            elif _all(list(found.values()), list):
                found = [
                    dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True)
                ]
            elif _all(list(found.values()), dict):
                labels = dict.fromkeys(label for column in found.values() for label in column)
                check_span(len(labels), len(found))
                found = [
                    {"": key} | {name: found[name].get(key) for name in found} for key in labels
                ]
            elif not inside:
                found = [found]
    if not _all(found, dict):
        raise EValueError("the JSON must be one list of records, or an object of columns")
    names = list(dict.fromkeys(name for record in found for name in record))
    check_span(len(found), len(names))

    def cell(value: object) -> object:
        return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value

    return pd.DataFrame(
        [[cell(one.get(name)) for name in names] for one in found], None, names, object
    )
