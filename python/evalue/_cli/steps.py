"""Reads a step as it is written in Python. The text is parsed, and never evaluated."""

import ast
import inspect
import warnings
from types import ModuleType
from typing import cast

from .. import dist, qba
from .._base.errors import EValueError, listing, suggestion
from ..qba._steps.base import Step

STEPS = (
    "Confounding",
    "CategoricalConfounding",
    "ContinuousConfounding",
    "ModifyingConfounding",
    "Selection",
    "ExposureMisclassification",
    "OutcomeMisclassification",
    "IncompleteAscertainment",
)
DISTRIBUTIONS = tuple(name for name in dist.__all__ if name != "Distribution")
_LONGEST = 10_000


class Reader:
    """One serves a whole command, in which ``shared(...)`` written alike is one distribution."""

    def __init__(self) -> None:
        self._shared: dict[str, object] = {}
        self.has_distributions = False

    def step(self, text: str) -> Step:
        try:
            if len(text) > _LONGEST:
                raise EValueError(f"it is over {_LONGEST:,} characters long")
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(text.strip(), mode="eval").body
            if not isinstance(tree, ast.Call):
                raise EValueError(
                    "write it as a call, such as ExposureMisclassification(0.9, 0.95)"
                )
            return cast("Step", self._call(tree, qba, STEPS))
        except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError) as error:
            cause = (
                getattr(error, "msg", error)
                if isinstance(error, SyntaxError | ValueError)
                else "it is too large"
            )
            raise EValueError(f"--step {text!r:.80}: {cause}") from None

    def _call(self, node: ast.Call, module: ModuleType, known: tuple[str, ...]) -> object:
        name = node.func.id if isinstance(node.func, ast.Name) else None
        if name is None or name not in known:
            near = suggestion(getattr(node.func, "attr", name), known)
            raise EValueError(
                f"{ast.unparse(node.func)!r:.60} is not known here{near}; write one of "
                f"{listing(known, 'or')}, with no prefix"
            )
        given = [self._value(one) for one in node.args]
        named = {str(one.arg): self._value(one.value) for one in node.keywords}
        if len(named) < len(node.keywords):
            raise EValueError(f"{name}() was given an argument twice")
        make = getattr(module, name)
        try:
            inspect.signature(make).bind(*given, **named)
        except TypeError as error:
            parameters = listing(inspect.signature(make).parameters)
            raise EValueError(f"{name}(): {error}; it takes {parameters}") from None
        made = make(*given, **named)
        return self._shared.setdefault(repr(made), made) if name == "shared" else made

    def _value(self, node: ast.expr) -> object:
        match node:
            case ast.Constant(value=bool()):
                pass
            case ast.Constant(value=int() | float() | str() | None as value):
                return value
            case ast.UnaryOp(ast.USub(), ast.Constant(value=int() | float() as value)):
                return -value
            case ast.Tuple(parts) | ast.List(parts):
                return tuple(map(self._value, parts))
            case ast.Call():
                self.has_distributions = True
                return self._call(node, dist, DISTRIBUTIONS)
        raise EValueError(
            f"{ast.unparse(node)!r:.60} is no number, text in quotes, pair or distribution"
        )
