"""Builds the manual: sphinx-build -W docs site"""

from pathlib import Path

import evalue
from evalue._prose import citations

project, release = "evalue", evalue.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
]
exclude_patterns = ["description.md", "site"]
templates_path, html_static_path, html_css_files = (
    ["site/templates"],
    ["site/static"],
    ["manual.css"],
)
html_theme, html_title, html_show_copyright = "furo", "evalue", False
myst_heading_anchors = 3
default_role = "py:obj"
add_module_names = False
autodoc_typehints, autodoc_member_order = "none", "groupwise"
autodoc_default_options = {"members": True, "inherited-members": "object, Exception, BaseException"}
napoleon_use_ivar, napoleon_use_param, napoleon_use_rtype = True, False, False
# A copy has the code, without its prompts or what it prints.
copybutton_prompt_text, copybutton_prompt_is_regexp = r">>> |\.\.\. |\$ ", True
# On Windows and a Mac, the pages of `sweep` and `Sweep` would be one file.
autosummary_filename_map = {
    f"evalue.{name}": f"evalue.{name}-class" for name in ("Benchmark", "EValue", "Sweep")
}


def _bibliography():
    """Each work in the package's data file, by its first author."""
    lines = []
    for key, work in sorted(
        citations.works().items(), key=lambda one: citations.full(one[0]).lower()
    ):
        text, _, doi = citations.full(key).partition(" doi:")
        link = f" [doi:{doi}](<https://doi.org/{doi}>)" if doi else ""
        lines.append(f"- **{work['scope']}.** {text}{link}")
    return "\n".join(lines)


def _link_within_the_site(app, page, source):
    """Pages are written to work in the repository, where these two are kept outside the manual."""
    if page == "compat":
        source[0] = (Path(app.srcdir).parent / "compat" / "README.md").read_text(encoding="utf-8")
    if page == "bibliography":
        source[0] = source[0].rpartition("\n\n")[0] + "\n\n" + _bibliography()
    source[0] = source[0].replace("../compat/README.md", "compat.md").replace("../docs/", "")


def _hide_private_constructors(app, what, name, member, options, signature, returns):
    """Results come from functions."""
    private = any(field[0] == "_" for field in getattr(member, "__dataclass_fields__", ()))
    return ("", None) if what == "class" and private else None


def setup(app):
    app.connect("source-read", _link_within_the_site)
    app.connect("autodoc-process-signature", _hide_private_constructors)
