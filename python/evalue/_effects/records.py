"""Small results: a few named numbers or arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np

from .._base import notebook
from .._base.errors import EValueError
from .._base.extras import Axes
from .._base.inputs import N, Numbers, is_pandas
from .._prose.paragraphs import Prose
from .._prose.reportable import Reportable

if TYPE_CHECKING:
    import pandas as pd

MEASURE_NAMES = {
    "RR": "risk ratio",
    "OR": "odds ratio",
    "HR": "hazard ratio",
    "RD": "risk difference",
    "IRR": "rate ratio",
    "IRD": "rate difference",
    "MD": "standardised mean difference",
    "OLS": "regression coefficient",
}
RATIOS = ("RR", "OR", "HR", "IRR")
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
class Estimate(Reportable, Generic[N]):
    """An estimate with its interval, which it brings along to any E-value function.

    ``notes`` has any assumptions behind it.

    Parameters
    ----------
    measure : str
        ``"RR"``, ``"OR"``, ``"HR"`` or ``"RD"``; or for rates, ``"IRR"`` or ``"IRD"``.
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
    # The confidence level, where the package computed the interval.
    _level: ClassVar[float | None] = None
    # For a difference of means, the outcome's standard deviation.
    _sd: ClassVar[float | None] = None
    # How it came about, if there is more to say than its numbers; and what it was adjusted from.
    _story: ClassVar[Callable[[Prose, Any], None] | None] = None
    _observed: ClassVar[Callable[[], Estimate[Any]] | None] = None
    # Without this, looking fields up by name would make it seem a sequence.
    __iter__: ClassVar[None] = None

    def _at(self, alpha: Any) -> Estimate[N]:
        """Records the interval's level."""
        vars(self)["_level"] = None if np.ndim(alpha) else 1 - float(alpha)
        return self

    @property
    def _name(self) -> str:
        return MEASURE_NAMES.get(self.measure, str(self.measure))

    @property
    def _read_as(self) -> str:
        """The measure that E-values take it for."""
        return "HR" if self.measure == "IRR" else self.measure

    @property
    def _limits(self) -> dict[str, Any]:
        return {"point": self.point, "lower": self.lower, "upper": self.upper}

    def __repr__(self) -> str:
        if np.ndim(self.point):
            return "\n".join([f"{self._name.capitalize()}s", str(self.summary()), *self.notes])
        values = next(Prose().each(self._limits)).values()
        text = Prose().interval(values, self._level, show="{:.6g}".format)
        return "\n".join([f"{self._name.capitalize()} {text}", *self.notes])

    def _describe(self, prose: Prose) -> None:
        if story := vars(self).get("_story"):
            story(prose, self)
            return
        level = prose.stated_level(self._level)
        for row in prose.each(self._limits):
            text = "missing" if np.isnan(row["point"]) else prose.interval(row.values(), level)
            prose.say(f"the {self._name}{prose.topic} was {text}")

    def plot(
        self, *, exposure: str | None = None, outcome: str | None = None, ax: Axes = None
    ) -> Axes:
        """A ratio with its interval, beside any that it was adjusted from.

        Needs the ``plot`` extra.

        Parameters
        ----------
        exposure, outcome : str, optional
            Their names, for the labels.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
        """
        from .._plots import forest, style

        observed = vars(self).get("_observed")
        pair = {"Observed": observed(), "Adjusted": self} if observed else {"Estimate": self}
        rows = {name: list(one._limits.values()) for name, one in pair.items()}
        return forest.compared(rows, self.measure, style.names(exposure, outcome), ax)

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
        return notebook.page({self._name.capitalize(): self.summary()}, self.notes)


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
