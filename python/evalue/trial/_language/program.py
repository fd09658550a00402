"""Compiles expressions for the core."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.inputs import Floats, aligned
from ..._base.memory import require_memory
from .expr import FALSE, TRUE, Expr, lag

Define: TypeAlias = Callable[[str], Expr]


class Portable:
    """Pickles without what it keeps in the core, which is built again where it is needed."""

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if not key.startswith("core")}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({key: _realigned(value) for key, value in state.items()})


def _realigned(value: Any) -> Any:
    """An array that was sent between processes may be misaligned."""
    if type(value) in (list, tuple):
        return type(value)(map(_realigned, value))
    return np.require(value, requirements=["C", "A"]) if isinstance(value, np.ndarray) else value


class Node(NamedTuple):
    op: str
    args: tuple[int, ...] = ()
    value: Any = None

    @property
    def core(self) -> _core.Op:
        make = _core.Op
        match self.op:
            case "number":
                return make.constant(self.value)
            case "time":
                return make.time()
            case "input":
                return make.input(self.value)
            case "parameter":
                return make.parameter(self.value)
            case "timed":
                return make.timed(self.value)
            case "noise":
                return make.noise(*self.value)
            case "lag":
                return make.lag(self.args[0], self.value)
            case "where":
                return make.choose(self.args)
            case "risk":
                return make.risk(self.args)
            case "predict":
                return make.predict(self.value, self.args)
        return (
            make.unary(self.op, *self.args)
            if len(self.args) == 1
            else make.binary(self.op, self.args)
        )


@dataclass
class Program(Portable):
    nodes: list[Node]
    outputs: list[int]

    @cached_property
    def core(self) -> _core.Program:
        return _core.Program([node.core for node in self.nodes], self.outputs)


class _Compiler:
    def __init__(self, define: Define, inputs: list[str]) -> None:
        self.define, self.inputs = define, inputs
        self.nodes: list[Node] = []
        self.places: dict[Expr, int] = {}
        # Lags whose sources wait, as those may need the lag itself.
        self.lags: list[tuple[int, Expr]] = []

    def add(self, op: str, *args: int, value: Any = None) -> int:
        self.nodes.append(Node(op, args, value))
        return len(self.nodes) - 1

    def place(self, expr: Expr) -> int:
        if expr not in self.places:
            self.places[expr] = self._emit(expr)
        return self.places[expr]

    def _compared(self, side: Expr) -> int:
        """A threshold gets a place of its own, so that programs that differ in it line up."""
        return self._emit(side) if side.op == "number" else self.place(side)

    def _emit(self, expr: Expr) -> int:
        if expr.op == "name":
            return self.place(self.define(expr.value))
        if expr.op == "input":
            if expr.value not in self.inputs:
                self.inputs.append(expr.value)
            return self.add("input", value=self.inputs.index(expr.value))
        if expr.op == "lag" and expr.args[0].op == "name":
            return self.place(lag(self.define(expr.args[0].value), expr.value))
        if expr.op == "lag":
            self.lags.append((self.add("lag", value=expr.value), expr.args[0]))
            return self.lags[-1][0]
        if expr.op in ("<", "<="):
            return self.add(expr.op, *map(self._compared, expr.args))
        args = [self.place(arg) for arg in expr.args]
        if expr.op not in ("ever", "cumsum", "since"):
            return self.add(expr.op, *args, value=expr.value)
        before = self.place(lag(expr))
        if expr.op == "since":
            return self.add(
                "where", *args, self.place(FALSE), self.add("+", before, self.place(TRUE))
            )
        return self.add("or" if expr.op == "ever" else "+", before, *args)


def compiled(outputs: Sequence[Expr], define: Define, inputs: list[str]) -> Program:
    """The columns that it reads are added to `inputs`, which several programs may share."""
    compiler = _Compiler(define, inputs)
    places = [compiler.place(output) for output in outputs]
    while compiler.lags:
        place, source = compiler.lags.pop()
        compiler.nodes[place] = compiler.nodes[place]._replace(args=(compiler.place(source),))
    return Program(compiler.nodes, places)


def evaluate(
    outputs: Sequence[Expr],
    define: Define,
    read: Callable[[str], Floats],
    starts: NDArray[np.integer],
) -> list[Floats]:
    """Each output on rows in which each person's start at one of `starts`, which ends with all."""
    inputs: list[str] = []
    program, rows = compiled(outputs, define, inputs), int(starts[-1])
    what = f"{len(outputs):,} columns of {rows:,} rows"
    require_memory(24 * rows * len(outputs), what, "is a number being read as a category?")
    values = [np.empty(rows) for _ in outputs]
    program.core.evaluate([aligned(read(key)) for key in inputs], starts.astype(np.uintp), values)
    return values
