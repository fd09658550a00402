"""The example command."""

from argparse import ArgumentParser, Namespace

from .._base.errors import EValueError
from .._base.files import as_path, replacing
from ..datasets import results_table
from .options import Command
from .output import note


def _configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", default="results.csv", help="(default: results.csv)")


def example(options: Namespace) -> None:
    """Save a small table of results, to try the table command on."""
    if as_path(options.file).exists():
        raise EValueError(f"{options.file} exists already; give another name")
    with replacing(options.file) as file:
        file.write(results_table().read_bytes())
    note(f"Saved {options.file}. Now try: evalue table {options.file} --rare")


COMMANDS = (Command(example, _configure, "results.csv", computes=False),)
