"""Numbers laid out as R prints a matrix."""

import math
from collections.abc import Sequence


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
