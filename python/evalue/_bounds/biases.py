"""Declaring biases, and compiling a set of them into the factors of its bound."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from .._base import notebook
from .._base.errors import EValueError, listing, warn
from .._base.inputs import choice, flag
from .._base.printing import for_some
from . import assumptions, parameters
from .parameters import Factor, Parameter

if TYPE_CHECKING:
    import pandas as pd

# The greatest risk that counts as rare.
RARE = 0.15
_SELECTION_OPTIONS = ("general", "selected", "S = U", "increased risk", "decreased risk")


class Factors(NamedTuple):
    """How many factors are g(a, b) and how many one parameter, and if the last is an odds ratio."""

    pairs: int
    singles: int
    odds: bool

    @property
    def core(self) -> _core.Factors:
        return _core.Factors(*self)


class Pull(NamedTuple):
    """The factors of misclassification, and of general selection that came after it."""

    factors: Factors
    parameters: tuple[str, ...]


def _count(factors: Sequence[Factor]) -> Factors:
    pairs = sum(len(factor) == 2 for factor in factors)
    return Factors(pairs, len(factors) - pairs, factors[-1][-1].argument.startswith("OR"))


@dataclass(frozen=True)
class _Bias:
    kind: str
    options: tuple[str, ...] = ()

    def __repr__(self) -> str:
        typed = (f"{o}=True" if o.startswith("rare_") else repr(o) for o in self.options)
        return f"{self.kind}({', '.join(typed)})"

    @property
    def label(self) -> str:
        options = ", ".join(option.replace("_", " ") for option in self.options)
        return f"{self.kind} ({options})" if options else self.kind

    @property
    def name(self) -> str:
        if self.kind == "misclassification":
            return f"differential {self.options[0]} misclassification"
        return "selection bias" if self.kind == "selection" else "unmeasured confounding"


@dataclass(frozen=True, repr=False)
class BiasSet:
    """One or more biases, in the order in which they arose.

    Made by `confounding`, `selection`, `misclassification` and `multi_bias`. Printing it explains
    each parameter and assumption.

    Examples
    --------
    >>> biases = evalue.multi_bias(evalue.confounding(), evalue.misclassification("outcome"))
    >>> biases.parameters, biases.n, biases.d
    (('RRAUc', 'RRUcY', 'RRAYy'), 3, 1)
    """

    _biases: tuple[_Bias, ...]

    @cached_property
    def _factors(self) -> tuple[Factor, ...]:
        return _compile(self._biases)

    @cached_property
    def _rows(self) -> tuple[Parameter, ...]:
        return tuple(parameter for factor in self._factors for parameter in factor)

    @cached_property
    def _spec(self) -> Factors:
        return _count(self._factors)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The names of the arguments that the bound needs."""
        return tuple(parameter.argument for parameter in self._rows)

    @property
    def n(self) -> int:
        """With every parameter of strength e, the bound is e^n / (2e - 1)^d."""
        return len(self.parameters) + self._spec.odds

    @property
    def d(self) -> int:
        """See `n`."""
        return self._spec.pairs

    def summary(self, latex: bool = False) -> pd.DataFrame:
        """A row per parameter: its bias, its symbol, its argument and, if asked, its LaTeX.

        Parameters
        ----------
        latex : bool
            Whether to add a column of LaTeX.

        Returns
        -------
        DataFrame
        """
        import pandas as pd

        columns = ["bias", "output", "argument"]
        if flag("latex", latex):
            columns.append("latex")
        return pd.DataFrame({name: [getattr(p, name) for p in self._rows] for name in columns})

    @property
    def _names(self) -> str:
        return listing(bias.name for bias in self._biases)

    @property
    def _assumptions(self) -> list[str]:
        return assumptions.stated({bias.kind: bias.options for bias in self._biases})

    @property
    def _all_assumptions(self) -> list[str]:
        return [*self._assumptions, assumptions.harmful(self._kept_coding)]

    @property
    def _kept_coding(self) -> str | None:
        """The parameter that is not recoded with the exposure, which would then not be rare."""
        return self.parameters[-1] if "rare_exposure" in self._options else None

    @cached_property
    def _pull(self) -> Pull | None:
        """None if nothing is misclassified."""
        if not self._options & {"outcome", "exposure"}:
            return None
        *others, own = self._factors
        factors = [*(factor for factor in others if factor[0].is_recorded), own]
        return Pull(_count(factors), tuple(p.argument for factor in factors for p in factor))

    @cached_property
    def _options(self) -> frozenset[str]:
        return frozenset(option for bias in self._biases for option in bias.options)

    @property
    def _is_directed(self) -> bool:
        """Whether its assumptions or parameters change when the exposure is recoded."""
        return bool(self._options & {"increased risk", "decreased risk", "outcome", "exposure"})

    def _check_rarity(self, est: object) -> None:
        if "rare_outcome" not in self._options:
            return
        if (baseline := getattr(est, "baseline", None)) is not None:
            common, how = np.greater(baseline, RARE), f"a baseline above {RARE}"
        else:
            common, how = np.equal(getattr(est, "rare", 1), 0), "rare=False"
        if np.any(common):
            warn(
                f"the outcome is called both common ({how}) and rare (rare_outcome=True); "
                "the bound for exposure misclassification holds only if it is rare"
            )

    def _match(self, given: Mapping[str, Any], *, complete: bool = True) -> dict[str, Any]:
        """The values for this set's parameters, under their proper names, in the order given."""
        values = parameters.match(self._rows, given)
        if complete:
            parameters.require_all(self.parameters, values)
        return parameters.keep_needed(self.parameters, values)

    def __reduce__(self) -> tuple[Any, ...]:
        return BiasSet, (self._biases,)

    def __repr__(self) -> str:
        calls = ", ".join(map(repr, self._biases))
        return calls if len(self._biases) == 1 else f"multi_bias({calls})"

    def __str__(self) -> str:
        def item(head: str, text: str) -> str:
            return textwrap.fill(text, 88, initial_indent=head, subsequent_indent=" " * len(head))

        order = ", in this order" if len(self._biases) > 1 else ""
        return "\n".join(
            [
                item("Biases: ", self._names + order),
                "Parameters, each at least 1:",
                *(item(f"  {p.argument:<9}", p.meaning) for p in self._rows),
                "Assumptions:",
                *(item("  - ", text) for text in self._all_assumptions),
            ]
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        import pandas as pd

        rows = [(p.argument, p.meaning) for p in self._rows]
        table = pd.DataFrame(rows, columns=["parameter, at least 1", "meaning"])
        assumed = (f"It assumes that {text}." for text in self._all_assumptions)
        return notebook.page({f"Biases: {self._names}": table}, assumed, index=False)


@cache
def _compile(biases: tuple[_Bias, ...]) -> tuple[Factor, ...]:
    """The factors, those of two parameters first, as the core expects."""
    options = {bias.kind: bias.options for bias in biases}
    selecting, measuring = options.get("selection", ()), options.get("misclassification", ())
    before = assumptions.recorded_before_selection(options)

    factors = []
    if "selected" in selecting:
        factors.append(parameters.selected_factor("confounding" in options))
    elif "confounding" in options:
        factors.append(parameters.confounding_factor())
    for group, dropped_by in ((1, "decreased risk"), (0, "increased risk")):
        if "general" in selecting and dropped_by not in selecting:
            factors.append(parameters.selection_factor(group, "S = U" in selecting, before))
    if measuring:
        among_selected = bool(selecting) and before is None
        rare = "rare_exposure" in measuring
        factors.append(parameters.misclassification_factor(measuring[0], rare, among_selected))
    return tuple(factors)


def recoding_notes(biases: BiasSet, ratio: Any, null: Any) -> list[str]:
    """What to say of estimates below `true`, for which a bias with a direction is turned round."""
    if not biases._is_directed:
        return []
    target = "the null" if np.all(np.equal(null, 1)) else "the value that it is moved to"
    return for_some(np.less(ratio, null), assumptions.recoded(target, biases._kept_coding))


def bias_set(value: object) -> BiasSet:
    """`value`, if it is a bias set."""
    if isinstance(value, BiasSet):
        return value
    hint = " (call it, with parentheses)" if callable(value) else ""
    raise EValueError(
        "biases must come from confounding(), selection(), misclassification() or multi_bias(); "
        f"got {value!r:.80}{hint}"
    )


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
    return BiasSet((_Bias("confounding"),))


def selection(*options: str, verbose: bool = False) -> BiasSet:
    """Declare selection bias.

    Parameters
    ----------
    *options : str
        The target is the ``"general"`` population (the default) or the ``"selected"`` one. With the
        general one, ``"S = U"`` assumes that selection is itself the factor behind it, and
        ``"increased risk"`` or ``"decreased risk"`` that the outcome is more, or less, likely among
        the selected in both exposure groups. Unambiguous prefixes work.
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
    """
    chosen = {choice("a selection option", option, _SELECTION_OPTIONS) for option in options}
    if "selected" not in chosen:
        chosen.add("general")
    elif others := sorted(chosen - {"selected"}):
        raise EValueError(f"'selected' cannot be combined with {listing(map(repr, others), 'or')}")
    if {"increased risk", "decreased risk"} <= chosen:
        raise EValueError("give only one of 'increased risk' and 'decreased risk'")
    return BiasSet((_Bias("selection", tuple(o for o in _SELECTION_OPTIONS if o in chosen)),))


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
    return BiasSet((_Bias("misclassification", tuple(options)),))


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
    listed = tuple(bias for part in biases if part is not None for bias in bias_set(part)._biases)
    if not listed:
        raise EValueError("multi_bias needs at least one bias")
    kinds = [bias.kind for bias in listed]
    for kind in kinds:
        if kinds.count(kind) > 1:
            raise EValueError(f"{kind} is listed twice; a bound has one bias of each kind at most")
    return BiasSet(listed)
