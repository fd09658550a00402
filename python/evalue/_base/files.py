"""Writes a file whole or not at all."""

import errno
import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from .errors import EValueError

FilePath: TypeAlias = str | os.PathLike[str]
# Windows' codes for a file that another program holds: access denied, and a sharing violation.
_LOCKED = (5, 32)
_CLOSE_IT = (
    "the file seems to be open in another program, such as Excel; close it there and try again"
)


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise EValueError(f"path must be a file name; got {path!r:.80}")
    return Path(os.path.expanduser(path))


# The unfinished files of this process.
_DRAFTS: dict[Path, int] = {}


def _die_tidily(number: int, _: object) -> None:
    for draft, process in list(_DRAFTS.items()):
        if process == os.getpid():
            draft.unlink(missing_ok=True)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


@contextmanager
def _removed_if_killed(draft: Path) -> Iterator[None]:
    """By default these signals end the process without running any `finally`."""
    # Windows cannot remove an open file, so there Ctrl-Break is made to unwind as Ctrl-C does.
    names = ("SIGBREAK",) if os.name == "nt" else ("SIGTERM", "SIGHUP")
    fatal = [getattr(signal, name) for name in names]
    can_handle = threading.current_thread() is threading.main_thread()
    taken = [
        number for number in fatal if can_handle and signal.getsignal(number) == signal.SIG_DFL
    ]
    _DRAFTS[draft] = os.getpid()
    for number in taken:
        signal.signal(number, signal.default_int_handler if os.name == "nt" else _die_tidily)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        del _DRAFTS[draft]


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A new file, which takes the place of `path` only if the block finishes."""
    given = as_path(path)
    if given.exists() and not given.is_file():
        # A pipe or a device cannot be replaced, and opening a folder gives the right error.
        with given.open("wb") as file:
            yield file
        return
    target = Path(os.path.realpath(given))
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.tmp")
    with _removed_if_killed(draft):
        try:
            if target.exists() and not os.access(target, os.W_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
            with draft.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError as error:
            if error.errno is None or error.filename not in (None, str(draft)):
                raise
            is_locked = getattr(error, "winerror", None) in _LOCKED and draft.exists()
            raise OSError(
                error.errno, _CLOSE_IT if is_locked else error.strerror, str(given)
            ) from None
        finally:
            if os.path.lexists(draft):
                draft.unlink()


def opened(path: FilePath) -> BinaryIO:
    """For reading."""
    try:
        return as_path(path).open("rb")
    except PermissionError as error:
        if os.name == "nt" and as_path(path).is_file():
            raise PermissionError(error.errno, _CLOSE_IT, error.filename) from None
        raise


def write_pieces(file: BinaryIO, pieces: Iterable[Any]) -> None:
    """Writes them, and has the disk start on them now, which shortens the wait when it closes."""
    size = sum(map(file.write, pieces))
    with suppress(OSError, AttributeError):
        os.posix_fadvise(file.fileno(), file.tell() - size, size, os.POSIX_FADV_DONTNEED)
