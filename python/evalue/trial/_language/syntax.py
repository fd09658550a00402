"""Parses the expression language. Nothing is passed to `eval`."""

import ast
import itertools
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

from ..._base.errors import EValueError, listing, suggestion
from ..._regression.bases import ELEMENTWISE, FACTORS
from ..._regression.spelling import respelled
from .expr import Expr, fold, name, number

LONGEST, DEEPEST, FURTHEST = 2000, 60, 1000
_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_COMPARISONS = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Gt: "<",
    ast.GtE: "<=",
}
# Each function's parameters, and how many of them must be given.
_FUNCTIONS = {
    **dict.fromkeys((*ELEMENTWISE, "I"), (("x",), 1)),
    **dict.fromkeys(("ever", "since", "cumsum", "cummean"), (("x",), 1)),
    **dict.fromkeys(("rolling_min", "rolling_max"), (("x", "k"), 2)),
    "where": (("c", "a", "b"), 3),
    "lag": (("x", "k", "fill"), 1),
    **{function: (("x", *rest), 1) for function, rest in FACTORS.items()},
}
_NUMPY = {own: function for function, own in ELEMENTWISE.items()}
_LOGARITHMS = {"log2": math.log(2), "log10": math.log(10)}
# The most that a basis can have of these.
_SIZES = {"df": 1000, "degree": 20}


@contextmanager
def about(what: str) -> Iterator[None]:
    """Starts any error with where it was found."""
    try:
        yield
    except RecursionError:
        raise EValueError(f"in {what}: the definitions are nested too deeply") from None
    except EValueError as error:
        if isinstance(error, ImportError):
            raise
        raise EValueError(f"in {what}: {error}") from None


def check_length(text: str) -> None:
    if len(text) > LONGEST:
        raise EValueError(f"it has {len(text):,} characters, over the limit of {LONGEST:,}")


def parse(text: object, *, term: bool = False) -> Expr:
    """Text or a number. Only a formula's `term` may be one of FACTORS."""
    if isinstance(text, Real) or type(text).__name__ in ("bool", "bool_"):
        return number(_finite(text))
    if not isinstance(text, str):
        raise EValueError(f"an expression must be text or a number; got {text!r:.80}")
    check_length(text)
    quoted: dict[str, str] = {}

    def hide(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        quoted[key := f"_quoted_{len(quoted)}_"] = found[1]
        return f" {key} "

    source = re.sub(r"""'[^']*'|"[^"]*"|`([^`]*)`""", hide, text).replace("\n", " ").strip()
    source = respelled(source).text
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        cause = getattr(error, "msg", "it is nested too deeply, or has a stray character")
        raise EValueError(f"cannot read {text!r:.80}: {cause}") from None
    return _Reader(quoted).read(tree.body, 0 if term else 1)


def _finite(value: Any) -> float:
    if not -1e308 < value < 1e308:
        raise EValueError("a number must be finite")
    return float(value)


def _literal(node: ast.expr, what: str) -> Any:
    negative = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub)
    inner = node.operand if isinstance(node, ast.UnaryOp) and negative else node
    if not (isinstance(inner, ast.Constant) and isinstance(inner.value, int | float)):
        raise EValueError(f"{what} must be a plain number")
    return -_finite(inner.value) if negative else _finite(inner.value)


def _whole(node: ast.expr | None, what: str = "k", most: int = FURTHEST) -> int:
    count = 1 if node is None else _literal(node, what)
    if not (1 <= count <= most and count == math.floor(count)):
        raise EValueError(f"{what} must be a whole number from 1 to {most:,}; got {count:g}")
    return int(count)


def _rising(node: ast.expr, what: str) -> tuple[float, ...]:
    if not isinstance(node, ast.List | ast.Tuple):
        raise EValueError(f"{what} must be a list of numbers")
    values = tuple(_literal(one, f"each of {what}") for one in node.elts)
    if any(a >= b for a, b in itertools.pairwise(values)) or (
        what == "bounds" and len(values) != 2
    ):
        raise EValueError(f"{what} must {'be two numbers that ' if what == 'bounds' else ''}rise")
    return values


def _reference(node: ast.expr) -> float | str | None:
    """The level that ``Treatment(...)`` names."""
    if isinstance(node, ast.Name) and node.id == "Treatment":
        return None
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("Treatment", "contr.treatment"):
        match [*node.args, *(one.value for one in node.keywords)]:
            case []:
                return None
            case [ast.Constant(value=str() as text)]:
                return text
            case [level]:
                return float(_literal(level, "a reference level that is not in quotes"))
    raise EValueError("C() takes a reference level as in C(x, Treatment('low'))")


