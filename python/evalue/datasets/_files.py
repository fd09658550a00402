"""The data that ship as files."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def results_table() -> Path:
    """The path of a small, made-up table of odds ratios, as a paper would print it.

    Returns
    -------
    Path
        A CSV file, for `evalue.evalue_table`.

    Examples
    --------
    >>> evalue.evalue_table(evalue.datasets.results_table(), rare=True).evalue.round(2).tolist()
    [nan, 2.01, 4.66, 2.61]
    """
    return Path(__file__).with_name("results.csv")


def nhefs() -> pd.DataFrame:
    """1,629 American smokers, seen in 1971 and 1982 and followed for death until 1992.

    The NHANES I Epidemiologic Followup Study is the US National Center for Health Statistics'. This
    extract is that of Hernán and Robins, *Causal Inference: What If* (2020), from the causaldata
    package. ``attrs["source"]`` has the full credit.

    Returns
    -------
    DataFrame
        A row per person (``seqn``). ``qsmk`` is 1 for those who quit smoking between 1971 and 1982.
        ``death`` is 1 for those who died by 1992, in the year ``yrdth`` (83 to 92) and the month
        ``modth``. From 1971 are ``sex`` and ``race`` (0 or 1), ``age``, ``education`` (1 to 5),
        ``smokeintensity`` (cigarettes a day), ``smokeyrs``, ``exercise`` and ``active`` (0 to 2),
        and ``wt71`` (kg). ``smkintensity82_71`` is the change in cigarettes a day by 1982.

    Examples
    --------
    >>> evalue.datasets.nhefs().groupby("qsmk").death.sum().tolist()
    [216, 102]
    """
    import pandas as pd

    found = pd.read_csv(Path(__file__).with_name("nhefs.csv"))
    found.attrs["source"] = " ".join(
        Path(__file__).with_name("NHEFS.txt").read_text("utf-8").split()
    )
    return found
