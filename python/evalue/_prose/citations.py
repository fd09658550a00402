"""The works in references.toml, cited in short and in full."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from .._base import markup
from .._base.errors import listing


@cache
def works() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_name("references.toml").read_text("utf-8"))


def short(key: str) -> str:
    work = works()[key]
    names = [author.partition(",")[0] for author in work["authors"]]
    return f"{listing(names) if len(names) < 3 else f'{names[0]} et al.'} {work['year']}"


def _initialled(author: str) -> str:
    family, _, given = author.partition(", ")
    return f"{family} {''.join(name[0] for name in given.split())}"


def full(key: str) -> str:
    """In the Vancouver style of medical journals."""
    work = works()[key]
    place = str(work["year"])
    place += "".join(
        mark + str(work[k]) for mark, k in ((";", "volume"), (":", "pages")) if k in work
    )
    source = work.get("journal", "Thesis chapter")
    text = f"{', '.join(map(_initialled, work['authors']))}. {work['title']}. {source}. {place}."
    return f"{text} doi:{work['doi']}" if "doi" in work else text


def bibtex(key: str) -> str:
    work = works()[key]
    fields: dict[str, Any] = {
        name: work[name] for name in ("journal", "year", "volume", "doi") if name in work
    }
    if "pages" in work:
        fields["pages"] = work["pages"].replace("-", "--")
    if "journal" not in work:
        fields["note"] = "Thesis chapter"
    # The second pair of braces keeps the title's capitals.
    named = {"author": " and ".join(work["authors"]), "title": f"{{{markup.latex(work['title'])}}}"}
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in (named | fields).items())
    return f"@{'article' if 'journal' in work else 'misc'}{{{key},\n{lines}}}"
