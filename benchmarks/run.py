"""Prints each benchmark beside its peer, as Markdown tables."""

import argparse
import importlib
import os
import platform
import sys
from pathlib import Path

import processes
from timing import COST, GROWTH, RELEASED, SPEED, seconds

import evalue

SUITES = (
    "measures",
    "bounds",
    "draws",
    "sweeps",
    "exports",
    "meta",
    "adjustment",
    "tables",
    "trials",
    "designs",
    "onsets",
    "calculator",
)
CHANGE = "Against another commit"
HEADINGS = {
    SPEED: ("work", "peer", "evalue", "peer", "result", "target", "met"),
    GROWTH: ("work", "a tenth", "all", "growth", "target", "met"),
    COST: ("work", "result", "target", "met"),
    CHANGE: ("work", "now", "then", "result", "target", "met"),
}
# Between two builds of the same code, the best times differ by about this much.
NOISE = 0.15


def changes(row, earlier, commit):
    """The row's times against those of another commit: of several, the one that gained least."""
    shared = [work for work in row.times if work in earlier]
    if not shared:
        return
    work = min(shared, key=lambda work: earlier[work] / row.times[work])
    now, then = row.times[work], earlier[work]
    target = row.gain if row.gain and commit.startswith(RELEASED) else 1 - NOISE
    yield (
        (work, seconds(now), seconds(then), f"{then / now:.3g}x", f"{target:g}x"),
        (then / now >= target),
    )


def line(cells):
    return "| " + " | ".join(cells) + " |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="SUITE[.CASE]", help=", ".join(SUITES))
    parser.add_argument("--against", metavar="COMMIT", help="build it too, and time it in turns")
    given = parser.parse_args()
    cases = []
    for name in given.names or SUITES:
        suite, _, only = name.partition(".")
        known = importlib.import_module(suite).CASES if suite in SUITES else ()
        chosen = [(suite, case.__name__) for case in known if only in ("", case.__name__)]
        cases += chosen or parser.error(f"there is no benchmark {name!r}")
    commit, other = processes.built(given.against) if given.against else (None, None)

    tables = {title: [] for title in HEADINGS}
    for suite, case in cases:
        # The calculator's page is no part of a wheel.
        rows, earlier = processes.measure(suite, case, other if suite != "calculator" else None)
        for row in rows:
            found = [(row.table, (row.cells, row.met))] if row.table else []
            found += [(CHANGE, change) for change in changes(row, earlier, commit)]
            for title, (cells, met) in found:
                # A time that faces two peers faces the other commit once.
                if (text := line([*cells, "yes" if met else "**no**"])) not in tables[title]:
                    tables[title].append(text)
                    print(text, file=sys.stderr)
    print(f"{platform.machine()}, {os.cpu_count()} cores, {evalue._core.SIMD}")
    for title, lines in tables.items():
        if lines:
            rule = "|---" * len(HEADINGS[title]) + "|"
            print(f"\n## {title}\n", line(HEADINGS[title]), rule, *lines, sep="\n")


if __name__ == "__main__":
    # Some peers are the plain versions that the tests compare with.
    sys.path.append(str(Path(__file__).parent.parent))
    main()
