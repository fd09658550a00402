"""A result as a notebook shows it."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def page(
    tables: pd.DataFrame | Mapping[str, pd.DataFrame],
    notes: Iterable[str] = (),
    *,
    index: bool = True,
) -> str:
    """A table, or some under their titles, and notes.

    All text is escaped, and none is read as mathematics.
    """
    import pandas as pd

    parts = []
    for title, table in (tables if isinstance(tables, Mapping) else {"": tables}).items():
        if title:
            parts.append(f"<p><strong>{html.escape(title)}</strong></p>")
        numbered = isinstance(table.index, pd.RangeIndex) and len(table) == 1
        labelled = index and not numbered
        with pd.option_context("display.max_colwidth", None):
            parts.append(
                table.to_html(index=labelled, max_rows=40, na_rep="", float_format=_number)
            )
    parts += [f"<p>{html.escape(note)}</p>" for note in notes]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
