"""The names of effect measures, as headers, cells and options spell them."""

import re

# IRR stands for any ratio of rates. MD is a difference of means, and SMD a standardised one.
RATIOS, DIFFERENCES = ("RR", "IRR", "OR", "HR"), ("MD", "SMD", "OLS", "RD")

_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
SHORT = {name.lower(): name for name in RATIOS + DIFFERENCES}
SHORT |= {"pr": "RR", "sir": "IRR", "smr": "IRR", "shr": "HR", "cshr": "HR"}
ABBREVIATION = re.compile(rf"(?:a|c|u|adj)??({'|'.join(SHORT)})")
PHRASES = {
    "OR": r"odds ?ratio|relative odds|rapports? de cotes|raz(ón|ão) de (momios|chances|odds)"
    r"|chancenverhältnis|比值比|优势比|オッズ比",
    "HR": r"haz(ards?)? ?ratio|relative hazard|ハザード比",
    "IRR": r"(rate|incidence|mortality|morbidity) ?ratio",
    "RR": r"relative ?risk(?! ?(ratio|reduc))|(?<!relative )(risk|prevalence) ?ratio"
    r"|relatives risiko"
    r"|(riesgo|risco|rischio) relativo|risque relatif|raz(ón|ão) de preval[eê]ncias?|相对危险度",
    "SMD": r"(standardi[sz]ed|std) (mean )?diff\w*|cohen ?s d\b|hedges( s)? g\b",
    "MD": r"mean diff\w*|difference in means",
    "RD": r"risk ?diff\w*",
}
_PHRASE = re.compile("|".join(f"(?P<{name}>(?:{one})s?)" for name, one in PHRASES.items()))
# In a header these are likelier to be an upper limit, a disease or a correlation.
_OTHER_WORDS = re.compile(r"\b(?:upr|[AC]MD|cor)\b|(?<= )or(?= [^\W\d])")
# What may stand beside a measure's name in a cell that says nothing else.
_FILLER = re.compile(
    r"(un)?adj(usted)?|crude|pooled|incidence|standardi[sz]ed|sub(distribution)?|cause|specific|ci|ic"
)
NO_EVALUE = re.compile(
    r"auc|auroc|c (statistic|index)|beta|β|b|coef\w*|slope|mean|median|r|rho|correlation|nnt"
    r"|rmst\w*|wmd|log ?(or|hr|rr)|proportion|prevalence|sensitivity|specificity|ve|gmr"
)


def _read(text: str) -> tuple[set[str], list[str]]:
    """The measures that it names, and its other words."""
    text = text.translate(_FULL_WIDTH)
    text = re.sub(r"\b([OHR])\.R\b|\b([OHR])Rs\b", lambda m: f"{m[1] or m[2]}R", text[:200])
    # A footnote's letter, as in AORa.
    text = re.sub(r"(?<=[A-Z]{2})[a-d]\b", "", text)
    # As in HRLowerCL or adjustedOR.
    text = re.sub(r"(?<=[a-z]{4})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text)
    plain = " ".join(re.findall(r"[^\W\d_ʰ-ʸᴬ-ᵡᶜᶠⁱ²³¹⁰-⁹]+", text.casefold()))
    found = {str(phrase.lastgroup) for phrase in _PHRASE.finditer(plain)}
    others = []
    for word in _PHRASE.sub(" ", plain).split():
        if short := ABBREVIATION.fullmatch(word):
            found.add(SHORT[short[1]])
        else:
            others.append(word)
    return found, others


def in_header(text: str) -> frozenset[str]:
    return frozenset(_read(_OTHER_WORDS.sub(" ", text.replace("_", " ")))[0])


def of_cell(text: str, *, alone: bool = True) -> str:
    """The one measure that a cell or an option names, or nothing; if `alone`, and says no more."""
    found, others = _read(text)
    spare = [word for word in others if not _FILLER.fullmatch(word)]
    return found.pop() if len(found) == 1 and not (alone and spare) else ""


def is_other(text: str) -> bool:
    """Whether a cell names a measure that has no E-value."""
    words = re.findall(r"[^\W\d_]+", text[:200].casefold())
    return bool(NO_EVALUE.fullmatch(" ".join(w for w in words if not _FILLER.fullmatch(w))))
