"""The shares of the exposed and the unexposed who were selected."""

from typing import TypeAlias

import numpy as np

from .._base.errors import EValueError
from .._base.inputs import require, show, vector
from .._prose.paragraphs import exact

Shares: TypeAlias = tuple[float, float]

# How they are written in text: on the command line, and in a table's attrs.
PREFIX = "participation="


def read(value: object) -> Shares:
    if isinstance(value, bool | np.bool_ | set | frozenset):
        raise EValueError(f"participation must be a share or a pair of them; got {value!r:.80}")
    shares = vector("participation", value)
    if len(shares) > 2:
        raise EValueError(
            f"participation must be one share, or two: (exposed, unexposed); got {len(shares)}"
        )
    within = (shares >= 0) & (shares <= 1)
    require("participation", shares.squeeze(), within.squeeze(), "must be between 0 and 1")
    return abs(float(shares[0])), abs(float(shares[-1]))


def typed(shares: Shares) -> str:
    exposed, unexposed = map(show, shares)
    return PREFIX + (exposed if exposed == unexposed else f"({exposed}, {unexposed})")


def parse(text: str) -> Shares:
    """What follows the PREFIX: one number or two, with or without brackets."""
    try:
        values = [float(part) for part in text.strip("() ").split(",")]
    except ValueError:
        raise EValueError(
            f"write participation=0.8, or participation=0.8,0.7 for the exposed and the unexposed; "
            f"got {text!r:.80}"
        ) from None
    return read(values)


def assumed(shares: Shares, as_recorded: bool) -> str:
    exposed, unexposed = (f"{exact(100 * share)}%" for share in shares)
    who = "those recorded as" if as_recorded else "the"
    return f"at least {exposed} of {who} exposed and {unexposed} of {who} unexposed were selected"
