"""A progress bar for long work, on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_DELAY = 0.5


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None] | None]:
    """A function to call with the share that is done, or None if nobody would see it."""
    if not getattr(sys.stderr, "isatty", bool)():
        yield None
        return
    bar: Any = None
    start = time.monotonic()

    def report(done: float) -> None:
        nonlocal bar
        if bar is None and time.monotonic() - start >= _DELAY:
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {elapsed}<{remaining}"
            bar = tqdm(desc=label, total=1.0, initial=done, leave=False, bar_format=layout)
        if bar is not None:
            bar.update(done - bar.n)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()
