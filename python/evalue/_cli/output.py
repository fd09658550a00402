"""Results to standard output, and notes to standard error."""

import json
import math
import sys
from collections.abc import Mapping
from typing import Any


def note(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def to_json(value: Any) -> str:
    """Valid JSON at full precision: missing is null, and infinity is a number that overflows."""
    if isinstance(value, Mapping):
        pairs = (f"{to_json(str(key))}: {to_json(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(to_json, value)) + "]"
    if isinstance(value, float) and not math.isfinite(value):
        return "null" if math.isnan(value) else "1e999" if value > 0 else "-1e999"
    return json.dumps(value, ensure_ascii=False, default=str)


def print_fields(fields: Mapping[str, Any], as_json: bool) -> None:
    """Named numbers, a line each or as one JSON object."""
    if as_json:
        print(to_json(fields))
        return
    for name, value in fields.items():
        text = f"{value:.7g}" if isinstance(value, float) else value
        print(f"{name:<{max(map(len, fields))}} {'NA' if text == 'nan' else text}")
