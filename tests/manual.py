"""Runs the examples of the README, the manual and the docstrings: python tests/manual.py

Run as a script, it needs only an installed evalue[all], and gives each page an empty folder.
"""

import contextlib
import doctest
import importlib
import os
import pkgutil
import re
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import evalue

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def python_examples(page):
    """How many failed, and how many were run."""
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    return tuple(doctest.DocTestRunner(optionflags=FLAGS).run(test))


def command_examples(page):
    examples, failed = "".join(blocks(page, "console")).split("$ evalue ")[1:], 0
    for example in examples:
        line, _, shown = example.replace("\\\n", "").partition("\n")
        command = [Path(sysconfig.get_path("scripts"), "evalue"), *shlex.split(line)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8")
        if done.returncode or not doctest.OutputChecker().check_output(shown, done.stdout, FLAGS):
            print(f"{page.name}: evalue {line}\n{done.stdout}{done.stderr}")
            failed += 1
    return failed, len(examples)


def docstring_examples():
    runner = doctest.DocTestRunner(optionflags=FLAGS)
    names = (module.name for module in pkgutil.walk_packages(evalue.__path__, "evalue."))
    for name in ("evalue", *(name for name in names if "__" not in name)):
        for test in doctest.DocTestFinder().find(
            importlib.import_module(name), globs={"evalue": evalue}
        ):
            runner.run(test)
    return runner.failures, runner.tries


def in_an_empty_folder(run, *arguments):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return run(*arguments)


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "agg"
    counts = [
        in_an_empty_folder(run, p) for p in PAGES for run in (python_examples, command_examples)
    ]
    failed, tried = map(sum, zip(*counts, in_an_empty_folder(docstring_examples), strict=True))
    print(f"examples: {tried - failed} passed, {failed} failed")
    sys.exit(failed > 0)
