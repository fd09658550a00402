"""Biases, their parameters and their assumptions, as a paper would word them."""

from collections.abc import Mapping

from .._prose.paragraphs import Prose
from .assumptions import SHARES_TURN
from .biases import BiasSet
from .parameters import Parameter

KEPT = "the misclassification ratio"
WORST_CASE = "a bound is a worst case, and does not estimate the bias"
_WORKS = {"selection": "smith2019selection", "misclassification": "vanderweele2019"}


def cite(prose: Prose, biases: BiasSet, of_confounding: str = "ding2016") -> str:
    first, *others = biases._biases
    return prose.cite("smith2021" if others else _WORKS.get(first.kind, of_confounding))


def phrase(prose: Prose, parameter: Parameter) -> str:
    sides = parameter.sides.format(exposure=prose.exposure, outcome=prose.outcome)
    measure = "odds" if parameter.argument.startswith("OR") else "risk"
    return f"the {measure} ratio between {sides}{parameter.among}"


def list_parameters(prose: Prose, biases: BiasSet, values: Mapping[str, str]) -> None:
    """`values` finish each one's clause, as in "was set to 2"."""
    prose.list_out(f"{phrase(prose, row)} {values[row.argument]}" for row in biases._rows)


def recoding(prose: Prose, biases: BiasSet, is_below: bool, target: str = "the null") -> None:
    if not is_below:
        return
    if not biases._is_directed:
        prose.say(
            f"as the estimate lies below {target}, the exposed and unexposed change places in the "
            "calculation"
        )
        return
    prose.say(
        f"as the estimate lies below {target}, the exposed and unexposed change places, and the "
        "assumptions and strengths of bias refer to the recoded exposure"
    )
    if biases._kept_coding:
        prose.say(
            f"but {KEPT} keeps the original coding, and is the larger ratio of non-cases to cases"
        )


def assume(prose: Prose, biases: BiasSet, is_below: bool) -> None:
    prose.assume(text.replace(" (S = U)", "") for text in biases._assumptions)
    assume_shares(prose, biases, is_below)


def assume_shares(prose: Prose, biases: BiasSet, is_below: bool) -> None:
    prose.say(*(f"it also assumes that {text}" for text in biases._share_assumptions))
    if is_below and biases._has_unequal_shares:
        prose.say(SHARES_TURN)


def past_the_null(prose: Prose, biases: BiasSet) -> None:
    if biases._pull:
        prose.say(
            "misclassification pulls a ratio toward 1, so where it could carry a value across 1, "
            "the truth may lie anywhere beyond"
        )
