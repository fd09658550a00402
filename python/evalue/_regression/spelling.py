"""R's ways of writing a formula, turned into ours."""

import re
from collections.abc import Callable
from typing import NamedTuple

_TOKEN = re.compile(
    r"""'[^']*'|"[^"]*"|`[^`]*`|(?:splines::)?[^\W\d][\w.]*\s*\(|[\w.]+|\*\*|[=!<>]=|\s+|.""",
    re.DOTALL,
)
_CALLS = {"factor(": "C(", "as.factor(": "C(", "splines::ns(": "ns(", "splines::bs(": "bs("}
_CONSTANTS = {"TRUE": "True", "FALSE": "False"}
_OPERAND = re.compile(r"\s*(`[^`]*`|\w+|\((?:[^()]|\([^()]*\))*\))")


class Respelled(NamedTuple):
    text: str
    # Warnings of powers that do nothing.
    doubts: tuple[str, ...]


class _Bracket(NamedTuple):
    # Its place among the tokens.
    start: int
    closer: str
    is_call: bool


def respelled(text: str, is_flag: Callable[[str], bool] = lambda _: False) -> Respelled:
    """Within a call ``^`` is a power, but between two operands that `is_flag` it stays as it is."""
    out: list[str] = []
    doubts: list[str] = []
    brackets: list[_Bracket] = []
    # The last word, or the last bracket with all that is in it.
    last = ""
    for found in _TOKEN.finditer(text):
        token, in_call = found[0], any(bracket.is_call for bracket in brackets)
        start = len(out)
        if token.endswith(("(", "{")):
            token = "".join(token.split())
            closer = "}" if token == "{" else ")"
            if in_call and token == "c(":
                token, closer = "[", "]"
            brackets.append(_Bracket(start, closer, token != "("))
            token = _CALLS.get(token, token)
        elif token in (")", "}") and brackets:
            start, closer, _ = brackets.pop()
            token = closer if closer == "]" else token
        elif token in ("^", "**"):
            right = after[1] if (after := _OPERAND.match(text, found.end())) else ""
            crosses = last.startswith("(") and re.search(r"[+*/]", last)
            if not in_call and not crosses:
                doubts.append(
                    f"in a formula, {last}{token}{right} is just {last}; for a power, write "
                    f"I({last}**{right})"
                )
            elif in_call and not (is_flag(last) and is_flag(right)):
                token = "**"
        elif in_call and last == "=":
            token = _CONSTANTS.get(token, token)
        elif in_call and token == "Boundary.knots":
            token = "bounds"
        out.append(token)
        last = last if token.isspace() else "".join(out[start:])
    return Respelled("".join(out), tuple(doubts))
