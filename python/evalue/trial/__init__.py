"""Effects from person-time records, estimated as a trial would have.

Describe the records as a `Cohort`, list a model for each column in the order of events, and state
strategies with `assign` and `start_when`. `g_formula` and `clone_censor_weight` then take the same
three things. For an exposure that begins during follow-up, there are `time_zero_risks` and
`case_time_control`. Formulas need the ``models`` extra.

>>> evalue.trial.assign("treated", 0)
assign('treated', value=0)
"""

from ._designs.crossover import CaseTimeControl, case_time_control
from ._designs.g_formula import g_formula
from ._designs.onsets.risks import TimeZeroRisks
from ._designs.onsets.time_zero import time_zero_risks
from ._designs.weighting import clone_censor_weight
from ._language.models import Linear, Logistic, Multinomial
from ._language.rules import Rule, assign, start_when
from ._records.cohort import Cohort
from ._results.risks import Risks

__all__ = [
    "CaseTimeControl",
    "Cohort",
    "Linear",
    "Logistic",
    "Multinomial",
    "Risks",
    "Rule",
    "TimeZeroRisks",
    "assign",
    "case_time_control",
    "clone_censor_weight",
    "g_formula",
    "start_when",
    "time_zero_risks",
]
