"""Error in the exposure, the outcome or a covariate."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from ... import _core
from .._values import PROBABILITY, RATE
from .base import Data, Forms, Parameter, Places, Step

_ACCURACY, _PREDICTIVE = ("sensitivity", "specificity"), ("ppv", "npv")
_OF_RATES = ("sensitivity", "false_positive_rate"), ("sensitivity", "ppv")
_PROBABILITIES = dict.fromkeys((*_ACCURACY, *_PREDICTIVE), Parameter(PROBABILITY, pair=True))


@dataclass(frozen=True, repr=False)
class _Misclassification(Step):
    sensitivity: Any = None
    specificity: Any = None
    _: KW_ONLY
    ppv: Any = None
    npv: Any = None

    _PARAMETERS: ClassVar = _PROBABILITIES
    _FORMS: ClassVar[Forms] = (_ACCURACY, _PREDICTIVE)

    def _compile(self, places: Places, data: Data) -> _core.Step:
        make = _core.Step.predictive if self.sensitivity is None else _core.Step.sensitivity
        return make(isinstance(self, ExposureMisclassification), **places)


class ExposureMisclassification(_Misclassification):
    """Error in the exposure.

    Give a pair where cases and non-cases differ; a single value is used for both. One sensitivity
    and one specificity make the error non-differential. Predictive values vary with the
    prevalence, so single ones do not.

    Parameters
    ----------
    sensitivity, specificity : float, array, distribution or pair
        The chances that a true yes, and a true no, are recorded as such. A pair is (cases,
        non-cases), or for rates (cases, person-time).
    ppv, npv : float, array, distribution or pair
        In their place: the chances that a recorded yes, and a recorded no, are true.

    Examples
    --------
    episensr: ``misclass(table, type = "exposure", bias_parms = c(0.9, 0.8, 0.98, 0.98))``

    >>> evalue.qba.ExposureMisclassification(sensitivity=(0.9, 0.8), specificity=0.98)
    ExposureMisclassification(sensitivity=(0.9, 0.8), specificity=0.98)
    """


@dataclass(frozen=True, repr=False)
class OutcomeMisclassification(_Misclassification):
    """Error in the outcome, as `ExposureMisclassification` is in the exposure.

    Rates have no non-cases. For them, give `sensitivity` with `false_positive_rate` or with `ppv`.
    The person-time stays as it is, which assumes a rare or a recurrent outcome.

    Parameters
    ----------
    sensitivity, specificity : float, array, distribution or pair
        The chances that a true yes, and a true no, are recorded as such. A pair is (exposed,
        unexposed).
    ppv, npv : float, array, distribution or pair
        In their place: the chances that a recorded yes, and a recorded no, are true.
    false_positive_rate : float, array, distribution or pair
        For rates: the false events that are recorded in a unit of person-time.

    Examples
    --------
    episensr: ``misclass(table, type = "outcome", bias_parms = c(0.9, 0.8, 0.98, 0.98))``

    >>> evalue.qba.OutcomeMisclassification(ppv=0.9, npv=(0.99, 0.97))
    OutcomeMisclassification(ppv=0.9, npv=(0.99, 0.97))
    """

    _: KW_ONLY
    false_positive_rate: Any = None

    _PARAMETERS: ClassVar = _PROBABILITIES | {"false_positive_rate": Parameter(RATE, pair=True)}
    _FORMS: ClassVar = (_ACCURACY, _PREDICTIVE, *_OF_RATES)

    def _compile(self, places: Places, data: Data) -> _core.Step:
        if data != "rates":
            return super()._compile(places, data)
        sensitivity, falsity = places.values()
        return _core.Step.events(sensitivity, falsity, "ppv" in places)

    def _unfit(self, data: Data) -> str | None:
        if (tuple(self._names) in _OF_RATES) == (data == "rates"):
            return None
        if data == "rates":
            return (
                "needs sensitivity with false_positive_rate or with ppv, as rates have no non-cases"
            )
        return (
            "takes sensitivity and specificity, or else ppv and npv; a sensitivity with "
            "false_positive_rate or ppv is for a RateTable"
        )


@dataclass(frozen=True, repr=False)
class CovariateMisclassification(Step):
    """Error in the binary covariate of `Strata`, which leaves some of its confounding in place.

    Parameters
    ----------
    sensitivity, specificity : float, array, distribution or pair
        The chances that its true presence, and its true absence, are recorded as such. A pair is
        (cases, non-cases).

    Examples
    --------
    episensr: ``misclass_cov(strata, bias_parms = c(0.6, 0.6, 0.95, 0.95))``

    >>> misread = evalue.qba.CovariateMisclassification(0.6, 0.95)
    >>> round(evalue.qba.adjust(evalue.qba.example("berry"), misread).risk_ratio, 4)
    1.0002
    """

    sensitivity: Any
    specificity: Any

    _PARAMETERS: ClassVar = dict.fromkeys(_ACCURACY, Parameter(PROBABILITY, pair=True))
    _FORMS: ClassVar = (_ACCURACY,)

    def _compile(self, places: Places, data: Data) -> _core.Step:
        return _core.Step.covariate(**places)

    def _unfit(self, data: Data) -> str | None:
        return None if data == "strata" else "needs Strata: a table for each value of the covariate"
