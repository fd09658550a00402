"""Small results: a few named numbers or arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np

from .._base import notebook
from .._base.errors import EValueError
from .._base.inputs import N, Numbers, is_pandas

if TYPE_CHECKING:
    import pandas as pd

MEASURE_NAMES = {
    "RR": "risk ratio",
    "OR": "odds ratio",
    "HR": "hazard ratio",
    "RD": "risk difference",
    "MD": "standardised mean difference",
    "OLS": "regression coefficient",
}
T_co = TypeVar("T_co", covariant=True)


def frame(columns: Mapping[str, Numbers]) -> pd.DataFrame:
    """A row per element of equally shaped values, labelled by their index or their position."""
    import pandas as pd

    first, index = next(iter(columns.values())), None
    if is_pandas(first, "Series"):
        index = first.index
    elif np.ndim(first) > 1:
        index = pd.MultiIndex.from_product([range(length) for length in first.shape])
    flat = {name: np.asarray(values).reshape(-1) for name, values in columns.items()}
    return pd.DataFrame(flat, index=index)


@dataclass(frozen=True, repr=False)
class Estimate(Generic[N]):
    """An estimate with its interval, which it brings along to any E-value function.

    ``notes`` has any assumptions behind it.

    Parameters
    ----------
    measure : str
        ``"RR"``, ``"OR"``, ``"HR"`` or ``"RD"``.
    point, lower, upper : float or array
        The estimate and its confidence limits.

    Examples
    --------
    >>> estimate = evalue.twoXtwoRR(397, 78557, 51, 108778)
    >>> round(evalue.evalue(estimate).ci, 2)
    15.52
    """

    measure: str
    point: N
    lower: N
    upper: N

    # It is no field, so it plays no part in comparing or unpacking.
    notes: ClassVar[tuple[str, ...]] = ()
    # Without this, looking fields up by name would make it seem a sequence.
    __iter__: ClassVar[None] = None

    def __repr__(self) -> str:
        fields = (f"{key}={getattr(self, key)!r}" for key in ("measure", "point", "lower", "upper"))
        return "\n".join([f"Estimate({', '.join(fields)})", *self.notes])

    def __getitem__(self, key: str | list[str]) -> Any:
        """A field, or a list of them, by name as in R."""
        if isinstance(key, list):
            return [self[name] for name in key]
        if not isinstance(key, str) or key not in ("point", "lower", "upper"):
            raise EValueError(f"an estimate has 'point', 'lower' and 'upper'; got {key!r:.80}")
        return getattr(self, key)

    def summary(self) -> pd.DataFrame:
        """The estimate and its limits, a row per estimate.

        Returns
        -------
        DataFrame
        """
        return frame({"point": self.point, "lower": self.lower, "upper": self.upper})

    def _repr_html_(self) -> str:
        name = MEASURE_NAMES.get(self.measure, str(self.measure)).capitalize()
        return notebook.page({name: self.summary()}, self.notes)


@dataclass(frozen=True)
class Adjusted(Generic[N]):
    """A risk ratio (``point``) and its limits (``lower``, ``upper``) after moving by ``bound``.

    Examples
    --------
    >>> adjusted = evalue.multi_adjust(evalue.confounding(), evalue.RR(3), RRAUc=2, RRUcY=3)
    >>> adjusted.bound, adjusted.point
    (1.5, 2.0)
    """

    point: N
    lower: N
    upper: N
    bound: N

    def summary(self) -> pd.DataFrame:
        """The four fields, a row per estimate.

        Returns
        -------
        DataFrame
        """
        return frame(vars(self))

    def _repr_html_(self) -> str:
        return notebook.page(self.summary(), ["This is a worst case, not a corrected estimate."])


class _Summarised(Protocol[T_co]):
    def summary(self) -> T_co: ...


def summary(x: _Summarised[T_co], **options: Any) -> T_co:
    """``x.summary(**options)``, for those used to typing it R's way.

    Parameters
    ----------
    x : result
        Anything with a ``summary`` method.
    **options : any
        Passed on to it.

    Returns
    -------
    object
        Whatever that gives.

    Examples
    --------
    R: ``summary(evalue(RR(2)))``

    >>> round(evalue.summary(evalue.evalue(evalue.RR(2))), 3)
    3.414
    """
    if not hasattr(x, "summary"):
        raise EValueError(f"a {type(x).__name__} has no summary")
    return x.summary(**options)
