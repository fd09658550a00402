"""Resamples people, on this machine's threads or on any executor, with the same results."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np

from ... import _core
from ..._base.errors import EValueError, warn
from ..._base.inputs import Floats, whole
from ..._base.memory import require_memory
from ..._base.progress import progress
from ..._base.threads import get_threads
from ..._random.distribution import read_seed
from .fits import Fit, Unfitted

T = TypeVar("T")

# Called now and then, with the share that is done. It raises to stop the work.
Watch: TypeAlias = Callable[[float], object] | None


class Sample(NamedTuple):
    """The people as they are, or a resample of them."""

    seed: int
    # From 1, and 0 for the people as they are.
    replicate: int = 0
    counts: Floats | None = None
    watch: Watch = None

    def of(self, people: int) -> Floats:
        """How often each of that many people is in it."""
        return np.ones(people) if self.counts is None else self.counts

    def simulate(
        self, runs: Any, columns: Sequence[Floats], people: Any, weights: Floats
    ) -> list[Floats]:
        """For each (program, parameters, periods), its outputs' means: a row per period."""
        given = [(program.core, parameters, periods) for program, parameters, periods in runs]
        key, alone = (self.seed, self.replicate), self.replicate > 0
        found = _core.simulate(
            given, columns, people.astype(np.uint32), weights, key, alone, self.watch
        )
        return [means.reshape(run[2], -1) for means, run in zip(found, given, strict=True)]


class Job(Protocol):
    people: int

    def estimate(self, sample: Sample) -> Floats: ...


class Resampling(NamedTuple):
    replicates: int
    seed: int
    executor: Executor | None

    @classmethod
    def of(cls, bootstrap: object, seed: object, executor: Any) -> Resampling:
        if executor is not None and not isinstance(executor, Executor):
            raise EValueError(
                "executor must be a concurrent.futures.Executor (for Dask, client.get_executor()); "
                f"got a {type(executor).__name__}"
            )
        return cls(whole("bootstrap", bootstrap, 0), read_seed(seed), executor)


def _in_turn(futures: list[Future[T]], report: Watch) -> list[T]:
    """The results, waited for in short spells so that Ctrl-C is heard."""
    try:
        for i, future in enumerate(futures):
            while not wait([future], timeout=0.1).done:
                if report:
                    report(i / len(futures))
            future.result()
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()


def _on_threads(tasks: Iterable[Callable[[Watch], T]], report: Watch) -> list[T]:
    stopped = threading.Event()

    def watch(_: float) -> None:
        if stopped.is_set():
            raise KeyboardInterrupt

    with ThreadPoolExecutor(get_threads()) as pool:
        try:
            return _in_turn([pool.submit(task, watch) for task in tasks], report)
        finally:
            stopped.set()


def start(fits: Iterable[Fit]) -> None:
    """Makes the central fits, side by side."""
    _on_threads([fit.start for fit in fits], None)


def _replicates(job: Job, seed: int, numbers: range, watch: Watch = None) -> list[Floats | None]:
    found: list[Floats | None] = []
    for number in numbers:
        if watch:
            watch(0)
        try:
            found.append(
                job.estimate(Sample(seed, number, _core.resample(seed, number, job.people), watch))
            )
        except Unfitted:
            found.append(None)
    return found


def failures(replicates: Floats, central: Floats) -> int:
    """How many of one or more replicates lack an estimate that the people as they are have."""
    lacking = np.isnan(replicates) & ~np.isnan(central)
    return int(lacking.reshape(len(replicates), -1).any(axis=1).sum())


def run(
    job: Job, central: Floats, how: Resampling, variance: str | None = None
) -> tuple[Floats, list[str]]:
    """Each replicate's estimates, NaN where it has none; and notes on them.

    `variance` is what the intervals come from if there are no replicates.
    """
    count, seed, executor = how
    require_memory(32 * count * central.size, f"{count:,} replicates", "ask for fewer")
    replicates = np.full((count, *central.shape), np.nan)
    if not count and variance:
        return replicates, [f"Intervals come from {variance}."]
    if not count:
        return replicates, ["There are no intervals; ask for them with bootstrap=."]
    # Another process must first make the central fits again, so it is given longer runs.
    step = max(math.ceil(count / 64), 10) if executor else math.ceil(count / 200)
    runs = [range(first, min(first + step, count + 1)) for first in range(1, count + 1, step)]
    with progress("resampling") as report:
        if executor:
            done = _in_turn([executor.submit(_replicates, job, seed, run) for run in runs], report)
        else:
            done = _on_threads([partial(_replicates, job, seed, run) for run in runs], report)
    for i, found in enumerate(one for part in done for one in part):
        replicates[i] = np.nan if found is None else found
    notes = [f"Intervals are percentiles of {count:,} bootstrap replicates (seed {seed})."]
    if failed := failures(replicates, central):
        notes.append(
            f"{failed:,} of {count:,} replicates failed, wholly or in part, with no fit or nobody "
            "left; the intervals leave them out."
        )
        warn(notes[-1].removesuffix("."))
    return replicates, notes
