"""Writes columns of floats, none missing, as Parquet.

A grid's axes are dictionaries already. Given floats, pyarrow would hash every row to find that out
again, which takes most of its time. Field numbers and codes are those of parquet.thrift.
"""

import struct
from collections.abc import Callable, Sequence
from typing import Any, BinaryIO, TypeAlias

from .. import _core
from .._base.files import write_pieces
from .._base.inputs import Codes, Floats

# Bytes or an array, which has no buffer in the types of Python 3.11.
_Bytes: TypeAlias = Any
# Values, or distinct values and each row's place among them.
Column: TypeAlias = Floats | tuple[Floats, Codes]

_MAGIC = b"PAR1"
_DOUBLE, _REQUIRED, _SNAPPY = 5, 0, 1
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2
_PLAIN, _RLE, _RLE_DICTIONARY = 0, 3, 8


class _Long(int):
    """A field of 64 bits. A plain int stands for one of 32."""


class _Encoded(bytes):
    """A struct that is in Thrift's form already, which takes far less memory."""


_THRIFT_TYPES = {int: 5, _Long: 6, bytes: 8, list: 9, dict: 12, _Encoded: 12}


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _thrift(value: Any) -> bytes:
    """The compact protocol. A dict is a struct, whose field numbers rise by 15 at most."""
    if isinstance(value, int):
        return _varint(2 * value)
    if isinstance(value, bytes):
        return value if isinstance(value, _Encoded) else _varint(len(value)) + value
    if isinstance(value, list):
        head = bytes([min(len(value), 15) << 4 | _THRIFT_TYPES[type(value[0])]])
        size = _varint(len(value)) if len(value) >= 15 else b""
        return b"".join([head, size, *map(_thrift, value)])
    fields = (
        bytes([(number - before) << 4 | _THRIFT_TYPES[type(field)]]) + _thrift(field)
        for before, (number, field) in zip([0, *value], value.items(), strict=False)
    )
    return b"".join(fields) + b"\0"


def _packed(codes: _Bytes) -> bytes:
    """One bit-packed run, of whole bytes, padded to a multiple of eight values."""
    head = bytes([8 * codes.itemsize]) + _varint(-(-len(codes) // 8) << 1 | 1)
    body = codes.astype(codes.dtype.newbyteorder("<"), copy=False)
    return b"".join([head, body, bytes(-len(codes) % 8 * codes.itemsize)])


class Writer:
    def __init__(
        self, file: BinaryIO, names: Sequence[str], compress: Callable[[_Bytes], _Bytes]
    ) -> None:
        self.file, self.compress = file, compress
        self.names = [name.encode() for name in names]
        self.groups: list[_Encoded] = []
        self.rows = self.position = self.unpacked = 0
        self._write(_MAGIC)

    def _write(self, *pieces: _Bytes) -> None:
        write_pieces(self.file, pieces)
        self.position += sum(map(len, pieces))

    def _page(self, kind: int, content: _Bytes, about: dict[int, object]) -> None:
        body, size = self.compress(content), memoryview(content).nbytes
        header = _thrift({1: kind, 2: size, 3: len(body)} | about)
        self._write(header, body)
        self.unpacked += len(header) + size

    def _chunk(self, name: bytes, column: Column, rows: int) -> dict[int, object]:
        start, unpacked = self.position, self.unpacked
        values, codes = column if isinstance(column, tuple) else (column, None)
        values = values.astype("<f8", copy=False)
        content: _Bytes = values
        encodings, dictionary = [_PLAIN], {}
        if codes is not None:
            self._page(_DICTIONARY_PAGE, values, {7: {1: len(values), 2: _PLAIN}})
            content, encodings, dictionary = (
                _packed(codes),
                [_PLAIN, _RLE_DICTIONARY],
                {11: _Long(start)},
            )
        data_start = self.position
        self._page(_DATA_PAGE, content, {5: {1: rows, 2: encodings[-1], 3: _RLE, 4: _RLE}})
        about = {1: _DOUBLE, 2: encodings, 3: [name], 4: _SNAPPY, 5: _Long(rows)}
        about |= {6: _Long(self.unpacked - unpacked), 7: _Long(self.position - start)}
        about |= {9: _Long(data_start)} | dictionary
        # These let a reader skip the groups that a filter rules out.
        least, most = values.min(), values.max()
        if least > 0:
            about[12] = {3: _Long(0), 5: struct.pack("<d", most), 6: struct.pack("<d", least)}
        return {2: _Long(0), 3: about}

    def add(self, columns: Sequence[Column]) -> None:
        """A row group. Its last column is of plain values."""
        rows, unpacked = len(columns[-1]), self.unpacked
        chunks = [self._chunk(*pair, rows) for pair in zip(self.names, columns, strict=True)]
        group = {1: chunks, 2: _Long(self.unpacked - unpacked), 3: _Long(rows)}
        self.groups.append(_Encoded(_thrift(group)))
        self.rows += rows

    def finish(self) -> None:
        schema: list[object] = [{4: b"schema", 5: len(self.names)}]
        schema += [{1: _DOUBLE, 3: _REQUIRED, 4: name} for name in self.names]
        maker = f"evalue version {_core.VERSION}".encode()
        orders: list[object] = [{1: {}}] * len(self.names)
        footer = _thrift(
            {1: 2, 2: schema, 3: _Long(self.rows), 4: self.groups, 6: maker, 7: orders}
        )
        self._write(footer, struct.pack("<I", len(footer)), _MAGIC)
