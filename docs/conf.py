"""Builds the manual: sphinx-build -W docs site"""

from pathlib import Path

import evalue

project, release = "evalue", evalue.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["description.md"]
html_theme, html_title, html_show_copyright = "furo", "evalue", False
myst_heading_anchors = 3
default_role = "py:obj"
add_module_names = False
autodoc_typehints, autodoc_member_order = "none", "groupwise"
autodoc_default_options = {"members": True, "inherited-members": "object, Exception, BaseException"}
napoleon_use_ivar, napoleon_use_param, napoleon_use_rtype = True, False, False


def _link_within_the_site(app, page, source):
    """Links are written to work in the repository, where this page is outside the manual."""
    if page == "compat":
        source[0] = (Path(app.srcdir).parent / "compat" / "README.md").read_text(encoding="utf-8")
    source[0] = source[0].replace("../compat/README.md", "compat.md").replace("../docs/", "")


def _hide_private_constructors(app, what, name, member, options, signature, returns):
    """Results come from functions."""
    private = any(field[0] == "_" for field in getattr(member, "__dataclass_fields__", ()))
    return ("", None) if what == "class" and private else None


def setup(app):
    app.connect("source-read", _link_within_the_site)
    app.connect("autodoc-process-signature", _hide_private_constructors)
