"""How much confounding, selection bias and misclassification would explain a result away.

Start with `evalue` for confounding alone, `multi_evalue` and `multi_bound` for several biases,
`evalue_table` for a whole table, and `evalue.qba` for adjusted estimates.

>>> evalue.evalue(evalue.RR(1.8)).point
3.0
"""

from . import _core, dist, evalues, multi_evalues, qba, svalues
from ._biases import BiasSet, confounding, misclassification, multi_bias, selection
from ._bounds import misclassification_ratio, multi_adjust, multi_bound, tipping_point
from ._differences import DifferenceEValue, InteractionEValue
from ._errors import EValueError, EValueWarning
from ._evalue import evalue, multi_evalue, selection_evalue, threshold, threshold_selection
from ._measures import HR, MD, OLS, OR, RD, RR, toMD, toRR
from ._meta import calib_ests, confounded_meta
from ._plots.curves import bias_plot, evalue_curves
from ._plots.meta import sens_plot
from ._records import Adjusted, Estimate, summary
from ._result import EValue
from ._simulation import Simulation, simulate
from ._sweep import Sweep, sweep
from ._tables.table import evalue_table
from ._threads import get_threads, set_threads
from ._two_by_two import twoXtwoRR

__version__: str = _core.VERSION

__all__ = [
    "HR",
    "MD",
    "OLS",
    "OR",
    "RD",
    "RR",
    "Adjusted",
    "BiasSet",
    "DifferenceEValue",
    "EValue",
    "EValueError",
    "EValueWarning",
    "Estimate",
    "InteractionEValue",
    "Simulation",
    "Sweep",
    "bias_plot",
    "calib_ests",
    "confounded_meta",
    "confounding",
    "dist",
    "evalue",
    "evalue_curves",
    "evalue_table",
    "evalues",
    "get_threads",
    "misclassification",
    "misclassification_ratio",
    "multi_adjust",
    "multi_bias",
    "multi_bound",
    "multi_evalue",
    "multi_evalues",
    "qba",
    "selection",
    "selection_evalue",
    "sens_plot",
    "set_threads",
    "simulate",
    "summary",
    "svalues",
    "sweep",
    "threshold",
    "threshold_selection",
    "tipping_point",
    "toMD",
    "toRR",
    "twoXtwoRR",
]
