"""Effect measures: numbers that say which scale they are on."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._base.elementwise import Broadcast, apply
from .._base.errors import EValueError, warn
from .._base.inputs import N, Numbers, at, first_beyond, flag, is_missing, numbers, require
from . import contrast
from .records import Contrasting, Estimate, Origin, only_contrast, origin_of, with_origin
from .scale import ESTIMATE_NAMES, Inputs, Scale, converter, scale_of

Rare: TypeAlias = bool | int | Sequence[bool] | NDArray[Any] | Any
LARGEST_USUAL_MD = 2
RARE_OR_BASELINE = "give `rare` or `baseline`, not both: the baseline risk says how rare it is"


class Measure(Generic[N]):
    est: N

    def __post_init__(self) -> None:
        self._check(self.__dict__)

    def _check(self, fields: dict[str, Any]) -> None:
        if "rare" in fields and (fields["rare"] is None) == (fields["baseline"] is None):
            if fields["rare"] is not None:
                raise EValueError(RARE_OR_BASELINE)
            raise EValueError(
                f"{type(self).__name__} needs rare=True (the outcome is rare, under about 15%) "
                "or rare=False (it is common), or else the baseline risk"
            )
        if isinstance(fields["est"], Measure | Estimate):
            raise EValueError(f"{type(self).__name__}() takes numbers; got {fields['est']!r:.80}")
        for name, value in fields.items():
            if name == "log":
                fields[name] = flag(name, value)
            elif not (isinstance(value, bool) or (value is None and name != "est")):
                fields[name] = numbers(name, value)
        if (per := fields.get("per")) is not None:
            contrast.scaled(None, per, is_power=False)
        if isinstance(self, RD) and self.baseline is None:
            return
        # Arrays are checked by the pass that reads them anyway.
        if all(isinstance(value, float | bool | None) for value in fields.values()):
            risk_ratios(self)

    def __repr__(self) -> str:
        fields = ((name, value) for name, value in vars(self).items() if name[0] != "_")
        given = (f"{name}={value!r}" for name, value in fields if value is not None)
        return f"{type(self).__name__}({', '.join(given)})"

    def __float__(self) -> float:
        return float(self.summary())

    def __round__(self, ndigits: int | None = None) -> Any:
        value = self.summary()
        return round(value, ndigits) if isinstance(value, float) else np.round(value, ndigits or 0)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        array = np.asarray(self.summary(), dtype=dtype or np.float64)
        return array.copy() if copy else array

    def summary(self) -> N:
        """The estimate itself, after any `per`.

        Returns
        -------
        float or array
        """
        return self.est if vars(self).get("per") is None else read_estimate(self)[1][0]


@dataclass(frozen=True, repr=False, init=False)
class RR(Measure[N]):
    """A risk ratio.

    Parameters
    ----------
    est : float or array
        The risk ratio.
    log : bool
        Whether the estimate, its limits and `true` are logarithms.
    per : float or array, optional
        For a continuous exposure, the change that is meant: the estimate, its limits and `true` are
        raised to this power before anything else. 10 turns a ratio for one year into that for ten.

    Examples
    --------
    R: ``RR(1.8)``

    >>> float(evalue.RR(1.8))
    1.8
    """

    est: N
    log: bool = dataclasses.field(default=False, kw_only=True)
    per: N | None = dataclasses.field(default=None, kw_only=True)

    # A frozen dataclass's own would take a quarter of a call on one estimate.
    def __init__(self, est: N, *, log: bool = False, per: N | None = None) -> None:
        fields = self.__dict__
        fields["est"], fields["log"], fields["per"] = est, log, per
        if not (type(est) is float and est >= 0 and log is False and per is None):
            self._check(fields)


class _Converted(Measure[N]):
    """A ratio that needs `rare` or `baseline` to be read as a risk ratio."""

    def __init__(
        self,
        est: N,
        rare: Rare = None,
        *,
        log: bool = False,
        baseline: N | None = None,
        per: N | None = None,
    ) -> None:
        fields = self.__dict__
        fields["est"], fields["rare"], fields["log"] = est, rare, log
        fields["baseline"], fields["per"] = baseline, per
        is_plain = type(est) is float and est >= 0 and log is False and per is None
        if not (is_plain and type(rare) is bool and baseline is None):
            self._check(fields)


@dataclass(frozen=True, repr=False, init=False)
class OR(_Converted[N]):
    """An odds ratio.

    With a rare outcome it is read as a risk ratio; otherwise its square root is. With the
    `baseline` risk p0, OR / (1 - p0 + p0 OR) is (Zhang and Yu 1998).

    Parameters
    ----------
    est : float or array
        The odds ratio.
    rare : bool or array, optional
        Whether the outcome is rare (under about 15%). An odds or hazard ratio needs this or
        `baseline`.
    log : bool
        Whether the estimate, its limits and `true` are logarithms.
    baseline : float or array, optional
        The risk among the unexposed, strictly between 0 and 1. It is taken as known.
    per : float or array, optional
        For a continuous exposure, the change that is meant: the estimate, its limits and `true` are
        raised to this power before anything else. 10 turns a ratio for one year into that for ten.

    Examples
    --------
    R: ``OR(4, rare = FALSE)``

    >>> float(evalue.toRR(evalue.OR(4, rare=False)))
    2.0
    """

    est: N
    rare: Rare = None
    log: bool = dataclasses.field(default=False, kw_only=True)
    baseline: N | None = dataclasses.field(default=None, kw_only=True)
    per: N | None = dataclasses.field(default=None, kw_only=True)


@dataclass(frozen=True, repr=False, init=False)
class HR(_Converted[N]):
    """A hazard ratio.

    With an outcome that is rare at the end of follow-up it is read as a risk ratio; otherwise (1 -
    0.5^sqrt(HR)) / (1 - 0.5^sqrt(1/HR)) is. With the `baseline` risk p0 by then, (1 - (1 - p0)^HR)
    / p0 is.

    Parameters
    ----------
    est : float or array
        The hazard ratio.
    rare : bool or array, optional
        Whether the outcome is rare (under about 15%). An odds or hazard ratio needs this or
        `baseline`.
    log : bool
        Whether the estimate, its limits and `true` are logarithms.
    baseline : float or array, optional
        The risk among the unexposed, strictly between 0 and 1. It is taken as known.
    per : float or array, optional
        For a continuous exposure, the change that is meant: the estimate, its limits and `true` are
        raised to this power before anything else. 10 turns a ratio for one year into that for ten.

    Examples
    --------
    R: ``HR(2, rare = FALSE)``

    >>> round(float(evalue.toRR(evalue.HR(2, rare=False))), 3)
    1.613
    """

    est: N
    rare: Rare = None
    log: bool = dataclasses.field(default=False, kw_only=True)
    baseline: N | None = dataclasses.field(default=None, kw_only=True)
    per: N | None = dataclasses.field(default=None, kw_only=True)


@dataclass(frozen=True, repr=False)
class MD(Measure[N]):
    """A standardised mean difference d, read as the risk ratio exp(0.91 d).

    Parameters
    ----------
    est : float or array
        The difference, in standard deviations. Above 2 in size it warns, as a raw coefficient
        needs `OLS`.

    Examples
    --------
    R: ``MD(0.5)``

    >>> round(float(evalue.toRR(evalue.MD(0.5))), 3)
    1.576
    """

    est: N

    def __post_init__(self) -> None:
        super().__post_init__()
        values = np.asarray(self.est)
        if (first := first_beyond(values, LARGEST_USUAL_MD)) is not None:
            warn(
                f"MD takes a difference in standard deviations, and one above {LARGEST_USUAL_MD} "
                f"is unusual{at(first, values.shape)}; for a coefficient or a "
                "difference in the outcome's own units, use OLS with its sd"
            )


@dataclass(frozen=True, repr=False)
class OLS(Measure[N]):
    """A linear regression coefficient, read as the standardised difference est / sd.

    Parameters
    ----------
    est : float or array
        The coefficient.
    sd : float or array
        The outcome's standard deviation, or the residual one.

    Examples
    --------
    R: ``OLS(3, sd = 6)``

    >>> float(evalue.toMD(evalue.OLS(3, sd=6)))
    0.5
    """

    est: N
    sd: N | None = None

    def __post_init__(self) -> None:
        if self.sd is None:
            raise EValueError("OLS needs sd, the standard deviation of the outcome")
        super().__post_init__()


@dataclass(frozen=True, repr=False)
class RD(Measure[N]):
    """A risk difference.

    With the `baseline` risk p0 it is read as the risk ratio (p0 + est) / p0. Given the counts,
    `evalues.RD` is the better choice.

    Parameters
    ----------
    est : float or array
        The risk among the exposed, minus that among the unexposed.
    baseline : float or array, optional
        The risk among the unexposed, strictly between 0 and 1. It is taken as known.

    Examples
    --------
    R: ``RD(0.1)``

    >>> float(evalue.toRR(evalue.RD(0.25, baseline=0.25)))
    2.0
    """

    est: N
    baseline: N | None = None


_KINDS = {RR: "RR", OR: "OR", HR: "HR", MD: "MD", OLS: "OLS", RD: "RD"}
_WITH_LIMITS: dict[type, Scale] = {
    kind: scale_of(_KINDS[kind], False, "limits", False) for kind in (RR, OR, HR)
}


def read_estimate(
    est: object,
    lo: object = None,
    hi: object = None,
    se: object = None,
    true: object = None,
    delta: object = 1,
) -> tuple[Scale, Inputs]:
    """An estimate and what goes with it, as the core's scale and its ESTIMATE_NAMES inputs."""
    scale = _WITH_LIMITS.get(type(est))
    # The commonest call on one estimate: a ratio with its limits, and nothing more.
    if scale and type(lo) is type(hi) is float and se is true is None and type(delta) is int:
        fields = est.__dict__
        if (
            delta == 1
            and fields["log"] is False
            and fields["per"] is fields.get("baseline") is None
        ):
            return scale, (fields["est"], lo, hi, None, 1.0, fields.get("rare", 1.0), 1.0, 1, None)
    kind = _KINDS.get(type(est))
    if kind is None:
        if isinstance(est, Contrasting):
            est = only_contrast(est)
        if isinstance(est, Estimate) and (outcome_sd := origin_of(est).sd) is not None:
            coefficient = dataclasses.replace(est, measure="OLS")
            return read_estimate(*wrap(OLS, coefficient, lo, hi, sd=outcome_sd), se, true, delta)
        if not (isinstance(est, Estimate) and est.measure == "RR"):
            raise _not_convertible(est)
        return read_estimate(*wrap(RR, est, lo, hi), se, true, delta)
    if isinstance(lo, Measure) or isinstance(hi, Measure) or isinstance(true, Measure):
        lo, hi, true = (same_scale(est, value) for value in (lo, hi, true))
    interval = "none" if lo is None and hi is None else "limits"
    if se is not None and not is_missing(se):
        if not (is_missing(lo) and is_missing(hi)):
            raise EValueError("give either se or the limits lo and hi, not both")
        interval = "se"
    fields = est.__dict__
    log, baseline = fields.get("log"), fields.get("baseline")
    if kind == "RD" and baseline is None:
        raise _not_convertible(est)
    if true is None:
        true = 1.0 if log is False else 0.0
    if kind != "OLS" and not (isinstance(delta, int | float) and delta == 1):
        warn("ignoring delta, which applies only to OLS estimates")
        delta = 1
    rare, sd = fields.get("rare", 1.0), fields.get("sd", 1.0)
    values = fields["est"], lo, hi, se, true, rare, sd, delta, baseline
    scale = scale_of(kind, log is True, interval, baseline is not None)
    if (per := fields.get("per")) is None:
        return scale, values
    # A power can hide what is wrong with them, such as a minus sign.
    apply(converter(scale), ESTIMATE_NAMES, values)
    return scale, contrast.inputs(values, per, is_power=not log)


