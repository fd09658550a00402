"""The multiple-bias bound, estimates adjusted by it, and where it tips one over."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Unpack

from .. import _core
from .._base.elementwise import apply
from .._base.errors import EValueError, warn
from .._base.inputs import N, choice, flag
from .._effects.measures import Measure, read_estimate
from .._effects.records import Estimate
from .._effects.scale import ESTIMATE_NAMES
from .._effects.wording import Given
from . import attenuation
from .adjusted import Adjusted, Moving
from .biases import BiasSet, read_biases
from .compiled import Biases
from .factors import Factors
from .parameters import NAMES, Parameters, match


class _Omitted:
    """A default that differs from None, which is a missing value."""

    def __repr__(self) -> str:
        return "..."


_OMITTED: Any = _Omitted()


@cache
def _bound_kernel(factors: Factors) -> _core.Kernel:
    return factors.core.bound()


def _values(biases: Biases, given: Mapping[str, object]) -> tuple[object, ...]:
    """The parameters' values in the core's order."""
    if given.keys() != set(biases.parameters):
        given = biases.match(_with_r_fallback(biases, match(biases.rows, given)))
    return tuple(given[name] for name in biases.parameters)


def _with_r_fallback(biases: Biases, values: dict[str, object]) -> dict[str, object]:
    """R reads RRSUsA1 for the A*=0 factor, so scripts from R never give RRSUsA0 there."""
    affected = any(parameter.output == "RR_SUs|A*=0" for parameter in biases.rows)
    if affected and "RRSUsA0" not in values and "RRSUsA1" in values:
        warn("RRSUsA0 was not given, so RRSUsA1 is used in its place, as R does")
        values["RRSUsA0"] = values["RRSUsA1"]
        if "RRSUsA1" not in biases.parameters:
            del values["RRSUsA1"]
    return values


def multi_bound(
    biases: BiasSet,
    RRAUc: N | None = _OMITTED,
    RRUcY: N | None = _OMITTED,
    RRUsYA1: N | None = _OMITTED,
    RRSUsA1: N | None = _OMITTED,
    RRUsYA0: N | None = _OMITTED,
    RRSUsA0: N | None = _OMITTED,
    RRAUscS: N | None = _OMITTED,
    RRUscYS: N | None = _OMITTED,
    RRAYy: N | None = _OMITTED,
    ORYAa: N | None = _OMITTED,
    RRYAa: N | None = _OMITTED,
    RRAYyS: N | None = _OMITTED,
    ORYAaS: N | None = _OMITTED,
    RRYAaS: N | None = _OMITTED,
    RRAUsS: N | None = _OMITTED,
    RRUsYS: N | None = _OMITTED,
    **other_spellings: N | None,
) -> N:
    """The most that biases of the given strengths could inflate a risk ratio (Smith 2021).

    It is a product of single parameters and of factors g(a, b) = ab / (a + b - 1).
    ``print(biases)`` says which parameters are needed, and exactly what they mean. Each is at least
    1.

    Parameters
    ----------
    biases : BiasSet
        From `confounding`, `selection`, `misclassification` or `multi_bias`.
    RRAUc, RRUcY : float or array
        Confounding: the confounder's ratios with the exposure and with the outcome.
    RRUsYA1, RRSUsA1, RRUsYA0, RRSUsA0 : float or array
        Selection: its factor's ratios with the outcome and with selection, among the exposed (1)
        and the unexposed (0).
    RRAUscS, RRUscYS : float or array
        Confounding and selection together, in the selected population.
    RRAYy, ORYAa, RRYAa : float or array
        Misclassification of the outcome, of the exposure, and of a rare exposure.
    RRAYyS, ORYAaS, RRYAaS : float or array
        The same, among the selected.
    RRAUsS, RRUsYS : float or array
        Selection alone, in the selected population.
    **other_spellings : float or array
        Any of these, in another letter case.

    Returns
    -------
    float or array
        The bound, at least 1.

    Examples
    --------
    R: ``multi_bound(hiv, RRAUc = 2.3, RRUcY = 2.5, RRUsYA1 = 3, RRSUsA1 = 2)``

    >>> hiv = evalue.multi_bias(evalue.confounding(), evalue.selection("increased risk"))
    >>> round(evalue.multi_bound(hiv, RRAUc=2.3, RRUcY=2.5, RRUsYA1=3, RRSUsA1=2), 6)
    2.269737
    """
    listed: list[object] = [RRAUc, RRUcY, RRUsYA1, RRSUsA1, RRUsYA0, RRSUsA0, RRAUscS, RRUscYS]
    listed += (RRAYy, ORYAa, RRYAa, RRAYyS, ORYAaS, RRYAaS, RRAUsS, RRUsYS)
    given = {
        name: value for name, value in zip(NAMES, listed, strict=True) if value is not _OMITTED
    }
    compiled = read_biases(biases)
    values = _values(compiled, given | other_spellings)
    bound: N = apply(_bound_kernel(compiled.factors), compiled.parameters, values)[0]
    return bound


def multi_adjust(
    biases: BiasSet,
    est: Measure[N] | Estimate[N],
    lo: N | None = None,
    hi: N | None = None,
    **parameters: Unpack[Parameters[N]],
) -> Adjusted[N]:
    """An estimate and its limits, as risk ratios, moved as far as the given biases could.

    They are divided by `multi_bound`, or multiplied if the estimate is below 1; the parameters then
    refer to the recoded exposure, except that ``RRYAa`` keeps the coding and is the larger ratio of
    non-cases to cases. This is the worst case, not a corrected estimate: for that, see
    `evalue.qba`.

    Misclassification pulls a ratio toward 1 without limit. So if it alone (with any general
    selection after it) could carry the estimate across 1, the truth may be anywhere past 1, and
    there is a warning. The same is true of a limit that it could carry across 1.

    Parameters
    ----------
    biases : BiasSet
        From `confounding`, `selection`, `misclassification` or `multi_bias`.
    est : RR, OR, HR, MD, OLS, RD or Estimate
        The estimate, wrapped to say what it measures. An `Estimate` brings its own limits.
    lo, hi : float or array, optional
        The confidence limits, on the estimate's scale.
    **parameters : float or array
        The biases' parameters, by name in any letter case; ``print(biases)`` explains them.

    Returns
    -------
    Adjusted
        The moved ``point``, ``lower`` and ``upper``, and the ``bound``.

    Examples
    --------
    >>> hiv = evalue.multi_bias(evalue.confounding(), evalue.selection("increased risk"))
    >>> worst = evalue.multi_adjust(hiv, evalue.OR(6.75, rare=True), 2.79, 16.31,
    ...                             RRAUc=2.3, RRUcY=2.5, RRUsYA1=3, RRSUsA1=2)
    >>> round(worst.point, 2), round(worst.lower, 2)
    (2.97, 1.23)
    """
    compiled = read_biases(biases)
    strengths = _values(compiled, parameters)
    compiled.check_rarity(est)
    scale, values = read_estimate(est, lo, hi)
    source = Moving(compiled, Given(scale, values, est), strengths)
    moved: Adjusted[N] = Adjusted(*source.run())
    vars(moved)["_source"] = source
    if compiled.pull:
        given = dict(zip(compiled.parameters, strengths, strict=True))
        attenuation.check_adjusted(compiled.pull, scale, values, given, moved.bound)
    return moved


def tipping_point(
    biases: BiasSet,
    est: Measure[N] | Estimate[N],
    true: N | None = None,
    **fixed: Unpack[Parameters[N]],
) -> N:
    """The value that all parameters not in `fixed` must reach for the bound to explain `est`.

    With nothing fixed it is the multi-bias E-value. It is a risk ratio, so a free ``ORYAa`` must
    reach its square. With misclassification and a `true` other than 1, less may do, as errors pull
    a ratio toward 1; a warning then gives the valid value.

    Parameters
    ----------
    biases : BiasSet
        From `confounding`, `selection`, `misclassification` or `multi_bias`.
    est : RR, OR, HR, MD, OLS, RD or Estimate
        The estimate, wrapped to say what it measures. An `Estimate` brings its own limits.
    true : float or array, optional
        The value to move the estimate to, on its scale. By default, no effect.
    **fixed : float or array
        The parameters to hold at given values.

    Returns
    -------
    float or array
        1 if the fixed parameters suffice, and infinite if no value does.

    Examples
    --------
    >>> evalue.tipping_point(evalue.confounding(), evalue.RR(1.5), RRAUc=2)
    3.0
    """
    compiled = read_biases(biases)
    given = compiled.match(fixed, complete=False)
    compiled.check_rarity(est)
    scale, values = read_estimate(est, true=true)
    names = compiled.parameters
    kernel = compiled.factors.core.tipping(scale.core, [name not in given for name in names])
    strengths = tuple(given.get(name, 1.0) for name in names)
    point: N = apply(kernel, ESTIMATE_NAMES + names, values + strengths)[0]
    if compiled.pull and attenuation.can_matter(scale, values):
        valid = attenuation.valid_values(compiled.pull, scale, values, [point], given)
        if said := attenuation.correction(valid):
            warn(said)
    return point


def misclassification_ratio(
    kind: str,
    sensitivity: tuple[N, N] | list[N],
    false_positive: tuple[N, N] | list[N],
    rare_exposure: bool = False,
) -> N:
    """The bound's misclassification parameter, from validation data (VanderWeele and Li 2019).

    It is the larger of the two pairs' ratios. For a common exposure it is the largest of the four
    odds ratios that they form, as in Smith (2021). The bound also holds with the larger of two of
    those, the sensitivities' and the false positives', which can be smaller.

    Parameters
    ----------
    kind : {"outcome", "exposure"}
        What is misclassified.
    sensitivity, false_positive : pair of floats or arrays
        For the outcome, among the (exposed, unexposed); for the exposure, among (cases, non-cases).
        For a rare exposure and an estimate below `true`, give (non-cases, cases).
    rare_exposure : bool
        Whether the exposure is rare.

    Returns
    -------
    float or array
        The parameter, never below 1.

    Examples
    --------
    >>> round(evalue.misclassification_ratio("exposure", (0.9, 0.9), (0.15, 0.10)), 2)
    1.59
    """
    exposure = choice("kind", kind, ("outcome", "exposure")) == "exposure"
    names, values = [], []
    for name, pair in (("sensitivity", sensitivity), ("false_positive", false_positive)):
        try:
            first, second = pair
        except (TypeError, ValueError):
            groups = "(cases, non-cases)" if exposure else "(exposed, unexposed)"
            raise EValueError(f"{name} must be a pair, {groups}; got {pair!r:.80}") from None
        names += [f"{name}[0]", f"{name}[1]"]
        values += [first, second]
    kernel = _core.misclassification_ratio(not flag("rare_exposure", rare_exposure) and exposure)
    ratio: N = apply(kernel, names, tuple(values))[0]
    return ratio
