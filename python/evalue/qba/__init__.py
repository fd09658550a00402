"""Quantitative bias analysis: the adjusted estimate, when the bias parameters can be estimated.

List the steps in the order in which the biases arose; they are undone in reverse. `adjust` and
`simulate` take a `Table`, a `RateTable` or `Strata`. `weight_records` and `logistic` take
individual records, and `adjust_estimate` takes a published estimate.

>>> table = evalue.qba.Table(exposed_cases=40, unexposed_cases=60,
...                          exposed_noncases=25, unexposed_noncases=75)
>>> recall = evalue.qba.ExposureMisclassification(sensitivity=(1, 0.8), specificity=1)
>>> round(evalue.qba.adjust(table, recall).odds_ratio, 2)
1.47
"""

from ._counts.adjust import adjust
from ._counts.adjusted import Adjustment, RateAdjustment
from ._counts.examples import example
from ._counts.fractions import selection_fractions
from ._counts.rates import RateTable
from ._counts.simulate import simulate
from ._counts.strata import Strata
from ._counts.table import Table, mantel_haenszel
from ._limits import confounder_prevalence, confounding_limits, m_bias_limits
from ._published import adjust_estimate
from ._records.logistic import LogisticFit, logistic
from ._records.weighting import weight_records
from ._simulation import Simulation
from ._steps.ascertainment import AscertainmentWeights, IncompleteAscertainment
from ._steps.base import ByStratum
from ._steps.confounders import (
    CategoricalConfounding,
    Confounding,
    ContinuousConfounding,
    ModifyingConfounding,
)
from ._steps.misclassification import (
    CovariateMisclassification,
    ExposureMisclassification,
    OutcomeMisclassification,
)
from ._steps.selection import Selection

__all__ = [
    "Adjustment",
    "AscertainmentWeights",
    "ByStratum",
    "CategoricalConfounding",
    "Confounding",
    "ContinuousConfounding",
    "CovariateMisclassification",
    "ExposureMisclassification",
    "IncompleteAscertainment",
    "LogisticFit",
    "ModifyingConfounding",
    "OutcomeMisclassification",
    "RateAdjustment",
    "RateTable",
    "Selection",
    "Simulation",
    "Strata",
    "Table",
    "adjust",
    "adjust_estimate",
    "confounder_prevalence",
    "confounding_limits",
    "example",
    "logistic",
    "m_bias_limits",
    "mantel_haenszel",
    "selection_fractions",
    "simulate",
    "weight_records",
]
