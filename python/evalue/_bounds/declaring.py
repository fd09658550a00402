"""Declaring biases, and combining them."""

from collections.abc import Sequence

from .._base.errors import EValueError, listing
from .._base.inputs import choice, flag
from . import participation as shares
from .biases import BiasSet, bias_set, read_biases
from .compiled import CONFOUNDING, Bias

_SELECTION_OPTIONS = ("general", "selected", "S = U", "increased risk", "decreased risk")


def confounding(*, verbose: bool = False) -> BiasSet:
    """Declare unmeasured confounding, with parameters ``RRAUc`` and ``RRUcY``.

    Parameters
    ----------
    verbose : bool
        Accepted for R's sake; it prints nothing. Print the result instead.

    Returns
    -------
    BiasSet
        This one bias.

    Examples
    --------
    R: ``confounding()``

    >>> evalue.confounding().parameters
    ('RRAUc', 'RRUcY')
    """
    return BiasSet(CONFOUNDING)


def selection(
    *options: str, participation: float | Sequence[float] | None = None, verbose: bool = False
) -> BiasSet:
    """Declare selection bias.

    Parameters
    ----------
    *options : str
        The target is the ``"general"`` population (the default) or the ``"selected"`` one. With the
        general one, ``"S = U"`` assumes that selection is itself the factor behind it, and
        ``"increased risk"`` or ``"decreased risk"`` that the outcome is more, or less, likely among
        the selected in both exposure groups. Unambiguous prefixes work.
    participation : float or pair of floats, optional
        The share of the general population that was selected, from 0 to 1, which tightens the
        bound. A pair is (exposed, unexposed), as you coded the exposure, and as it was recorded if
        it was misclassified before selection. One number must hold in both groups. Understating a
        share is safe.
    verbose : bool
        Accepted for R's sake; it prints nothing. Print the result instead.

    Returns
    -------
    BiasSet
        This one bias.

    Examples
    --------
    R: ``selection("general", "increased risk")``

    >>> evalue.selection("general", "increased risk").parameters
    ('RRUsYA1', 'RRSUsA1')
    >>> evalue.multi_bound(evalue.selection("increased risk", participation=0.5),
    ...                    RRUsYA1=3, RRSUsA1=2)
    1.2
    """
    chosen = {choice("a selection option", option, _SELECTION_OPTIONS) for option in options}
    if "selected" not in chosen:
        chosen.add("general")
    elif others := sorted(chosen - {"selected"}):
        raise EValueError(f"'selected' cannot be combined with {listing(map(repr, others), 'or')}")
    if {"increased risk", "decreased risk"} <= chosen:
        raise EValueError("give only one of 'increased risk' and 'decreased risk'")
    known = None if participation is None else shares.read(participation)
    if known and "selected" in chosen:
        raise EValueError("participation is for the 'general' population, and not for 'selected'")
    ordered = tuple(option for option in _SELECTION_OPTIONS if option in chosen)
    return bias_set(Bias("selection", ordered, known))


def misclassification(
    kind: str, *, rare_outcome: bool = False, rare_exposure: bool = False, verbose: bool = False
) -> BiasSet:
    """Declare differential misclassification of the outcome or the exposure.

    Parameters
    ----------
    kind : {"outcome", "exposure"}
        What is misclassified.
    rare_outcome : bool
        Whether the outcome is rare. The bound for the exposure holds only if it is.
    rare_exposure : bool
        Whether the exposure is rare, which makes its parameter a risk ratio and not an odds ratio.
    verbose : bool
        Accepted for R's sake; it prints nothing. Print the result instead.

    Returns
    -------
    BiasSet
        This one bias.

    Examples
    --------
    R: ``misclassification("exposure", rare_outcome = TRUE)``

    >>> evalue.misclassification("exposure", rare_outcome=True).parameters
    ('ORYAa',)
    """
    rare_outcome = flag("rare_outcome", rare_outcome)
    rare_exposure = flag("rare_exposure", rare_exposure)
    options = [choice("kind", kind, ("outcome", "exposure"))]
    if options == ["exposure"]:
        if not rare_outcome:
            raise EValueError(
                "exposure misclassification has a bound only if the outcome is rare; "
                "if it is, pass rare_outcome=True"
            )
        options += ["rare_outcome", "rare_exposure"] if rare_exposure else ["rare_outcome"]
    return bias_set(Bias("misclassification", tuple(options)))


def multi_bias(*biases: BiasSet | None, verbose: bool = False) -> BiasSet:
    """Combine biases.

    Parameters
    ----------
    *biases : BiasSet
        In the order in which they arose. None is skipped.
    verbose : bool
        Accepted for R's sake; it prints nothing. Print the result instead.

    Returns
    -------
    BiasSet
        All of them.

    Examples
    --------
    R: ``multi_bias(confounding(), selection("general", "increased risk"))``

    >>> hiv = evalue.multi_bias(evalue.confounding(), evalue.selection("increased risk"))
    >>> hiv.parameters
    ('RRAUc', 'RRUcY', 'RRUsYA1', 'RRSUsA1')
    """
    listed = [bias for part in biases if part is not None for bias in read_biases(part).each]
    if not listed:
        raise EValueError("multi_bias needs at least one bias")
    kinds = [bias.kind for bias in listed]
    for kind in kinds:
        if kinds.count(kind) > 1:
            raise EValueError(f"{kind} is listed twice; a bound has one bias of each kind at most")
    return bias_set(*listed)
