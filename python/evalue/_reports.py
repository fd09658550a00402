"""`report` and `references`, for any result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from ._base.errors import EValueError
from ._base.inputs import choice, is_pandas
from ._bounds.witness import describe as describe_witness
from ._meta import report as meta
from ._prose import citations
from ._prose.paragraphs import Prose, Style
from ._prose.reportable import Reportable, describe
from ._tables.output import methods
from .qba._records import weighting

if TYPE_CHECKING:
    import pandas as pd

# By the key that a returned DataFrame has in its `attrs`.
_FRAMES: dict[str, Callable[[Prose, pd.DataFrame], None]] = {
    "method": lambda prose, table: methods.write(prose, table.attrs["method"]),
    "meta": meta.write,
    "witness": describe_witness,
    "weighting": weighting.describe,
}


@dataclass(frozen=True)
class _Frame(Reportable):
    table: pd.DataFrame
    key: str

    def _describe(self, prose: Prose) -> None:
        _FRAMES[self.key](prose, self.table)


def _reportable(result: object) -> Reportable:
    if isinstance(result, Reportable):
        return result
    if not is_pandas(result, "DataFrame"):
        raise EValueError(f"this takes one of evalue's results; got a {type(result).__name__}")
    for key in _FRAMES.keys() & result.attrs.keys():
        return _Frame(result, key)
    raise EValueError(
        "a DataFrame must be one that evalue_table, confounded_meta, witness or "
        "qba.weight_records gave, with its attrs, which merging loses"
    )


def report(
    result: Any,
    style: Style = "text",
    *,
    exposure: str | None = None,
    outcome: str | None = None,
    level: float | None = None,
    digits: int = 2,
    cite: bool = True,
    **choices: Any,
) -> str:
    """A paragraph for a paper, as a result's own ``report`` gives, for DataFrames too.

    Parameters
    ----------
    result : any result
        For a table from `evalue_table`, the paragraph is that of the methods.
    style : {"text", "markdown", "latex", "html"}
        The markup.
    exposure, outcome : str, optional
        Their names, as they should read in a sentence: ``"current smoking"``.
    level : float, optional
        For limits that you gave, their confidence level, such as 0.95; it is never assumed.
    digits : int
        The decimals shown.
    cite : bool
        Whether to name each method's authors and year.
    **choices : any
        What else the result's own ``report`` takes, such as a sweep's ``est``.

    Returns
    -------
    str

    Examples
    --------
    >>> evalue.report(evalue.evalue(evalue.RR(1.8)), exposure="smoking", outcome="stroke")
    'The risk ratio for smoking and stroke was 1.80. Its E-value was 3.00 (VanderWeele and ...'
    """
    return _reportable(result).report(
        style, exposure=exposure, outcome=outcome, level=level, digits=digits, cite=cite, **choices
    )


def references(*results: Any, style: Literal["text", "bibtex"] = "text") -> str:
    """The works that the results' reports cite, each once, in the order of their citations.

    Parameters
    ----------
    *results : any results
        With none, every work behind the package is listed.
    style : {"text", "bibtex"}
        A line for each in the Vancouver style, or BibTeX entries.

    Returns
    -------
    str

    Examples
    --------
    >>> print(evalue.references(evalue.evalues.RD(397, 78557, 51, 108778)))
    Ding P, VanderWeele TJ. Sensitivity Analysis Without Assumptions. Epidemiology.
    2016;27:368-377. doi:10.1097/EDE.0000000000000457
    """
    as_text, prose = choice("style", style, ("text", "bibtex")) == "text", Prose()
    for result in results:
        describe(_reportable(result), prose)
    keys = dict.fromkeys(prose.cited) if results else citations.works()
    return (
        "\n".join(map(citations.full, keys))
        if as_text
        else "\n\n".join(map(citations.bibtex, keys))
    )
