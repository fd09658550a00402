"""Reading the studies of a meta-analysis that may have publication bias."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.elementwise import shared_index
from .._base.errors import EValueError, warn
from .._base.inputs import Floats, Indices, Mask, flag, fraction, require, vector

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ["estimate", "se", "ci_lower", "ci_upper", "p_value"]


@dataclass(frozen=True)
class Studies:
    """Estimates are as the user gave them. The core sees them with the favoured side positive."""

    estimates: Floats
    variances: Floats
    # Each study's cluster as the user named it, and as a number from 0.
    labels: Indices | list[Hashable]
    clusters: Indices
    # As in a result's `values`.
    options: dict[str, Any]
    index: pd.Index | None

    @property
    def sign(self) -> int:
        return 1 if self.options["favor_positive"] else -1

    @property
    def is_robust(self) -> bool:
        return bool(self.options["model_type"] == "robust")

    @cached_property
    def core(self) -> _core.Published:
        asked = self.options
        return _core.Published(
            self.sign * self.estimates,
            self.variances,
            self.clusters.tolist(),
            (asked["alpha_select"], asked["selection_tails"] == 2),
            (self.is_robust, asked["small"], 1 - asked["ci_level"]),
        )

    @cached_property
    def affirmative(self) -> Mask:
        return np.array(self.core.affirmative())

    def require_kind(self, affirmative: bool) -> None:
        if affirmative not in self.affirmative:
            kind = "affirmative" if affirmative else "nonaffirmative"
            raise EValueError(
                f"yi has no {kind} study, and this analysis needs one; a study is affirmative if "
                "it is significant at alpha_select, in the direction that favor_positive gives"
            )

    def check_direction(self) -> None:
        if self.core.common()[0] < 0:
            side = "negative" if self.sign > 0 else "positive"
            warn(
                f"the pooled estimate is {side}, which is against "
                f"favor_positive={self.sign > 0}; check which direction publication favours"
            )

    def check_poolable(self) -> None:
        count = self.clusters.max() + 1
        if self.is_robust and count < 2:
            raise EValueError("a robust model needs at least two studies, not all in one cluster")
        if not self.is_robust and count < len(self.clusters):
            warn("model_type='fixed' takes studies as independent, and so ignores cluster")
        self.check_direction()

    def worst(self, correlated: bool = False) -> list[float]:
        self.require_kind(affirmative=False)
        own = self.clusters[~self.affirmative]
        if self.is_robust and len(own) > 1 and np.ptp(own) == 0:
            warn("the nonaffirmative studies are in one cluster, so the worst case has no interval")
        return self.core.worst(correlated)

    def table(self, rows: dict[str, Sequence[float]]) -> pd.DataFrame:
        """The core's rows by model, turned back to the user's direction."""
        import pandas as pd

        values = np.array(list(rows.values()))
        if self.sign < 0:
            values = values[:, [0, 1, 3, 2, 4]] * [-1, 1, -1, -1, 1]
        return pd.DataFrame({"model": list(rows)} | dict(zip(COLUMNS, values.T, strict=True)))

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        columns = {"yi": self.estimates, "vi": self.variances, "cluster": self.labels}
        return pd.DataFrame(columns | {"affirmative": self.affirmative}, index=self.index)


def _require_length(name: str, values: ArrayLike, count: int) -> None:
    if np.shape(values) != (count,):
        raise EValueError(
            f"{name} must have the length of yi, {count:,}; got shape {np.shape(values)}"
        )


def _clusters(cluster: object, count: int) -> tuple[Indices | list[Hashable], Indices]:
    if cluster is None:
        return np.arange(1, count + 1), np.arange(count)
    import pandas as pd

    labels = np.array(cluster, dtype=object)
    _require_length("cluster", labels, count)
    codes = pd.factorize(labels)[0]
    if (codes < 0).any():
        raise EValueError(f"cluster has a missing value at position {np.argmax(codes < 0)}")
    return labels.tolist(), codes


def read(columns: Mapping[str, object], **asked: Any) -> Studies:
    """`columns` has yi, vi and sei, and may have cluster and biased; `asked` has the options."""
    if (columns["vi"] is None) == (columns["sei"] is None):
        raise EValueError("give exactly one of vi (the variances) and sei (the standard errors)")
    name, power = ("sei", 2) if columns["vi"] is None else ("vi", 1)
    estimates, spreads = vector("yi", columns["yi"]), vector(name, columns[name])
    _require_length(name, spreads, len(estimates))
    require("yi", estimates, np.abs(estimates) < 1e30, "must be finite")
    require(name, spreads, (spreads > 1e-30) & (spreads < 1e30), "must be above 0 and finite")
    defaults = {"model_type": "robust", "selection_tails": 1, "ci_level": 0.95, "small": True}
    options = defaults | asked | {"k": len(estimates)}
    options |= {key: flag(key, options[key]) for key in ("favor_positive", "small")}
    options |= {key: fraction(key, options[key]) for key in ("alpha_select", "ci_level")}
    labels, clusters = _clusters(columns.get("cluster"), len(estimates))
    return Studies(
        estimates, spreads**power, labels, clusters, options, shared_index(columns.items())
    )


def read_biased(biased: Any, count: int) -> list[bool]:
    if np.ndim(biased) == 0:
        return [flag("biased", biased)] * count
    _require_length("biased", biased, count)
    return [flag("biased", one) for one in biased]
