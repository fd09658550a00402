"""Runs the examples in the manual and in the docstrings."""

import re
import tomllib
from urllib.parse import unquote

import pytest

import evalue
from evalue._prose.citations import works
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
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not heading or heading in anchors(path), f"{target}#{heading}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_linked_paper_is_in_the_bibliography():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    linked = set(map(unquote, re.findall(r"https://doi.org/([^)]+)", text)))
    assert len(linked) > 20
    assert linked <= {work.get("doi") for work in works().values()}


def test_every_picture_is_made_by_an_example():
    text = "".join(block for page in PAGES for block in blocks(page, "pycon"))
    kept = {picture.name for picture in (ROOT / "docs/figures").iterdir()}
    assert set(re.findall(r'savefig\("(.*?)"', text)) == kept - {"calculator.png"}


@pytest.mark.parametrize("module", [evalue, evalue.qba, evalue.trial], ids=lambda one: one.__name__)
def test_the_reference_lists_every_public_name(module):
    folder = ROOT / "docs/reference"
    listed = re.findall(r"^   (\w+)$", (folder / f"{module.__name__}.rst").read_text("utf-8"), re.M)
    listed += [page.suffixes[0][1:] for page in folder.glob(f"{module.__name__}.*.rst")]
    assert sorted(listed) == sorted(module.__all__)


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
