"""Prints every word that the page shares with the package, as JSON. `page/words.ts` reads it."""

import json
import re
import sys
from typing import Any

from bias_sets import SETS, described
from messages import messages
from passages import passages

import evalue
from evalue._bounds.compiled import RARE
from evalue._effects.measures import LARGEST_USUAL_MD
from evalue._meta.analysis import RELIABLE_WITHIN
from evalue._prose import citations, paragraphs
from evalue._tables import headers, spellings
from evalue._tables.meaning import labels, notation
from evalue._tables.output import methods


def _pattern(python: str | re.Pattern[str]) -> str:
    """In JavaScript, \\w is ASCII, and a group has no flags of its own."""
    text = python if isinstance(python, str) else python.pattern
    return text.replace(r"[^\W\d_]", r"\p{L}").replace(r"[^\W\d]", r"\p{L}").replace("(?i:", "(?:")


def _vocabulary() -> dict[str, Any]:
    """What a table's headers and labels can mean."""
    kinds = {"intercept": labels.INTERCEPT, "ancillary": labels.ANCILLARY}
    words = {
        "lower": headers.LOWER,
        "upper": headers.UPPER,
        "log": headers.LOG,
        "statistic": headers.STATISTIC,
        "noRatio": headers.NO_RATIO,
    }
    patterns: dict[str, Any] = {
        "denial": headers.DENIAL,
        "derived": headers.DERIVED,
        "error": headers.ERROR,
        "level": methods.LEVEL,
        "abbreviation": spellings.ABBREVIATION,
        "noEvalue": spellings.NO_EVALUE,
        "operator": notation.OPERATOR,
        "basis": notation.BASIS,
        "power": notation.POWER,
    }
    return {
        "words": {role: sorted(found) for role, found in words.items()},
        "patterns": {name: _pattern(found) for name, found in patterns.items()},
        "phrases": {measure: _pattern(found) for measure, found in spellings.PHRASES.items()},
        "short": spellings.SHORT,
        "labels": labels.SPELLINGS,
        "kinds": kinds | {"statistic": labels.STATISTIC},
    }


def words() -> dict[str, Any]:
    unnamed = paragraphs.Prose()
    return {
        "version": evalue.__version__,
        "unnamed": {"exposure": unnamed.exposure, "outcome": unnamed.outcome},
        "limits": {
            "sentence": paragraphs.LONGEST,
            "rare": RARE,
            "usualMD": LARGEST_USUAL_MD,
            "reliable": RELIABLE_WITHIN,
        },
        "sets": {key: described(biases) for key, biases in SETS.items()},
        "passages": passages(),
        "messages": messages(),
        "vocabulary": _vocabulary(),
        "references": {key: citations.full(key) for key in citations.works()},
    }


if __name__ == "__main__":
    json.dump(words(), sys.stdout, separators=(",", ":"))
