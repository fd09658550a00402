"""How many threads large calculations use."""

import os

from .. import _core
from .errors import EValueError, warn
from .inputs import whole

_MOST = 1024


def set_threads(n: int) -> None:
    """Use `n` threads for large calculations. Results never depend on the number.

    The default is the environment variable ``EVALUE_NUM_THREADS``, or else all cores.

    Parameters
    ----------
    n : int
        The number of threads, at least 1.

    Returns
    -------
    None

    Examples
    --------
    >>> before = evalue.get_threads()
    >>> evalue.set_threads(1)
    >>> evalue.get_threads()
    1
    >>> evalue.set_threads(before)
    """
    count = whole("the number of threads", n, 1)
    if count > _MOST:
        raise EValueError(f"the number of threads must be at most {_MOST}; got {count}")
    _core.threads(count)


def get_threads() -> int:
    """The number of threads that large calculations use.

    Returns
    -------
    int
        The number.

    Examples
    --------
    >>> evalue.get_threads() >= 1
    True
    """
    return _core.threads()


if _setting := os.environ.get("EVALUE_NUM_THREADS"):
    try:
        set_threads(int(_setting))
    except ValueError:
        warn(f"ignoring EVALUE_NUM_THREADS={_setting!r}: give a whole number from 1 to {_MOST}")
