"""The result of a sensitivity analysis for publication bias, and its paragraph."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._base import notebook
from .._base.extras import Axes
from .._bounds import wording
from .._bounds.biases import read_biases
from .._prose.paragraphs import Prose, exact
from .._prose.reportable import Reportable
from . import published

if TYPE_CHECKING:
    import pandas as pd

_LIKELY = "times as likely to be published as the others"


@dataclass(frozen=True, eq=False, repr=False)
class PublicationBias(Reportable):
    """From `pubbias_meta`, `pubbias_svalue`, `multibias_meta` and `multibias_evalue`.

    Attributes
    ----------
    stats : DataFrame
        The results.
    data : DataFrame
        The studies: ``yi``, ``vi``, ``cluster`` and whether each is ``affirmative``.
    values : dict
        The options, and the number of studies, ``k``.
    worst : DataFrame or None
        An S-value's worst case, if you asked for it.

    Examples
    --------
    >>> found = evalue.pubbias_meta([0.5, 0.4, 0.1], sei=[0.1, 0.1, 0.1], selection_ratio=2)
    >>> found.data["affirmative"].tolist()
    [True, True, False]
    """

    stats: pd.DataFrame
    data: pd.DataFrame
    values: dict[str, Any]
    worst: pd.DataFrame | None = None

    def summary(self) -> pd.DataFrame:
        """A copy of ``stats``.

        Returns
        -------
        DataFrame
        """
        return self.stats.copy()

    def plot(
        self, *, exposure: str | None = None, outcome: str | None = None, ax: Axes = None
    ) -> Axes:
        """The studies' `significance_funnel`. Needs the ``plot`` extra.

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
        from .._plots import funnel, style

        columns = {"yi": self.data["yi"], "vi": self.data["vi"], "sei": None}
        studies = published.read(columns, **self.values | {"model_type": "fixed"})
        return funnel.draw(studies, funnel.means(studies), style.names(exposure, outcome), ax)

    def _describe(self, prose: Prose) -> None:
        asked = self.values
        level = prose.stated_level(asked["ci_level"])
        _method(prose, asked, self.data)
        if "sval_est" in self.stats:
            _least_ratios(prose, asked, self.stats.iloc[0], level or 0)
        elif "bias_est" in self.stats:
            _least_biases(prose, asked, self.stats.iloc[0], level or 0)
        for table in (self.stats, self.worst):
            if table is not None and "model" in table:
                for row in table.to_dict("records"):
                    found = prose.interval(
                        [row["estimate"], row["ci_lower"], row["ci_upper"]], level
                    )
                    prose.say(_pooled(asked, row["model"], found))
        assumed = ["publication depends only on whether a study is affirmative"]
        if asked["model_type"] == "fixed":
            assumed.append("the studies are independent and share one true effect")
        prose.assume(assumed)

    @property
    def _tables(self) -> dict[str, pd.DataFrame]:
        count = int(self.data["affirmative"].sum())
        tables = {
            f"Publication bias: {count:,} of {len(self.data):,} studies affirmative": self.stats
        }
        return tables if self.worst is None else tables | {"Worst case": self.worst}

    def __repr__(self) -> str:
        return "\n".join(
            f"{k}\n{table.to_string(index=False)}" for k, table in self._tables.items()
        )

    def _repr_html_(self) -> str:
        return notebook.page(self._tables, [], index=False)


def _method(prose: Prose, asked: dict[str, Any], data: pd.DataFrame) -> None:
    side = "positive" if asked["favor_positive"] else "negative"
    side = "" if asked["selection_tails"] == 2 else f"{side} and "
    works = ["mathur2020publication"]
    if "biased" in asked:
        works.append("mathur2024")
    cited = prose.cite(*works)
    prose.say(
        f"the meta-analysis{prose.topic} was tested for its sensitivity to publication bias{cited}",
        f"of its {len(data):,} studies, {data['affirmative'].sum():,} counted as affirmative, "
        f"being {side}significant at the two-sided {exact(100 * asked['alpha_select'])}% level",
    )
    if asked["model_type"] == "fixed":
        prose.say("the studies were pooled with a fixed-effect model")
        return
    clusters = data["cluster"].nunique()
    over = f" over {clusters:,} clusters" if clusters < len(data) else ""
    small = ", corrected for small samples" if asked["small"] else ""
    prose.say(f"they were pooled with random-effects weights and a sandwich variance{over}{small}")


def _selecting(asked: dict[str, Any]) -> str:
    if asked["selection_ratio"] == 1:
        return "if there were no publication bias"
    return f"if affirmative studies were {exact(asked['selection_ratio'])} {_LIKELY}"


def _affected(asked: dict[str, Any]) -> str:
    count = sum(asked["biased"])
    return "the studies" if count == asked["k"] else f"{count:,} of the studies"


def _pooled(asked: dict[str, Any], model: str, found: str) -> str:
    if model == "worst_case":
        return f"the worst case, which pools the nonaffirmative studies alone, is {found}"
    if model == "multibias":
        return (
            f"{_selecting(asked)}, and if {_affected(asked)} had a mean internal bias of "
            f"{exact(asked['bias_affirmative'])} where affirmative and "
            f"{exact(asked['bias_nonaffirmative'])} where not, the pooled estimate would be {found}"
        )
    if "biased" in asked:
        return f"allowing for publication bias alone, it would be {found}"
    return f"{_selecting(asked)}, the pooled estimate would be {found}"


def _moved(level: float) -> dict[str, str]:
    return {"est": "the pooled estimate", "ci": f"its {100 * level:g}% confidence interval"}


def _least_ratios(prose: Prose, asked: dict[str, Any], row: pd.Series[float], level: float) -> None:
    target = exact(asked["q"])
    for key, what in _moved(level).items():
        ratio = row[f"sval_{key}"]
        if ratio == 1:
            prose.say(f"{what} reaches {target} with no publication bias")
        elif ratio == math.inf:
            prose.say(f"no publication bias of this kind could move {what} to {target}")
        else:
            prose.say(
                f"to move {what} to {target}, affirmative studies would need to be at least "
                f"{prose.stressed(ratio)} {_LIKELY}"
            )


def _least_biases(prose: Prose, asked: dict[str, Any], row: pd.Series[float], level: float) -> None:
    target, assumed = exact(asked["q"]), asked["assumed_bias_type"]
    biases = None if assumed is None else read_biases(assumed)
    prose.say(f"what follows is the internal bias needed in {_affected(asked)} {_selecting(asked)}")
    for key, what in _moved(level).items():
        bias = row[f"bias_{key}"]
        if bias == 0:
            prose.say(f"{what} reaches {target} with no such bias")
        elif bias == math.inf:
            prose.say(f"no such bias could move {what} to {target}")
        else:
            evalue = f", an E-value of {prose.number(row[f'evalue_{key}'])}" if biases else ""
            prose.say(
                f"to move {what} to {target} would take a mean bias of {prose.stressed(bias)} on "
                f"the scale of the estimates{evalue}"
            )
    if biases:
        prose.say(
            f"the E-value is for {biases.names}{wording.cite(prose, biases)}, and takes the "
            "estimates as log risk ratios"
        )
        wording.assume_shares(prose, biases, is_below=False)
