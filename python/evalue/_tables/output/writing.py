"""Writes a table in the format of its file's extension. A user's text stays text in each."""

import codecs
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from ... import _core
from ..._base.errors import EValueError, listing
from ..._base.extras import optional
from ..._base.files import FilePath, as_path, replacing, write_pieces
from ..._base.inputs import aligned
from ..._base.json import records
from ..cells import Column
from . import manuscript, spreadsheet, word
from .result import Output

_ROWS = 1 << 17


def _field(column: Column) -> Any:
    if column.codes is not None:
        return column.codes, column.cells
    numbers = column.numbers
    return aligned(numbers) if numbers is not None and numbers.dtype == np.float64 else column.texts


def delimited(table: Output, file: BinaryIO, separator: str = ",", marked: bool = False) -> None:
    """With `marked`, a byte-order mark is kept: Excel needs it to read accents."""
    if marked and table.sheet.byte_order_mark:
        file.write(codecs.BOM_UTF8)
    names = [_core.Texts([name]) for name in table.names]
    write_pieces(file, _core.csv_lines(names, 0, 1, ord(separator)))
    fields = [_field(column) for column in table.columns]
    for start in range(0, len(table), _ROWS):
        stop = min(start + _ROWS, len(table))
        write_pieces(file, _core.csv_lines(fields, start, stop, ord(separator)))


def distinct_names(table: Output) -> list[str]:
    """For formats in which a repeated name would lose a column."""
    names: dict[str, None] = {}
    for position, name in enumerate(table.names, 1):
        while name in names:
            name += f"_{position}"
        names[name] = None
    return list(names)


def _parquet(table: Output, file: BinaryIO) -> None:
    arrow, parquet = (optional(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))

    # Building arrays from their buffers spares making Python objects, and importing pandas.
    def wrapped(kind: Any, length: int, *buffers: Any) -> Any:
        return arrow.Array.from_buffers(kind, length, [None, *map(arrow.py_buffer, buffers)])

    def texts(cells: _core.Texts) -> Any:
        text, edges = cells.buffers()
        if len(text) < 2**31:
            return wrapped(arrow.string(), len(cells), edges.astype(np.int32), text)
        return wrapped(arrow.large_string(), len(cells), edges, text)

    def values(column: Column) -> Any:
        if (numbers := column.numbers) is not None:
            numbers = np.require(numbers, numbers.dtype.newbyteorder("="), ["C", "A"])
            return wrapped(arrow.from_numpy_dtype(numbers.dtype), len(numbers), numbers)
        if isinstance(column.cells, np.ndarray):
            # A workbook's column keeps its type, if it has only one.
            cells = [None if isinstance(c, str) and not c else c for c in column.tolist()]
            if set(map(type, cells)) - {type(None)} in ({int}, {float}, {int, float}, {bool}):
                return arrow.array(cells)
        return texts(column.texts)

    names = distinct_names(table)
    whole = arrow.Table.from_arrays(list(map(values, table.columns)), names)
    parquet.write_table(whole, file, use_dictionary=names[-1:])


def _json(table: Output, file: BinaryIO) -> None:
    columns = dict(zip(distinct_names(table), table.columns, strict=True))
    file.writelines(piece.encode() for piece in records([columns]))


WRITERS: dict[str, Callable[[Output, BinaryIO], None]] = {
    ".csv": partial(delimited, marked=True),
    ".tsv": partial(delimited, separator="\t", marked=True),
    ".xlsx": spreadsheet.write,
    ".parquet": _parquet,
    ".json": _json,
    ".docx": word.write,
    ".html": manuscript.web,
    ".tex": manuscript.latex,
    ".md": manuscript.markdown,
}


def writer(path: FilePath) -> Callable[[Output, BinaryIO], None]:
    if (suffix := as_path(path).suffix.lower()) not in WRITERS:
        raise EValueError(f"the output must be a {listing(WRITERS, 'or')} file; got {path!r}")
    return WRITERS[suffix]


def write_table(table: Any, path: FilePath) -> None:
    """Save a table from `evalue_table`, as data or as a journal would print it.

    Parameters
    ----------
    table : DataFrame
        From `evalue_table`. You may first filter or sort its rows, and drop or rename your columns.
    path : str or path
        ``.csv``, ``.tsv``, ``.parquet`` and ``.json`` keep every column at full precision.
        ``.docx``, ``.html``, ``.tex`` and ``.md`` get a journal's table, with footnotes. ``.xlsx``
        has a sheet for each form. Word, Excel and Parquet need the ``tables`` extra.

    Returns
    -------
    None
        The file appears whole or not at all.

    Examples
    --------
    >>> table = evalue.evalue_table(evalue.datasets.results_table(), rare=True)
    >>> evalue.write_table(table, "table-2.docx")
    """
    write, output = writer(path), Output.of(table)
    with replacing(path) as file:
        write(output, file)
