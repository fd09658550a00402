"""The public surface."""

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
