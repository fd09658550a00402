"""The public surface."""

import ast
import inspect

import pytest

from docs.make_reference import attributes, fields, page, public, signature
from tests.support import ROOT

PUBLIC = dict(public())


def surface():
    for name, member in PUBLIC.items():
        yield name + signature(member)
        if inspect.isclass(member):
            yield from (f"{name}.{field}" for field in fields(member) if field[0] != "_")
            yield from (f"{name}.{key}{signature(m)}" for key, m in attributes(member).items())


TODAY = {line.partition("(")[0]: line for line in surface()}
LISTED = (ROOT / "tests" / "public_api.txt").read_text().splitlines()


def test_the_surface_is_listed():
    assert sorted(set(surface()) - set(LISTED)) == []


def parameters(line):
    """Each parameter's kind and default, and its position if it can be passed by that."""
    found = ast.parse(f"def f({line.partition('(')[2] or ')'}: ...").body[0].args
    defaults = [None] * (len(found.args) - len(found.defaults)) + found.defaults
    places = [*range(len(found.args)), *[None] * len(found.kwonlyargs)]
    named = zip(found.args + found.kwonlyargs, places, defaults + found.kw_defaults, strict=True)
    rest = {star: (None, "") for star, one in (("*", found.vararg), ("**", found.kwarg)) if one}
    return {a.arg: (place, default and ast.unparse(default)) for a, place, default in named} | rest


@pytest.mark.parametrize("released", LISTED)
def test_released_calls_still_work(released):
    old, new = parameters(released), parameters(TODAY[released.partition("(")[0]])
    for name, (place, default) in old.items():
        assert place in (None, new[name][0])
        assert default in (None, new[name][1])
    assert all(new[name][1] is not None for name in new.keys() - old.keys())


def test_nothing_is_public_by_accident():
    for module in filter(inspect.ismodule, PUBLIC.values()):
        assert {name for name in dir(module) if name[0] != "_"} == set(module.__all__)


@pytest.mark.parametrize("name", PUBLIC)
def test_help_has_an_example(name):
    assert ">>> " in PUBLIC[name].__doc__


def test_the_reference_is_current():
    assert (ROOT / "docs" / "api.md").read_text(encoding="utf-8") == page()
