"""The public surface."""

import ast
import inspect
import re

import pytest

from tests.support import ROOT, posix_only, python
from tests.surface import attributes, fields, public, signature

PUBLIC = dict(public())


def surface():
    for name, member in PUBLIC.items():
        yield name + signature(member)
        if inspect.isclass(member):
            yield from (f"{name}.{field}" for field in fields(member) if field[0] != "_")
            yield from (f"{name}.{key}{signature(m)}" for key, m in attributes(member).items())


TODAY = {line.partition("(")[0]: line for line in surface()}
LISTED = (ROOT / "tests" / "public_api.txt").read_text("utf-8").splitlines()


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


# None still means the odds ratio wherever that was accepted, as tests/qba/test_rates.py checks.
WIDENED = "measure", "'OR'", "None"


@pytest.mark.parametrize("released", LISTED)
def test_released_calls_still_work(released):
    old, new = parameters(released), parameters(TODAY[released.partition("(")[0]])
    for name, (place, default) in old.items():
        assert place in (None, new[name][0])
        assert default in (None, new[name][1]) or (name, default, new[name][1]) == WIDENED
    assert all(new[name][1] is not None for name in new.keys() - old.keys())


def test_nothing_is_public_by_accident():
    for module in filter(inspect.ismodule, PUBLIC.values()):
        assert {name for name in dir(module) if name[0] != "_"} == set(module.__all__)


@pytest.mark.parametrize("name", PUBLIC)
def test_help_has_an_example(name):
    assert ">>> " in PUBLIC[name].__doc__


# Users get these from a function, and their fields are described in prose.
RECORDS = {
    "Adjusted",
    "Adjustment",
    "AscertainmentWeights",
    "DifferenceEValue",
    "InteractionEValue",
}
CALLED = {name: member for name, member in PUBLIC.items() if signature(member)}
for name, kind in PUBLIC.items():
    for key, member in attributes(kind).items() if inspect.isclass(kind) else ():
        CALLED |= {f"{name}.{key}": member} if callable(member) else {}


@pytest.mark.parametrize("name", CALLED)
def test_help_explains_every_parameter_and_the_result(name):
    member = CALLED[name]
    parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(member), flags=re.MULTILINE)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    text = sections.get("Parameters", sections.get("Attributes", ""))
    heads = re.findall(r"^(\S[^:\n]*).*\n    \S", text, re.MULTILINE)
    explained = {word.strip(" *") for head in heads for word in head.split(",")}
    if member.__name__ not in RECORDS:
        assert explained == set(inspect.signature(member).parameters) - {"self", "cls"}
    assert inspect.isclass(member) or "Returns" in sections


@posix_only
def test_what_is_loaded_later_can_be_the_first_thing_used():
    """Each is tried in a child of a fresh process, so that none relies on another's imports."""
    program = """
        import os, sys, evalue
        assert not {"evalue.trial", "evalue.qba", "evalue._tables", "pandas"} & set(sys.modules)
        assert set(evalue.__all__) <= set(dir(evalue)) and not hasattr(evalue, "nothing")
        for name in set(evalue.__all__) - set(vars(evalue)):
            if not (child := os.fork()):
                os._exit(getattr(evalue, name).__name__.rpartition(".")[2] != name)
            assert os.waitpid(child, 0)[1] == 0, name
        print("loaded")
    """
    assert python(program) == "loaded"
