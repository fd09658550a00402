"""A model formula's outcome, terms and columns."""

import ast
import re
from collections.abc import Collection, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from .._base.errors import EValueError
from .._base.extras import optional


@contextmanager
def reading(formula: object) -> Iterator[Any]:
    formulaic = optional("formulaic", "a model formula")
    try:
        yield formulaic
    except (formulaic.errors.FormulaicError, SyntaxError, TypeError) as error:
        cause = str(error).partition("\n")[0].partition(" This can be")[0]
        raise EValueError(f"cannot use the formula {formula!r}: {cause}") from None


class Formula:
    """A formula's `outcome` column, its `right` side, and the `columns` used there."""

    def __init__(self, text: str, available: Collection[Hashable]) -> None:
        self.text = text
        with reading(text) as formulaic:
            parsed = formulaic.Formula(text) if isinstance(text, str) else None
            left = getattr(parsed, "lhs", None)
            self.right: Any = getattr(parsed, "rhs", None)
            simple = all(isinstance(side, formulaic.SimpleFormula) for side in (left, self.right))
            outcomes = _factors(left) if simple else []
            if len(outcomes) != 1 or outcomes[0].eval_method.value != "lookup":
                raise EValueError(f"formula must be like 'outcome ~ exposure + age'; got {text!r}")
            self.outcome: str = outcomes[0].expr
            used = (name for factor in _factors(self.right) for name in _names(factor, available))
            self.columns = sorted(set(used))


def _factors(terms: Any) -> list[Any]:
    return [factor for term in terms for factor in term.factors]


def _names(factor: Any, available: Collection[Hashable]) -> list[str]:
    """A factor's columns. formulaic's own list misses those in bs(), and one called C or scale."""
    if factor.eval_method.value != "python":
        return [factor.expr] if factor.eval_method.value == "lookup" else []
    quoted = re.findall(r"`([^`]*)`", factor.expr) + re.findall(
        r"""Q\(['"](.*?)['"]\)""", factor.expr
    )
    nodes = list(ast.walk(ast.parse(re.sub(r"`[^`]*`", "_", factor.expr))))
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    bare = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    return [name for name in quoted + bare if name in available]
