"""A set of biases, and the factors of its bound."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import notebook
from .._base.errors import EValueError, listing, warn
from .._base.inputs import flag
from .._base.printing import for_some
from . import assumptions, parameters
from . import participation as shares
from .factors import Factors, Pull
from .parameters import Factor, Parameter

if TYPE_CHECKING:
    import pandas as pd

# The greatest risk that counts as rare.
RARE = 0.15


@dataclass(frozen=True)
class _Bias:
    kind: str
    options: tuple[str, ...] = ()
    participation: shares.Shares | None = None

    @property
    def known(self) -> list[str]:
        return [shares.typed(self.participation)] if self.participation else []

    def __repr__(self) -> str:
        typed = (f"{o}=True" if o.startswith("rare_") else repr(o) for o in self.options)
        return f"{self.kind}({', '.join([*typed, *self.known])})"

    @property
    def label(self) -> str:
        options = ", ".join(option.replace("_", " ") for option in (*self.options, *self.known))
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
        return Factors.of(self._factors, self._shares)

    @cached_property
    def _shares(self) -> shares.Shares | None:
        return next((bias.participation for bias in self._biases if bias.participation), None)

    @property
    def _has_unequal_shares(self) -> bool:
        return self._spec.exposed_share != self._spec.unexposed_share

    def _facing(self, ratio: float, null: float) -> BiasSet:
        """The set whose bound applies to this ratio: below `null`, the shares change places."""
        if not (self._shares and ratio < null):
            return self
        turned = self._shares[1], self._shares[0]
        return BiasSet(
            tuple(replace(b, participation=turned) if b.participation else b for b in self._biases)
        )

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The names of the arguments that the bound needs."""
        return tuple(parameter.argument for parameter in self._rows)

    @property
    def n(self) -> int:
        """With every parameter of strength e, the bound is e^n / (2e - 1)^d.

        That leaves out any ``participation``.
        """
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
    def _declared(self) -> assumptions.Declared:
        return {bias.kind: bias.options for bias in self._biases}

    @property
    def _assumptions(self) -> list[str]:
        return assumptions.stated(self._declared)

    @property
    def _share_assumptions(self) -> list[str]:
        as_recorded = assumptions.recorded_before_selection(self._declared) == "exposure"
        return [shares.assumed(self._shares, as_recorded)] if self._shares else []

    @property
    def _all_assumptions(self) -> list[str]:
        harmful = assumptions.harmful(self._kept_coding)
        return [*self._assumptions, harmful, *self._share_assumptions]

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
        names = tuple(p.argument for factor in factors for p in factor)
        return Pull(Factors.of(factors, self._shares), names)

    @cached_property
    def _options(self) -> frozenset[str]:
        return frozenset(option for bias in self._biases for option in bias.options)

    @property
    def _is_directed(self) -> bool:
        """Whether its assumptions or parameters change their meaning with the exposure's coding."""
        return bool(self._options & {"increased risk", "decreased risk", "outcome", "exposure"})

    @property
    def _notes_recoding(self) -> bool:
        return self._is_directed or self._has_unequal_shares

    @property
    def _on_recoded_shares(self) -> str:
        """The end of a note on recoding."""
        return f"; {assumptions.SHARES_TURN}" if self._has_unequal_shares else ""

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
    if not biases._notes_recoding:
        return []
    target = "the null" if np.all(np.equal(null, 1)) else "the value that it is moved to"
    said = assumptions.recoded(target, biases._kept_coding)
    return for_some(np.less(ratio, null), said + biases._on_recoded_shares)


def listed(biases: BiasSet) -> list[list[str]]:
    """Each bias's kind and then its options, as plain data for a DataFrame's `attrs`."""
    return [[bias.kind, *bias.options, *bias.known] for bias in biases._biases]


def from_listed(biases: Iterable[Sequence[str]]) -> BiasSet:
    def one(kind: str, *options: str) -> _Bias:
        if options and options[-1].startswith(shares.PREFIX):
            return _Bias(kind, options[:-1], shares.parse(options[-1].removeprefix(shares.PREFIX)))
        return _Bias(kind, options)

    return BiasSet(tuple(one(*bias) for bias in biases))


def bias_set(value: object) -> BiasSet:
    """`value`, if it is a bias set."""
    if isinstance(value, BiasSet):
        return value
    hint = " (call it, with parentheses)" if callable(value) else ""
    raise EValueError(
        "biases must come from confounding(), selection(), misclassification() or multi_bias(); "
        f"got {value!r:.80}{hint}"
    )
