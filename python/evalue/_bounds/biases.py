"""The set of biases that users hold."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from .._base import notebook
from .._base.errors import EValueError
from .._base.inputs import flag
from .compiled import Bias, Biases

if TYPE_CHECKING:
    import pandas as pd


class _Printer(Protocol):
    """IPython's."""

    def text(self, text: str, /) -> None: ...


@dataclass(frozen=True, repr=False)
class BiasSet:
    """One or more biases, in the order in which they arose.

    Made by `confounding`, `selection`, `misclassification` and `multi_bias`. Printing it explains
    each parameter and assumption.

    Examples
    --------
    >>> biases = evalue.multi_bias(evalue.confounding(), evalue.misclassification("outcome"))
    >>> biases.parameters, biases.n, biases.d
    (('RRAUc', 'RRUcY', 'RRAYy'), 3, 1)
    """

    _biases: Biases

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the arguments that the bound needs."""
        return self._biases.parameters

    @property
    def n(self) -> int:
        """With every parameter of strength e, the bound is e^n / (2e - 1)^d.

        That leaves out any ``participation``.
        """
        return len(self.parameters) + self._biases.factors.odds

    @property
    def d(self) -> int:
        """See `n`."""
        return self._biases.factors.pairs

    def summary(self, latex: bool = False) -> pd.DataFrame:
        """A row per parameter: its bias, its symbol, its argument and, if asked, its LaTeX.

        Parameters
        ----------
        latex : bool
            Whether to add a column of LaTeX.

        Returns
        -------
        DataFrame
        """
        import pandas as pd

        columns = ["bias", "output", "argument"]
        if flag("latex", latex):
            columns.append("latex")
        rows = self._biases.rows
        return pd.DataFrame({name: [getattr(p, name) for p in rows] for name in columns})

    def __repr__(self) -> str:
        calls = ", ".join(map(repr, self._biases.each))
        return calls if len(self._biases.each) == 1 else f"multi_bias({calls})"

    def __str__(self) -> str:
        def item(head: str, text: str) -> str:
            return textwrap.fill(text, 88, initial_indent=head, subsequent_indent=" " * len(head))

        order = ", in this order" if len(self._biases.each) > 1 else ""
        return "\n".join(
            [
                item("Biases: ", self._biases.names + order),
                "Parameters, each at least 1:",
                *(item(f"  {p.argument:<9}", p.meaning) for p in self._biases.rows),
                "Assumptions:",
                *(item("  - ", text) for text in self._biases.all_assumptions),
            ]
        )

    def _repr_pretty_(self, printer: _Printer, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        import pandas as pd

        rows = [(p.argument, p.meaning) for p in self._biases.rows]
        table = pd.DataFrame(rows, columns=["parameter, at least 1", "meaning"])
        assumed = (f"It assumes that {text}." for text in self._biases.all_assumptions)
        return notebook.page({f"Biases: {self._biases.names}": table}, assumed, index=False)


def bias_set(*each: Bias) -> BiasSet:
    return BiasSet(Biases(each))


def read_biases(value: object) -> Biases:
    """What `value` declares, if it is a bias set."""
    if isinstance(value, BiasSet):
        return value._biases  # noqa: SLF001
    hint = " (call it, with parentheses)" if callable(value) else ""
    raise EValueError(
        "biases must come from confounding(), selection(), misclassification() or multi_bias(); "
        f"got {value!r:.80}{hint}"
    )
