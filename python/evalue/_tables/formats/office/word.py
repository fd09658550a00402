"""The tables of a DOCX document, as it reads with its tracked changes accepted."""

import re
import zipfile
from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element

from ...grid import Rows, Seen, check_span, flattened, is_table
from ..archive import NESTING_LIMIT, damaged, optional_tree, tree, within
from ..seen import LOWERED, RAISED, Captions, Run, cell

# A Fallback repeats a text box for older programs.
_UNSEEN = ("del", "moveFrom", "pPr", "Fallback")
_IN_EQUATIONS = {"sup": "superscript", "sub": "subscript"}
_OFF = ("0", "false", "off")
_CHARACTERS = {"tab": " ", "br": " ", "cr": " ", "noBreakHyphen": "-"}
# In the Symbol font.
_SYMBOLS = {"2D": "−", "B1": "±", "B3": "≥", "A3": "≤", "B4": "×", "D7": "·", "2A": "*"}


def _setting(element: Element, path: str, default: str) -> str:
    found = element.find(path)
    return default if found is None else found.get("val", "1")


def _settings(properties: Element | None) -> dict[str, str]:
    return {} if properties is None else {one.tag: one.get("val", "1") for one in properties}


def _shift(look: dict[str, str]) -> int:
    if found := {"superscript": RAISED, "subscript": LOWERED}.get(look.get("vertAlign", "")):
        return found
    moved = re.match(r"(-?)[0.]*[1-9]", look.get("position", ""))
    return 0 if not moved else LOWERED if moved[1] else RAISED


def _characters(run: Element) -> Iterator[str]:
    for part in run:
        if part.tag == "sym":
            yield _SYMBOLS.get(part.get("char", "")[-2:].upper(), "?")
        else:
            yield (part.text or "") if part.tag == "t" else _CHARACTERS.get(part.tag, "")


def _blocks(element: Element) -> Iterator[Element]:
    """The outermost paragraphs and tables."""
    for child in element:
        if child.tag in ("p", "tbl"):
            yield child
        elif child.tag not in _UNSEEN:
            yield from _blocks(child)


class _Reader:
    def __init__(self, styles: Element) -> None:
        self.styles = {style.get("styleId"): style for style in styles.iter("style")}
        self.style = cache(self._style)
        self.captions = Captions()
        # By each one's place among the captions.
        self.found: dict[int, Seen] = {}

    def _style(self, name: str) -> dict[str, str]:
        """How a style, with those that it is based on, sets characters."""
        look: dict[str, str] = {}
        for _ in range(NESTING_LIMIT):
            if (style := self.styles.get(name)) is None:
                break
            look, name = _settings(style.find("rPr")) | look, _setting(style, "basedOn", "")
        return look

    def runs(self, element: Element, inherited: dict[str, str]) -> Iterator[Run]:
        for child in element:
            if child.tag == "r":
                own = _settings(child.find("rPr"))
                look = inherited | self.style(own.get("rStyle", "")) | own
                if all(look.get(key, "0") in _OFF for key in ("vanish", "strike", "dstrike")):
                    yield Run("".join(_characters(child)), _shift(look))
            elif child.tag in _IN_EQUATIONS:
                yield from self.runs(child, {"vertAlign": _IN_EQUATIONS[child.tag]})
            elif child.tag not in _UNSEEN:
                yield from self.runs(child, inherited)

    def paragraph(self, element: Element) -> list[Run]:
        """Its text. The tables of any text box in it are kept."""
        for box in _blocks(element):
            self.block(box)
        return list(self.runs(element, self.style(_setting(element, "pPr/pStyle", ""))))

    def contents(self, element: Element) -> str:
        runs: list[Run] = []
        for block in _blocks(element):
            if block.tag == "p":
                own = self.paragraph(block)
                self.captions.read(cell(own))
            else:
                rows = self.table(block, inner=True)
                own = [] if is_table(rows) else [Run(flattened(rows))]
            if any(run.text for run in own):
                runs += [Run(" "), *own] if runs else own
        return cell(runs)

    def table(self, element: Element, inner: bool) -> Rows:
        rows: Rows = []
        place = self.captions.open()
        for row in within(element, "tr"):
            if row.find("trPr/del") is not None or _setting(row, "trPr/hidden", "0") not in _OFF:
                continue
            spans = [("", int(_setting(row, "trPr/gridBefore", "0")))]
            for one in within(row, "tc"):
                # The lower parts of a cell that is merged down show nothing of their own.
                merged = _setting(one, "tcPr/vMerge", "restart") != "restart"
                span = int(_setting(one, "tcPr/gridSpan", "1"))
                spans.append(("" if merged else self.contents(one), span))
            check_span(len(rows) + 1, sum(max(span, 0) for _, span in spans))
            rows.append([words if i == 0 else "" for words, span in spans for i in range(span)])
        self.captions.close(place)
        if not inner or is_table(rows):
            self.found[place] = Seen(rows, "", inner)
        return rows

    def block(self, element: Element) -> None:
        if element.tag == "tbl":
            self.table(element, inner=False)
            return
        style = self.styles.get(_setting(element, "pPr/pStyle", ""), Element(""))
        # A built-in style's name is in English, whatever the document's language.
        is_heading = _setting(style, "name", "").lower().startswith("heading")
        self.captions.read(cell(self.paragraph(element)), is_heading)


def tables(archive: zipfile.ZipFile) -> list[Seen]:
    body = tree(archive, "word/document.xml")
    reader = _Reader(optional_tree(archive, "word/styles.xml"))
    with damaged("document"):
        for block in _blocks(body):
            reader.block(block)
    names = reader.captions.names()
    return [reader.found[i]._replace(caption=names[i]) for i in sorted(reader.found)]
