"""Options that several commands share, and the text forms of biases and parameters."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from .._base.errors import EValueError
from .._base.inputs import choice
from .._bounds import participation
from .._bounds.biases import BiasSet, read_biases
from .._bounds.declaring import confounding, misclassification, multi_bias, selection
from .._effects.measures import RR
from .._prose.paragraphs import STYLES

T = TypeVar("T")

_BIASES = """\
biases (repeat --bias, in the order in which they arose; the default is confounding):
  confounding
  selection[:OPTION,...]     general or selected; with general, s=u and one of
                             increased-risk and decreased-risk; and last, the share
                             selected: participation=0.8, or participation=0.8,0.7
                             for the exposed and the unexposed
  misclassification:outcome
  misclassification:exposure,rare-outcome[,rare-exposure]"""


@dataclass(frozen=True)
class Command:
    """A subcommand. Its name and its help come from `run`."""

    run: Callable[[argparse.Namespace], int | None]
    configure: Callable[[argparse.ArgumentParser], None]
    example: str
    # Whether it takes --bias and --json.
    computes: bool = True

    def add_to(self, commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
        about = "\n".join(line.strip() for line in (self.run.__doc__ or "").splitlines())
        example = f"example:\n  evalue {self.run.__name__} {self.example}"
        parser = commands.add_parser(
            self.run.__name__,
            help=about.partition("\n")[0],
            description=about,
            epilog=f"{_BIASES}\n\n{example}" if self.computes else example,
        )
        self.configure(parser)
        if self.computes:
            parser.add_argument("--bias", action="append", help="a bias to allow for; see below")
            parser.add_argument("--json", action="store_true", help="print JSON, at full precision")
        parser.set_defaults(run=self.run)


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value) or "_" in text:
        raise EValueError(f"{text!r} is not a number")
    return value


def limit(text: str) -> float | None:
    return None if text.upper() == "NA" else number(text)


def add_rarity(
    parser: argparse.ArgumentParser, baseline: Callable[[str], object], more: str
) -> argparse._MutuallyExclusiveGroup:
    group = parser.add_mutually_exclusive_group()
    for name, value, meaning in (("rare", True, "under"), ("common", False, "over")):
        text = f"the outcome is {name} ({meaning} about 15%%); OR and HR need one of these"
        group.add_argument(f"--{name}", dest="rare", action="store_const", const=value, help=text)
    text = f"the risk among the unexposed{more}: for RD, or for OR and HR in place of those"
    group.add_argument("--baseline", type=baseline, metavar="RISK", help=text)
    return group


def add_observed(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    text = "the observed risk ratio, to adjust by the bound"
    parser.add_argument("--observed", type=number, metavar="RR", required=required, help=text)
    parser.add_argument("--lo", type=number, help="its lower confidence limit")
    parser.add_argument("--hi", type=number, help="its upper confidence limit")


def observed(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords est, lo and hi, if an estimate was given."""
    if options.observed is not None:
        return {"est": RR(options.observed), "lo": options.lo, "hi": options.hi}
    if options.lo is not None or options.hi is not None:
        raise EValueError("--lo and --hi need --observed")
    return {}


def _bias(text: str) -> BiasSet:
    kind, _, rest = text.partition(":")
    kind = choice("--bias", kind, ("confounding", "selection", "misclassification"))
    rest, has_shares, shares = rest.partition(participation.PREFIX)
    if has_shares and kind != "selection":
        raise EValueError(f"participation is an option of selection; got {text!r}")
    words = [word.replace("-", " ").replace("_", " ") for word in rest.split(",") if word.strip()]
    if kind == "selection":
        return selection(*words, participation=participation.parse(shares) if has_shares else None)
    if kind == "confounding":
        if words:
            raise EValueError(f"confounding takes no options; got {rest!r}")
        return confounding()
    known = ("outcome", "exposure", "rare outcome", "rare exposure")
    chosen = {choice("a misclassification option", word, known) for word in words}
    kinds = chosen & {"outcome", "exposure"}
    if len(kinds) != 1 or (kinds == {"exposure"} and "rare outcome" not in chosen):
        raise EValueError(
            "write misclassification:outcome or, as its bound needs a rare outcome, "
            f"misclassification:exposure,rare-outcome; got {text!r}"
        )
    return misclassification(
        kinds.pop(), rare_outcome="rare outcome" in chosen, rare_exposure="rare exposure" in chosen
    )


def biases(options: argparse.Namespace) -> BiasSet:
    return multi_bias(*map(_bias, options.bias or ["confounding"]))


def add_parameters(parser: argparse.ArgumentParser, value: str) -> None:
    text = f"a parameter ('evalue parameters' lists them) and {value}"
    parser.add_argument("parameters", nargs="*", metavar="NAME=VALUE", help=text)


def assignments(options: argparse.Namespace, read: Callable[[str], T]) -> dict[str, T]:
    """The NAME=VALUE arguments, each value passed through `read`."""
    values: dict[str, T] = {}
    for argument in options.parameters:
        name, equals, text = (part.strip() for part in argument.partition("="))
        if not equals:
            raise EValueError(f"write parameters as NAME=VALUE; got {argument!r}")
        if name in values:
            raise EValueError(f"{name} was given twice")
        try:
            values[name] = read(text)
        except EValueError as error:
            raise EValueError(f"{name}: {error}") from None
    return values


def parameters(options: argparse.Namespace, read: Callable[[str], object]) -> dict[str, Any]:
    """The `assignments`, under the proper names of the biases' parameters."""
    values = assignments(options, read)
    return read_biases(biases(options)).match(values)


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=f"draw {what} in a .png, .pdf or .svg file")


# These are not abbreviated where that would make another option's abbreviation ambiguous.
REPORTING = ("--report", "--exposure", "--outcome", "--level")


def add_report(parser: argparse.ArgumentParser, what: str, level: str = "of your limits") -> None:
    text = f"print {what} instead, as text (the default), markdown, latex or html"
    parser.add_argument(
        "--report", nargs="?", const="text", choices=STYLES, metavar="STYLE", help=text
    )
    for name in ("exposure", "outcome"):
        parser.add_argument(f"--{name}", metavar="NAME", help=f"the {name}, in a report or a plot")
    parser.add_argument("--level", type=number, help=f"the level {level}, such as 0.95")


def names(options: argparse.Namespace) -> dict[str, Any]:
    return {"exposure": options.exposure, "outcome": options.outcome}


def report(options: argparse.Namespace, result: Any, **choices: Any) -> str | None:
    """The paragraph, if one was asked for."""
    if not options.report:
        return None
    if options.json:
        raise EValueError("give --report or --json, not both")
    return str(result.report(options.report, level=options.level, **names(options), **choices))
