"""What a row's label says that it is."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..cells import Column

# A dispersion if its logarithm is above it; a statistic only beside rows that have limits; one
# unless it has limits; and two that are never an estimate.
_DISPERSION, COUNT, STATISTIC, ANCILLARY, INTERCEPT = range(1, 6)

# Only letters and digits count, and a word that ends in * is a prefix.
_WORDS = {
    INTERCEPT: "intercep* const cons constant constante konstante costante constanta "
    "константа stała sabit 截距 常数 常数项 常量 切片 定数 定数項 상수",
    ANCILLARY: "cstatistic* cindex* harrells* lnalpha lnp lnsig2u sigmau cut1 cut2 cut3 cut4 cut5 "
    "varcons sdcons sdintercept",
    STATISTIC: "p pfor* ptrend* pvalue* pinteraction* plinear* pnonlinear* pheterog* trendp "
    "testfor* n nobs numobs observations numberof* noof* samplesize personyear* persontime* "
    "personmonth* personday* r2* rsquared pseudor* adjr* adjustedr2 aic bic akaike* loglik* "
    "deviance icc i2 chi2* lrchi* waldchi* concordance",
    _DISPERSION: "alpha rho 1p",
    COUNT: "total* cases events deaths controls participants patients trend auc df rmse sigma",
}
_SPELLINGS = [(word, kind) for kind, words in _WORDS.items() for word in words.split()]


def read(labels: Iterable[Column], rows: int) -> NDArray[np.uint8]:
    """Each row's kind, or 0."""
    kinds = np.zeros(rows, np.uint8)
    for column in labels:
        np.maximum(kinds, column.texts.spelling(_SPELLINGS), out=kinds)
    if (ancillary := np.flatnonzero(kinds == ANCILLARY)).size:
        after = kinds[ancillary[0] :]
        after[(after == _DISPERSION) | (after == STATISTIC)] = ANCILLARY
    return kinds