def _read_as(est: Estimate[Numbers]) -> str:
    """The measure that E-values take it for."""
    return "HR" if est.measure == "IRR" else est.measure


def restated(est: Any, lo: object, hi: object, rare: Rare) -> tuple[Any, Any, Any]:
    """An estimate and its limits, where `rare` may repeat the estimate's own, as R allows."""
    if isinstance(est, Estimate) and _read_as(est) in ("OR", "HR"):
        return wrap(OR if est.measure == "OR" else HR, est, lo, hi, rare=rare)
    if isinstance(est, OR | HR) and est.baseline is not None:
        raise EValueError(RARE_OR_BASELINE)
    call = Broadcast(("the estimate's rare", "rare"), (getattr(est, "rare", rare), rare))
    own, given = np.broadcast_arrays(*call.operands)
    require("rare", given, (given == 0) | (given == 1) | np.isnan(given), "must be True or False")
    if (differ := (own != given) & ~np.isnan(given)).any():
        first = int(np.argmax(differ))
        raise EValueError(
            f"rare={bool(given.flat[first])} contradicts the estimate's "
            f"rare={bool(own.flat[first])}{at(first, call.shape)}"
        )
    return est, lo, hi


def same_scale(est: object, value: object) -> object:
    if not isinstance(value, Measure):
        return value
    if type(value) is not type(est) or vars(value).get("log") != vars(est).get("log"):
        raise EValueError(f"limits and true must be on the estimate's scale; got {value!r:.80}")
    if not np.array_equal(getattr(value, "per", 1), getattr(est, "per", 1)):
        raise EValueError(f"limits and true must have the estimate's per; got {value!r:.80}")
    return value.est


