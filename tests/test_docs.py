"""Runs the examples in the manual and in the docstrings."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
import tomllib

import pytest

import evalue
from tests.support import ROOT
from tests.surface import public

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [m.name for m in pkgutil.walk_packages(evalue.__path__, "evalue.") if "__" not in m.name]
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def having(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=[page.name for page in pages])


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@having("pycon")
def test_python_examples(page):
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test).failed == 0


@having("console")
def test_command_examples(page, command):
    for example in "".join(blocks(page, "console")).split("$ evalue ")[1:]:
        line, _, shown = example.replace("\\\n", "").partition("\n")
        done = command(shlex.split(line))
        assert done.status == 0, done.err
        assert doctest.OutputChecker().check_output(shown, done.out, FLAGS), done.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples():
    runner = doctest.DocTestRunner(optionflags=FLAGS)
    for module in map(importlib.import_module, MODULES):
        for test in doctest.DocTestFinder().find(module, globs={"evalue": evalue}):
            runner.run(test)
    assert runner.failures == 0
    assert runner.tries > 50


def test_examples_share_one_import_style():
    texts = [text for page in PAGES for kind in ("pycon", "python") for text in blocks(page, kind)]
    texts += [(member.__doc__ or "") for _, member in public()]
    imports = re.findall(r"^[ >]*((?:from|import) evalue\b.*)", "\n".join(texts), re.M)
    assert set(imports) == {"import evalue"}


def test_the_long_description_needs_no_file_beside_it():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert re.findall(r"\]\((?!https:).*", (ROOT / project["readme"]).read_text("utf-8")) == []
