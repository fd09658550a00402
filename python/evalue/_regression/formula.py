"""A model formula's outcome, terms, columns and matrix."""

from __future__ import annotations

import ast
import functools
import math
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import Enum
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from .._base.errors import EValueError, listing, warn
from .._base.extras import optional
from .._base.inputs import Floats
from .bases import ELEMENTWISE, Fitted, natural_knots, natural_spline
from .design import require_room
from .spelling import respelled
from .storage import is_categorical, misread, plain

if TYPE_CHECKING:
    import pandas as pd

_BITWISE = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.Invert, ast.LShift, ast.RShift)
_SIZES = ("df", "degree")


class Factor(Protocol):
    """formulaic's: a column, or a piece of Python."""

    expr: str
    eval_method: Enum


class Term(Protocol):
    factors: Sequence[Factor]


@contextmanager
def reading(formula: object) -> Iterator[ModuleType]:
    formulaic = optional("formulaic", "a model formula")
    try:
        yield formulaic
    except (EValueError, MemoryError, Warning):
        raise
    # Its parser fails in many ways besides its own errors.
    except Exception as error:
        cause = str(error).partition("\n")[0].partition(" This can be")[0]
        raise EValueError(f"cannot use the formula {formula!r}: {cause}") from None


def _spelled(text: str, data: pd.DataFrame) -> str:
    def is_flag(operand: str) -> bool:
        """Between two of these, ^ is Python's exclusive or."""
        if operand.startswith("("):
            return bool(re.search(r"[<>]|[=!]=", operand))
        name = operand.strip("`")
        return name in data.columns and bool(data[name].dropna().isin([0, 1]).to_numpy().all())

    found = respelled(text, is_flag)
    for doubt in found.doubts:
        warn(doubt)
    return found.text


@functools.cache
def _functions() -> dict[str, object]:
    """Those that formulaic lacks."""

    def ns(
        x: Any, knots: Any = None, bounds: Any = None, df: Any = None, _state: Any = None
    ) -> Any:
        values = np.asarray(x, dtype=np.float64)
        if "knots" not in _state:
            _state["knots"] = natural_knots(lambda: Fitted(values), knots, bounds, df)
        columns = natural_spline(values, _state["knots"], lambda part: np.maximum(part, 0))
        return dict(enumerate(columns, 1))

    def extreme(of_column: Callable[..., object], of_two: np.ufunc) -> Callable[..., object]:
        return lambda x, *more: functools.reduce(of_two, more, x) if more else of_column(x)

    stateful = optional("formulaic.transforms", "a model formula").stateful_transform
    return {name: getattr(np, own) for name, own in ELEMENTWISE.items()} | {
        "min": extreme(min, np.minimum),
        "max": extreme(max, np.maximum),
        "ns": stateful(ns),
    }


