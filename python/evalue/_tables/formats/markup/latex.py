"""LaTeX's tabular and its kin. An unknown command stays as text, so it joins no numbers."""

import re
from collections.abc import Iterator

from ...._base.errors import EValueError
from ...._base.markup import raised
from ...grid import Rows, check_span
from ..archive import check_depth

BEGIN = re.compile(r"\\begin\{(?:tabular[*xy]?|longtable\*?|tabu|tblr)\}")
_TOKEN = re.compile(
    r"\\(?:begin|end)\{[\w*]*\}|\\\\\*?(?:\[[-\d. ]+[a-z]{2}\])?"
    r"|\\[a-zA-Z]+\*?|\\.|[{}&$^~]|[^\\{}&$^~]+",
    re.DOTALL,
)
_TEXT = {
    **{"\\" + character: character for character in "&%$#_{}"},
    **dict.fromkeys(("~", r"\,", r"\;", "\\ ", r"\quad", r"\qquad", r"\newline", r"\enspace"), " "),
    **{r"\textless": "<", r"\textgreater": ">", r"\le": "≤", r"\leq": "≤", r"\ge": "≥"},
    **{r"\geq": "≥", r"\pm": "±", r"\times": "×", r"\cdot": "·", r"\infty": "∞", r"\ast": "*"},
    **{r"\dagger": "†", r"\ddagger": "‡", r"\dag": "†", r"\beta": "β", r"\textendash": "–"},
    **{r"\textminus": "−", r"\textbar": "|", r"\textasteriskcentered": "*"},
    **dict.fromkeys(("$", r"\(", r"\)", r"\!", r"\-"), ""),
}
_STYLES = (
    "hline toprule midrule bottomrule addlinespace textbf textit textrm textsc texttt textsf emph "
    "text mathrm mathbf mathit bm boldsymbol bfseries itshape bf it em small footnotesize "
    "scriptsize centering makecell thead shortstack mbox num underline endhead endfirsthead "
    "endfoot endlastfoot left right"
)
_SETTINGS = (
    "cline cmidrule hspace vspace phantom hphantom label cellcolor rowcolor textcolor color "
    "noalign footnote cite caption parbox"
)
# Commands that print nothing, each with how many of its arguments print nothing either.
_SILENT = dict.fromkeys(_STYLES.split(), 0) | dict.fromkeys(_SETTINGS.split(), 1)
_SILENT |= {"multirow": 2, "rule": 2}
_RAISING = ("^", r"\textsuperscript", r"\sym", r"\tnote")


class _Reader:
    def __init__(self, source: str) -> None:
        self.tokens = _TOKEN.findall(source)[::-1]
        self.span = self.depth = 0

    def next(self) -> str:
        if not self.tokens:
            raise EValueError("the LaTeX ends inside a table; a brace or \\end is missing")
        token: str = self.tokens.pop()
        return token

    def options(self, pattern: str = r"\s*(?:\[[^\]]*\]|\([lr]+\))*\s*(?=$)") -> None:
        """Skips optional arguments that stand before a brace."""
        if self.tokens and re.match(pattern, self.tokens[-1]):
            self.tokens.pop()

    def argument(self) -> str:
        self.options()
        token = self.next()
        if token[0] not in "\\{" and token[1:]:
            self.tokens.append(token[1:])
            return token[0]
        return self.printed(token)

    def until(self, end: str) -> str:
        self.depth += 1
        check_depth(self.depth)
        pieces = []
        while not (token := self.next()).startswith(end):
            pieces.append(self.printed(token))
        self.depth -= 1
        return "".join(pieces)

    def skip_layout(self, begin: str) -> None:
        for _ in range(2 if begin.endswith(("tabular*}", "x}", "y}")) else 1):
            self.argument()

    def printed(self, token: str) -> str:
        name = token[1:].rstrip("*") if token[0] == "\\" else ""
        if token == "{":
            return self.until("}")
        if BEGIN.match(token):
            self.skip_layout(token)
            return self.until(r"\end")
        if token in _RAISING or name == "multicolumn":
            self.depth += 1
            check_depth(self.depth)
            argument = self.argument()
            self.depth -= 1
            if token in _RAISING:
                return raised(argument)
            self.span = int(argument) if re.fullmatch(r" *[0-9]{1,4} *", argument) else 1
            self.argument()
            return ""
        if name in _SILENT:
            self.options(r"\s*\[[^\]]*\]\s*$")
            self.depth += 1
            check_depth(self.depth)
            for _ in range(_SILENT[name]):
                self.argument()
            self.depth -= 1
            return ""
        return " " if token.startswith("\\\\") else _TEXT.get(token, token + " " if name else token)

    def table(self, begin: str) -> Rows:
        self.skip_layout(begin)
        rows: Rows = [[]]
        pieces: list[str] = []
        while True:
            token = self.next()
            ends_row = token.startswith(("\\\\", r"\tabularnewline", r"\end{"))
            if token != "&" and not ends_row:
                pieces.append(self.printed(token))
                continue
            words = " ".join("".join(pieces).split()).replace("---", "—").replace("--", "–")
            rows[-1] += [words, *[""] * (self.span - 1)]
            check_span(len(rows), len(rows[-1]))
            pieces, self.span = [], 0
            if token.startswith(r"\end{"):
                return [row for row in rows if row != [""]]
            if ends_row:
                rows.append([])


def tables(content: str) -> Iterator[Rows]:
    reader = _Reader(re.sub(r"(\\.)|%.*", lambda found: found[1] or "", content))
    while reader.tokens:
        if BEGIN.match(token := reader.next()):
            yield reader.table(token)
