"""Runs the manual's examples, and keeps the pictures that they save: python docs/make_figures.py"""

import contextlib
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib

DOCS = Path(__file__).parent.resolve()
sys.path.append(str(DOCS.parent))

if __name__ == "__main__":
    from tests.manual import PAGES, python_examples

    matplotlib.use("agg")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page in PAGES:
            if "savefig" in page.read_text("utf-8") and python_examples(page)[0]:
                sys.exit(f"an example in {page.name} failed")
        for picture in Path().glob("*.png"):
            shutil.copy(picture, DOCS / "figures")
