"""The models of a cohort's columns."""

from dataclasses import dataclass
from typing import ClassVar

from ..._base.inputs import flag
from .syntax import about, parse
from .terms import Formula, parsed_formula, read_formula


@dataclass(frozen=True)
class Regression:
    """What a user's `Model` hands over."""

    family: str
    formula: str
    when: str | None
    # Whether a linear model's draws are kept within the observed range.
    clip: bool

    @property
    def label(self) -> str:
        condition = "" if self.when is None else f" when {self.when!r:.80}"
        return f"the model {self.formula!r:.200}{condition}"

    @property
    def parsed(self) -> Formula:
        return parsed_formula(self.formula, True)

    @property
    def column(self) -> str:
        return str(self.parsed.outcome)


@dataclass(frozen=True)
class Model:
    formula: str
    when: str | None = None

    _FAMILY: ClassVar[str]

    def __post_init__(self) -> None:
        with about(regression_of(self).label):
            read_formula(self.formula, with_outcome=True)
            parse(1 if self.when is None else self.when)


def regression_of(model: Model) -> Regression:
    clip = isinstance(model, Linear) and model.clip
    return Regression(model._FAMILY, model.formula, model.when, clip)  # noqa: SLF001


class Logistic(Model):
    """A pooled logistic model of a 0/1 column, of loss, or of an event.

    Parameters
    ----------
    formula : str
        ``"column ~ terms"``. Terms are expressions, and may be ``C(x)`` for a category, or a
        curve such as ``ns(x, df=3)``, ``bs(x, df=4)`` or ``poly(x, 2)``.
    when : str, optional
        The rows that it is fitted on and applies to. A column may have several models, whose
        conditions don't overlap; where none applies, it keeps its previous value.

    Examples
    --------
    >>> evalue.trial.Logistic("treated ~ marker + age", when="not lag(treated)").when
    'not lag(treated)'
    """

    _FAMILY = "logistic"


class Multinomial(Model):
    """A pooled multinomial logistic model of a column with several levels.

    Parameters
    ----------
    formula : str
        ``"column ~ terms"``. Terms are expressions, and may be ``C(x)`` for a category, or a
        curve such as ``ns(x, df=3)``, ``bs(x, df=4)`` or ``poly(x, 2)``.
    when : str, optional
        The rows that it is fitted on and applies to. A column may have several models, whose
        conditions don't overlap; where none applies, it keeps its previous value.

    Examples
    --------
    >>> evalue.trial.Multinomial("stage ~ C(lag(stage)) + age").formula
    'stage ~ C(lag(stage)) + age'
    """

    _FAMILY = "multinomial"


@dataclass(frozen=True)
class Linear(Model):
    """A pooled linear model of a continuous column, with normal errors of variance RSS/n.

    Parameters
    ----------
    formula : str
        ``"column ~ terms"``. Terms are expressions, and may be ``C(x)`` for a category, or a
        curve such as ``ns(x, df=3)``, ``bs(x, df=4)`` or ``poly(x, 2)``.
    when : str, optional
        The rows that it is fitted on and applies to. A column may have several models, whose
        conditions don't overlap; where none applies, it keeps its previous value.
    clip : bool
        Whether draws are kept within the column's range in the fitted rows.

    Examples
    --------
    >>> evalue.trial.Linear("marker ~ lag(marker) + lag(treated)", when="visit").clip
    True
    """

    clip: bool = True

    _FAMILY: ClassVar = "linear"

    def __post_init__(self) -> None:
        flag("clip", self.clip)
        super().__post_init__()
