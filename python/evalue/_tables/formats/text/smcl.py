"""Stata's log format, SMCL, as the text that Stata shows for it."""

import re

from ..archive import check_depth

_CHARACTERS = {"|": "|", "+": "+", "-": "-", "-(": "{", ")-": "}", "S|": "$", "'g": "`"}
_CHARACTERS |= dict.fromkeys(("TT", "BT", "TLC", "TRC", "BLC", "BRC"), "-") | {"LT": "|", "RT": "|"}
_ALIGNED = {"ralign": str.rjust, "lalign": str.ljust, "center": str.center, "rcenter": str.center}
# Stata's longest line.
_WIDEST = 255


def _shown(directive: str, column: int) -> str:
    """What a directive prints when it stands in this column."""
    head, colon, text = directive.partition(":")
    name, _, argument = head.partition(" ")
    size = min(int(argument), _WIDEST) if re.fullmatch(r"[0-9]{1,9}", argument) else None
    if name in ("c", "char"):
        return _CHARACTERS.get(argument, " ")
    if name in ("hline", ".-"):
        return "-" * (78 if size is None else size)
    if name in ("col", "space"):
        return " " * ((size or 0) - (column + 1 if name == "col" else 0))
    if name == "dup":
        return (text * (size or 0))[:_WIDEST]
    if name in _ALIGNED:
        return _ALIGNED[name](text, size or 0)
    return text if colon else argument if name in ("help", "stata") else ""


def _line(source: str) -> str:
    # The line so far, and then each directive that is open.
    texts = [""]
    for piece in re.split(r"([{}])", source):
        if piece == "{":
            texts.append("")
            check_depth(len(texts))
        elif piece == "}" and len(texts) > 1:
            directive = texts.pop()
            texts[-1] += _shown(directive, len(texts[0]))
        else:
            texts[-1] += piece
    return "{".join(texts)


def rendered(content: str) -> str:
    return "\n".join(map(_line, re.sub(r"\{\.\.\.\}\r?\n", "", content).splitlines()))