def _option(function: str, key: str, node: ast.expr) -> tuple[str, Any]:
    """One argument of one of FACTORS."""
    if (function, key) == ("ns", "knots") and isinstance(node, ast.Constant):
        key = "df"
    if key in _SIZES:
        return key, _whole(node, key, _SIZES[key])
    if key == "contrasts":
        return "reference", _reference(node)
    return key, _rising(node, key) if key in ("knots", "bounds") else _literal(node, key)


class _Reader:
    def __init__(self, quoted: dict[str, str]) -> None:
        self.quoted = quoted

    def read(self, node: ast.expr, depth: int) -> Expr:
        if depth > DEEPEST:
            raise EValueError(f"it is nested more than {DEEPEST} deep, which is the limit")

        def inner(part: ast.expr) -> Expr:
            return self.read(part, depth + 1)

        match node:
            case ast.Constant(value=str() as text):
                return Expr("text", value=text)
            case ast.Constant(value=int() | float() as value):
                return number(_finite(value))
            case ast.Name(id=word):
                return name(self.quoted.get(word, word))
            case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
                return Expr(_ARITHMETIC[type(op)], inner(left), inner(right))
            case ast.UnaryOp(ast.UAdd(), operand):
                return inner(operand)
            case ast.UnaryOp(ast.USub() | ast.Not() as sign, operand):
                value_of = inner(operand)
                if isinstance(sign, ast.USub) and value_of.op == "number":
                    return number(-value_of.value)
                return Expr("not" if isinstance(sign, ast.Not) else "negate", value_of)
            case ast.BoolOp(joiner, values):
                return fold(
                    "and" if isinstance(joiner, ast.And) else "or", list(map(inner, values))
                )
            case ast.Compare(left, ops, rest) if all(type(op) in _COMPARISONS for op in ops):
                pairs = zip(ops, itertools.pairwise(map(inner, [left, *rest])), strict=True)
                return fold(
                    "and",
                    [
                        Expr(
                            _COMPARISONS[type(op)],
                            *pair[:: -1 if isinstance(op, ast.Gt | ast.GtE) else 1],
                        )
                        for op, pair in pairs
                    ],
                )
            case ast.Call(ast.Attribute(ast.Name(id="np"), own), args, named) if own in _NUMPY:
                return self.read(ast.Call(ast.Name(_NUMPY[own]), args, named), depth)
            case ast.Call(ast.Name(id="Q"), [ast.Constant(value=str() as text)], []):
                return name(text)
            case ast.Call(ast.Name(id="min" | "max" as function), args, []) if len(args) > 1:
                return fold(function, list(map(inner, args)))
            case ast.Call(ast.Name(id=function)):
                return self.call(function, node, depth)
        bitwise = isinstance(
            getattr(node, "op", None), ast.BitAnd | ast.BitOr | ast.Invert | ast.BitXor
        )
        hint = "; write and, or, not, and ** for a power" if bitwise else ""
        shown = ast.unparse(node) if sum(1 for _ in ast.walk(node)) < 60 else type(node).__name__
        raise EValueError(f"{shown!r:.60} is not in the language{hint}")

    def call(self, function: str, node: ast.Call, depth: int) -> Expr:
        if function in ("min", "max"):
            raise EValueError(
                f"{function}() takes two or more values; see also rolling_{function}()"
            )
        if function not in _FUNCTIONS:
            raise EValueError(
                f"there is no function {function!r}{suggestion(function, _FUNCTIONS)}"
            )
        names, needed = _FUNCTIONS[function]
        parts = dict(zip(names, node.args, strict=False))
        parts |= {str(keyword.arg): keyword.value for keyword in node.keywords}
        whole = len(parts) == len(node.args) + len(node.keywords)
        if not (whole and set(names[:needed]) <= set(parts) <= set(names)):
            raise EValueError(f"{function}() takes {listing(names)}")
        if function in FACTORS and depth:
            raise EValueError(f"{function}() can only be a whole factor of a formula's term")
        if function == "where":
            return Expr("where", *(self.read(parts[key], depth + 1) for key in names))
        x = self.read(parts["x"], depth + 1)
        if function == "lag":
            fill = self.read(parts["fill"], depth + 1) if "fill" in parts else None
            if fill is not None and fill.op not in ("number", "text"):
                raise EValueError("lag()'s fill must be a plain number, or a level in quotes")
            return Expr("lag", x, value=(_whole(parts.get("k")), fill and fill.value))
        if function in FACTORS:
            options = dict(_option(function, key, parts[key]) for key in names[1:] if key in parts)
            return Expr(function, x, value=options)
        if function in _LOGARITHMS:
            return Expr("log", x) / _LOGARITHMS[function]
        if function == "log1p":
            return Expr("log", x + 1)
        if function.startswith("rolling"):
            return Expr(function, x, value=_whole(parts["k"]))
        return x if function == "I" else Expr(function, x)
