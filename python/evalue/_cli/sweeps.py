"""The sweep and simulate commands."""

import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from .. import dist
from .._base.errors import EValueError, listing
from .._base.files import as_path
from .._base.inputs import Floats, choice
from .._base.json import to_json
from .._base.memory import require_memory
from .._bounds import export, simulation
from .._bounds.cells import Cells, Moved, results
from .._bounds.grid import cells_of
from .._bounds.grid import sweep as make_sweep
from .._random.distribution import Distribution
from . import options as shared
from .options import Command, number
from .output import note, plotting, print_records, standard_output

_DISTRIBUTIONS = ("uniform", "triangular", "trapezoidal", "normal", "lognormal", "beta")
# These take no abbreviation, so that "log" still means lognormal.
_OF_LOGITS = ("logitnormal", "logitlogistic")


def _range(text: str) -> Floats:
    """FROM:TO:STEP, in decimal arithmetic, so that 1:2:0.1 holds 1.3 and not 1.3000000000000003."""
    parts = text.split(":")
    if len(parts) != 3 or not np.isfinite([number(part) for part in parts]).all():
        raise EValueError(f"write a range as FROM:TO:STEP; got {text!r}")
    start, stop, step = (Decimal(repr(number(part))) for part in parts)
    if step <= 0 or stop < start:
        raise EValueError(f"a range needs a step above 0, and FROM at most TO; got {text!r}")
    steps = int((stop - start) / step)
    require_memory(32 * steps, f"a range of {steps + 1:,} values", "use a longer step")
    scale = 10 ** min(max(-int(x.as_tuple().exponent) for x in (start, step, Decimal(1))), 22)
    values = (float(start * scale) + float(step * scale) * np.arange(steps + 1)) / float(scale)
    return values if start + steps * step == stop else np.append(values, float(stop))


def _axis(text: str) -> Floats | float:
    if "," not in text and ":" not in text:
        return number(text)
    return np.hstack([_range(part) if ":" in part else number(part) for part in text.split(",")])


def _configure_sweep(parser: ArgumentParser) -> None:
    shared.add_parameters(parser, "a number, a list (1.5,2,4) or FROM:TO:STEP, with both ends")
    shared.add_observed(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="a .csv or .parquet file to write")
    shared.add_plot(parser, "contours of the bound")


def _write(cells: Cells, columns: dict[str, Moved], options: Namespace) -> None:
    if options.output:
        writers = {".csv": export.to_csv, ".parquet": export.to_parquet}
        suffix = as_path(options.output).suffix.lower()
        if suffix not in writers or options.json:
            raise EValueError(f"-o takes a {listing(writers, 'or')} file, and no --json")
        writers[suffix](cells, columns, options.output)
    elif options.json:
        print_records(cells.pieces(columns, 1 << 14))
    else:
        with standard_output() as file:
            export.write_csv(cells, columns, file)


def sweep(options: Namespace) -> None:
    """The bound for every combination of parameter values, as CSV."""
    grid = make_sweep(shared.biases(options), **shared.parameters(options, _axis))
    estimate = shared.observed(options)
    with plotting(options.plot, lambda: grid.plot(estimate.get("est"))):
        cells = cells_of(grid)
        _write(cells, results(cells.biases, **estimate or {"est": None}), options)
    if estimate:
        sys.stdout.flush()
        share = grid.share_explaining(estimate["est"])
        note(f"{share:.1%} of the {grid.size:,} cells could explain the estimate away.")


def _distribution(text: str) -> Distribution | float:
    call = re.fullmatch(r"(\w+)\s*\((.*)\)", text)
    if not call:
        return number(text)
    name = call[1] if call[1] in _OF_LOGITS else choice("the distribution", call[1], _DISTRIBUTIONS)
    make: Callable[..., Distribution] = getattr(dist, name)
    names = make.__code__.co_varnames[: make.__code__.co_argcount]
    arguments = [part.rpartition("=") for part in call[2].split(",")]
    keys = [key.strip() or "".join(names[i : i + 1]) for i, (key, _, _) in enumerate(arguments)]
    needed = names[: len(names) - len(make.__defaults__ or ())]
    if not set(needed) <= set(keys) <= set(names) or len(set(keys)) < len(keys):
        raise EValueError(f"write {make.__name__}({','.join(names)}); got {text!r}")
    return make(**{key: number(value) for key, (_, _, value) in zip(keys, arguments, strict=True)})


def _configure_simulate(parser: ArgumentParser) -> None:
    shared.add_parameters(
        parser,
        "a number, or one of uniform(low,high), triangular(low,mode,high), "
        "trapezoidal(low,mode_low,mode_high,high), normal(mean,sd,low=1), "
        "lognormal(meanlog,sdlog,low=1) and beta(a,b,low,high), quoted for the shell",
    )
    shared.add_observed(parser, required=True)
    parser.add_argument("--true", type=number, help="the value to move to (default: 1)")
    parser.add_argument("--draws", type=number, default=100_000, help="how many (default: 100000)")
    parser.add_argument("--seed", type=int, help="to repeat a run (default: a new one, reported)")
    shared.add_report(parser, "a paragraph for a paper", "of the simulation's intervals")
    parser.set_defaults(level=0.95)
    shared.add_plot(parser, "the adjusted estimate's distribution")


def simulate(options: Namespace) -> None:
    """The bound, and the estimate adjusted by it, with parameters drawn from distributions."""
    drawn = simulation.simulate(
        shared.biases(options),
        **shared.observed(options),
        draws=options.draws,
        seed=options.seed,
        true=options.true,
        **shared.parameters(options, _distribution),
    )
    summary = drawn.summary(options.level)
    facts = {key: getattr(drawn, key) for key in ("share_explaining", "share_se", "draws", "seed")}
    text = to_json(summary.to_dict("index") | facts) if options.json else summary.to_string()
    text = shared.report(options, drawn) or text
    with plotting(options.plot, lambda: drawn.plot(options.level, **shared.names(options))):
        print(text)
    note(*simulation.notes_on(drawn))


COMMANDS = (
    Command(sweep, _configure_sweep, "RRAUc=1:3:0.25 RRUcY=1.5,2,4 --observed 1.8 -o grid.csv"),
    Command(
        simulate, _configure_simulate, "'RRAUc=triangular(1,2,4)' RRUcY=2 --observed 1.8 --seed 1"
    ),
)
