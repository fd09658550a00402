"""Numbers laid out as R prints a matrix, and rounded for prose."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from .inputs import Where


def column(values: Sequence[float]) -> list[str]:
    """Each value with the decimals that give all of them seven significant digits."""
    decimals, digits, widest = 0, 0, 1
    for value in filter(math.isfinite, values):
        mantissa, exponent = f"{abs(value):.6e}".split("e")
        needed = len(mantissa.rstrip("0")) - 2
        decimals, digits = max(decimals, needed - int(exponent)), max(digits, needed)
        widest = max(widest, int(exponent) + 1)
    fixed = widest + decimals + bool(decimals) <= digits + bool(digits) + 5
    style = f".{decimals}f" if fixed else f".{digits}e"
    special = {"nan": "NA", "inf": "Inf", "-inf": "-Inf"}
    return [special.get(str(value)) or format(value, style) for value in values]


def matrix(rows: Sequence[str], columns: dict[str, list[str]]) -> str:
    """Labelled rows under right-aligned columns."""
    lines = [label.ljust(max(map(len, rows))) for label in ("", *rows)]
    for name, cells in columns.items():
        width = max(map(len, (name, *cells)))
        lines = [
            f"{line} {cell:>{width}}" for line, cell in zip(lines, (name, *cells), strict=True)
        ]
    return "\n".join(lines)


def rounded(value: float, digits: int = 2) -> str:
    """That many decimals, or as many more as keep a value from passing for 0 or 1."""
    return _core.rounded(value, digits)


def for_some(applies: Where, note: str) -> list[str]:
    """`note` if it applies, saying to how many estimates unless it is all."""
    count, size = int(np.count_nonzero(applies)), np.size(applies)
    return [f"{note}." if count == size else f"{note} ({count} of {size} estimates)."][:count]
