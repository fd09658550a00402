"""Multiple-bias E-values, by effect measure, as R's ``multi_evalues.*``.

>>> evalue.multi_evalues.RR(evalue.confounding(), 1.8).point
3.0
"""

from typing import Literal

from ._base.inputs import N
from ._bounds.biases import BiasSet
from ._effects import measures as _measures
from ._effects.records import Estimate
from ._evalues.functions import multi_evalue as _multi_evalue
from ._evalues.result import EValue

__all__ = ["HR", "OR", "RR"]


def __dir__() -> list[str]:
    return __all__


def RR(
    biases: BiasSet,
    est: N | Estimate[N] | _measures.RR[N],
    lo: N | None = None,
    hi: N | None = None,
    true: N | None = None,
    verbose: bool = True,
    *,
    solver: Literal["exact", "uniroot"] = "exact",
) -> EValue[N]:
    """The multiple-bias E-value of a risk ratio: `multi_evalue` with `RR(est)`.

    R: ``multi_evalues.RR(selection(), 3.9, 1.8, 8.7)``

    >>> round(evalue.multi_evalues.RR(evalue.selection(), 3.9, 1.8, 8.7).point, 2)
    3.36
    """
    measure, lo, hi = _measures.wrap(_measures.RR, est, lo, hi)
    return _multi_evalue(biases, measure, lo, hi, true, verbose, solver=solver)


def OR(
    biases: BiasSet,
    est: N | Estimate[N] | _measures.OR[N],
    lo: N | None = None,
    hi: N | None = None,
    rare: _measures.Rare = None,
    true: N | None = None,
    verbose: bool = True,
    *,
    solver: Literal["exact", "uniroot"] = "exact",
    baseline: N | None = None,
) -> EValue[N]:
    """The multiple-bias E-value of an odds ratio: `multi_evalue` with `OR(est, rare)`.

    R: ``multi_evalues.OR(selection(), 4, 2.25, 9, rare = FALSE)``

    >>> round(evalue.multi_evalues.OR(evalue.selection(), 4, 2.25, 9, rare=False).point, 2)
    2.18
    """
    measure, lo, hi = _measures.wrap(_measures.OR, est, lo, hi, rare=rare, baseline=baseline)
    return _multi_evalue(biases, measure, lo, hi, true, verbose, solver=solver)


def HR(
    biases: BiasSet,
    est: N | Estimate[N] | _measures.HR[N],
    lo: N | None = None,
    hi: N | None = None,
    rare: _measures.Rare = None,
    true: N | None = None,
    verbose: bool = True,
    *,
    solver: Literal["exact", "uniroot"] = "exact",
    baseline: N | None = None,
) -> EValue[N]:
    """The multiple-bias E-value of a hazard ratio: `multi_evalue` with `HR(est, rare)`.

    R: ``multi_evalues.HR(selection(), 0.56, 0.46, 0.69, rare = TRUE)``

    >>> round(evalue.multi_evalues.HR(evalue.selection(), 0.56, 0.46, 0.69, rare=True).point, 2)
    2.01
    """
    measure, lo, hi = _measures.wrap(_measures.HR, est, lo, hi, rare=rare, baseline=baseline)
    return _multi_evalue(biases, measure, lo, hi, true, verbose, solver=solver)
