"""Escapes text, so that markup languages show it as it is."""

import re

_PLAIN, _RAISED = "0123456789abcdefghijklmnoprstuvwxy", "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸ"
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "−": "$-$",
    "∞": r"$\infty$",
    "β": r"$\beta$",
    "\u2009": r"\,",
    "\u202f": r"\,",
}
_LATEX |= {up: rf"\textsuperscript{{{plain}}}" for plain, up in zip(_PLAIN, _RAISED, strict=True)}


def latex(text: str) -> str:
    return " ".join(text.split()).translate(str.maketrans(_LATEX))


def markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", " ".join(text.split()))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def raised(text: str) -> str:
    """Superscript text, in which a footnote's digit cannot join the number before it."""
    return text.translate(str.maketrans(_PLAIN, _RAISED))
