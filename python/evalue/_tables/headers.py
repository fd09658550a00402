"""What a column's header says that it holds."""

import re
from dataclasses import dataclass

from . import spellings

# Headers that are numbers: statsmodels' and R's names for the limits.
NUMERIC = ([0, 1], [0.025, 0.975], [2.5, 97.5], [0.05, 0.95])


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_MEASURES = {
    "OR": _words("or ors aor cor uor odds"),
    "RR": _words("rr rrs arr crr irr airr cirr sir smr pr apr relative"),
    "HR": _words("hr hrs ahr chr shr cshr ashr hazard haz"),
    "MD": _words("md smd"),
    "RD": _words("rd"),
}
_RATIO = _MEASURES["OR"] | _MEASURES["RR"] | _MEASURES["HR"] | _words("ratio ratios exp")
LOG = _words("log ln logit coef coeff coefs coefficient coefficients coeficiente beta β params")
_PLAIN = _words("md smd rd ols estimate estimates est effect point difference")
LOWER = _words("lower low lo lci lcl ll lb lwr min l")
UPPER = _words("upper high hi uci ucl ul ub upr up max u")
_INTERVAL = _words("ci cis cl cri ic conf confidence confint interval intervals limit limits")
_FILLER = _words("wald bound for of the x pct percent risk rate size parameter level")
STATISTIC = _words("p pval pvalue sig z t se sd std stderr err error var variance evalue e n value")
_DESCRIPTIVE = _words("median mean iqr range prevalence prev incidence")
NO_RATIO = _DESCRIPTIVE | _words("difference rd proportion percentage survival auc q1 q3")
# These hold even beside a ratio's name, as in "Effectiveness (1 - RR)".
DERIVED = re.compile(r"effectiveness|efficacy|^ve\b|(%|percent\w*) ?(change|diff|reduc|incr|exce)")
_PERCENT = re.compile(r"(?<![\d.])(?<!\d )%(?! ?95)|(?<!\d )\bpercent\b")
_KNOWN = _RATIO | LOG | _PLAIN | LOWER | UPPER | _INTERVAL | _FILLER

# SAS and R run words together, as in HRLOWERCL.
_PARTS = (
    "estimate|relative|hazard|ratio|lower|upper|error|limit|point|odds|risk|high|wald|conf|coef|"
    "low|est|exp|log|adj|std|err|lci|uci|lcl|ucl|cl|ci|or|rr|hr|ln"
)
_TAIL = re.compile(r"(?<![\d.])(?:(0?\.025|2[.,_]5|0?\.05|5(?= ?%))|(0?\.975|97[.,_]5))(?!\d)")
# What pandas calls an empty header, and sample sizes.
_UNNAMED = re.compile(r"^unnamed: \d+.*|\(n ?=[^)]*\)")
_FOOTNOTE = re.compile("[ʰ-ʸᴬ-ᵡᶜᶠ¹²³⁰-⁹]")
# "Not estimable" and the like, in words or as initials such as "n. sch." or "N/C".
DENIAL = re.compile(
    r"\W*((not?|non|did not|nicht|niet|nie|não|ikke|ej|inte|не)[ -][^\W\d_]{3,}( [^\W\d_]+)?"
    r"|[nн][./] ?(?!n\b)[^\W\d_]{1,4}|[不无未][^\W\d_]{1,5}|[^\W\d_]{2}不[能可])\W*"
)
ERROR = re.compile(r"\b(se|s\.e|std?\.? ?_?err|stderr|standard[ ._]?(error|fehler)|error est)")
_LEVEL = re.compile(r"(?<!\d)(?:0?\.)?(?:90|95|99)(?:\.0)?(?!\d)")


@dataclass(frozen=True)
class Header:
    # "estimate", "lower", "upper", "interval", "statistic", "description" or "".
    role: str
    # "ratio", "log", or "" if the header does not say.
    scale: str = ""
    measure: str = ""
    # The remaining words, which tie limits to their estimate: "adjusted", "model", "2".
    rest: frozenset[str] = frozenset()
    mentions_interval: bool = False
    # Whether it says that the column is something other than a ratio.
    no_ratio: bool = False
    # The measures that it names, as `spellings` has them. `measure` only tells families apart.
    named: frozenset[str] = frozenset()

    @property
    def is_wanted(self) -> bool:
        return self.role in ("estimate", "lower", "upper", "interval")


