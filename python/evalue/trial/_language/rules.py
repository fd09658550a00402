"""The rules that make up a strategy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..._base.errors import EValueError
from ..._base.inputs import choice, require, whole
from .expr import FALSE, MISSING, TRUE, Expr, lag, name, truth, where
from .scope import Scope
from .syntax import about, parse


class Clause(NamedTuple):
    """A rule, resolved. Where it `applies` no later one is tried, though it may leave nature be."""

    applies: Expr
    sets: Expr
    # The value that it gives or, if `random`, the probability of a 1.
    amount: Expr
    random: bool
    # Conditions that hold wherever it applies and sets nothing.
    otherwise: tuple[Expr, ...] = ()


def first_of(clauses: Sequence[Clause], each: Callable[[Clause], Expr], otherwise: Expr) -> Expr:
    """`each` of the first clause that applies, if it sets the column."""
    result = otherwise
    for clause in reversed(clauses):
        result = where(clause.applies, where(clause.sets, each(clause), otherwise), result)
    return result


def any_sets(clauses: Sequence[Clause]) -> Expr:
    return first_of(clauses, lambda _: TRUE, FALSE)


@dataclass(frozen=True, repr=False)
class Setting:
    """What a user's `Rule` hands over: the call that made it."""

    function: str
    column: str
    options: tuple[tuple[str, Any], ...]

    def __post_init__(self) -> None:
        if not isinstance(self.column, str):
            raise EValueError(f"column must be a column's name; got {self.column!r:.80}")
        with about(repr(self)):
            for key, value in self.options:
                if key in ("value", "probability", "when", "condition"):
                    parse(value)

    def clause(self, scope: Scope) -> Clause:
        options, own = dict(self.options), self.column
        if self.function == "start_when":
            options["condition"] = scope.number(parse(options["condition"]))
            return _starting(name(own), **options)
        applies = truth(scope.number(parse(options.get("when", 1))))
        if "value" in options:
            value = scope.resolve(parse(options["value"]), own)
            scope.check_alike(value, scope.resolve(name(own)))
            return Clause(applies, TRUE, value.expr, False)
        chance = scope.number(parse(options["probability"]), own)
        possible = Expr("<=", 0, chance) & Expr("<=", chance, 1)
        return Clause(applies, TRUE, where(possible, chance, MISSING), True)

    def __repr__(self) -> str:
        options = (f"{key}={value!r:.200}" for key, value in self.options)
        return f"{self.function}({self.column!r}, {', '.join(options)})"


@dataclass(frozen=True, repr=False)
class Rule:
    """One rule of a strategy, from `assign` or `start_when`.

    Examples
    --------
    >>> evalue.trial.assign("treated", 1)
    assign('treated', value=1)
    """

    _setting: Setting

    def __repr__(self) -> str:
        return repr(self._setting)


def setting_of(rule: Rule) -> Setting:
    return rule._setting  # noqa: SLF001


def _starting(column: Expr, condition: Expr, grace: int, timing: str, afterwards: str) -> Clause:
    due, started = Expr("ever", condition), lag(Expr("ever", column))
    # Of the grace period, with the present one.
    left = Expr("max", (grace + 2) - Expr("cumsum", due), 1)
    sets_before = TRUE if timing == "uniform" else ~due | left.equals(1)
    sets_after = {"continue": TRUE, "natural": FALSE, "no restart": ~lag(column)}[afterwards]
    sets = sets_after if sets_after is sets_before else where(started, sets_after, sets_before)
    chance = where(started, float(afterwards == "continue"), due / left if grace else due)
    on_treatment = timing == "uniform" and afterwards == "no restart"
    return Clause(TRUE, sets, chance, True, (started, lag(column)) if on_treatment else ())


def assign(
    column: str,
    value: float | str | None = None,
    *,
    probability: float | str | None = None,
    when: str | None = None,
) -> Rule:
    """A rule that sets a column, right after its model has had its turn.

    Parameters
    ----------
    column : str
        The column to set. In the g-formula it may be one with no model, which then keeps what it
        was last given.
    value : number or str
        A number or an expression; a level of text needs its own quotes. In the g-formula it may
        use the column itself, meaning its natural value, as in ``"max(dose, 2)"``.
    probability : number or str
        In place of `value`: the probability of setting 1, and else 0.
    when : str, optional
        Where the rule applies. For each column, the first rule that applies wins.

    Returns
    -------
    Rule

    Examples
    --------
    >>> evalue.trial.assign("visit", 1, when="lag(since(visit)) >= 5")
    assign('visit', value=1, when='lag(since(visit)) >= 5')
    """
    if (value is None) == (probability is None):
        raise EValueError("give one of value and probability")
    if probability is not None and not isinstance(probability, str):
        chance = parse(probability).value
        require("probability", chance, 0 <= chance <= 1, "must be between 0 and 1")
    options = {"value": value, "probability": probability, "when": when}
    return Rule(
        Setting("assign", column, tuple(pair for pair in options.items() if pair[1] is not None))
    )


def start_when(
    column: str,
    condition: str,
    *,
    grace: int = 0,
    timing: str = "uniform",
    afterwards: str = "continue",
) -> Rule:
    """A rule that withholds a treatment until a condition first holds, and then starts it.

    Parameters
    ----------
    column : str
        The 0/1 treatment. It has started once it was 1 in an earlier period.
    condition : str
        An expression. What it does after first holding does not matter.
    grace : int
        How many further periods the start may take.
    timing : {"uniform", "natural"}
        Whether starts are spread evenly over the grace period, or happen as they naturally would
        and for certain at its end.
    afterwards : {"continue", "natural", "no restart"}
        Once started: always 1; natural; or natural while on treatment, and 0 after stopping.

    Returns
    -------
    Rule

    Examples
    --------
    >>> evalue.trial.start_when("treated", "marker > 1", grace=3)
    start_when('treated', condition='marker > 1', grace=3, timing='uniform', afterwards='continue')
    """
    options = {
        "condition": condition,
        "grace": whole("grace", grace, 0),
        "timing": choice("timing", timing, ("uniform", "natural")),
        "afterwards": choice("afterwards", afterwards, ("continue", "natural", "no restart")),
    }
    return Rule(Setting("start_when", column, tuple(options.items())))
