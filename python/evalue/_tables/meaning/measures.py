"""Each row's measure: from a column of measures, else from `measure`, else from the header."""

import re

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import EValueError, warn
from ..._base.inputs import Mask, PerRow
from .. import spellings
from ..cells import BOTH, TEXT, text
from ..finding.columns import Choice, Columns
from ..notes import Notes
from ..request import Request
from ..spellings import DIFFERENCES, RATIOS

# Each measure's rows, or True for all.
Kinds = dict[str, Mask | np.bool_]

_KINDS = RATIOS + DIFFERENCES
_OF_MEASURES = re.compile(
    r"measure|metric|type|effect|effekt|statistic|estimand|estimator|scale|mesure|medida|misura|maß"
    r"|mass|tipo|\btyp|指标",
    re.IGNORECASE,
)
# The share of a column's cells that must name measures if its header does not say that they do.
# Less would take a column of states (OR, MD, PR) or of vital signs (HR, RR) for one.
_NEARLY_ALL = 0.75
# A column with more different cells than this holds no measures.
_MOST_DIFFERENT = 60
# A measure's name at the start of a cell, as in "HR 1.2 (1.0-1.5)".
_LEADING = {"or": "OR", "aor": "OR", "hr": "HR", "ahr": "HR", "rr": "RR", "arr": "RR"}
_LEADING |= {"irr": "IRR", "smd": "SMD"}
_PREFIXES = [
    (f"{word}{digit}*", _KINDS.index(kind) + 1)
    for word, kind in _LEADING.items()
    for digit in range(10)
]
_ASK = (
    "`measure` must say what the estimates are: RR, OR, HR, MD (a standardised mean difference), "
    "OLS, RD, or a column that holds those"
)


def known(measure: object) -> str:
    """The measure that the option names, or nothing. A user's MD is a standardised one."""
    found = spellings.of_cell(text(measure))
    return "SMD" if found == "MD" else found


def _holds_measures(columns: Columns, column: int) -> bool:
    places, distinct = columns.sample.sheet.columns[column].texts.distinct()
    if len(distinct) > _MOST_DIFFERENT:
        return False
    cells = distinct.tolist()
    ours = np.array([bool(spellings.of_cell(cell)) for cell in cells])[places]
    if not ours.any() or _OF_MEASURES.search(columns.names[column]):
        return bool(ours.any())
    named = ours | np.array([spellings.is_other(cell) for cell in cells])[places]
    filled = np.array([bool(cell.strip()) for cell in cells])[places]
    # Beside a header that names the measure, the only column of words holds labels.
    labels = columns.kinds.count(TEXT) == 1 and any(len(h.named) == 1 for h in columns.headers)
    return bool(not labels and named.sum() >= _NEARLY_ALL * filled.sum())


