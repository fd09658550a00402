"""Times our call beside its peers, and measures memory in a fresh process."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Row:
    work: str
    peer: str
    ours: str
    theirs: str
    result: str
    target: str
    met: bool


def seconds(value):
    scale, unit = next((s, u) for s, u in ((1, "s"), (1e-3, "ms"), (0, "µs")) if value >= s)
    return f"{value / (scale or 1e-6):.3g} {unit}"


def best_times(*calls, rounds=9, loops=1):
    """Each call's best time. They take turns, so that a busy spell slows all of them."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for i, call in enumerate(calls):
            # Numba's threads spin for a while after a call, and would slow the next contender.
            time.sleep(0.03)
            start = time.perf_counter()
            for _ in range(loops):
                call()
            best[i] = min(best[i], (time.perf_counter() - start) / loops)
    return best


def ratio(work, peer, ours, theirs, target):
    speed = theirs / ours
    cells = seconds(ours), seconds(theirs), f"{speed:.3g}x", f"{target:g}x"
    return Row(work, peer, *cells, speed >= target)


def race(work, peer, ours, theirs, target, **options):
    return ratio(work, peer, *best_times(ours, theirs, **options), target)


def worst(work, peer, pairs, rounds=5):
    """Of several (ours, theirs), the one that does worst. Each one's ratio goes to stderr."""
    times = {name: best_times(*calls, rounds=rounds) for name, calls in pairs.items()}
    for name, (ours, theirs) in times.items():
        print(f"  {name}: {seconds(ours)}, {theirs / ours:.3g}x", file=sys.stderr)
    name = max(times, key=lambda name: times[name][0] / times[name][1])
    return ratio(f"the worst of {len(pairs)} {work}: {name}", peer, *times[name], 1)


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
    program = _MEASURE.format(setup=setup, work=work)
    done = subprocess.run(
        [sys.executable, "-c", program],
        stdout=subprocess.PIPE,
        check=True,
        cwd=Path(__file__).parent,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parent.parent)},
    )
    return tuple(map(float, done.stdout.split()))


def scaling(work, small, large):
    """Rows for the time and the added memory of ten times the work. Linear is up to 12x."""
    for what, i, show in (("time", 0, seconds), ("memory", 2, "{:.0f} MB".format)):
        growth = large[i] / small[i]
        cells = show(large[i]), show(small[i]), f"{growth:.2g}x the {what}"
        yield Row(work, "itself, a tenth of the size", *cells, "linear", growth <= 12)
