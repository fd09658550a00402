"""A result as a notebook shows it."""

from __future__ import annotations

import html
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def page(table: pd.DataFrame, notes: Iterable[str] = (), *, index: bool = True) -> str:
    """A table with notes under it. All text is escaped, and none is read as mathematics."""
    body = table.to_html(max_rows=40, index=index, na_rep="", float_format="{:.4g}".format)
    said = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}{said}</div>'
