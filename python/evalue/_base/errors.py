"""The package's error and warning."""

import difflib
import sys
import warnings
from collections.abc import Iterable


class EValueError(ValueError):
    """Input that evalue cannot use. The message names the cause.

    >>> try:
    ...     evalue.threshold(-2)
    ... except evalue.EValueError as error:
    ...     print(error)
    x must not be negative (for a logarithm, pass log=True); got -2
    """

    __module__ = "evalue"


class EValueWarning(UserWarning):
    """A result was computed, but something about it needs a look.

    To turn these warnings into errors:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", evalue.EValueWarning)
    """

    __module__ = "evalue"


def warn(message: str) -> None:
    """Warn at the first line outside the package, however deep the cause was found."""
    frame, level = sys._getframe(), 1  # noqa: SLF001
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "evalue":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, EValueWarning, stacklevel=level)


def suggestion(word: object, known: Iterable[object]) -> str:
    """The end of a message that offers the nearest known word, if one is near."""
    spellings = {str(name).lower(): name for name in known}
    near = difflib.get_close_matches(str(word).lower(), spellings, n=1)
    return f" (did you mean {spellings[near[0]]!r}?)" if near else ""


def listing(words: Iterable[object], last: str = "and") -> str:
    """Words joined as in a sentence: "a, b and c"."""
    *rest, final = map(str, words)
    return f"{', '.join(rest)} {last} {final}" if rest else final
