"""What the paragraphs of all designs share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..._base.inputs import Floats
from ..._effects.records import Estimate
from ..._evalues import report
from ..._evalues.functions import threshold
from ..._prose.paragraphs import Prose, counted
from .._fitting.resampling import failures

EXCHANGEABLE = "the measured covariates suffice to control confounding and loss to follow-up"
MODELLED = "the models are correctly specified"
COMPETING = "risks are cumulative incidences, which allow for the competing event"


class Method(NamedTuple):
    """What a report says of how risks were estimated."""

    name: str
    work: str
    people: int
    events: int
    # Whether strategies were compared, or else groups.
    of_strategies: bool = True
    remarks: Sequence[str] = ()
    assumed: Sequence[str] = (EXCHANGEABLE, MODELLED)

    def describe(self, prose: Prose) -> None:
        of = f" of {prose.outcome}" if prose.outcome_name else ""
        cohort = f"{counted(self.people, 'person', 'people')} with {counted(self.events, 'event')}"
        prose.say(
            f"risks{of} were estimated {self.name}{prose.cite(self.work)}, from {cohort}",
            *self.remarks,
        )


def limits(estimate: Estimate[float]) -> list[float]:
    return [estimate.point, estimate.lower, estimate.upper]


def evalues(prose: Prose, ratio: Estimate[float]) -> str:
    """A percentile interval need not hold its estimate, so its nearer limit is found here."""
    nearest = math.nan if math.isnan(ratio.lower) else min(max(ratio.lower, 1.0), ratio.upper)
    return report.values(prose, threshold(ratio.point), threshold(nearest))


def close(prose: Prose, method: Method, seed: int, replicates: Floats, central: Floats) -> None:
    compared = "strategy" if method.of_strategies else "group"
    prose.say(
        "an E-value is the least risk ratio that an unmeasured confounder would need with the "
        f"{compared}, taken as a single exposure, or with {prose.outcome}, to explain the ratio "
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
    prose.assume(method.assumed)
