"""Quantitative bias analysis: the adjusted estimate, when the bias parameters can be estimated.

List the steps in the order in which the biases arose; they are undone in reverse. `adjust` and
`simulate` take a `Table`, `weight_records` and `logistic` take individual records, and
`adjust_estimate` takes a published ratio.

>>> table = evalue.qba.Table(exposed_cases=40, unexposed_cases=60,
...                          exposed_noncases=25, unexposed_noncases=75)
>>> recall = evalue.qba.ExposureMisclassification(sensitivity=(1, 0.8), specificity=1)
>>> round(evalue.qba.adjust(table, recall).odds_ratio, 2)
1.47
"""

from ._adjust import Adjustment, adjust
from ._confounders import CategoricalConfounding, Confounding, ContinuousConfounding
from ._fractions import selection_fractions
from ._logistic import LogisticFit, logistic
from ._published import adjust_estimate
from ._simulation import Simulation, simulate
from ._steps import (
    AscertainmentWeights,
    ByStratum,
    ExposureMisclassification,
    IncompleteAscertainment,
    OutcomeMisclassification,
    Selection,
)
from ._table import Table, mantel_haenszel
from ._weighting import weight_records

__all__ = [
    "Adjustment",
    "AscertainmentWeights",
    "ByStratum",
    "CategoricalConfounding",
    "Confounding",
    "ContinuousConfounding",
    "ExposureMisclassification",
    "IncompleteAscertainment",
    "LogisticFit",
    "OutcomeMisclassification",
    "Selection",
    "Simulation",
    "Table",
    "adjust",
    "adjust_estimate",
    "logistic",
    "mantel_haenszel",
    "selection_fractions",
    "simulate",
    "weight_records",
]
