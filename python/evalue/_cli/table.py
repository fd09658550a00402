"""The table command."""

import contextlib
import os
import sys
from argparse import ArgumentParser, Namespace

import numpy as np

from .._base.errors import EValueError
from .._base.extras import Axes
from .._base.files import as_path, replacing
from .._bounds.biases import read_biases
from .._evalues.found import FRAME_COLUMNS
from .._plots import forest, style
from .._tables.output import writing
from .._tables.output.result import Annotated
from .._tables.request import Request
from .._tables.table import annotate
from . import options as shared
from .options import Command, number
from .output import note, plotting, print_records, standard_output

_COLUMNS = {
    "estimate": "the estimates, alone or with their intervals",
    "lo": "the lower limits",
    "hi": "the upper limits",
    "interval": "both limits, as in [0.9, 1.6]",
    "se": "standard errors (of a ratio's logarithm), used if there are no limits",
}
_NUMBERS = {
    "per": "the change in the exposure to rescale each estimate to",
    "sd": "for OLS: the outcome's standard deviation",
}


def _number_or_column(text: str) -> float | str:
    """Only a header names the column: a position could be a percentage typed by mistake."""
    try:
        return number(text)
    except EValueError:
        return text


def _configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", help="a file with a table, or - for standard input")
    parser.add_argument(
        "--measure", help="RR, OR, HR, MD, OLS, RD or a column of those, if the header does not say"
    )
    shared.add_rarity(parser, _number_or_column, ", or a column of them").add_argument(
        "--rare-column", dest="rare", metavar="COLUMN", help="a true/false column that says which"
    )
    for name, meaning in _COLUMNS.items():
        parser.add_argument(f"--{name}", metavar="COLUMN", help=f"the column of {meaning}")
    for name, meaning in _NUMBERS.items():
        parser.add_argument(f"--{name}", type=_number_or_column, help=f"{meaning}, or its column")
    parser.add_argument("--label", metavar="COLUMN", help="the column that labels a plot's rows")
    parser.add_argument(
        "--all", action="store_true", help="take every column and table of estimates"
    )
    parser.add_argument("--log", action="store_true", help="the ratios and limits are logarithms")
    parser.add_argument("--true", type=number, help="the value to move to (default: no effect)")
    parser.add_argument(
        "--sheet", help="a sheet or a document's table, by name, caption or position"
    )
    parser.add_argument("--encoding", help="of a text file that is not Unicode, such as cp1250")
    formats = " ".join(writing.WRITERS)
    parser.add_argument("-o", "--output", metavar="FILE", help=f"a file to write: {formats}")
    shared.add_report(parser, "the methods paragraph")
    shared.add_plot(parser, "each row's E-values")


def _protect_input(options: Namespace) -> None:
    for output in filter(None, (options.output, options.plot)):
        # Standard input may be redirected from the very file.
        with contextlib.suppress(OSError):
            source = (
                os.fstat(sys.stdin.fileno())
                if options.file == "-"
                else as_path(options.file).stat()
            )
            # Some of Windows' network and cloud drives number every file 0.
            by_name = as_path(options.file).resolve() == as_path(output).resolve()
            if os.path.samestat(source, as_path(output).stat()) if source.st_ino else by_name:
                raise EValueError(f"{output} is the input; choose another name for the output")


def _forest(result: Annotated, names: style.Names) -> Axes:
    numbers = {name: np.asarray(result.new[name].numbers) for name in FRAME_COLUMNS}
    if len(result) > forest.MOST_ROWS:
        raise EValueError(f"a plot takes 1 to {forest.MOST_ROWS} estimates; got {len(result):,}")
    return forest.evalues(result.labels(), numbers, 1.0, names, None)


def table(options: Namespace) -> int:
    """Add E-values to a table of estimates, and print it as CSV.

    Columns are found from their values. If that is in doubt, give a COLUMN's header, or its
    position from 1. Rows that are not valid estimates get a note, and make the exit status 1.
    """
    if options.output and options.json:
        raise EValueError("give -o or --json, not both")
    write = writing.writer(options.output) if options.output else writing.delimited
    _protect_input(options)
    asked = Request(
        options.measure,
        options.rare,
        read_biases(shared.biases(options)),
        options.true,
        options.log,
        {key: getattr(options, key) for key in _COLUMNS},
        options.sheet,
        options.encoding,
        options.all,
        options.baseline,
        options.per,
        options.sd,
        options.label,
    )
    source = getattr(sys.stdin, "buffer", sys.stdin) if options.file == "-" else options.file
    result = annotate(source, asked)
    paragraph = shared.report(options, result)
    with plotting(options.plot, lambda: _forest(result, style.names(**shared.names(options)))):
        if options.json:
            print_records([dict(zip(writing.distinct_names(result), result.columns, strict=True))])
        elif options.output or not paragraph:
            with replacing(options.output) if options.output else standard_output() as file:
                write(result, file)
    if paragraph:
        print(paragraph)
    sys.stdout.flush()
    note(*result.remarks)
    if invalid := len(result.invalid):
        row = int(result.invalid[0])
        cause = result.new["note"].at(row)
        note(f"evalue: {invalid:,} of {len(result):,} rows invalid; row {row + 1} is {cause}")
    return int(bool(invalid))


COMMANDS = (Command(table, _configure, "results.csv --common -o with-evalues.xlsx"),)