class Measures:
    """Where a table's measures come from."""

    def __init__(self, columns: Columns, asked: Request) -> None:
        self.columns, self.asked = columns, asked
        is_header = isinstance(asked.measure, str) and asked.measure in columns.names
        self.given = known(asked.measure)
        self.column: int | None = None
        # A column called "OR" holds odds ratios, but one called "HR type" may hold measures.
        self.is_named = asked.measure is not None and not self.given
        if self.is_named or (
            is_header and columns.kinds[columns.names.index(str(asked.measure))] == TEXT
        ):
            self.column, self.given, self.is_named = (
                columns.find("measure", asked.measure),
                "",
                True,
            )
        else:
            worded = (i for i, kind in enumerate(columns.kinds) if kind == TEXT)
            found = [i for i in worded if _holds_measures(columns, i)]
            if len({tuple(columns.sample.sheet.columns[i].tolist()) for i in found}) > 1:
                raise EValueError(
                    f"measures are in {columns.labels(found, 'or')}; name one with `measure`"
                )
            self.column = found[0] if found else None
        if asked.log and self.given in DIFFERENCES:
            raise EValueError("`log` applies only to RR, OR and HR")

    @property
    def offered(self) -> set[str]:
        """The measures that the estimates may have."""
        if self.column is not None:
            cells = self.columns.sample.sheet.columns[self.column].texts.distinct()[1].tolist()
            return {self._spelt(cell) for cell in cells} - {""}
        named = (header.named for header in self.columns.headers if header.is_wanted)
        return {self.given} if self.given else set().union(*named)

    @property
    def scale(self) -> str:
        """ "ratio", "log", or nothing for differences."""
        if self.offered and self.offered <= set(DIFFERENCES):
            return ""
        return "log" if self.asked.log else "ratio"

    @property
    def rivals(self) -> set[int]:
        """Where a header names the difference asked for, the columns that name another measure."""
        named = {
            i: header.measure for i, header in enumerate(self.columns.headers) if header.measure
        }
        wanted = "RD" if self.given == "RD" else "MD"
        if self.given not in DIFFERENCES or wanted not in named.values():
            return set()
        return {i for i, own in named.items() if own != wanted}

    def lack(self, kind: str) -> str:
        """Why rows of this measure can have no E-value, or nothing."""
        if kind == "MD":
            return "an MD may not be standardised; if it is, set measure to MD, and if not, to OLS"
        if kind == "OLS" and self.asked.sd is None:
            return "an OLS coefficient needs sd, the outcome's standard deviation"
        return "an RD needs a baseline risk" if kind == "RD" and self.asked.baseline is None else ""

    def _spelt(self, cell: str) -> str:
        logged = re.search(r"\b(log|ln)", cell, re.IGNORECASE)
        kind = spellings.of_cell(re.sub(r"(?i)\b(log|ln)", "", cell), alone=False)
        vouched = self.is_named or self.given == "SMD"
        return "" if logged and not self.asked.log else "SMD" if kind == "MD" and vouched else kind

    def _codes(self, estimate: int) -> NDArray[np.int8]:
        """Each row's place among the kinds, from 1; 0 if it does not say, and -1 for another."""
        columns = self.columns
        own, codes = columns.sheet.columns[estimate], np.zeros((), np.int8)
        sampled = columns.sample.sheet.columns[estimate]
        if own.numbers is None and (
            columns.kinds[estimate] == BOTH or sampled.texts.spelling(_PREFIXES).any()
        ):
            leading = own.texts.spelling(_PREFIXES) * columns.cells(estimate).numeric
            codes = leading.astype(np.int8) if leading.any() else codes
        if self.column is None:
            return codes
        places, distinct = columns.sheet.columns[self.column].texts.distinct()
        kinds = ((self._spelt(cell), cell.strip()) for cell in distinct.tolist())
        found = np.array([_KINDS.index(k) + 1 if k else -bool(cell) for k, cell in kinds], np.int8)
        if not (found > 0).any():
            raise EValueError(f"{columns.label(self.column)} must hold RR, OR, HR, MD, OLS or RD")
        return np.where(found[places] == 0, codes, found[places])

    def of(self, choice: Choice) -> tuple[Kinds, list[str]]:
        """Each measure's rows, with "" for another and "?" for none; and notes on their source."""
        columns, codes = self.columns, self._codes(choice.estimate)
        named, label = columns.headers[choice.estimate].named, columns.label(choice.estimate)
        default = self.given or (next(iter(named)) if len(named) == 1 else "")
        if not np.ndim(codes):
            if not default:
                raise EValueError(_ASK)
            self._check_header(choice)
            return {default: np.True_}, [] if self.given else [
                f"The measure is {default}, by the header of {label}."
            ]
        kinds = {kind: codes == code for code, kind in [(-1, ""), *enumerate(_KINDS, 1)]}
        kinds[default or "?"] = kinds.get(default, False) | (codes == 0)
        source = label if self.column is None else columns.label(self.column)
        note = f"Each row's measure is the one in {source}"
        note += f"; {default} serves only where that gives none." if default else "."
        return {kind: rows for kind, rows in kinds.items() if rows.any()}, [note]

    def set_aside(self, kinds: Kinds, notes: Notes) -> None:
        """Takes from `kinds`, and sets aside, the rows whose measure gives no E-value."""
        columns, column = self.columns, self.column
        if column is not None:
            notes.set_aside(
                kinds.pop("", False),
                lambda row: f"{columns.quote(row, column)} is a measure with no E-value",
            )
        notes.refuse(kinds.pop("?", False), lambda _: "the row does not say its measure")
        for kind in list(kinds):
            if kind == self.given == "OLS" and self.lack(kind) and not np.ndim(kinds[kind]):
                raise EValueError("OLS needs `sd`, the outcome's standard deviation")
            if kind == "RD" and self.lack(kind) and not np.ndim(kinds[kind]):
                raise EValueError("an RD needs `baseline`, the risk among the unexposed")
            if reason := self.lack(kind):
                notes.set_aside(kinds.pop(kind), reason)

    def _converts_alike(self, named: str) -> bool:
        """Whether the measure given is converted as the `named` one is, as far as is known."""
        pair, asked = {self.given, named}, self.asked
        if pair <= {"RR", "IRR"} or pair == {"HR", "IRR"}:
            return True
        as_they_are = (
            asked.baseline is None
            and not isinstance(asked.rare, str)
            and asked.rare in (None, True)
        )
        return pair <= set(RATIOS) and as_they_are

    def _check_header(self, choice: Choice) -> None:
        header, label = self.columns.headers[choice.estimate], self.columns.label(choice.estimate)
        given, shown = self.given, text(self.asked.measure)
        if given == "SMD" and re.search(r"(?<!ed )\bmean diff|\bcoef", label, re.IGNORECASE):
            warn(f"MD is a standardised difference; if {label} is not, use OLS with `sd`")
        if given == "RD" and not header.named and header.scale == "ratio":
            warn(f"by its header {label} holds ratios, but `measure` is RD")
        # A header's MD may be either kind of difference in means.
        agrees = {given, *{"SMD": ["MD"], "OLS": ["MD"], "RR": ["IRR"]}.get(given, [])}
        if not given or not header.named or agrees & header.named:
            return
        clash = f"by its header {label} is an {min(header.named)}, but `measure` is {shown}"
        if len(header.named) == 1 and not self._converts_alike(min(header.named)):
            raise EValueError(
                f"{clash}, whose formula differs; leave out `measure` or mend the header"
            )
        warn(clash)


def as_converted(kinds: Kinds, rare: PerRow, notes: Notes) -> Kinds:
    """By the classes that convert them. A rate ratio is a hazard ratio if the outcome is common."""
    found = {"MD" if kind == "SMD" else kind: rows for kind, rows in kinds.items() if kind != "IRR"}
    if "IRR" in kinds:
        common = np.equal(rare, 0)
        for kind, rows in (("HR", kinds["IRR"] & common), ("RR", kinds["IRR"] & ~common)):
            if rows.any():
                found[kind] = found.get(kind, False) | rows
        notes.add(kinds["IRR"] & ~common, "a rate ratio, read as a risk ratio")
    return found
