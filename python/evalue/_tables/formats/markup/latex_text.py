"""What LaTeX prints. An unknown command stays as text, so it joins no numbers."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from ...._base.errors import EValueError
from ..archive import check_depth
from ..seen import LOWERED, RAISED, Run, cell, one_line

# Each kind of table's arguments: [ is optional, and { required. The last is the layout.
TABLES = {
    **dict.fromkeys(
        ("tabular", "longtable", "longtable*", "tabu", "longtabu", "supertabular"), "[{"
    ),
    **dict.fromkeys(("tblr", "longtblr", "talltblr", "booktabs", "longtabs", "NiceTabular"), "[{"),
    **dict.fromkeys(("tabular*", "tabularx", "tabulary", "xltabular"), "{[{"),
}
_BOXES = {"minipage": "[[[{", "varwidth": "[{", "itemize": "[", "enumerate": "[", "array": "[{"}
# By their arguments, the commands that print nothing; and those that print their last argument.
_SILENT = {
    "": "hline bfseries itshape mdseries upshape scshape rmfamily sffamily ttfamily normalfont "
    "bf it em rm sc sf tt tiny scriptsize footnotesize small normalsize large Large centering "
    "raggedright raggedleft RaggedRight RaggedLeft Centering arraybackslash endhead "
    "endfirsthead endfoot "
    "endlastfoot left right strut selectfont relax protect noindent hfill hfil boldmath ! - / "
    "morecmidrules tabularnewline DIFaddbeginFL DIFaddendFL DIFdelbeginFL DIFdelendFL",
    "[": "toprule midrule bottomrule addlinespace footnotemark pagebreak nopagebreak",
    "{": "cline hhline Xhline phantom hphantom vphantom label noalign tablefootnote",
    "*{": "hspace vspace",
    "[{": "cmidrule cellcolor rowcolor color arrayrulecolor footnote cite citep SetCell SetRow "
    "SetColumn sout xout st cancel deleted DIFdel DIFdelFL",
    "*[{": "caption",
    "{{": "setlength fontsize Xcline",
    "[{{": "rule",
    "{{{": "specialrule",
}
_SHOWN = {
    "{": "textbf textit textrm textsc texttt textsf textnormal textup emph text mathrm mathbf "
    "mathit "
    "bm boldsymbol mbox underline uline hl ensuremath llap rlap DIFadd DIFaddFL textsuperscript "
    "textsubscript sym tnote TblrNote tnotex",
    "[{": "makecell thead shortstack num tablenum added multirowcell",
    "[[{": "makebox",
    "[{{": "textcolor colorbox rotatebox",
    "{{": "href",
    "{[[{": "raisebox",
    "{{{": "multicolumn",
    "[[[{{": "parbox",
    "[{[{[{": "multirow",
}
_OTHERS = {"\\": "", "item": "[", "numrange": "[{{", "replaced": "[{{"}
_SHIFTS = dict.fromkeys(("textsuperscript", "sym", "tnote", "TblrNote", "tnotex"), RAISED)
_SHIFTS["textsubscript"] = LOWERED
_TEXT = dict.fromkeys(
    ("\\", "item", "newline", "linebreak", "par", "quad", "qquad", "enspace"), " "
)
_TEXT |= {
    "le": "≤",
    "ge": "≥",
    "ast": "*",
    "textasteriskcentered": "*",
    "textminus": "−",
    "sim": "~",
}
_SILENT_NAMES, _SHOWN_NAMES = (" ".join(kind.values()).split() for kind in (_SILENT, _SHOWN))

# Some programs leave the % of "95% CI" bare. In a row that ends on its line, it is no comment.
_UNSEEN = re.compile(
    r"\\[^a-zA-Z]|(?!(?<=\d)%.*\\\\[ \t]*\r?(?:\n|$))%.*"
    r"|\\(?:if(?!f\b|thenelse)[a-zA-Z]*|else\b|fi\b)"
)
# Forms that the parser has no rule for, each with one that prints the same.
_PLAINER = re.compile(
    r"(?P<row>\\\\|\\tabularnewline\b)\*?(?:\s*\[\s*[-\d.]*\s*(?:[a-z]{2}|\\[a-zA-Z]+)\s*\])?"
    r"|(?P<kept>\\cmidrule(?:\[[^\]]*\])?)\s*\([^()]*\)|(?P<rule>\\hline)\[[^\]]*[a-z][^\]]*\]"
    r"|(?P<math>\$|\\[()])|\\.|(?P<percent>%)"
    r"|(?P<up>\^)|(?P<down>(?<=[\d)\]}$])_(?=[{\d])|_(?=\{))",
    re.DOTALL,
)
_INSTEAD = {
    "percent": r"\%",
    "row": "\\\\",
    "math": "{}",
    "up": r"\textsuperscript ",
    "down": r"\textsubscript ",
}


def visible(source: str) -> str:
    """Without comments, and without what \\iffalse or a comment environment turns off."""
    pieces, at = [], 0
    # For each open \if, whether it hides what follows; or None, if that cannot be told.
    hiding: list[bool | None] = []
    for found in _UNSEEN.finditer(source):
        word = found[0]
        if word[0] == "\\" and not word[1].isalpha():
            continue
        if not any(hiding):
            pieces.append(source[at : found.start()])
        at = found.end()
        if word.startswith(r"\if"):
            hiding.append({r"\iffalse": True, r"\iftrue": False}.get(word))
            check_depth(len(hiding))
            if hiding[-1] is None and not any(hiding):
                pieces.append(word)
        elif word == r"\else" and hiding:
            if hiding[-1] is None and not any(hiding):
                pieces.append(word)
            hiding[-1] = None if hiding[-1] is None else not hiding[-1]
        elif word == r"\fi" and hiding:
            hiding.pop()
    text = "".join(pieces) + ("" if any(hiding) else source[at:])
    return re.sub(r"(?s)\\begin\{comment\}.*?(\\end\{comment\}|\Z)", "", text)


@cache
def _library() -> tuple[Any, Any]:
    """The parser's rules, and the library's own text for accents and symbols."""
    from pylatexenc import latex2text, latexwalker, macrospec

    kinds = [*_SILENT.items(), *_SHOWN.items()]
    arguments = {name: own for own, names in kinds for name in names.split()} | _OTHERS
    context = latexwalker.get_default_latex_context_db()
    context.add_context_category(
        "tables",
        [macrospec.MacroSpec(*pair) for pair in arguments.items()],
        [macrospec.EnvironmentSpec(*pair) for pair in (TABLES | _BOXES).items()],
        prepend=True,
    )
    return context, latex2text.LatexNodes2Text()


def parse(source: str) -> list[Any]:
    from pylatexenc import latexwalker

    def plainer(found: re.Match[str]) -> str:
        return _INSTEAD.get(found.lastgroup or "") or found["kept"] or found["rule"] or found[0]

    depth = 0
    for token in re.findall(r"\\(?:begin|end)\b|\\.|[{}]", source):
        depth += (token in ("{", r"\begin")) - (token in ("}", r"\end"))
        check_depth(depth)
    walker = latexwalker.LatexWalker(
        _PLAINER.sub(plainer, source), _library()[0], tolerant_parsing=False
    )
    try:
        return list(walker.get_latex_nodes()[0])
    except latexwalker.LatexWalkerError as error:
        cause = str(getattr(error, "msg", "it ends early"))[:200]
        raise EValueError(f"in the LaTeX, a brace or \\end is missing or spare: {cause}") from None
    except RecursionError:
        raise EValueError("the LaTeX is nested too deeply") from None


def arguments(node: Any) -> list[Any]:
    """With None for an optional one that was left out."""
    return list(getattr(node.nodeargd, "argnlist", None) or [])


def _command(node: Any, shift: int) -> Iterator[Run]:
    name, given, converter = node.macroname, arguments(node), _library()[1]
    if name in _TEXT:
        yield Run(_TEXT[name], shift)
    elif name == "raisebox" and given:
        lift = printed(given[:1])
        yield from runs(
            given[-1:],
            LOWERED if lift[:1] == "-" else RAISED if re.search("[1-9]", lift) else shift,
        )
    elif name in _SHOWN_NAMES:
        yield from runs(given[-1:], _SHIFTS.get(name, shift))
    elif name == "replaced":
        yield from runs(given[1:2], shift)
    elif name == "numrange":
        yield Run(f"{printed(given[1:2])} to {printed(given[2:])}", shift)
    elif name not in _SILENT_NAMES:
        known = converter.latex_context.get_macro_spec(name)
        try:
            text = converter.macro_node_to_text(node) if known else ""
        except (AttributeError, IndexError, KeyError, TypeError, ValueError):
            text = ""
        yield Run(text or f"\\{name} ", shift)
        yield from runs([] if text else given, shift)


def runs(nodes: Iterable[Any], shift: int = 0) -> Iterator[Run]:
    for node in filter(None, nodes):
        match type(node).__name__:
            case "LatexCharsNode":
                yield Run(node.chars, shift)
            case "LatexMacroNode":
                yield from _command(node, shift)
            case "LatexSpecialsNode":
                yield Run(_library()[1].specials_node_to_text(node) or " ", shift)
            case "LatexEnvironmentNode":
                yield from (Run(" "), *runs(node.nodelist, shift), Run(" "))
            case "LatexGroupNode" | "LatexMathNode":
                yield from runs(node.nodelist, shift)


def printed(nodes: Iterable[Any]) -> str:
    return one_line(cell(runs(nodes)))


def plain(source: str) -> str:
    """What a fragment prints, marks raised; or the fragment itself, if it is not valid."""
    try:
        return one_line(cell([Run("."), *runs(parse(source))])[1:])
    except EValueError:
        return source
