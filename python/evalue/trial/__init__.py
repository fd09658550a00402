"""Effects from person-time records, estimated as a trial would have.

With a row per person and one treatment, use `point_treatment`. With a row per person and period,
describe the records as a `Cohort`. `sequential_trials` then compares starting a treatment with not
starting it. For sustained strategies, which `assign` and `start_when` state, there are `g_formula`,
`clone_censor_weight` and `doubly_robust`. For an exposure that begins during follow-up, there are
`time_zero_risks` and `case_time_control`. Formulas need the ``models`` extra.

>>> evalue.trial.assign("treated", 0)
assign('treated', value=0)
"""

from ._designs.crossover import CaseTimeControl, case_time_control
from ._designs.doubly_robust import doubly_robust
from ._designs.g_formula import g_formula
from ._designs.onsets.risks import TimeZeroRisks
from ._designs.onsets.time_zero import time_zero_risks
from ._designs.point.treatment import point_treatment
from ._designs.sequential.trials import sequential_trials
from ._designs.weighting import clone_censor_weight
from ._language.models import Linear, Logistic, Multinomial
from ._language.rules import Rule, assign, start_when
from ._records.cohort import Cohort
from ._results.means import Means
from ._results.risks import Risks

__all__ = [
    "CaseTimeControl",
    "Cohort",
    "Linear",
    "Logistic",
    "Means",
    "Multinomial",
    "Risks",
    "Rule",
    "TimeZeroRisks",
    "assign",
    "case_time_control",
    "clone_censor_weight",
    "doubly_robust",
    "g_formula",
    "point_treatment",
    "sequential_trials",
    "start_when",
    "time_zero_risks",
]