def _not_convertible(est: object) -> EValueError:
    if isinstance(est, RD) or getattr(est, "measure", None) == "RD":
        return EValueError(
            "a risk difference alone has no risk ratio; its E-value needs the 2x2 counts, as "
            "evalues.RD(n11, n10, n01, n00), or the risk among the unexposed, as "
            "RD(difference, baseline=...)"
        )
    if getattr(est, "measure", None) == "IRD":
        return EValueError("a rate difference has no E-value; use the rate ratio")
    if isinstance(est, Estimate) and _read_as(est) not in ("OR", "HR"):
        return EValueError(
            f"a {est.measure} is no contrast; an E-value is for a risk_ratio() "
            "or a mean_difference()"
        )
    if isinstance(est, Estimate):
        return EValueError(
            f"an {est.measure} needs rare=True or rare=False: "
            f"evalues.{_read_as(est)}(est, rare=...) takes it with its interval, and "
            f"{_read_as(est)}(est.point, rare=...) works anywhere"
        )
    x = repr(est) if isinstance(est, int | float) else "x"
    return EValueError(
        f"est must say what it measures: wrap it as RR({x}), OR({x}, rare=...), "
        f"HR({x}, rare=...), MD({x}) or OLS({x}, sd=...)"
    )


def wrap(kind: type[Any], est: Any, lo: object, hi: object, **fields: Any) -> tuple[Any, Any, Any]:
    """`est` as a `kind`, with its limits, for functions whose name says the measure."""
    if isinstance(est, Estimate) and _read_as(est) == kind.__name__:
        if lo is not None or hi is not None:
            raise EValueError("this estimate brings its own interval; leave out lo and hi")
        measure = with_origin(kind(est.point, **fields), Origin(origin_of(est).level))
        return measure, est.lower, est.upper
    if type(est) is kind and fields.get("baseline") is not None:
        raise EValueError(f"this {kind.__name__} brings its own rare or baseline; leave one out")
    if type(est) is kind and fields.get("sd") is None:
        return (
            (est, lo, hi) if fields.get("rare") is None else restated(est, lo, hi, fields["rare"])
        )
    return kind(est, **fields), lo, hi


def risk_ratios(est: object, *more: Any, **named: Any) -> Sequence[Numbers]:
    """The estimate, its limits and `true` as risk ratios, from `read_estimate`'s arguments."""
    scale, values = read_estimate(est, *more, **named)
    return apply(converter(scale), ESTIMATE_NAMES, values)


def one_estimate(
    est: object, lo: object = None, hi: object = None, true: object = None
) -> Sequence[float]:
    """`risk_ratios` where only one estimate makes sense."""
    ratios = risk_ratios(est, lo, hi, true=true)
    if not isinstance(ratios[0], float):
        raise EValueError(f"est must be one estimate; got shape {ratios[0].shape}")
    if is_missing(ratios[0]) or is_missing(ratios[3]):
        raise EValueError("est and true must be numbers; got a missing value")
    return ratios
