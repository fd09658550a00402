"""The `report` method that every result has."""

from typing import Any, ClassVar

from .._base.errors import EValueError, listing, suggestion
from .._base.inputs import flag, require, whole
from .paragraphs import Prose, Style, name_of, read_level

_SHARED = ("exposure", "outcome", "level", "digits", "cite")


class Reportable:
    # The further arguments that this kind of result takes.
    _CHOICES: ClassVar[tuple[str, ...]] = ()

    def _describe(self, prose: Prose) -> None:
        raise NotImplementedError

    def report(
        self,
        style: Style = "text",
        *,
        exposure: str | None = None,
        outcome: str | None = None,
        level: float | None = None,
        digits: int = 2,
        cite: bool = True,
        **choices: Any,
    ) -> str:
        """A paragraph for a paper: what was done, the numbers, their meaning and the assumptions.

        An array of estimates gives a paragraph each, with a blank line between them.

        Parameters
        ----------
        style : {"text", "markdown", "latex", "html"}
            The markup.
        exposure, outcome : str, optional
            Their names, as they should read in a sentence: ``"current smoking"``.
        level : float, optional
            For limits that you gave, their confidence level, such as 0.95; it is never assumed.
            Intervals that the report computes are at this level, by default 0.95.
        digits : int
            The decimals shown.
        cite : bool
            Whether to name each method's authors and year. `evalue.references` lists them in full.
        **choices : any
            For a `Sweep`, ``est`` and ``true``. For a `qba.Adjustment`, ``measure``. For
            `trial.Risks`, ``time`` and ``reference``. For `trial.TimeZeroRisks`, ``cause`` and
            ``reference``.

        Returns
        -------
        str
        """
        known = (*_SHARED, *self._CHOICES)
        for key in choices.keys() - set(known):
            raise EValueError(
                f"this report takes {listing(known)}; got {key!r}{suggestion(key, known)}"
            )
        digits = whole("digits", digits, 0)
        require("digits", digits, digits <= 8, "must be at most 8")
        names = name_of("exposure", exposure), name_of("outcome", outcome)
        prose = Prose(*names, read_level(level), digits, flag("cite", cite), choices)
        self._describe(prose)
        return prose.render(style)


def describe(result: Reportable, prose: Prose) -> None:
    """Adds a result's sentences to `prose`."""
    result._describe(prose)  # noqa: SLF001
