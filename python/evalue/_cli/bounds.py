"""The compute, bound and parameters commands."""

from argparse import ArgumentParser, Namespace

from .._base import printing
from .._base.errors import EValueError
from .._base.json import to_json
from .._bounds.attenuation import PULLS
from .._bounds.biases import read_biases
from .._bounds.bound import multi_adjust, multi_bound
from .._bounds.declaring import confounding
from .._effects import measures
from .._effects.measures import Measure
from .._evalues.functions import multi_evalue
from .._evalues.result import found_by, matrix_cells
from . import options as shared
from .options import Command, limit, number
from .output import note, plotting, print_fields


def _configure_compute(parser: ArgumentParser) -> None:
    kinds = ["RR", "OR", "HR", "MD", "OLS", "RD"]
    parser.add_argument("measure", type=str.upper, choices=kinds, help="the effect measure")
    parser.add_argument("estimate", type=number, help="the point estimate")
    parser.add_argument("lo", type=limit, nargs="?", help="its lower confidence limit, or NA")
    parser.add_argument("hi", type=limit, nargs="?", help="its upper confidence limit, or NA")
    shared.add_rarity(parser, number, "")
    parser.add_argument("--true", type=number, help="the value to move to (default: no effect)")
    parser.add_argument("--se", type=number, help="standard error (of a ratio's log), for limits")
    parser.add_argument("--log", action="store_true", help="the ratio and limits are logarithms")
    parser.add_argument("--sd", type=number, help="for OLS: the outcome's standard deviation")
    parser.add_argument("--delta", type=number, default=1, help="for OLS: the exposure contrast")
    solvers = ["exact", "uniroot"]
    parser.add_argument("--solver", choices=solvers, default="exact", help="uniroot: R's digits")
    shared.add_report(parser, "a paragraph for a paper")
    shared.add_plot(parser, "the strengths that could explain the estimate away")


def _measure(options: Namespace) -> Measure[float]:
    kind, fields = options.measure, {}
    if options.baseline is not None:
        if kind not in ("OR", "HR", "RD"):
            raise EValueError("--baseline applies only to OR, HR and RD")
        fields["baseline"] = options.baseline
    elif kind == "RD":
        raise EValueError("an RD needs --baseline, the risk among the unexposed")
    elif kind in ("OR", "HR"):
        if options.rare is None:
            raise EValueError(
                f"an {kind} needs --rare or --common, or else --baseline, the unexposed risk"
            )
        fields["rare"] = options.rare
    if options.log:
        if kind in ("MD", "OLS", "RD"):
            raise EValueError("--log applies only to RR, OR and HR")
        fields["log"] = True
    if (kind == "OLS") != (options.sd is not None):
        raise EValueError("OLS needs --sd" if kind == "OLS" else "--sd applies only to OLS")
    if kind == "OLS":
        fields["sd"] = options.sd
    measure: Measure[float] = getattr(measures, kind)(options.estimate, **fields)
    return measure


def compute(options: Namespace) -> None:
    """E-values for one estimate and its confidence interval."""
    biases = shared.biases(options)
    result = multi_evalue(
        biases,
        _measure(options),
        options.lo,
        options.hi,
        options.true,
        se=options.se,
        delta=options.delta,
        solver=options.solver,
    )
    found = found_by(result)
    rows = "RR", "E-values" if biases == confounding() else found.call.label
    text = to_json(found.columns()) if options.json else printing.matrix(rows, matrix_cells(result))
    text = shared.report(options, result) or text
    with plotting(options.plot, lambda: result.plot(**shared.names(options))):
        print(text)
    if options.report:
        return
    # This one has been given as a warning.
    note(*(text for text in result.notes if not text.startswith(PULLS)))


def _configure_bound(parser: ArgumentParser) -> None:
    shared.add_parameters(parser, "its value, at least 1")
    shared.add_observed(parser)
    shared.add_report(parser, "a paragraph on the --observed ratio")


def bound(options: Namespace) -> None:
    """The most that biases of given strengths could change a risk ratio."""
    biases, values = shared.biases(options), shared.parameters(options, number)
    fields = {"bound": multi_bound(biases, **values)}
    if estimate := shared.observed(options):
        adjusted = multi_adjust(biases, **estimate, **values)
        if paragraph := shared.report(options, adjusted):
            print(paragraph)
            return
        fields["adjusted"] = adjusted.point
        if options.lo is not None or options.hi is not None:
            fields |= {"adjusted_lower": adjusted.lower, "adjusted_upper": adjusted.upper}
    elif options.report:
        raise EValueError("--report needs --observed, the risk ratio to report on")
    print_fields(fields, options.json)


def parameters(options: Namespace) -> None:
    """The parameters and assumptions of a set of biases."""
    biases = shared.biases(options)
    keys = ("bias", "output", "argument", "latex", "meaning")
    rows = [{key: getattr(row, key) for key in keys} for row in read_biases(biases).rows]
    print(to_json(rows) if options.json else biases)


COMMANDS = (
    Command(
        compute,
        _configure_compute,
        "OR 6.75 2.79 16.31 --rare --bias confounding --bias selection:increased-risk",
    ),
    Command(bound, _configure_bound, "--bias confounding RRAUc=2 RRUcY=3 --observed 6.75"),
    Command(
        parameters,
        lambda parser: None,
        "--bias selection --bias misclassification:exposure,rare-outcome",
    ),
)
