"""maturin's build backend, which first checks that Rust is new enough.

An old Cargo cannot parse the manifest, and so fails before it reads the version that is needed.
"""

import re
import subprocess
import tomllib
from pathlib import Path
from typing import Any

import maturin


def _require_rust() -> None:
    manifest = tomllib.loads((Path(__file__).parent.parent / "Cargo.toml").read_text("utf-8"))
    needed = manifest["workspace"]["package"]["rust-version"]
    try:
        said = subprocess.run(["cargo", "--version"], capture_output=True, text=True).stdout
    except OSError:
        # maturin then downloads a copy.
        return
    found = re.search(r"(\d+)\.(\d+)", said)
    if found and [*map(int, found.groups())] < [*map(int, needed.split("."))]:
        raise SystemExit(
            f"evalue needs Rust {needed} or later, and this machine has {found[0]}. Run "
            "'rustup update', or get rustup from https://rustup.rs, and open a new shell."
        )


def __getattr__(hook: str) -> Any:
    found = getattr(maturin, hook)
    _require_rust()
    return found
