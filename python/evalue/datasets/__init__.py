"""Data to try the package on: simulated people, a table of results, and one real cohort.

>>> evalue.datasets.nhefs().shape
(1629, 15)
"""

from ._files import nhefs, results_table
from ._populations import drinkers, pregnancies, prostate

__all__ = ["drinkers", "nhefs", "pregnancies", "prostate", "results_table"]
