"""Refuses work that cannot fit in memory, before any of it starts."""

import math
import os
import re
import sys
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from .errors import EValueError

_ALWAYS_FITS = 64 << 20


def _read(path: str | Path) -> str:
    try:
        return Path(path).read_text()
    except OSError:
        return ""


def _find(path: str | Path, pattern: str, default: float = math.inf) -> float:
    found = re.search(pattern, _read(path), re.MULTILINE)
    return int(found[1]) if found else default


def cgroup_room(root: Path, membership: str) -> Iterator[float]:
    """What is left under the limit of this process's cgroup, and of each one above it."""
    versions = (
        ("", root, "memory.max", "memory.current", ""),
        (
            "[^:]*memory[^:]*",
            root / "memory",
            "memory.limit_in_bytes",
            "memory.usage_in_bytes",
            "total_",
        ),
    )
    for controllers, top, limit, usage, prefix in versions:
        own = re.search(rf"^\d+:{controllers}:/(.*)", membership, re.MULTILINE)
        inner = Path(own[1] if own else "")
        for folder in (top / part for part in (inner, *inner.parents)):
            if (most := _find(folder / limit, r"^(\d+)")) < math.inf:
                # Cached files are given up when their memory is needed.
                kinds = (rf"^{prefix}{kind}_file (\d+)" for kind in ("inactive", "active"))
                cached = sum(_find(folder / "memory.stat", kind, 0) for kind in kinds)
                yield max(most - max(_find(folder / usage, r"^(\d+)", 0) - cached, 0), 0)


def _physical() -> float:
    if sys.platform == "win32":
        import ctypes

        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value * 1024 if known else sys.maxsize
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def available() -> float:
    """Bytes that this process can still get: free memory, within its container and its limit."""
    address_space = _find("/proc/self/limits", r"^Max address space +(\d+)")
    if address_space < math.inf:
        address_space -= 1024 * _find("/proc/self/status", r"^VmSize:\s+(\d+)")
    return min(
        _physical(),
        address_space,
        1024 * _find("/proc/meminfo", r"^MemAvailable: +(\d+)"),
        *cgroup_room(Path("/sys/fs/cgroup"), _read("/proc/self/cgroup")),
    )


def gigabytes(size: float) -> str:
    return f"{Decimal(size) / 10**9:,.1f} GB"


def require_memory(size: float, what: str, instead: str) -> None:
    """Raise if `what` needs more than the `size` bytes that are to be had."""
    if size > _ALWAYS_FITS and size > (free := available()):
        raise EValueError(
            f"{what} would need {gigabytes(size)} of memory, "
            f"and {gigabytes(free)} is available; {instead}"
        )
