"""`evalue_table`'s options."""

from dataclasses import dataclass

from .._base.errors import EValueError, listing
from .._bounds.compiled import Biases
from .._effects.measures import RARE_OR_BASELINE


@dataclass
class Request:
    """`columns` has estimate, lo, hi, se and interval."""

    measure: object
    rare: object
    biases: Biases
    true: float | None
    log: bool
    columns: dict[str, object]
    sheet: object
    encoding: str | None
    all_estimates: bool
    baseline: object = None
    per: object = None
    sd: object = None
    label: object = None

    def __post_init__(self) -> None:
        if self.baseline is not None and self.rare is not None:
            raise EValueError(RARE_OR_BASELINE)
        named = [f"`{key}`" for key, value in self.columns.items() if value is not None]
        if self.all_estimates and named:
            raise EValueError(f"with `all_estimates`, leave out {listing(named)}")
        if "`interval`" in named and {"`lo`", "`hi`"} & set(named):
            raise EValueError("give `interval`, or else `lo` and `hi`")
