"""Small results: a few named numbers or arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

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
T = TypeVar("T")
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
    # Without this, looking fields up by name would make it seem a sequence.
    __iter__: ClassVar[None] = None

    @property
    def _name(self) -> str:
        return MEASURE_NAMES.get(self.measure, str(self.measure))

    def __repr__(self) -> str:
        if np.ndim(self.point):
            return "\n".join([f"{self._name.capitalize()}s", str(self.summary()), *self.notes])
        values = next(Prose().each(_by_name(self))).values()
        text = Prose().interval(values, origin_of(self).level, show="{:.6g}".format)
        return "\n".join([f"{self._name.capitalize()} {text}", *self.notes])

    def _describe(self, prose: Prose) -> None:
        origin: Origin = origin_of(self)
        if origin.story:
            origin.story(prose, self)
            return
        level = prose.stated_level(origin.level)
        for row in prose.each(_by_name(self)):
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

        observed = origin_of(self).observed
        pair = {"Observed": observed(), "Adjusted": self} if observed else {"Estimate": self}
        rows = {name: with_limits(one) for name, one in pair.items()}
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
        return frame(_by_name(self))

    def _repr_html_(self) -> str:
        return notebook.page({self._name.capitalize(): self.summary()}, self.notes)


class Origin(NamedTuple):
    """What the package knows of an estimate that it made, beyond the numbers that users see."""

    # The interval's confidence level.
    level: float | None = None
    # For a difference of means, the outcome's standard deviation.
    sd: float | None = None
    # How it came about, if there is more to say than its numbers; and what it was adjusted from.
    story: Callable[[Prose, Estimate[Numbers]], None] | None = None
    observed: Callable[[], Estimate[Numbers]] | None = None


_UNKNOWN = Origin()


def level_at(alpha: Numbers) -> float | None:
    """None for an array, whose intervals have no one level."""
    return None if np.ndim(alpha) else 1 - float(alpha)


def with_origin(estimate: T, origin: Origin) -> T:
    """It is kept in no field, so it plays no part in building, comparing or unpacking."""
    vars(estimate)["_origin"] = origin
    return estimate


def origin_of(estimate: object) -> Origin:
    return getattr(estimate, "_origin", _UNKNOWN)


def with_limits(estimate: Estimate[N]) -> list[N]:
    return list(_by_name(estimate).values())


def _by_name(estimate: Estimate[N]) -> dict[str, N]:
    return {"point": estimate.point, "lower": estimate.lower, "upper": estimate.upper}


def estimate_at(measure: str, values: Sequence[Numbers], alpha: Numbers) -> Estimate[Numbers]:
    """`values` begin with the estimate and its limits, which were computed for this `alpha`."""
    return with_origin(Estimate(measure, *values[:3]), Origin(level_at(alpha)))


class Contrasting:
    """A result that an E-value function takes whole, for the one comparison in it."""

    def _only_contrast(self) -> Estimate[float]:
        raise NotImplementedError


def only_contrast(result: Contrasting) -> Estimate[float]:
    return result._only_contrast()  # noqa: SLF001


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
