"""Times our call beside its peers, and measures memory in a fresh process."""

import contextlib
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

SPEED, GROWTH, COST = "Speed against peers", "Growth", "Time and memory"
# The commit that some targets are measured from.
RELEASED = "38a077c"
# Names the two pipes by which twin processes take turns: one to wait on, and one to signal.
TURNS = "EVALUE_BENCHMARK_TURNS"
_PIPES = json.loads(os.environ.pop(TURNS, "[]"))


@dataclass
class Row:
    # The table that it stands in, unless it is only for comparing with another commit.
    table: str | None
    cells: tuple[str, ...] = ()
    met: bool = True
    # Our seconds, by the work's name.
    times: dict[str, float] = field(default_factory=dict)
    # How many times as fast as RELEASED it must be.
    gain: float | None = None


def wait_for_turn():
    if _PIPES:
        os.read(_PIPES[0], 1)


def give_way():
    """Lets the twin run until it gives way too, or ends."""
    with contextlib.suppress(BrokenPipeError):
        if _PIPES:
            os.write(_PIPES[1], b".")
    wait_for_turn()


def seconds(value):
    scale, unit = next(
        (s, u) for s, u in ((1, "s"), (1e-3, "ms"), (0, "µs")) if value >= 0.9995 * s
    )
    return f"{value / (scale or 1e-6):.3g} {unit}"


def best_times(*calls, rounds=9, loops=1):
    """Each call's best time. They take turns, so that a busy spell slows all of them."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        give_way()
        for i, call in enumerate(calls):
            # Numba's threads spin for a while after a call, and would slow the next contender.
            time.sleep(0.03)
            start = time.perf_counter()
            for _ in range(loops):
                call()
            best[i] = min(best[i], (time.perf_counter() - start) / loops)
    return best


def per_replicate(call, count, rounds=3):
    """What each of `count` replicates adds to the time of a `call` with none."""
    once, many = best_times(lambda: call(0), lambda: call(count), rounds=rounds)
    return (many - once) / count


def ratio(work, peer, ours, theirs, target):
    speed = theirs / ours
    cells = work, peer, seconds(ours), seconds(theirs), f"{speed:.3g}x", f"{target:g}x"
    return Row(SPEED, cells, bool(speed >= target), {work: ours})


def race(work, peer, ours, theirs, target, **options):
    return ratio(work, peer, *best_times(ours, theirs, **options), target)


def worst(work, peer, pairs, target, rounds=5):
    """Of several (ours, theirs), the one that does worst. Each one's ratio goes to stderr."""
    times = {name: best_times(*calls, rounds=rounds) for name, calls in pairs.items()}
    for name, (ours, theirs) in times.items():
        print(f"  {name}: {seconds(ours)}, {theirs / ours:.3g}x", file=sys.stderr)
    name = max(times, key=lambda name: times[name][0] / times[name][1])
    row = ratio(f"the worst of {len(pairs)} {work}: {name}", peer, *times[name], target)
    row.times = {f"of the {work}, the least gain: {name}": own[0] for name, own in times.items()}
    return row


def since_release(work, taken, gain):
    return Row(None, times={work: taken}, gain=gain)


def cost(work, result, target, met):
    return Row(COST, (work, result, target), bool(met))


def growth(work, small, large, show=seconds, limit=12):
    """What ten times the work costs. Up to 12x counts as linear."""
    cells = work, show(small), show(large), f"{large / small:.3g}x", f"{limit:g}x"
    return Row(GROWTH, cells, bool(large / small <= limit))


def megabytes(value):
    return f"{value:.0f} MB"


_MEASURE = """
import re, time
def status(name):
    return int(re.search(name + r":\\s+(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6
{setup}
open("/proc/self/clear_refs", "w").write("5")
before, start = status("VmRSS"), time.perf_counter()
{work}
print(time.perf_counter() - start, status("VmHWM"), status("VmHWM") - before)
"""


def footprint(setup, work):
    """Seconds, the process's peak in MB, and how much of that `work` added. Linux only."""
    give_way()
    program = _MEASURE.format(setup=setup, work=work)
    done = subprocess.run(
        [sys.executable, "-c", program],
        stdout=subprocess.PIPE,
        check=True,
        cwd=Path(__file__).parent,
    )
    return tuple(map(float, done.stdout.split()))


def scaling(work, small, large):
    """Rows for the time and the added memory of two footprints."""
    timed = growth(f"{work}: time", small[0], large[0])
    timed.times = {work: large[0]}
    return timed, growth(f"{work}: memory", small[2], large[2], megabytes)
