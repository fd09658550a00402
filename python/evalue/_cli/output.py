"""Results to standard output, and notes to standard error."""

import io
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from .._base.errors import EValueError
from .._base.extras import Axes, optional
from .._base.files import as_path, replacing
from .._base.json import records, to_json


def note(*lines: str) -> None:
    for line in lines if sys.stderr else ():
        print(line, file=sys.stderr)


def print_fields(fields: Mapping[str, float], as_json: bool) -> None:
    """Named numbers, a line each or as one JSON object."""
    if as_json:
        print(to_json(fields))
        return
    for name, value in fields.items():
        text = f"{value:.7g}" if isinstance(value, float) else value
        print(f"{name:<{max(map(len, fields))}} {'NA' if text == 'nan' else text}")


def print_records(pieces: Iterable[Mapping[str, Any]]) -> None:
    for text in records(pieces):
        sys.stdout.write(text)


@contextmanager
def standard_output() -> Iterator[BinaryIO]:
    """Standard output for UTF-8 bytes, even if it has been replaced by a stream of text."""
    sys.stdout.flush()
    if hasattr(sys.stdout, "buffer"):
        yield sys.stdout.buffer
    else:
        file = io.BytesIO()
        yield file
        sys.stdout.write(file.getvalue().decode())


@contextmanager
def plotting(path: str | None, draw: Callable[[], Axes]) -> Iterator[None]:
    """Draws first and saves last, so that a failure of either output leaves neither."""
    if path is None:
        yield
        return
    kind = as_path(path).suffix.lower()[1:]
    if kind not in ("png", "pdf", "svg"):
        raise EValueError(f"--plot takes a .png, .pdf or .svg file; got {path!r}")
    optional("matplotlib", "--plot").use("agg")
    figure = np.ravel(draw())[0].figure
    with replacing(path) as file:
        figure.savefig(file, format=kind, dpi=200)
        optional("matplotlib.pyplot", "--plot").close(figure)
        yield