def _split(text: str) -> list[str]:
    words = []
    text = re.sub(r"\b(c\.i|s\.e|[ohr]\.r)\b\.?", lambda dotted: dotted[1][::2] + " ", text)
    for word in re.findall(r"[^\W\d_]+|\d+", text):
        words += re.findall(_PARTS, word) if re.fullmatch(f"(?:{_PARTS}){{,6}}", word) else [word]
    return words


def _role(text: str, words: list[str], tail: re.Match[str] | None) -> str:
    found = set(words)
    if not found - {"p"} and tail:
        return "lower" if tail[1] else "upper"
    if words[:1] in (["e"], ["evalue"]):
        return "description"
    ends = {*words[:1], *([] if "per" in found else words[-1:])}
    if ends & STATISTIC or re.search(r"\(-|^pr ?[(>]", text):
        return "statistic"
    lower, upper = bool(found & LOWER), bool(found & UPPER)
    if lower != upper and not found & {"vs", "versus", "v"}:
        return "lower" if lower else "upper"
    if tail and found <= _KNOWN:
        return "lower" if tail[1] else "upper"
    # In a phrase such as "current or former", "or" is only a word.
    if " or " in text and found & _RATIO == {"or"} and not found & _INTERVAL:
        return ""
    if "limits" in found or (found & _INTERVAL and _LEVEL.match(text)):
        return "interval"
    if found & (_RATIO | LOG | _PLAIN) or words == ["b"]:
        return "estimate"
    if found & _DESCRIPTIVE and not found & {"adjusted", "model"}:
        return "description"
    return "interval" if found & _INTERVAL or (lower and upper) else ""


def read(name: str, group: str = "") -> Header:
    """The meaning of a header, which may stand under one that spans several columns."""
    text = " ".join(name[:200].casefold().split())
    text = _FOOTNOTE.sub("", _UNNAMED.sub("", text))
    tail = _TAIL.search(text)
    words = _split(_LEVEL.sub(" ", _TAIL.sub(" ", text)))
    role = _role(text, words, tail) or ("upper" if re.fullmatch(r"95 ?%", text) else "")
    if group and not role:
        return read(f"{group} {name}") if name.strip() else Header("")
    above = _split(_LEVEL.sub(" ", _UNNAMED.sub("", group[:200].casefold())))
    found = set(words) if set(words) & (_RATIO | LOG) else {*words, *above}
    scale = "ratio" if found & _RATIO else "log" if found & LOG or words == ["b"] else ""
    if found & {"log", "ln"} and "exp" not in found:
        scale = "log"
    measure = next((measure for measure, names in _MEASURES.items() if found & names), "")
    measure = "RD" if not scale and {"risk", "difference"} <= found else measure
    rest = frozenset({*words, *above} - _KNOWN - {"b"})
    interval = bool(set(words) & _INTERVAL or tail or _LEVEL.search(text))
    whole = f"{text} {group[:200].casefold()}"
    described = set(words) & NO_RATIO or set(above) & NO_RATIO or _PERCENT.search(whole)
    excused = (
        scale or role in ("lower", "upper") or (found & {"adjusted", "model"} and "for" in found)
    )
    no_ratio = bool(DERIVED.search(whole) or (described and not excused))
    named = spellings.in_header(name) or spellings.in_header(group)
    if named and not role:
        role, scale = "estimate", scale or ("ratio" if named <= set(spellings.RATIOS) else "")
    return Header(role, scale, measure, rest, interval, no_ratio, named)


def denies(cell: str) -> bool:
    """Whether a cell says that there is no value, as "Not estimable" does."""
    return bool(DENIAL.fullmatch(cell.casefold()))


def is_error(name: str) -> bool:
    """Whether a header names a standard error."""
    found = ERROR.search(name := name.casefold().replace("_", " "))
    return bool(found and (len(found[1]) > 3 or not name[found.end() :][:1].isalpha()))
