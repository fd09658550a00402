"""What is read of an lxml element, which has no types of its own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Protocol


class Element(Protocol):
    tag: str
    text: str | None
    attrib: Mapping[str, str]

    def get(self, name: str, default: str, /) -> str: ...
    def iter(self, tag: str, /) -> Iterable[Element]: ...
    def itertext(self) -> Iterable[str]: ...
    def xpath(self, path: str, /) -> Iterable[Element]: ...
