"""Biases, their parameters and their assumptions, as a paper would word them."""

from collections.abc import Mapping

from .._prose.paragraphs import Prose
from .assumptions import SHARES_TURN
from .compiled import Biases
from .parameters import Parameter

KEPT = "the misclassification ratio"
WORST_CASE = "a bound is a worst case, and does not estimate the bias"
_WORKS = {"selection": "smith2019selection", "misclassification": "vanderweele2019"}


def cite(prose: Prose, biases: Biases, of_confounding: str = "ding2016") -> str:
    first, *others = biases.each
    return prose.cite("smith2021" if others else _WORKS.get(first.kind, of_confounding))


def phrase(prose: Prose, parameter: Parameter) -> str:
    sides = parameter.sides.format(exposure=prose.exposure, outcome=prose.outcome)
    measure = "odds" if parameter.argument.startswith("OR") else "risk"
    return f"the {measure} ratio between {sides}{parameter.among}"


def list_parameters(prose: Prose, biases: Biases, values: Mapping[str, str]) -> None:
    """`values` finish each one's clause, as in "was set to 2"."""
    prose.list_out(f"{phrase(prose, row)} {values[row.argument]}" for row in biases.rows)


def recoding(prose: Prose, biases: Biases, is_below: bool, target: str = "the null") -> None:
    if not is_below:
        return
    if not biases.is_directed:
        prose.say(
            f"as the estimate lies below {target}, the exposed and unexposed change places in the "
            "calculation"
        )
        return
    prose.say(
        f"as the estimate lies below {target}, the exposed and unexposed change places, and the "
        "assumptions and strengths of bias refer to the recoded exposure"
    )
    if biases.kept_coding:
        prose.say(
            f"but {KEPT} keeps the original coding, and is the larger ratio of non-cases to cases"
        )


def assume(prose: Prose, biases: Biases, is_below: bool) -> None:
    prose.assume(text.replace(" (S = U)", "") for text in biases.assumptions)
    assume_shares(prose, biases, is_below)


def assume_shares(prose: Prose, biases: Biases, is_below: bool) -> None:
    prose.say(*(f"it also assumes that {text}" for text in biases.share_assumptions))
    if is_below and biases.has_unequal_shares:
        prose.say(SHARES_TURN)


def past_the_null(prose: Prose, biases: Biases) -> None:
    if biases.pull:
        prose.say(
            "misclassification pulls a ratio toward 1, so where it could carry a value across 1, "
            "the truth may lie anywhere beyond"
        )
