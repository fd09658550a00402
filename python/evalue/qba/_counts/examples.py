"""Published tables."""

from typing import Any

from ..._base.inputs import choice
from .strata import Strata
from .table import computed

# Exposed and unexposed cases, then non-cases. Strata have the covariate present first.
_TABLES = {
    "stang": (136, 107, 297, 165),
    "fink": (215, 1449, 668, 4296),
    "chu": (126, 92, 71, 224),
    "tyndall": (105, 85, 527, 93),
    "greenland": (45, 94, 257, 945),
    "chien": (118, 832, 103, 884),
    "bodnar": (599, 4978, 31175, 391851),
    "berry": (565, 781, 3583, 21958, 754, 4860, 34471, 383588),
}


def example(name: str) -> Any:
    """A published table that teaching on bias analysis often uses, named for its first author.

    Parameters
    ----------
    name : str
        ``"stang"`` (mobile phones and uveal melanoma), ``"fink"`` (smoking and breast cancer),
        ``"chu"`` (smoking and pneumococcal disease), ``"tyndall"`` (circumcision and HIV),
        ``"greenland"`` (resins and lung cancer), ``"chien"`` (antidepressants and breast cancer),
        ``"bodnar"`` (underweight and preterm birth) or ``"berry"`` (folic acid and twins, by in
        vitro fertilisation).

    Returns
    -------
    Table, or Strata for ``"berry"``

    Examples
    --------
    >>> evalue.qba.example("greenland").exposed_cases
    45.0
    """
    cells = list(map(float, _TABLES[choice("name", name, tuple(_TABLES))]))
    if len(cells) == 4:
        return computed(cells)
    return Strata(present=computed(cells[:4]), absent=computed(cells[4:]))
