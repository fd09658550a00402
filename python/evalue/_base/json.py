"""JSON that keeps every number."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any


def to_json(value: object) -> str:
    """Valid JSON at full precision: missing is null, and infinity is a number that overflows."""
    if isinstance(value, Mapping):
        pairs = (f"{to_json(str(key))}: {to_json(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(to_json, value)) + "]"
    if isinstance(value, float) and not math.isfinite(value):
        return "null" if math.isnan(value) else "1e999" if value > 0 else "-1e999"
    return json.dumps(value, ensure_ascii=False, default=str)


def records(pieces: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """Pieces of a table, given by column, as one JSON list with an object per row."""
    separator = "["
    for piece in pieces:
        for row in zip(*(column.tolist() for column in piece.values()), strict=True):
            yield f"{separator}\n{to_json(dict(zip(piece, row, strict=True)))}"
            separator = ","
    yield "[]\n" if separator == "[" else "\n]\n"
