"""The calibrated meta-analysis, with its bootstrap, and publication bias."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from timing import best_times, footprint, growth, race, scaling

from evalue import confounded_meta

STUDIES, RESAMPLES, Q, R, BIAS = 30, 10_000, 0.1, 0.2, 0.15


def statistics(y, v):
    """Prop and Tmin of each row of studies. It is spared finding the bias's direction."""
    k, w = y.shape[1], 1 / v
    total, weighted = w.sum(1), np.einsum("ij,ij->i", w, y)
    q = np.einsum("ij,ij,ij->i", w, y, y) - weighted**2 / total
    tau2 = np.maximum((q - k + 1) / (total - np.einsum("ij,ij->i", w, w) / total), 0)[:, None]
    w = 1 / (tau2 + v)
    mean = (np.einsum("ij,ij->i", w, y) / w.sum(1))[:, None]
    effects = mean + np.sqrt(tau2 * w) * (y - mean)
    last = np.sort(effects, axis=1)[:, k - 1 - int(R * k)]
    return (effects > Q + BIAS).mean(1), np.where(last > Q, np.exp(last - Q + 0.001), 1)


def numpy_bootstrap(y, v):
    picks = np.random.default_rng(1).integers(STUDIES, size=(RESAMPLES, STUDIES))
    others = np.nonzero(~np.eye(STUDIES, dtype=bool))[1].reshape(STUDIES, -1)
    samples = (statistics(y[rows], v[rows]) for rows in (None, picks, others))
    rows = []
    for (point,), resampled, jackknifed in zip(*samples, strict=True):
        gaps = jackknifed.mean() - jackknifed
        acceleration = (gaps**3).sum() / (6 * (gaps**2).sum() ** 1.5)
        bias = ndtri((resampled < point).mean())
        z = bias + ndtri([0.025, 0.975])
        limits = np.quantile(resampled, ndtr(bias + z / (1 - acceleration * z)))
        rows.append([point, resampled.std(ddof=1), *limits])
    return np.array(rows)


def studies(count):
    generator = np.random.default_rng(3)
    v = generator.uniform(0.01, 0.1, count)
    return pd.DataFrame({"yi": generator.normal(0.4, np.sqrt(0.09 + v)), "vi": v})


def many_studies():
    """From 1,000 to 10,000, n log n grows 13.3 times."""
    few, many = best_times(
        *(
            partial(confounded_meta, q=Q, r=R, tail="above", muB=BIAS, dat=studies(n), seed=1)
            for n in (1000, 10_000)
        )
    )
    yield growth("`confounded_meta`, 10,000 studies: time", few, many, limit=13.3)


def publication_bias():
    def measured(count):
        setup = (
            f"import evalue, meta\ndat = meta.studies({count})\nevalue.pubbias_svalue(**dat[:30])"
        )
        return footprint(setup, "evalue.pubbias_svalue(**dat, cluster=dat.index // 5, q=0.2)")

    return scaling("`pubbias_svalue`, 100,000 studies", measured(10_000), measured(100_000))


def bootstrap():
    dat = studies(STUDIES)
    y, v = dat.to_numpy().T

    def ours():
        return confounded_meta(q=Q, r=R, tail="above", muB=BIAS, dat=dat, R=RESAMPLES, seed=1)

    np.testing.assert_allclose(ours().iloc[:2, 1:], numpy_bootstrap(y, v), rtol=0.1)
    work, peer = "`confounded_meta`, 30 studies, 10,000 resamples", "vectorised NumPy bootstrap"
    yield race(work, peer, ours, lambda: numpy_bootstrap(y, v), 8, rounds=15, loops=5)


CASES = bootstrap, many_studies, publication_bias
