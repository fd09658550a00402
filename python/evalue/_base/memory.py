"""Refuses work that cannot fit in memory, before any of it starts."""

import math
import os
import re
import sys
from decimal import Decimal
from pathlib import Path

from .errors import EValueError

_ALWAYS_FITS = 64 << 20


def _find(path: str, pattern: str) -> float:
    try:
        found = re.search(pattern, Path(path).read_text(), re.MULTILINE)
    except OSError:
        return math.inf
    return int(found[1]) if found else math.inf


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
        _find("/sys/fs/cgroup/memory.max", r"^(\d+)"),
        _find("/sys/fs/cgroup/memory/memory.limit_in_bytes", r"^(\d+)"),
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
