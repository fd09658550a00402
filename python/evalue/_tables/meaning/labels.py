"""What a row's label says that it is."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..cells import Column

# A dispersion if its logarithm is above it; a statistic if it is a whole number, or lacks the
# limits that other rows have; a total likewise, or if it is a sum; a statistic unless it has
# limits; and two that are never an estimate.
_DISPERSION, COUNT, TOTAL, STATISTIC, ANCILLARY, INTERCEPT = range(1, 7)

# Only letters and digits count, and a word that ends in * is a prefix. The first match is taken.
_WORDS = {
    INTERCEPT: "intercep* intercetta intersección interseccion interseção intersecção "
    "ordonnéeàlorigine "
    "ordonneealorigine ordenadaalorigen ordenadaenelorigen términoindependiente términoconstante "
    "termeconstant terminecostante terminenoto achsenabschnitt konstanterterm snijpunt wyrazwolny "
    "const cons constant constante konstant konstante costante constanta константа свободныйчлен "
    "stała sabit 截距 常数 常数项 常量 切片 定数 定数項 상수 절편",
    ANCILLARY: "cstatistic* cindex* harrells* lnalpha lnp lnsig2u sigmau cut1 cut2 cut3 cut4 cut5 "
    "varcons sdcons sdintercept",
    STATISTIC: "p pfor* ptrend* pvalue* pinteraction* plinear* pnonlinear* pheterog* trendp "
    "testfor* n nobs numobs observations numberofobs* noofobs* samplesize personyear* persontime* "
    "personmonth* personday* r2* rsquared pseudor* adjr* adjustedr2 aic bic akaike* loglik* "
    "deviance icc i2 chi2* lrchi* waldchi* concordance",
    _DISPERSION: "alpha rho 1p",
    TOTAL: "total totals totale totaal totalt totaux grandtotal sum summe somme suma gesamt "
    "insgesamt razem итого всего 合计 总计 合計",
    COUNT: "total* numberof* noof* cases events deaths controls participants patients trend auc df "
    "rmse sigma",
}
SPELLINGS = [(word, kind) for kind, words in _WORDS.items() for word in words.split()]


def read(labels: Iterable[Column], rows: int) -> NDArray[np.uint8]:
    """Each row's kind, or 0."""
    kinds = np.zeros(rows, np.uint8)
    for column in labels:
        np.maximum(kinds, column.texts.spelling(SPELLINGS), out=kinds)
    if (ancillary := np.flatnonzero(kinds == ANCILLARY)).size:
        after = kinds[ancillary[0] :]
        after[(after == _DISPERSION) | (after == STATISTIC)] = ANCILLARY
    return kinds
