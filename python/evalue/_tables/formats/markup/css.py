"""Which of a page's elements its styles hide, strike out, raise or lower."""

import contextlib
import re
from collections import defaultdict
from functools import lru_cache

import cssselect
import tinycss2
from lxml import etree

from ..seen import LOWERED, RAISED
from .element import Element

_PROPERTIES = {
    *("display", "visibility", "text-decoration", "text-decoration-line", "mso-hide"),
    *("vertical-align", "font-variant-position", "mso-text-raise", "position", "top", "bottom"),
}
_BY_TAG = {
    **dict.fromkeys(("del", "s", "strike"), ("text-decoration", "line-through")),
    "sup": ("vertical-align", "super"),
    "sub": ("vertical-align", "sub"),
}
_KEYWORDS = {"super": RAISED, "top": RAISED, "text-top": RAISED, "sub": LOWERED}
# On these, vertical-align places the contents in their box, and raises nothing.
_BOXES = {"table", "thead", "tbody", "tfoot", "tr", "td", "th", "p", "div"}


@lru_cache(1024)
def _declared(source: str) -> dict[str, str]:
    found = tinycss2.parse_declaration_list(source, skip_comments=True, skip_whitespace=True)
    wanted = (one for one in found if one.type == "declaration" and one.lower_name in _PROPERTIES)
    return {one.lower_name: tinycss2.serialize(one.value).strip().lower() for one in wanted}


def _sign(length: str) -> int:
    found = re.match(r"([-+]?)[0.]*[1-9]", length)
    return 0 if not found else LOWERED if found[1] == "-" else RAISED


class Styles:
    def __init__(self, root: Element) -> None:
        rules, translator = [], cssselect.HTMLTranslator()
        for sheet in root.iter("style"):
            # Rules under @media are for other screens, and are left out.
            for rule in tinycss2.parse_stylesheet(sheet.text or "", True, True):
                if rule.type == "qualified-rule" and (
                    own := _declared(tinycss2.serialize(rule.content))
                ):
                    with contextlib.suppress(cssselect.SelectorError):
                        selectors = cssselect.parse(tinycss2.serialize(rule.prelude))
                        rules += [(one, own) for one in selectors if not one.pseudo_element]
        self._by_element: dict[Element, dict[str, str]] = defaultdict(dict)
        for selector, own in sorted(rules, key=lambda rule: rule[0].specificity()):
            with contextlib.suppress(cssselect.SelectorError, etree.XPathError):
                for element in root.xpath(translator.selector_to_xpath(selector)):
                    self._by_element[element] |= own

    def _of(self, element: Element) -> dict[str, str]:
        style = {"display": "none"} if "hidden" in element.attrib else {}
        style.update([_BY_TAG[element.tag]] if element.tag in _BY_TAG else [])
        return style | self._by_element.get(element, {}) | _declared(element.get("style", ""))

    def takes_room(self, element: Element) -> bool:
        return self._of(element).get("display") != "none"

    def look(self, element: Element) -> int | None:
        """How its text is shifted; or None, if a reader does not see it."""
        style = self._of(element)
        if not style:
            return 0
        hiding = (("display", "none"), ("visibility", "hidden"), ("mso-hide", "all"))
        lines = style.get("text-decoration", "") + style.get("text-decoration-line", "")
        if "line-through" in lines or any(style.get(name) == value for name, value in hiding):
            return None
        if element.tag in _BOXES:
            return 0
        names = ("vertical-align", "font-variant-position", "mso-text-raise")
        shifts = [_KEYWORDS.get(style[n]) or _sign(style[n]) for n in names if n in style]
        if style.get("position") == "relative":
            shifts += [-_sign(style.get("top", "")), _sign(style.get("bottom", ""))]
        # A <sup> that a style sheet places by other means is still a mark.
        return next(filter(None, shifts), {"sup": RAISED, "sub": LOWERED}.get(element.tag, 0))
