"""Prints each benchmark beside its peer, as a Markdown table: python benchmarks/run.py [NAME...]"""

import importlib
import os
import platform
import sys
from dataclasses import astuple
from pathlib import Path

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


# Some peers are the plain versions that the tests compare with.
sys.path.append(str(Path(__file__).parent.parent))


def main(names):
    if unknown := set(names) - set(SUITES):
        sys.exit(f"unknown benchmark {unknown.pop()!r}; choose from {', '.join(SUITES)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, {evalue._core.SIMD}\n")
    print("| work | peer | evalue | peer | result | target | met |\n" + "|---" * 7 + "|")
    for name in names or SUITES:
        for row in importlib.import_module(name).run():
            cells = *astuple(row)[:-1], "yes" if row.met else "**no**"
            print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