class Terms:
    """A formula's right side, and the `columns` that it uses."""

    def __init__(self, text: str, parsed: Any, available: Collection[Hashable]) -> None:
        self.text, self._parsed = text, parsed
        self._uses = {f.expr: _uses(f, available) for f in _factors(parsed)}
        self.columns = sorted({name for use in self._uses.values() for name in use.columns})

    @classmethod
    def parse(cls, argument: str, text: object, data: pd.DataFrame) -> Terms:
        with reading(text) as formulaic:
            parsed = formulaic.Formula(_spelled(text, data)) if isinstance(text, str) else None
            if not isinstance(parsed, formulaic.SimpleFormula):
                rule = "must be a formula's right side, like 'age + sex'"
                raise EValueError(f"{argument} {rule}; got {text!r}")
            return cls(str(text), parsed, data.columns)

    def prepare(self, data: pd.DataFrame) -> pd.DataFrame:
        """The columns that the terms use. Any in arithmetic are floats, which cannot wrap."""
        import pandas as pd

        uses = self._uses.values()
        computed = {name for use in uses if use.computes for name in use.columns}
        computed -= {name for use in uses if use.needs_integers for name in use.columns}
        columns = {name: plain(data[name]).reset_index(drop=True) for name in self.columns}
        for name in (name for use in uses if not use.computes for name in use.columns):
            if fault := misread(columns[name]):
                raise EValueError(fault)
        for name in computed:
            if columns[name].dtype.kind in "bi":
                columns[name] = columns[name].astype(np.float64)
        return pd.DataFrame(columns, range(len(data)))

    def width(self, data: pd.DataFrame) -> int:
        """At least the model matrix's number of columns, found without building it."""

        def levels(use: _Use) -> int:
            text = not use.computes and any(is_categorical(data[name]) for name in use.columns)
            if use.columns and (use.categorical or text):
                return min(math.prod(data[name].nunique() for name in use.columns), len(data))
            return use.degrees

        widths = {expr: levels(use) for expr, use in self._uses.items()}
        return sum(math.prod(widths[f.expr] for f in term.factors) for term in self._parsed)

    def matrices(
        self, data: pd.DataFrame, changes: Iterable[Mapping[str, pd.api.extensions.ExtensionArray]]
    ) -> tuple[list[str], list[Floats]]:
        """The columns' names, and the model matrix of `prepare`'s data with each change made."""
        require_room(len(data), self.width(data), 8, f"the design of {self.text!r}")
        # A context of our own keeps the caller's variables out of the formula.
        context = _functions()
        options = {"context": context, "output": "numpy", "na_action": "ignore"}
        with reading(self.text), np.errstate(all="ignore"):
            spec = self._parsed.get_model_matrix(data, **options).model_spec
            built = (spec.get_model_matrix(data.assign(**c), context=context) for c in changes)
            matrices = [np.asarray(matrix, dtype=np.float64) for matrix in built]
        names = list(spec.column_names)
        if not (finite := np.all([np.isfinite(m).all(axis=0) for m in matrices], axis=0)).all():
            raise EValueError(f"{listing(np.array(names)[~finite])} is not finite for some records")
        return names, matrices


def split(text: str, data: pd.DataFrame) -> tuple[str, Terms]:
    """A formula's outcome column and its right side."""
    with reading(text) as formulaic:
        parsed = formulaic.Formula(_spelled(text, data)) if isinstance(text, str) else None
        left, right = getattr(parsed, "lhs", None), getattr(parsed, "rhs", None)
        simple = all(isinstance(side, formulaic.SimpleFormula) for side in (left, right))
        outcomes = _factors(left) if simple and left else []
        if len(outcomes) != 1 or outcomes[0].eval_method.value != "lookup":
            raise EValueError(f"formula must be like 'outcome ~ exposure + age'; got {text!r}")
        return outcomes[0].expr, Terms(text, right, data.columns)


def _factors(terms: Iterable[Term]) -> list[Factor]:
    return [factor for term in terms for factor in term.factors]


class _Use(NamedTuple):
    """What one factor does with which columns."""

    columns: list[str]
    computes: bool = False
    categorical: bool = False
    # Bits cannot be taken of floats, and a level's name should not gain a ".0".
    needs_integers: bool = False
    # Of a spline or a polynomial.
    degrees: int = 1


def _uses(factor: Factor, available: Collection[Hashable]) -> _Use:
    """formulaic's own list of columns misses those in bs(), and one called C or scale."""
    if factor.eval_method.value != "python":
        return _Use([factor.expr] if factor.eval_method.value == "lookup" else [])
    quoted = re.findall(r"`([^`]*)`", factor.expr)
    quoted += re.findall(r"""Q\(['"](.*?)['"]\)""", factor.expr)
    nodes = list(ast.walk(ast.parse(re.sub(r"`[^`]*`", "_", factor.expr))))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    called = [call.func for call in calls]
    bare = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    categorical = factor.expr.startswith("C(")
    bitwise = any(isinstance(node, _BITWISE) for node in nodes)
    compares = any(isinstance(node, ast.Compare) for node in nodes)
    sizes = [
        size.value
        for call in calls
        if getattr(call.func, "id", None) in ("bs", "cc", "cr", "cs", "ns", "poly")
        for size in call.args + [named.value for named in call.keywords if named.arg in _SIZES]
        if isinstance(size, ast.Constant) and isinstance(size.value, int)
    ]
    return _Use(
        [name for name in quoted + bare if name in available],
        computes=not factor.expr.startswith("Q("),
        categorical=categorical and not compares and len(calls) == 1,
        needs_integers=categorical or bitwise,
        degrees=max(sizes, default=1),
    )
