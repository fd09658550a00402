"""Declared biases as the package reads them: their factors, assumptions and coding."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TypeVar

import numpy as np

from .._base.errors import listing, warn
from .._base.inputs import Numbers
from .._base.printing import for_some
from . import assumptions, parameters
from . import participation as shares
from .assumptions import Declared
from .factors import Factors, Pull
from .parameters import Factor, Parameter
from .participation import Shares

T = TypeVar("T")
# The greatest risk that counts as rare.
RARE = 0.15


@dataclass(frozen=True)
class Bias:
    kind: str
    options: tuple[str, ...] = ()
    participation: Shares | None = None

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


@dataclass(frozen=True)
class Biases:
    """What a user's `BiasSet` hands over."""

    # In the order in which they arose.
    each: tuple[Bias, ...]

    def __reduce__(self) -> tuple[type[Biases], tuple[object, ...]]:
        return Biases, (self.each,)

    @cached_property
    def _grouped(self) -> tuple[Factor, ...]:
        return _compile(tuple(self._declared.items()))

    @cached_property
    def rows(self) -> tuple[Parameter, ...]:
        return tuple(parameter for factor in self._grouped for parameter in factor)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(parameter.argument for parameter in self.rows)

    @cached_property
    def factors(self) -> Factors:
        return Factors.of(self._grouped, self.shares)

    @cached_property
    def pull(self) -> Pull | None:
        """None if nothing is misclassified."""
        if not self.options & {"outcome", "exposure"}:
            return None
        *others, own = self._grouped
        factors = [*(factor for factor in others if factor[0].is_recorded), own]
        names = tuple(p.argument for factor in factors for p in factor)
        return Pull(Factors.of(factors, self.shares), names)

    @cached_property
    def options(self) -> frozenset[str]:
        return frozenset(option for bias in self.each for option in bias.options)

    @cached_property
    def shares(self) -> Shares | None:
        return next((bias.participation for bias in self.each if bias.participation), None)

    @property
    def has_unequal_shares(self) -> bool:
        return self.factors.exposed_share != self.factors.unexposed_share

    @property
    def names(self) -> str:
        return listing(bias.name for bias in self.each)

    def match(self, given: Mapping[str, T], *, complete: bool = True) -> dict[str, T]:
        """The values for the parameters, under their proper names, in the order given."""
        values = parameters.match(self.rows, given)
        if complete:
            parameters.require_all(self.parameters, values)
        return parameters.keep_needed(self.parameters, values)

    def facing(self, ratio: float, null: float) -> Biases:
        """Those whose bound applies to this ratio: below `null`, the shares change places."""
        if not (self.shares and ratio < null):
            return self
        turned = self.shares[1], self.shares[0]
        return Biases(
            tuple(replace(b, participation=turned) if b.participation else b for b in self.each)
        )

    @property
    def _declared(self) -> Declared:
        return {bias.kind: bias.options for bias in self.each}

    @property
    def assumptions(self) -> list[str]:
        return assumptions.stated(self._declared)

    @property
    def share_assumptions(self) -> list[str]:
        as_recorded = assumptions.recorded_before_selection(self._declared) == "exposure"
        return [shares.assumed(self.shares, as_recorded)] if self.shares else []

    @property
    def all_assumptions(self) -> list[str]:
        return [*self.assumptions, assumptions.harmful(self.kept_coding), *self.share_assumptions]

    @cached_property
    def needs_rare_outcome(self) -> bool:
        return "rare_outcome" in self.options

    def check_rarity(self, est: object) -> None:
        if not self.needs_rare_outcome:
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

    @property
    def kept_coding(self) -> str | None:
        """The parameter that is not recoded with the exposure, which would then not be rare."""
        return self.parameters[-1] if "rare_exposure" in self.options else None

    @property
    def is_directed(self) -> bool:
        """Whether the assumptions or parameters change their meaning with the exposure's coding."""
        return bool(self.options & {"increased risk", "decreased risk", "outcome", "exposure"})

    @property
    def minds_recoding(self) -> bool:
        return self.is_directed or self.has_unequal_shares

    @property
    def on_recoded_shares(self) -> str:
        """The end of a note on recoding."""
        return f"; {assumptions.SHARES_TURN}" if self.has_unequal_shares else ""

    def recoding_notes(self, ratio: Numbers, null: Numbers) -> list[str]:
        """What to say of estimates below `true`, for which a bias's direction is turned round."""
        if not self.minds_recoding:
            return []
        target = "the null" if np.all(np.equal(null, 1)) else "the value that it is moved to"
        said = assumptions.recoded(target, self.kept_coding)
        return for_some(np.less(ratio, null), said + self.on_recoded_shares)

    def listed(self) -> list[list[str]]:
        """Each bias's kind and then its options, as plain data for a DataFrame's `attrs`."""
        return [[bias.kind, *bias.options, *bias.known] for bias in self.each]


CONFOUNDING = Biases((Bias("confounding"),))


def from_listed(biases: Iterable[Sequence[str]]) -> Biases:
    def one(kind: str, *options: str) -> Bias:
        if options and options[-1].startswith(shares.PREFIX):
            return Bias(kind, options[:-1], shares.parse(options[-1].removeprefix(shares.PREFIX)))
        return Bias(kind, options)

    return Biases(tuple(one(*bias) for bias in biases))


@cache
def _compile(declared: tuple[tuple[str, tuple[str, ...]], ...]) -> tuple[Factor, ...]:
    """The factors, those of two parameters first, as the core expects."""
    options = dict(declared)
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
