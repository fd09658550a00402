"""The public surface, its types, and the shape of the package."""

import ast
import graphlib
import importlib.util
import inspect
from pathlib import Path

import pytest

import evalue
from docs.make_reference import attributes, fields, page, public, signature
from tests.support import ROOT

PUBLIC = dict(public())
PACKAGE = Path(evalue.__file__).parent


def surface():
    for name, member in PUBLIC.items():
        yield name + signature(member)
        if inspect.isclass(member):
            yield from (f"{name}.{field}" for field in fields(member) if field[0] != "_")
            yield from (f"{name}.{key}{signature(m)}" for key, m in attributes(member).items())


def test_names_and_signatures_are_as_released():
    assert sorted(surface()) == (ROOT / "tests" / "public_api.txt").read_text().splitlines()


def test_nothing_is_public_by_accident():
    for module in filter(inspect.ismodule, PUBLIC.values()):
        assert {name for name in dir(module) if name[0] != "_"} == set(module.__all__)


@pytest.mark.parametrize("name", PUBLIC)
def test_help_has_an_example(name):
    assert ">>> " in PUBLIC[name].__doc__


def test_the_reference_is_current():
    assert (ROOT / "docs" / "api.md").read_text(encoding="utf-8") == page()


def test_imports_run_one_way():
    paths = {
        ".".join(p.relative_to(PACKAGE.parent).with_suffix("").parts): p
        for p in PACKAGE.rglob("*.py")
    }
    modules = {name.removesuffix(".__init__") for name in paths} | {"evalue._core"}
    graph = {}
    for name, path in paths.items():
        needs = graph[name.removesuffix(".__init__")] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                relative = "." * node.level + (node.module or "")
                source = importlib.util.resolve_name(relative, name.rpartition(".")[0])
                inner = (f"{source}.{alias.name}" for alias in node.names)
                needs.update(module if module in modules else source for module in inner)
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("evalue._inputs") < order.index("evalue._bounds") < order.index("evalue")
