"""Puts the calculator's pieces into one file: assemble.py CORE WORDS SCRIPT STYLE OUT"""

import base64
import gzip
import re
import sys
from pathlib import Path

PAGE = Path(__file__).parent / "page"
MOST_BYTES = 1_000_000


def _packed(path: Path) -> str:
    return base64.b64encode(gzip.compress(path.read_bytes(), mtime=0)).decode()


def assemble(core: Path, words: Path, script: Path, style: Path, out: Path) -> None:
    pieces = {
        "CORE": _packed(core),
        "WORDS": _packed(words),
        "SCRIPT": script.read_text("utf-8"),
        "STYLE": style.read_text("utf-8"),
        "TEMPLATES": "".join((PAGE / f"{n}.html").read_text("utf-8") for n in ("shared", "parts")),
    }
    page = re.sub(r"@([A-Z]+)@", lambda at: pieces[at[1]], (PAGE / "index.html").read_text("utf-8"))
    if len(data := page.encode()) >= MOST_BYTES:
        sys.exit(f"the calculator has {len(data):,} bytes, which is not under {MOST_BYTES:,}")
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(data)
    print(f"{out}: {len(data) / 1000:.0f} kB")


if __name__ == "__main__":
    assemble(*map(Path, sys.argv[1:]))
