"""How much confounding, selection bias and misclassification would explain a result away.

Start with `evalue` for confounding alone, `multi_evalue` and `multi_bound` for several biases,
`evalue_table` for a whole table, `evalue.qba` for adjusted estimates, and `evalue.trial` for
effects from person-time records.

>>> evalue.evalue(evalue.RR(1.8)).point
3.0
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import _core, evalues, multi_evalues, svalues
from ._base.errors import EValueError, EValueWarning
from ._base.threads import get_threads, set_threads
from ._bounds.adjusted import Adjusted
from ._bounds.biases import BiasSet
from ._bounds.bound import misclassification_ratio, multi_adjust, multi_bound, tipping_point
from ._bounds.declaring import confounding, misclassification, multi_bias, selection
from ._bounds.robustness import robustness_value
from ._effects.conversions import toMD, toRR
from ._effects.measures import HR, MD, OLS, OR, RD, RR
from ._effects.records import Estimate, summary
from ._effects.two_by_two import twoXtwoRR
from ._evalues.differences import DifferenceEValue, InteractionEValue
from ._evalues.functions import (
    evalue,
    multi_evalue,
    selection_evalue,
    threshold,
    threshold_selection,
)
from ._evalues.result import EValue

# What is loaded on first use, by its module: all of it takes longer than NumPy does.
_LATER = {
    **{name: name for name in ("datasets", "dist", "qba", "trial")},
    **dict.fromkeys(("Sweep", "sweep"), "_bounds.grid"),
    **dict.fromkeys(("Simulation", "simulate"), "_bounds.simulation"),
    "witness": "_bounds.witness",
    **dict.fromkeys(("calib_ests", "confounded_meta"), "_meta.analysis"),
    **dict.fromkeys(("multibias_evalue", "multibias_meta"), "_meta.publication"),
    **dict.fromkeys(("pubbias_meta", "pubbias_svalue"), "_meta.publication"),
    "PublicationBias": "_meta.publication_result",
    **dict.fromkeys(("bias_plot", "evalue_curves"), "_plots.curves"),
    "significance_funnel": "_plots.funnel",
    "sens_plot": "_plots.meta",
    **dict.fromkeys(("references", "report"), "_reports"),
    **dict.fromkeys(("Benchmark", "benchmark"), "_tables.covariates"),
    "write_table": "_tables.output.writing",
    "evalue_table": "_tables.table",
}

if _TYPE_CHECKING:
    from . import datasets, dist, qba, trial
    from ._bounds.grid import Sweep, sweep
    from ._bounds.simulation import Simulation, simulate
    from ._bounds.witness import witness
    from ._meta.analysis import calib_ests, confounded_meta
    from ._meta.publication import multibias_evalue, multibias_meta, pubbias_meta, pubbias_svalue
    from ._meta.publication_result import PublicationBias
    from ._plots.curves import bias_plot, evalue_curves
    from ._plots.funnel import significance_funnel
    from ._plots.meta import sens_plot
    from ._reports import references, report
    from ._tables.covariates import Benchmark, benchmark
    from ._tables.output.writing import write_table
    from ._tables.table import evalue_table
else:

    def __getattr__(name: str) -> object:
        if name not in _LATER:
            raise AttributeError(f"module 'evalue' has no attribute {name!r}")
        module = _import_module(f"{__name__}.{_LATER[name]}")
        globals()[name] = module if _LATER[name] == name else getattr(module, name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*globals(), *_LATER.keys() - globals().keys()]


__version__: str = _core.VERSION

__all__ = [
    "HR",
    "MD",
    "OLS",
    "OR",
    "RD",
    "RR",
    "Adjusted",
    "Benchmark",
    "BiasSet",
    "DifferenceEValue",
    "EValue",
    "EValueError",
    "EValueWarning",
    "Estimate",
    "InteractionEValue",
    "PublicationBias",
    "Simulation",
    "Sweep",
    "benchmark",
    "bias_plot",
    "calib_ests",
    "confounded_meta",
    "confounding",
    "datasets",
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
    "multibias_evalue",
    "multibias_meta",
    "pubbias_meta",
    "pubbias_svalue",
    "qba",
    "references",
    "report",
    "robustness_value",
    "selection",
    "selection_evalue",
    "sens_plot",
    "set_threads",
    "significance_funnel",
    "simulate",
    "summary",
    "svalues",
    "sweep",
    "threshold",
    "threshold_selection",
    "tipping_point",
    "toMD",
    "toRR",
    "trial",
    "twoXtwoRR",
    "witness",
    "write_table",
]
