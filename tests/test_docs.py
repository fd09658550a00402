"""Runs the examples in the manual and in the docstrings."""

import re
import tomllib

import pytest

from tests import manual
from tests.manual import PAGES, ROOT, blocks
from tests.surface import public


def having(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=[page.name for page in pages])


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@having("pycon")
def test_python_examples(page):
    assert manual.python_examples(page)[0] == 0


@having("console")
def test_command_examples(page):
    assert manual.command_examples(page)[0] == 0


def test_all_python_is_in_blocks_that_are_run():
    assert [page.name for page in PAGES if blocks(page, "py(?:thon)?")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples():
    failed, tried = manual.docstring_examples()
    assert (failed, tried > 50) == (0, True)


def test_examples_share_one_import_style():
    texts = [text for page in PAGES for text in blocks(page, "pycon")]
    texts += [(member.__doc__ or "") for _, member in public()]
    imports = re.findall(r"^[ >]*((?:from|import) evalue\b.*)", "\n".join(texts), re.M)
    assert set(imports) == {"import evalue"}


def test_the_long_description_needs_no_file_beside_it():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert re.findall(r"\]\((?!https:).*", (ROOT / project["readme"]).read_text("utf-8")) == []
