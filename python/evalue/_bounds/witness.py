"""A population that attains a bound."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Unpack

from .._base.errors import EValueError
from .._base.inputs import require, scalar
from .._effects.measures import one_estimate
from .._prose.paragraphs import Prose, counted
from . import wording
from .biases import BiasSet, read_biases
from .bound import multi_bound, tipping_point
from .compiled import Biases, from_listed
from .parameters import Parameters

if TYPE_CHECKING:
    import pandas as pd

    from .._effects.measures import Measure
    from .._effects.records import Estimate
    from .summaries import Observed

_KEYS = ["A", "Uc", "Us", "S"]
_RISKS = ["risk0", "risk1", "recorded"]
# Stands for a share of 0: the usual bound is approached only as nobody takes part.
_FEWEST = 1e-9


def _cells(biases: Biases, values: Mapping[str, float], true: float) -> Iterator[list[float]]:
    """The keys, the probability and the risks of every cell, with risks up to a common factor."""

    def strength(*names: str) -> float:
        return next((values[name] for name in names if name in values), 1.0)

    a, b = strength("RRAUc", "RRAUscS", "RRAUsS"), strength("RRUcY", "RRUscYS", "RRUsYS")
    shares = (biases.shares or (0.0, 0.0)) if "general" in biases.options else (1.0, 1.0)
    for group, share in zip((1, 0), (share or _FEWEST for share in shares), strict=True):
        c, k = strength(f"RRSUsA{group}"), strength(f"RRUsYA{group}")
        if "S = U" in biases.options:
            c, k = math.inf, c
        # Pr(Us, S). Everyone has the factor if they are exposed and selected, or are neither.
        joint: dict[tuple[int, int], float] = {}
        for selected, chance in ((1, share), (0, 1 - share)):
            has = 1 if selected == group else 1 / c
            joint |= {(1, selected): chance * has, (0, selected): chance * (1 - has)}
        mean = sum(chance * k**us for (us, _), chance in joint.items())
        confounded = 1 if group else 1 / a
        for uc, (us, selected) in itertools.product((0, 1), joint):
            probability = (confounded if uc else 1 - confounded) * joint[us, selected] / 2
            risks = [true**j * b**uc * (k**us / mean if j == group else 1) for j in (0, 1)]
            recorded = risks[group] / (1 if group else strength("RRAYy", "RRAYyS"))
            if probability > 0:
                yield [group, uc, us, selected, probability, *risks, recorded]


def _strengths(
    biases: BiasSet, est: Observed | None, true: float | None, given: Mapping[str, object]
) -> dict[str, float]:
    matched = read_biases(biases).match(given, complete=est is None)
    values = {name: scalar(name, value) for name, value in matched.items()}
    for name, value in values.items():
        require(name, value, value < math.inf, "must be finite")
    if est is not None and (free := [name for name in biases.parameters if name not in values]):
        point = tipping_point(biases, est, true, **values)
        if point == math.inf:
            raise EValueError(
                "no such population exists: the tipping point is infinite, so no values of the "
                "omitted parameters could explain est"
            )
        values |= dict.fromkeys(free, point)
    multi_bound(biases, **values)
    return {name: values[name] for name in biases.parameters}


def witness(
    biases: BiasSet,
    est: Measure[float] | Estimate[float] | None = None,
    true: float | None = None,
    **parameters: Unpack[Parameters[float]],
) -> pd.DataFrame:
    """A population in which biases of these strengths do all that their bound allows.

    It shows that the bound can be reached. It is an extreme population, not a likely one: nobody
    without the confounder is exposed, and unless you give a ``participation``, almost nobody is
    selected from a general population.

    Parameters
    ----------
    biases : BiasSet
        Any set without exposure misclassification, whose bound is only approximate.
    est : RR, OR, HR, MD, OLS, RD or Estimate, optional
        The estimate for the population to show. Parameters that you omit then take the value of
        `tipping_point`. Below `true`, the parameters refer to the recoded exposure.
    true : float, optional
        The true effect: on the scale of `est`, or without one a risk ratio. By default, no effect.
    **parameters : float
        The biases' parameters, by name in any letter case. Without `est`, all are needed.

    Returns
    -------
    DataFrame
        A row for each kind of person: ``A`` (exposed), ``Uc`` (has the confounder), ``Us`` (has
        the factor behind selection), ``S`` (selected), their ``probability``, their ``risk0`` if
        unexposed and ``risk1`` if exposed, and their chance of being ``recorded`` as a case.
        ``attrs`` has the ``true`` and ``observed`` risk ratios, and the ``parameters``.
        `evalue.report` writes it up.

    Examples
    --------
    >>> people = evalue.witness(evalue.confounding(), RRAUc=2, RRUcY=3)
    >>> people.round(3)
       A  Uc  Us  S  probability  risk0  risk1  recorded
    0  0   0   1  1         0.25  0.167  0.167     0.167
    1  0   1   1  1         0.25  0.500  0.500     0.500
    2  1   1   1  1         0.50  0.500  0.500     0.500
    >>> round(people.attrs["observed"], 3)
    1.5
    """
    import pandas as pd

    compiled = read_biases(biases)
    if "exposure" in compiled.options:
        raise EValueError(
            "exposure misclassification has no witness, as its bound is only approximate"
        )
    if est is None:
        ratio = null = 1.0 if true is None else scalar("true", true)
    else:
        ratio, _, _, null = one_estimate(est, true=true)
    require("true", null, 0 < null < math.inf, "must be a finite risk ratio above 0")
    values, is_below = _strengths(biases, est, true, parameters), ratio < null
    cells = _cells(compiled.facing(ratio, null), values, 1 / null if is_below else null)
    people = pd.DataFrame(cells, columns=[*_KEYS, "probability", *_RISKS])
    people[_RISKS] /= 2 * people[_RISKS].to_numpy().max()
    if not (people[_RISKS] > 1e-290).all(axis=None):
        raise EValueError("these parameters are too large: the risks are too small to compute")
    if is_below:
        people = people.assign(A=1 - people["A"], risk0=people["risk1"], risk1=people["risk0"])
    people = people.sort_values(_KEYS, ignore_index=True)
    groups = (people[(people["S"] == 1) & (people["A"] == group)] for group in (1, 0))
    seen = [(g["probability"] / g["probability"].sum()) @ g["recorded"] for g in groups]
    people.attrs = {
        "true": null,
        "observed": float(seen[0] / seen[1]),
        "parameters": values,
        "witness": {"biases": compiled.listed(), "recoded": is_below},
    }
    return people


def describe(prose: Prose, people: pd.DataFrame) -> None:
    facts = people.attrs
    biases, is_below = from_listed(facts["witness"]["biases"]), facts["witness"]["recoded"]
    prose.say(
        f"a hypothetical population of {counted(len(people), 'kind')} of people was built to "
        f"attain the bound on the bias from {biases.names}{wording.cite(prose, biases)}"
    )
    values = {name: f"was {prose.number(value)}" for name, value in facts["parameters"].items()}
    wording.list_parameters(prose, biases, values)
    prose.say(
        f"the population's true risk ratio{prose.topic} is {prose.number(facts['true'])}, yet a "
        f"study of it would observe {prose.stressed(facts['observed'])}",
        "such a population is possible, but it is an extreme one and not a likely one",
    )
    wording.recoding(prose, biases, is_below, "the true value")
    wording.assume(prose, biases, is_below)
