"""What the paragraphs of all designs share."""

import math
from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple

from ..._base.inputs import Floats
from ..._effects.records import Estimate
from ..._evalues import report
from ..._evalues.functions import threshold
from ..._prose.paragraphs import Prose, counted, plain
from .._fitting.resampling import failures

EXCHANGEABLE = "the measured covariates suffice to control confounding and loss to follow-up"
MODELLED = "the models are correctly specified"
COMPETING = "risks are cumulative incidences, which allow for the competing event"


def weighting_remarks(competing: bool, truncate: float | None) -> list[str]:
    remarks = [COMPETING] if competing else []
    if truncate:
        remarks.append(f"weights were capped at their {truncate:g} quantile")
    return remarks


class Method(NamedTuple):
    """What a report says of how risks were estimated."""

    name: str
    work: str | None
    people: int
    # None if the outcome is no event.
    events: int | None
    # What is compared.
    kind: Literal["strategy", "group", "treatment"] = "strategy"
    remarks: Sequence[str] = ()
    assumed: Sequence[str] = (EXCHANGEABLE, MODELLED)
    # What intervals come from if there are no replicates.
    variance: str | None = None

    def describe(self, prose: Prose, what: str = "risks") -> None:
        of = f" of {prose.outcome}" if prose.outcome_name else ""
        cohort = counted(self.people, "person", "people")
        if self.events is not None:
            cohort += f" with {counted(self.events, 'event')}"
        cited = prose.cite(self.work) if self.work else ""
        prose.say(f"{what}{of} were estimated {self.name}{cited}, from {cohort}", *self.remarks)

    def under(self, prose: Prose, label: Hashable) -> str:
        if self.kind == "treatment":
            return f"{'with' if label else 'without'} {prose.exposure_name or 'the treatment'}"
        return f'{"in" if self.kind == "group" else "under"} the {self.kind} "{plain(label)}"'

    def against(self, label: Hashable) -> str:
        if self.kind == "treatment":
            return "for no treatment against treatment, " if label else ""
        return f'against "{plain(label)}", '

    def among(self, prose: Prose, count: int) -> str:
        if self.kind == "treatment":
            return ""
        compared = counted(count, self.kind, "groups" if self.kind == "group" else "strategies")
        return f", with {compared}" + (f" for {prose.exposure}" if prose.exposure_name else "")


def evalues(prose: Prose, ratio: Estimate[float]) -> str:
    """A percentile interval need not hold its estimate, so its nearer limit is found here."""
    nearest = math.nan if math.isnan(ratio.lower) else min(max(ratio.lower, 1.0), ratio.upper)
    return report.values(prose, threshold(ratio.point), threshold(nearest))


def close(prose: Prose, method: Method, seed: int, replicates: Floats, central: Floats) -> None:
    compared = f"{method.kind}, taken as a single exposure"
    if method.kind == "treatment":
        compared = "treatment"
    prose.say(
        "an E-value is the least risk ratio that an unmeasured confounder would need with the "
        f"{compared}, or with {prose.outcome}, to explain the ratio "
        f"away{prose.cite('vanderweele2017')}"
    )
    if count := len(replicates):
        failed = failures(replicates, central)
        lost = (
            f"; {failed:,} of them failed, wholly or in part, and were left out" if failed else ""
        )
        prose.say(
            f"intervals are percentiles of {counted(count, 'bootstrap replicate')}, with seed "
            f"{seed}{lost}"
        )
    elif method.variance:
        prose.say(f"intervals come from {method.variance}")
    prose.assume(method.assumed)
