"""Markdown's pipe tables."""

import html
import itertools
import re
from collections.abc import Iterator

from ...._base.markup import raised
from ...grid import Rows

RULE = re.compile(r"^(?=.*\|)(?=.*-)[ \t|:-]+\r?$", re.MULTILINE)


def _cell(source: str) -> str:
    words = re.sub(
        r"<sup>([^<]*)</sup>|\^([^\s^]+)\^", lambda up: raised(up[1] or up[2] or ""), source
    )
    words = re.sub(r"\[\^\w+\]|</?(?:b|i|em|strong|span|sub)\b[^<>]*>", "", words)
    words = re.sub(
        r"(?<![\w*\\])(\*\*|__|\*|_|`|\$)(?=[^\s*])([^*_`$]*)(?<!\\)\1(?!\w)", r"\2", words
    )
    words = re.sub(r"\\([^\w\s]|_)", r"\1", re.sub(r"<br ?/?>", " ", words))
    return html.unescape(words).strip()


def tables(content: str) -> Iterator[Rows]:
    for piped, group in itertools.groupby(content.splitlines(), lambda line: "|" in line):
        lines = [line.strip() for line in group]
        if piped and any(map(RULE.match, lines)):
            bare = (re.sub(r"^\||(?<!\\)\|$", "", line) for line in lines if not RULE.match(line))
            yield [list(map(_cell, re.split(r"(?<!\\)\|", line))) for line in bare]
