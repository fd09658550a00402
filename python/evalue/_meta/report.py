"""The paragraph of a meta-analysis, from the table that `confounded_meta` gave."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from .._prose.paragraphs import Prose, exact

if TYPE_CHECKING:
    import pandas as pd


def _bias(prose: Prose, asked: dict[str, Any], log_bias: float) -> str:
    if log_bias == 0 and not asked["sigB"]:
        return "with no bias"
    way = "toward" if asked["muB_toward_null"] else "away from"
    factor = f"{way} the null by a factor of {prose.number(math.exp(log_bias))}"
    if not asked["sigB"]:
        return f"if confounding had moved every study {factor}"
    return (
        f"if confounding had moved the studies {factor} on average, with a standard deviation of "
        f"{exact(asked['sigB'])} on the log scale"
    )


def write(prose: Prose, table: pd.DataFrame) -> None:
    asked = table.attrs["meta"]
    level, is_calibrated = prose.stated_level(asked["level"]), asked["method"] == "calibrated"
    of = f" of {asked['studies']:,} studies" if is_calibrated else ""
    method = "calibrated estimates" if is_calibrated else "the pooled estimate and heterogeneity"
    works = [f"mathur2020{asked['method']}"]
    if is_calibrated:
        works.append("dersimonian1986")
    prose.say(
        f"in the meta-analysis{of}{prose.topic}, a true risk ratio {asked['tail']} "
        f"{prose.number(math.exp(asked['q']))} was counted as a meaningfully strong effect",
        f"the share of such effects was estimated from {method}{prose.cite(*works)}",
    )
    found = table[table["Est"].notna()]
    rows = found.assign(muB=found.get("muB", asked["muB"]))
    for row in rows[rows["Value"] == "Prop"].to_dict("records"):
        share = prose.interval([row["Est"], row["CI_lo"], row["CI_hi"]], level, show=prose.percent)
        prose.say(f"{_bias(prose, asked, row['muB'])}, that share would be {share}")
    least = {
        row["Value"]: [row["Est"], row["CI_lo"], row["CI_hi"]] for row in found.to_dict("records")
    }
    if "Tmin" in least and least["Tmin"][0] == 1:
        prose.say(f"no bias is needed to bring the share to {exact(100 * asked['r'])}% or less")
    elif "Tmin" in least:
        where = "on average" if asked["sigB"] else "in every study"
        prose.say(
            f"bringing the share down to {exact(100 * asked['r'])}% would take bias by a factor "
            f"of {prose.interval(least['Tmin'], level)} {where}"
        )
        if "Gmin" in least:
            prose.say(
                "an unmeasured confounder could cause that much bias if it had risk ratios of "
                f"{prose.interval(least['Gmin'], level)} with both {prose.exposure} and "
                f"{prose.outcome}"
            )
    if is_calibrated and found["CI_lo"].notna().any():
        prose.say(
            f"intervals are bias-corrected and accelerated{prose.cite('efron1987')}, from "
            f"{asked['resamples']:,} bootstrap resamples with seed {table.attrs['seed']}"
        )
    if asked["doubtful"] and not is_calibrated:
        prose.say("this method's interval is unreliable for a share below 15% or above 85%")
    assumed = []
    if not is_calibrated:
        assumed.append("the true effects are normally distributed on the log scale")
    varying = "the log bias is normally distributed, independently of the true effects"
    prose.assume([*assumed, varying if asked["sigB"] else "the bias is the same in every study"])
