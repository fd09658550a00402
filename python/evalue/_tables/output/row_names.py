"""What labels each row of a plot."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from ..cells import Column
from ..finding.columns import Columns

# A count, alone or with a denominator or a percentage: 1,204, 12/340 or 12 (3.5%).
_COUNT = re.compile(r"\s*\d[\d,. ]*%?(\s*/\s*\d[\d,. ]*)?(\s*[(±][\d\s.,%±/]+\)?)?\s*")
# The most columns that make a label, and the rows that show which those are.
_MOST, _LOOKED_AT = 3, 200


def default(columns: Columns, used: Sequence[int]) -> list[int]:
    """The columns of text to the left of the counts and the estimates."""
    first = np.arange(min(len(columns.sheet), _LOOKED_AT))
    cells = [
        [c for c in column.take(first).texts.tolist() if c.strip()]
        for column in columns.sheet.columns
    ]
    spare = [i for i, own in enumerate(cells) if own and i not in used]
    counts = {
        i for i in spare if 2 * sum(bool(_COUNT.fullmatch(c)) for c in cells[i]) > len(cells[i])
    }
    left = [i for i in spare if i < min(used)]
    # Numbers in the first column are the rows' numbers or, if no words follow, their levels.
    worded = itertools.dropwhile(counts.__contains__, left)
    found = list(itertools.takewhile(lambda i: i not in counts, worded))
    return (found or left[:1] or [i for i in spare if i not in counts])[:_MOST]


def texts(labels: Sequence[Column], others: Sequence[Column]) -> list[str]:
    """A section's heading labels its own row, whichever column it is in."""
    own, whole = ([column.texts.tolist() for column in part] for part in (labels, others))
    found = []
    for row in range(len(others[0])):
        filled = [cells[row] for cells in whole if cells[row].strip()]
        parts = filled if len(filled) == 1 < len(whole) else [cells[row] for cells in own]
        found.append(
            ", ".join(part.strip() for part in parts if part.strip()) if own else str(row + 1)
        )
    return found
