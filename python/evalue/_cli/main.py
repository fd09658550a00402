"""Picks the command, and turns whatever goes wrong into one line and an exit status."""

import argparse
import errno
import importlib
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import _core
from .._base.errors import EValueError
from .options import REPORTING
from .output import note

# Each command's module. One that is run loads only its own, and so starts sooner.
_MODULES = {
    **dict.fromkeys(("compute", "bound", "parameters"), "bounds"),
    **dict.fromkeys(("sweep", "simulate"), "sweeps"),
    **{name: name for name in ("adjust", "table", "example")},
}
_STATUS = "Exit status: 0; 1 if some rows of a table were invalid; 2 for unusable input."


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, **options)
        # Before Python 3.13, argparse takes -1e-3 for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def _get_option_tuples(self, option_string: str) -> Any:
        found = super()._get_option_tuples(option_string)
        yielding = set(REPORTING) - ({"--level"} if self.prog.endswith("simulate") else set())
        return [one for one in found if one[1] not in yielding] or found

    def error(self, message: str) -> NoReturn:
        raise EValueError(f"{message} (see {self.prog} --help)")


def _run(arguments: Sequence[str]) -> int:
    parser = _Parser(
        prog="evalue",
        description="How much bias would it take to explain a result away?",
        epilog=f"See evalue COMMAND --help.\n{_STATUS}",
    )
    parser.add_argument("--version", action="version", version=f"evalue {_core.VERSION}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    needed = [_MODULES[first] for first in arguments[:1] if first in _MODULES]
    for name in needed or dict.fromkeys(_MODULES.values()):
        for command in importlib.import_module(f"{__package__}.{name}").COMMANDS:
            command.add_to(commands)
    if arguments and arguments[0] in commands.choices:
        # Only a parser without subcommands lets NAME=VALUE stand on both sides of an option.
        options = commands.choices[arguments[0]].parse_intermixed_args(arguments[1:])
    else:
        options = parser.parse_args(arguments or ["--help"])
    status: int = options.run(options) or 0
    sys.stdout.flush()
    return status


def _discard_output() -> None:
    """Keep Python from failing again, loudly, when it flushes standard output at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports one as an invalid argument, but unlike a bad file name, with no name."""
    invalid = isinstance(error, OSError) and (error.errno, error.filename) == (errno.EINVAL, None)
    return isinstance(error, BrokenPipeError) or (invalid and os.name == "nt")


def _complain(message: object) -> None:
    """One line, with the library's `keywords` as the options that they are here."""
    text = str(message).replace("needs `rare`", "needs --rare or --common")
    text = text.replace("`all_estimates`", "--all")
    text = re.sub(
        r"`(estimate|lo|hi|se|interval|log|sheet|encoding|measure|baseline|per|sd|label)`",
        r"--\1",
        text,
    )
    note("evalue: " + " ".join(text.split()))


class _Closed(io.TextIOBase):
    """Stands for a stream that the process was started without."""

    def __init__(self, name: str) -> None:
        self._name = name

    def write(self, _: object) -> NoReturn:
        raise OSError(f"standard {self._name} is closed")

    def read(self, _: object = None) -> NoReturn:
        self.write("")


def main(arguments: Sequence[str] | None = None) -> int:
    if sys.stdout is None or sys.stdout.closed:
        sys.stdout = _Closed("output")
    if sys.stdin is None:
        sys.stdin = _Closed("input")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _complain(message)
            return _run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        return 130
    except (EValueError, OSError, MemoryError) as error:
        _discard_output()
        if _is_closed_pipe(error):
            return 0
        _complain(str(error) or "out of memory")
        return 2
